"""A wide triangle whose first or last header is damaged would lose that age, and its development."""

import re
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from lossrun.book.data import Source
from lossrun.intake import limits
from lossrun.intake.choosing.candidates import amounts, sample
from lossrun.intake.numbers import Mask, as_text, flags, parse_age
from lossrun.intake.raw import fold, quote
from lossrun.intake.table_plan import Plan

_SUMMARY = re.compile(r"(?i)total|sum|latest|current|ult|ibnr|reserve|unpaid|premium|code|id$")
_A_NAME = re.compile(r"[^\W\d]\D{2,}")  # so not blank, `#REF!`, `12*` or `Unnamed: 1`
_FEWEST_IN_STEP = 3


def check_edges(plan: Plan, across: dict[int, str], source: Source) -> None:
    """`across` are the headers that are ages or valuations, by position."""
    raw, first, last = plan.raw, min(across), max(across)
    for place, neighbour in ((first - 1, first), (last + 1, last)):
        if place in range(len(raw.headers)) and place not in plan.fields:
            header = raw.headers[place]
            if not (_SUMMARY.search(header) or fold(header) in map(fold, source.ignore)):
                _check_unread_column(plan, across, place, neighbour)
    _check_steps(plan, across)


def _filled(plan: Plan, place: int) -> Mask:
    """For each origin's row, whether it has an amount here. Zeros may be padding."""
    filled = np.abs(amounts(plan.raw, place)) > 0
    if "origin" in plan.names:  # a totals row has an amount in any column
        origins = as_text(sample(plan.raw, plan.position("origin")))
        filled &= flags(pc.match_substring_regex(origins, r"\d"))
    return filled


def _check_unread_column(plan: Plan, across: dict[int, str], place: int, neighbour: int) -> None:
    """A column such as `Vehicles` has a figure for each origin, where an age has more or fewer."""
    raw, header = plan.raw, plan.raw.headers[place]
    if not (filled := _filled(plan, place)).any():
        return
    with_losses = np.logical_or.reduce([_filled(plan, at) for at in across])
    is_square = (_filled(plan, neighbour) == with_losses).all()
    message = (
        f"column {raw.column_letters(place)} holds amounts, but its header {quote(header)} is not "
        "an age or a valuation, so it is not read. If it is part of the triangle, correct the "
        "header. If it is not, list it under `ignore`, or set `range`."
    )
    if (filled != with_losses).any() or (is_square and not _A_NAME.fullmatch(header)):
        raw.note("edge_header", message, severity="block")
    else:
        raw.note("stray_amounts", message, severity="warn")


def _check_steps(plan: Plan, across: dict[int, str]) -> None:
    """12, 24, 36, 480: a mistyped age is still an age, but is out of step with the rest."""
    ages = {at: age for at, header in across.items() if (age := parse_age(header)) is not None}
    if len(ages) <= _FEWEST_IN_STEP or min(ages.values()) >= limits.FIRST_YEAR:  # valuation years
        return
    places = sorted(ages)
    for order in (places, places[::-1]):
        edge, *rest = (ages[at] for at in order)
        steps = {earlier - later for earlier, later in pairwise(rest)}
        if len(steps) == 1 and edge != (due := rest[0] + min(steps)) and due > 0:
            message = (
                f"the age {quote(across[order[0]])}, in column {plan.raw.column_letters(order[0])}, "
                f"is out of step with the others, which suggest {due}. Correct the header."
            )
            plan.raw.note("edge_header", message, severity="block")
