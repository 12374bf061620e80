"""Makes sure that every node drawn in more than one place bears its name in each."""

from collections import defaultdict
from itertools import pairwise

from buildplan.output.schematic import ends
from buildplan.output.schematic.cell import Cell, Chain


def with_shared_nodes_named(chains: list[Chain]) -> list[Chain]:
    """Where a wire between two cells is not the whole of its node, tap it, or part the cells."""
    showing: dict[str, set[Cell]] = defaultdict(set)
    for cell in (cell for chain in chains for cell in chain):
        for node in (*cell.left, *cell.right, *cell.named):
            showing[node].add(cell)
    return [piece for chain in chains for piece in _named(chain, showing)]


def _named(chain: Chain, showing: dict[str, set[Cell]]) -> list[Chain]:
    pieces: list[Chain] = [[]]
    wired: dict[str, set[Cell]] = {}  # for each rail, the cells that it is known to reach
    for index, cell in enumerate(chain):
        whole = {node: showing[node] for node in cell.left}  # what a terminal on each would reach
        if index == 0 or chain[index - 1].right != cell.left:
            wired = whole
        elif any(wired[node] | _along(chain[index:], node) != showing[node] for node in cell.left):
            if len(cell.left) == 1:
                pieces[-1].append(ends.tap(cell.left[0]))
            else:
                pieces.append([])
            wired = whole
        pieces[-1].append(cell)
        wired = {node: wired.get(node, set()) | {cell} for node in cell.right}
    return pieces


def _along(chain: Chain, node: str) -> set[Cell]:
    """The cells that a rail reaches from the start of a chain."""
    reached = {chain[0]}
    for before, after in pairwise(chain):
        if node not in before.right or before.right != after.left:
            break
        reached.add(after)
    return reached
