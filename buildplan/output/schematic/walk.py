"""Follows the signal from the source to each output, and cuts the circuit into cells on the way."""

from collections import defaultdict

from buildplan.circuits.circuit import GROUND, Stage
from buildplan.output.schematic import couplers, ends, links, sections
from buildplan.output.schematic.cell import Cell, Chain, Pool, Rails
from buildplan.output.schematic.loose import loose
from buildplan.output.schematic.naming import with_shared_nodes_named
from buildplan.output.schematic.netlist import Item, Netlist, nodes_of

# Tried in this order. Whatever none of them knows is drawn part by part, with named terminals.
_RECOGNISERS = (
    links.across,
    links.to_ground,
    sections.allpass,
    sections.lattice,
    sections.bridged_t,
    sections.polyphase,
    couplers.follower,
    couplers.transformer,
    couplers.isolator,
    couplers.inverter,
    couplers.driver,
    couplers.receivers,
    sections.half_lattice,
    links.series,
)


def chains_of(netlist: Netlist, remarks: dict[str, str]) -> list[Chain]:
    """Every item of the netlist, in one chain for each path and one for anything left over."""
    walk = _Walk(netlist)
    head = [ends.source()]
    head += walk.follow(None, head[0].right)
    a, b = (ends.outputs_of(path, nodes, remarks[path]) for path, nodes in netlist.ports.items())
    if (both := ends.port(a + b)).left == head[-1].right:
        chains = [[both]]
    else:
        chains = [[*walk.follow(path, head[-1].right), ends.port(own)] for path, own in (("a", a), ("b", b))]
    if head[-1].right == chains[0][0].left:
        chains[0][:0] = head
    else:
        chains.insert(0, head)
    if netlist.left:
        chains.append([loose(item) for item in netlist.left])
    return with_shared_nodes_named(chains)


class _Walk:
    def __init__(self, netlist: Netlist) -> None:
        self.netlist = netlist
        self.stages = netlist.board.circuit.stages
        self.captioned: set[Stage] = set()
        self.users: dict[str, set[Item]] = defaultdict(set)
        for item in netlist.left:
            for node in nodes_of(item):
                self.users[node].add(item)

    def follow(self, path: str | None, rails: Rails) -> Chain:
        chain = self._recognised(path, rails)
        for stage in self.stages:
            if stage.path != path or not self._rest_of(stage):
                continue
            if stage not in self.captioned:
                inputs = tuple(node for node in self.netlist.nodes(stage.inputs) if node != GROUND)
                chain += self._recognised(path, inputs)
            if rest := self._rest_of(stage):
                chain += [self._take(loose(item)) for item in rest]
                outputs = tuple(node for node in self.netlist.nodes(stage.outputs) if node != GROUND)
                chain += self._recognised(path, outputs)
        return chain

    def _rest_of(self, stage: Stage) -> list[Item]:
        return [item for item in self.netlist.left if self.netlist.stage_of(item) is stage]

    def _recognised(self, path: str | None, rails: Rails) -> Chain:
        chain = []
        items = [item for item in self.netlist.left if self.netlist.path_of(item) == path]
        if path is None and not any(position.path for position in self.netlist.board.circuit.positions):
            items = list(self.netlist.left)  # one network serves both outputs
        nodes = self.netlist.nodes
        outputs = {nodes(stage.inputs): nodes(stage.outputs) for stage in self.stages if stage.path == path}
        while rails:
            pool = Pool(items, outputs)
            found = (recognise(pool, rails) for recognise in _RECOGNISERS)
            cell = next((cell for cell in found if cell and self._is_closed(cell)), None)
            if cell is None:
                break
            chain.append(self._take(cell))
            items, rails = [item for item in items if item not in cell.items], cell.right
        return chain

    def _is_closed(self, cell: Cell) -> bool:
        """Whether nothing else needs a node that the cell would hide."""
        hidden = {node for item in cell.items for node in nodes_of(item)} - {GROUND, *cell.left, *cell.right}
        ports = {node for nodes in self.netlist.ports.values() for node in nodes}
        return GROUND not in cell.right and all(
            node not in ports and self.users[node] <= set(cell.items) for node in hidden
        )

    def _take(self, cell: Cell) -> Cell:
        for item in cell.items:
            self.netlist.left.remove(item)
            if (stage := self.netlist.stage_of(item)) and stage not in self.captioned:
                self.captioned.add(stage)
                cell.caption = cell.caption or self._caption(stage)
        return cell

    def _caption(self, stage: Stage) -> str:
        by_name = self.netlist.board.circuit.by_name
        duties = {by_name[name].duty for name in stage.members if name in by_name}
        if not duties - {"termination"}:
            return ""
        what = f"section {stage.section}" if "tuning" in duties else stage.form
        return f"Path {stage.path.upper()}, {what}" if stage.path else what.capitalize()
