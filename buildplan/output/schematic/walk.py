"""Follows the signal from the source to each output, and cuts the circuit into cells on the way."""

from collections import defaultdict

from buildplan.circuits.circuit import GROUND, Stage
from buildplan.output.schematic import couplers, ends, links, sections
from buildplan.output.schematic.cell import Cell, Pool, Rails
from buildplan.output.schematic.loose import loose
from buildplan.output.schematic.netlist import Item, Netlist, nodes_of

# Tried in this order. Whatever none of them knows is drawn part by part, with named terminals.
_RECOGNISERS = (
    links.to_ground,
    links.across,
    sections.allpass,
    sections.lattice,
    sections.bridged_t,
    sections.polyphase,
    couplers.follower,
    couplers.transformer,
    couplers.isolator,
    couplers.drivers,
    couplers.receivers,
    sections.half_lattice,
    links.series,
)

Chain = list[Cell]  # neighbours whose rails agree are wired together


def chains_of(netlist: Netlist, remarks: dict[str, str]) -> list[Chain]:
    """Every item of the netlist, in one chain for each path and one for anything left over."""
    walk = _Walk(netlist)
    head = [ends.source()]
    head += walk.follow(None, head[0].right)
    chains = []
    for path, nodes in netlist.ports.items():
        start = nodes[:1] if nodes[0] in head[-1].right else head[-1].right
        chains.append([*walk.follow(path, start), ends.port(f"OUT {path.upper()}", nodes, remarks[path])])
    if head[-1].right == chains[0][0].left:
        chains[0][:0] = head
    else:
        chains.insert(0, head)
    if netlist.left:
        chains.append([loose(item) for item in netlist.left])
    return _with_shared_nodes_named(chains)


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


def _with_shared_nodes_named(chains: list[Chain]) -> list[Chain]:
    """Where a wire between two cells is not the whole of its node, tap it, or part the cells."""
    showing: dict[str, set[Cell]] = defaultdict(set)
    for cell in (cell for chain in chains for cell in chain):
        for node in (*cell.left, *cell.right, *cell.named):
            showing[node].add(cell)
    named: list[Chain] = []
    for chain in chains:
        named.append([])
        wired: dict[str, set[Cell]] = {}  # for each rail, the cells that it has touched
        for cell in chain:
            if not named[-1] or named[-1][-1].right != cell.left:
                # Its left ends get terminals, which reach every other use of those nodes.
                wired = {node: showing[node] for node in cell.left}
            wired = {node: wired[node] | {cell} for node in cell.left}
            if any(node not in cell.right and wired[node] != showing[node] for node in cell.left):
                if len(cell.left) == 1:
                    named[-1].append(ends.tap(cell.left[0]))
                else:
                    named.append([])
            named[-1].append(cell)
            wired = {node: wired.get(node, {cell}) for node in cell.right}
    return named
