"""Patterns that come from outside the triangle: typed into the book, imported, or borrowed."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.triangle import Triangle
from lossrun.book.base import MEASURES
from lossrun.engine.batch import Batch
from lossrun.engine.step import Inputs, Result, always, step
from lossrun.errors import LossrunError
from lossrun.reserving.development.mathematics.imposed import Span, read_pattern, spans_of
from lossrun.reserving.development.settings import Development
from lossrun.reserving.group.tables import BORROWED_FACTORS
from lossrun.reserving.tables import POSITIONS, ULTIMATES
from lossrun.store.tables.triangles import ORIGINS
from lossrun.wording import listed

PATTERNS = "imported_patterns"  # pattern, measure, age, to_ultimate


@step(needs=("data.patterns",), settings=always, together=True, makes=(PATTERNS,))
def read_patterns(inputs: Inputs, settings: tuple[()]) -> Result:
    rows = inputs["data.patterns"].sort_values("age", kind="stable")
    amount = "to_ultimate" if "to_ultimate" in rows else "factor"
    rows = rows.reindex(columns=["pattern", "measure", "age", amount, "file", "row"])
    rows[["pattern", "measure"]] = rows[["pattern", "measure"]].astype("str").fillna("")
    rows["measure"] = rows["measure"].str.lower().replace("incurred", "reported")
    _refuse(rows, ~rows["measure"].isin(["", *MEASURES]), "`measure` must be paid or reported")
    _refuse(rows, ~(rows[amount] > 0), f"`{amount}` must be a positive factor")
    rows = pd.concat(
        rows[rows["measure"].isin(["", measure])].assign(measure=measure) for measure in MEASURES
    )
    _refuse(rows, rows.duplicated(["pattern", "measure", "age"]), "the age is given twice")
    if amount == "factor":
        rows = rows[::-1].reset_index(drop=True)
        rows["to_ultimate"] = rows.groupby(["pattern", "measure"])["factor"].cumprod()
    out = Result()
    out.add(PATTERNS, rows[["pattern", "measure", "age", "to_ultimate"]])
    return out


def _refuse(rows: pd.DataFrame, faulty: pd.Series, cause: str) -> None:
    if faulty.any():
        first = rows[faulty.to_numpy()].iloc[0]
        raise LossrunError(f"{first['file']}, row {first['row']}: {cause}. Correct the row.")


def _by_age(rows: pd.DataFrame) -> dict[int, float]:
    return dict(zip(rows["age"].tolist(), rows["to_ultimate"].tolist(), strict=True))


def chosen_spans(
    development: Development, measure: str, triangle: Triangle, inputs: Inputs
) -> list[Span]:
    """The factors that the book lays over a triangle."""
    pattern, months = development.pattern, triangle.step
    if isinstance(pattern, str):
        rows = inputs.tables.get(PATTERNS, pd.DataFrame(columns=["pattern", "measure"]))
        rows = rows[rows["measure"] == measure]
        if pattern not in set(rows["pattern"]):
            raise LossrunError(
                f"The book selects the pattern `{pattern}`, but `data.patterns` has none of that "
                f"name for {measure} (it has: {listed(rows['pattern'].unique()) or 'none'}). "
                "Add it, or select it under `paid` or `reported` only."
            )
        pattern = _by_age(rows[rows["pattern"] == pattern])
    typed = [
        Span(age, age + (development.span or months), factor)
        for age, factor in development.factors.items()
    ]
    # One picked at other ages lapses: a straight line through it would distort both its neighbours.
    typed += [
        Span(age, age + months, choice.factor)
        for age, choice in development.by_age.items()
        if choice.factor and choice.covers(months) and (age - triangle.ages[0]) % months == 0
    ]
    return [*(spans_of(pattern) if pattern else ()), *typed]


def with_borrowed(
    inputs: Inputs, batch: Batch, measure: str, members: Ints, averaged: Floats
) -> tuple[Floats, Bools, list[Span]]:
    """A borrower's averages weighed against its group's, the steps so lent, and the later ones."""
    rows, triangle = inputs.get(BORROWED_FACTORS), batch.triangles[measure]
    if rows is not None:
        rows = rows[(rows["segment"] == batch.segments[members[0]]) & (rows["measure"] == measure)]
    if rows is None or rows.empty:
        return averaged, np.zeros(averaged.shape[1], dtype=np.bool_), []
    lent = rows.set_index("age").reindex(triangle.ages[:-1])
    group, credibility = (
        lent[name].to_numpy(np.float64) for name in ("group_factor", "credibility")
    )
    weighed = np.where(np.isnan(averaged), group, group + credibility * (averaged - group))
    later = rows[rows["age"] >= triangle.ages[triangle.oldest[members[0]]]].itertuples()
    spans = [Span(row.age, row.age + triangle.step, row.group_factor) for row in later]
    return np.where(np.isnan(group), averaged, weighed), ~np.isnan(group), spans


@step(needs=(POSITIONS, ORIGINS, PATTERNS), settings=always, makes=(ULTIMATES,))
def project_imported(inputs: Inputs, settings: tuple[()]) -> Result:
    out = Result()
    patterns = {
        key: _by_age(rows) for key, rows in inputs[PATTERNS].groupby(["pattern", "measure"])
    }
    positions = inputs[POSITIONS].merge(inputs[ORIGINS], on=["segment", "origin"])
    for (segment, measure), rows in positions.groupby(["segment", "measure"]):
        if pattern := patterns.get((segment, measure)) or patterns.get(("", measure)):
            full = rows["latest"] * read_pattern(pattern, rows["age"].to_numpy(np.float64))
            estimates = {"ultimate": full, "earned_ultimate": full * rows["earned_share"]}
            out.add(ULTIMATES, rows.assign(method="imported", expected=np.nan, **estimates))
            if (outside := rows[full.isna()]).size:
                out.find(
                    "imported.outside",
                    "info",  # the selection warns, if it gives the pattern weight
                    f"The imported {measure} pattern does not reach age {listed(outside['age'])}, "
                    f"so it gives no estimate for {listed(outside['origin'])}. Extend it.",
                    segment=segment,
                    amount=outside["latest"].abs().sum(),
                )
    return out
