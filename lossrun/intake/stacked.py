"""Wide triangles one under another, such as paid and incurred, as a table each."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from lossrun.book.data import TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake.datasets import Dataset
from lossrun.intake.numbers import as_text, column_text, flags
from lossrun.intake.raw import Raw, clean_header, fold, quote
from lossrun.intake.table_plan import Plan
from lossrun.intake.triangle_layout import (
    is_age,
    is_dated,
    is_derived,
    measures_in,
    plan_triangle,
    ratio_measure,
)

_MOST_TITLES = 10  # rows between one triangle and the next one's header
_SPAN = r"^\d{1,3} ?(?:[-–:]|to) ?\d{1,3}$"  # heads a table of factors


def plan_triangles(
    raw: Raw, dataset: Dataset, source: TriangleSource, keys: tuple[str, ...]
) -> list[Plan]:
    _join_header_rows(raw)
    notes = len(raw.notes)
    whole = plan_triangle(raw, dataset, source, keys)
    if not whole.across or "origin" not in whole.names:
        return [whole]
    tops = _header_rows(whole)
    end = _summary_row(whole, tops)
    if (not tops and end is None) or (whole.missing and not whole.choice.of_premium):
        return [whole]
    del raw.notes[notes:]
    if end is not None:
        summary = int(raw.rows[end])
        raw.cells, raw.rows = raw.cells.slice(0, end), raw.rows[:end]
        plans_above = plan_triangles(raw, dataset, source, keys)
        plans_above[0].raw.note(
            "stacked", "the table that starts here is not a triangle, so it is not read.", summary
        )
        return plans_above
    plans: dict[str, Plan] = {}
    skipped = []
    blocks = [(block, top, *_measure(block, source)) for block, top in _cut(whole, tops)]
    in_money = {measure for *_, measure in blocks}
    for block, top, title, measure in blocks:
        if measure is None and "premium" in whole.names and ratio_measure(title) not in in_money:
            measure = ratio_measure(title)
        if measure is None and title:
            skipped.append((title, top))
            continue
        if measure is None or measure in plans or isinstance(source.measure, str):
            raise LossrunError(
                f"{raw.at(top if plans else int(raw.rows[tops[0]]))}: a second triangle starts "
                "here. If each holds another measure, put a title such as 'Paid' or 'Incurred' "
                "over each, and set no `measure`. If each holds a segment, give it a sheet of its "
                "own and set `segments_from: sheet`. Otherwise choose one with `range`."
            )
        plans[measure] = plan_triangle(
            block, dataset, source.model_copy(update={"measure": measure}), keys
        )
        block.measured_by = title
        block.note("measure", f"the triangle under {quote(title)} is read as {measure}.", top)
    if not plans:
        whole.missing.append(
            f"{raw.place} has no triangle titled as paid or reported. Add such a title."
        )
        return [whole]
    for title, top in skipped:
        message = (
            f"the triangle under {quote(title)} does not hold loss amounts, so it is not read."
        )
        next(iter(plans.values())).raw.note("stacked", message, top)
    return list(plans.values())


def _join_header_rows(raw: Raw) -> None:
    """Labels such as `Treaty Year` may stand a row above the ages, beside a title over those."""
    upper, lower = raw.above, raw.headers
    if len(raw.rows) and sum(map(is_age, lower)) < 2:
        upper, lower = lower, list(map(clean_header, _row(raw, 0)))
    ages = [at for at, cell in enumerate(lower) if is_age(cell) or is_dated(cell)]
    upper = [*upper, *[""] * len(lower)][: len(lower)]
    if len(ages) < 2 or any(lower[: ages[0]]) or not any(upper[: ages[0]]):
        return
    title = " ".join(filter(None, upper[ages[0] :]))
    if lower is raw.headers:
        if not title and sum(map(bool, upper)) < 2:
            return  # a title alone
        raw.titles = raw.titles[:-1]
        raw.notes[-1:] = [note for note in raw.notes[-1:] if note.check != "intake.title"]
    elif sum(map(bool, upper[ages[0] :])) > 1:
        return  # a header of its own
    else:
        raw.cells, raw.rows = raw.cells.slice(1), raw.rows[1:]
    labels = upper[: ages[0]]
    # What stands first may be the table's title, and no label.
    raw.titles += [text for text in labels[:1] if measures_in(text) & {"paid", "reported"}]
    raw.titles += [title] if title else []
    raw.headers, raw.above = [*labels, *lower[ages[0] :]], []


def _summary_row(plan: Plan, tops: list[int]) -> int | None:
    """Where the origins' header comes again below the last triangle, over names and not ages."""
    raw, origin = plan.raw, plan.position("origin")
    cells = column_text(raw, origin)
    for at in np.flatnonzero(flags(pc.match_substring_regex(cells, r"^\D+$"))).tolist():
        if at > max(tops, default=0) and fold(cells[at].as_py()) == fold(raw.headers[origin]):
            row = _row(raw, at)
            if sum(not is_age(row[plan.position(name)] or "0") for name in plan.across) > 1:
                return int(at)
    return None


def _row(raw: Raw, at: int) -> list[str]:
    return [as_text(c.slice(at, 1).combine_chunks())[0].as_py() for c in raw.cells.columns]


def _header_rows(plan: Plan) -> list[int]:
    """Rows with no origin that have the first two ages again, or spans such as 12-24."""
    raw, origin = plan.raw, plan.position("origin")
    places = [plan.position(name) for name in plan.across][:2]
    columns = [column_text(raw, place) for place in places]
    ages = (flags(pc.equal(c, raw.headers[at])) for at, c in zip(places, columns, strict=True))
    same = np.logical_and.reduce(list(ages)) | flags(pc.match_substring_regex(columns[0], _SPAN))
    found = ((at, _row(raw, at)) for at in np.flatnonzero(same).tolist())
    return [at for at, row in found if not re.search(r"\d\d|(?i:total)", row[origin])]


def _cut(plan: Plan, tops: list[int]) -> list[tuple[Raw, int]]:
    """Each triangle with the titles over it, and its header's row."""
    raw, origin = plan.raw, plan.position("origin")

    def is_title(at: int) -> bool:
        row = _row(raw, at)
        amounts = [row[plan.position(name)] for name in plan.across]
        has_amounts = any(re.fullmatch(r"[\W\d]*[1-9][\W\d]*", cell) for cell in amounts)
        return not has_amounts and not is_dated(row[origin])

    begins = []
    for before, top in zip([-1, *tops], tops, strict=False):
        begin = top
        while begin > max(before + 1, top - _MOST_TITLES) and is_title(begin - 1):
            begin -= 1
        begins.append(begin)
    blocks = []
    for top, begin, end in zip([-1, *tops], [0, *begins], [*begins, len(raw.rows)], strict=True):
        rows = raw.rows[top + 1 : end]
        overlong = {row: text for row, text in raw.overlong.items() if row in rows}
        block = replace(raw, cells=raw.cells.slice(top + 1, len(rows)), rows=rows, remarks=[])
        block.overlong = overlong
        if top >= 0:
            block.headers = list(map(clean_header, _row(raw, top)))
            block.titles, block.notes = [], []
            block.set_titles([_row(raw, at) for at in range(begin, top)], int(raw.rows[begin]))
            _join_header_rows(block)
        blocks.append((block, int(raw.rows[top]) if top >= 0 else int(raw.rows[0]) - 1))
    return blocks


def _measure(block: Raw, source: TriangleSource) -> tuple[str, str | None]:
    """The nearest title that says what the triangle holds; with no measure if that is not money."""
    chosen = source.measure if isinstance(source.measure, dict) else {}
    for title in (block.headers[0], *reversed(block.titles)):
        named = {str(name) for name, part in chosen.items() if fold(part) == fold(title)}
        if not named and is_derived(title):
            return title, None
        if len(named := named or measures_in(title)) == 1:
            return title, min(named)
    return "", None
