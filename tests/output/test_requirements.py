from buildplan.circuits.placing import place
from buildplan.evaluate.scatter import causes_of
from buildplan.output import requirements
from buildplan.planning import choose
from buildplan.spec.load import load_spec


def test_every_resistor_that_the_yield_takes_as_matched_is_marked_so():
    settings = {"target.band": (300, 3000), "target.order": 3, "circuit.gbw": 3e6, "search.max_pairs": 0}
    board = choose(load_spec(settings | {"gain_resistors.ratio_tolerance": 0.0005}), effort=0.05).board
    parts = place(board)
    arrays = [cause for cause in causes_of(board) if cause.name.startswith("ratio")]
    matched = {parts[slot].ref for cause in arrays for slot, _ in cause.weights}
    assert len(matched) == 8  # three sections, and the amplifier that pads the shorter path
    notes = {part.ref: " ".join(requirements.of_part(part, board.circuit.spec)) for part in parts}
    assert {ref for ref, note in notes.items() if "matched to 0.05%" in note} == matched
