"""What is known of a part that was typed over the plan's, and how the board then differs."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from buildplan.circuits.board import Board
from buildplan.model.parts import Part, Placed
from buildplan.model.plan import Change
from buildplan.parts.supply import series_part
from buildplan.spec.settings import Spec
from buildplan.studies.replan.pads import ref_of
from buildplan.tables import Row
from buildplan.units import format_share
from buildplan.units.numbers import tidy

_TRADE = ("mpn", "sku", "ipn", "price", "reel", "available", "description")
_RATINGS = ("tempco", "dielectric", "dissipation", "q", "q_frequency", "srf")
_SELLERS_NUMBER = re.compile(r"C[0-9]+|.+-ND", re.I)  # LCSC's and Digi-Key's


def typed_number(row: Row, old: Part) -> str | None:
    """The row's part number, unless it is the old part's."""
    typed = str(row.text("part_number"))
    known = (tidy(number).casefold() for number in (old.mpn, old.sku, old.ipn) if number)
    return typed if typed and tidy(typed).casefold() not in known else None


def substitute(old: Placed, spec: Spec, number: str | None, **typed: Any) -> Placed:
    """Another product on the old part's pads. Its ratings are those that the spec gives its kind."""
    model = series_part(old.kind, old.nominal, spec)
    fields: dict[str, Any] = dict.fromkeys(_TRADE) | {name: getattr(model, name) for name in _RATINGS}
    if number:
        fields["sku" if _SELLERS_NUMBER.fullmatch(number) else "mpn"] = number
    return replace(old, **fields | typed)


def changes_between(planned: Board, board: Board) -> Iterator[Change]:
    old, new = ({ref_of(part): part for _, part in one.slots} for one in (planned, board))
    places = [{ref_of(part): position.name for position, part in one.slots} for one in (planned, board)]
    for ref in old | new:
        before, after = old.get(ref), new.get(ref)
        if before != after or _is_rewired(planned, board, places[0][ref], places[1][ref]):
            yield Change(
                ref=ref,
                old=before.value if before else None,
                new=after.value if after else None,
                note=" ".join(_notes(before, after)),
            )


def _is_rewired(planned: Board, board: Board, was_at: str, is_at: str) -> bool:
    return was_at != is_at or {planned.fits[was_at].join, board.fits[is_at].join} == {"series", "parallel"}


def _notes(before: Part | None, after: Part | None) -> Iterator[str]:
    if after is None:
        yield "Left out on the Build sheet."
        return
    yield "Typed on the Build sheet." if before else "Added on the Build sheet: see that it has pads."
    if before and before.tolerance != after.tolerance:
        yield f"It is {format_share(after.tolerance or 0)}, and was {format_share(before.tolerance or 0)}."
    if number := after.mpn or after.sku:
        yield f"Fit {number}."
    if before and (lost := [name for name in _RATINGS if getattr(before, name) != getattr(after, name)]):
        yield f"The old part's ratings ({', '.join(lost)}) give way to the spec's, if it has any."
