"""The reserve for unallocated expenses, from the expenses typed in the book."""

from collections import defaultdict

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import months_of
from lossrun.book.base import MEASURES
from lossrun.engine.step import Inputs, Result, step
from lossrun.reserving.settings import Reserving, switched_on
from lossrun.reserving.tables import SEGMENT_RESERVES
from lossrun.reserving.unallocated.mathematics import unallocated_reserve
from lossrun.reserving.unallocated.tables import UNALLOCATED_RESERVES
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.wording import listed


@step(
    needs=(TRIANGLES, SEGMENT_RESERVES),
    settings=switched_on(("unallocated",)),
    together=True,
    makes=(UNALLOCATED_RESERVES,),
)
def unallocated_expenses(inputs: Inputs, settings: Reserving) -> Result:
    out, reserves = Result(), inputs[SEGMENT_RESERVES].set_index("segment")
    moved = {measure: _movements(inputs, measure) for measure in MEASURES}
    for expenses, members in _pools(settings, reserves.index):
        years = sorted(expenses)
        paid, reported = (
            rows[rows.index.isin(members)]
            .sum(min_count=1)
            .reindex(years)
            .to_numpy(np.float64)[None]
            for rows in moved.values()
        )
        if members and (
            idle := [year for year, amount in zip(years, paid[0], strict=True) if np.isnan(amount)]
        ):
            message = (
                f"`unallocated.expenses` for {listed(idle)} are not used: no paid is known then."
            )
            out.find("unallocated.unused", "info", message)
        spent = np.array([[expenses[year] for year in years]], dtype=np.float64)
        for segment in members:
            section, held = settings.section("unallocated", segment), reserves.loc[[segment]]
            found = unallocated_reserve(
                spent,
                paid,
                held["case"].to_numpy(np.float64),
                held["ibnr"].to_numpy(np.float64),
                reported if section.method == "kittel" else None,
                section.at_opening,
                section.unreported_share,
            )
            figures = {"expense_ratio": found.expense_ratio, "reserve": found.reserve}
            out.add(UNALLOCATED_RESERVES, {"segment": segment, "method": section.method, **figures})
            if why := found.reasons[0]:
                message = (
                    f"The reserve for unallocated expenses cannot be calculated. {why} It needs "
                    "`unallocated.expenses`, and both paid and reported."
                )
                out.find("unallocated.unsuitable", "warn", message, segment=segment)
    return out


def _pools(settings: Reserving, segments: pd.Index) -> list[tuple[dict[int, float], list[str]]]:
    """Each entry's expenses, with the segments for which it is the last to give any."""
    pools: dict[int, list[str]] = defaultdict(list)
    expenses = {}
    for segment in segments:
        if layers := [layer.unallocated for layer in settings.layers(segment) if layer.unallocated]:
            last = next((layer for layer in reversed(layers) if layer.expenses), layers[0])
            pools[id(last)].append(segment)
            expenses[id(last)] = last.expenses
    return [(expenses[key], members) for key, members in pools.items()]


def _movements(inputs: Inputs, measure: str) -> pd.DataFrame:
    """Segments by fiscal years. A movement across a missing year end belongs to no one year."""
    cells, calendar = inputs[TRIANGLES].dropna(subset=measure), inputs.facts.calendar
    month = months_of(cells["valuation"].to_numpy())
    first = calendar.year_start(0)
    cells = cells.assign(
        month=month, year=(month - first) // 12, born=(month - cells["age"] + 1 - first) // 12
    )
    ends = cells.sort_values("age").drop_duplicates(["segment", "origin", "year"], keep="last")
    before = ends.groupby(["segment", "origin"])[["year", measure]].shift()
    opening = before[measure].where(before["year"] == ends["year"] - 1)
    moved = ends[measure] - opening.mask(ends["year"] == ends["born"], 0)
    by_year = ends.assign(moved=moved).groupby(["segment", "year"])
    moved, last_month = (
        by_year["moved"].sum(min_count=1).unstack(),
        by_year["month"].max().unstack(),
    )
    # Annual ages at September run from one September to the next, so a quarter is last year's.
    previous = last_month.shift(axis=1)
    months_early = (11 - (previous - first) % 12).fillna(0)
    early = (moved * months_early / (last_month - previous)).fillna(0)
    return moved - early + early.shift(-1, axis=1, fill_value=0)
