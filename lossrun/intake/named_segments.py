"""Segments that no column holds: they are named by a sheet, or by a column's header."""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath

import pandas as pd

from lossrun.book.data import Source, TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake.datasets import Column, Dataset
from lossrun.intake.headers import key_columns, match
from lossrun.intake.missing_columns import require
from lossrun.intake.raw import Raw, fold, listing, quote
from lossrun.intake.rounding import last_digit, rounding_error
from lossrun.intake.survey import distinct
from lossrun.intake.table_plan import Plan
from lossrun.intake.triangle_layout import words_of
from lossrun.intake.unit_words import without_unit

# Words that say what a sheet or a column holds, and not whose it is.
_CONTENTS = {
    "triangles": r"cum|cumulative|incremental|triangles?|"
    r"(?:paid|(?:case[ _-])?incurred|reported|case|outstanding)(?:[ _-](?:claims|loss|losses))?",
    "exposures": r"earned|premiums?|exposures?",
    "controls": r"ledger|(?:claims[ _-])?paid|case",
}
_SUM = re.compile(
    r"(grand)?totals?|summary|combined|consolidated|overall|(all|total)(classes|lines|segments)?"
)


def is_sum(name: str) -> bool:
    return _SUM.fullmatch(fold(name)) is not None


def bare_name(whole: str, dataset: Dataset, measures: Iterable[str] = ()) -> str:
    """`Motor Paid ($000)` is `Motor`."""
    name = without_unit(whole)
    if words := _CONTENTS.get(dataset.name):
        words = "|".join([*map(re.escape, measures), words])
        name = re.sub(rf"(?i)(?<![^\W_])(?:{words})(?![^\W_])", "", name)
        name = re.sub(r"(?<=[a-z])(?:Paid|Incurred|Reported|Premium)$", "", name)
    return " ".join(re.sub(r"[(\[]\s*[)\]]", "", name).strip(" _-–,:").split())


def segment_name(raw: Raw, dataset: Dataset, source: Source) -> str:
    """By `segments_from: sheet`."""
    if raw.sheet is None:
        raise LossrunError(
            f"{raw.file} is not a workbook, so it has no sheet names to take segments from. Give "
            "it a column that names the segment, and remove `segments_from`."
        )
    measures = source.measure if isinstance(source, TriangleSource) else None
    name = bare_name(raw.sheet, dataset, measures.values() if isinstance(measures, dict) else ())
    if not name:
        raise LossrunError(
            f"{raw.place}: {quote(raw.sheet)} does not name a segment. Rename the sheet, as in "
            f"'Motor {raw.sheet}', or list the other sheets under `sheet`."
        )
    return name


def plan_across(raw: Raw, dataset: Dataset, source: Source, keys: tuple[str, ...]) -> Plan:
    """By `segments_from: header`: periods down, and a column of one measure for each segment."""
    if not dataset.across:
        raise LossrunError(
            f"{raw.file}: {dataset.name} cannot have a column for each segment. Give it one "
            "column that names the segment, and remove `segments_from`."
        )
    labels = (*key_columns(keys), *(c for c in dataset.columns if c.kind == "period"))
    plan = Plan(raw, match(raw, labels, source))
    require(plan, labels, (), source)
    for place, header in enumerate(raw.headers):
        values = distinct(raw.cells.column(place)) if header and place not in plan.fields else []
        if 2 * sum(bool(re.search(r"\d|^-$", value)) for value in values) > len(values):
            plan.fields[place] = Column(f"_{place}", "money", "")
            plan.across[f"_{place}"] = header
    names = {name: bare_name(header, dataset) or header for name, header in plan.across.items()}
    plan.money = [name for name in names if not is_sum(names[name])]
    headed = [plan.across[name] for name in plan.money]
    if all(len(_measures(header, dataset)) == 1 for header in headed):
        places = [", ".join(headed)]
    else:
        places = [raw.sheet or "", *reversed(raw.titles), PurePosixPath(raw.file).name]
    plan.across = names
    for words in places:
        if len(named := _measures(words, dataset)) == 1:
            plan.measure = named[0]
            raw.note(
                "measure", f"the amounts are read as {plan.measure}, because of {quote(words)}."
            )
            break
    else:
        plan.missing.append(
            f"{raw.place} does not say whether it holds {' or '.join(dataset.across)}. Put just "
            "one of those words in a title above the header, or in the name of the sheet or file."
        )
    if not plan.money:
        plan.missing.append(f"{raw.place} has no column of amounts. Add one for each segment.")
    return plan


def _measures(text: str, dataset: Dataset) -> list[str]:
    return [name for name in dataset.across if {name, f"{name}s"} & words_of(text)]


def unstack_segments(frame: pd.DataFrame, plan: Plan, key: str) -> pd.DataFrame:
    """A row for each period and segment. A column of totals is checked, and left out."""
    parts = frame[plan.money]
    for name in (name for name in plan.across if name not in plan.money):
        gap = (parts.sum(axis=1) - frame[name]).abs()
        allowed = rounding_error(last_digit(parts), len(plan.money)) + last_digit(frame[name]) / 2
        header = quote(plan.across[name])
        if (gap > allowed + 1e-12 * frame[name].abs()).any():
            message = f"{header} is not the sum of the other columns. Check that none is missing."
            row = int(frame["row"][gap.idxmax()])
            plan.raw.note("totals_differ", message, row, "block", float(gap.max()))
        else:
            plan.raw.note("totals_column", f"{header} is the sum of the others, and is not read.")
    labels = [name for name in frame if name not in plan.across]
    rows = frame.melt(labels, plan.money, key, plan.measure)
    return rows.assign(**{key: rows[key].map(plan.across).astype("str")})


def join_measures(rows: pd.DataFrame, plans: list[Plan]) -> pd.DataFrame:
    """A sheet of premium and one of exposure share rows. A measure given twice makes a second."""
    measures = sorted({str(plan.measure) for plan in plans if not plan.missing})
    if len(measures) < 2:
        return rows
    cell = ["segment", *(name for name in rows if name.endswith("_start"))]
    rows = rows.dropna(subset=measures, how="all")
    copy = rows.groupby([*cell, rows[measures[0]].isna()], dropna=False).cumcount().rename("_copy")
    joined = rows.groupby([*cell, copy], sort=False, dropna=False).first()
    return joined.reset_index().drop(columns="_copy")


def note_names(rows: pd.DataFrame, plan: Plan, source: Source, key: str) -> None:
    names = listing(sorted(rows[key].unique()))
    plan.raw.note("segments_from", f"each {source.segments_from} names a segment: {names}.")
