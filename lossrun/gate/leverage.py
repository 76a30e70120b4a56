"""Give each cell its leverage on the reserve, so that a finding can say what it is worth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossrun.engine.batch import Batch
from lossrun.engine.step import Facts, Inputs
from lossrun.findings import Finding
from lossrun.gate.mathematics.leverage import leverage
from lossrun.store.tables.triangles import TRIANGLES

_ORIGIN = ["segment", "origin"]
_ADDED = [f"{m}_{what}" for m in ("paid", "reported") for what in ("cell", "movement", "ultimate")]
_LEAST_RESERVE = 0.01  # of losses to date, lest any speck matter where nothing is unpaid
_WITHOUT_PREMIUM = 3  # times losses to date: about the ultimate of a young, long-tailed segment


def with_leverage(cells: pd.DataFrame, facts: Facts) -> pd.DataFrame:
    """Adds MEASURE_cell and MEASURE_movement, and the origin's `ultimate` and `unpaid`.

    They are null in a segment that is seen at one age only, and so shows no development.
    """
    parts = [_of_batch(batch, facts) for _, batch in cells.groupby(list(TRIANGLES.batch_by))]
    cells = pd.concat(parts).reindex(index=cells.index, columns=[*cells, *_ADDED])
    cells[_ADDED] = cells[_ADDED].where(cells.groupby("segment")["age"].transform("nunique") > 1)
    by_origin = cells.sort_values("age").groupby(_ORIGIN)
    to_date = by_origin["paid"].transform("last").fillna(by_origin["reported"].transform("last"))
    ultimate = cells[["paid_ultimate", "reported_ultimate"]].max(axis=1)
    return cells.assign(ultimate=ultimate, unpaid=ultimate - to_date)


def _of_batch(cells: pd.DataFrame, facts: Facts) -> pd.DataFrame:
    batch = Batch(Inputs(facts, {TRIANGLES.name: cells}))
    if not batch.triangles:
        return cells
    segment, origin, age = (
        batch.labels[axis].get_indexer(cells[axis]) for axis in (*_ORIGIN, "age")
    )
    added = {}
    for measure, triangle in batch.triangles.items():
        found = leverage(triangle, measure == "paid")
        between = found.latest[segment, origin]
        added[f"{measure}_ultimate"] = found.ultimate[segment, origin]
        for name, values in (("cell", found.cell), ("movement", found.movement)):
            added[f"{measure}_{name}"] = np.where(age < 0, between, values[segment, origin, age])
    return cells.assign(**added)


def reserve_sizes(cells: pd.DataFrame, origins: pd.DataFrame) -> pd.DataFrame:
    """By segment: its `size`, and the `reserve` against which a finding is large or small.

    Faulty cells can make the chain ladder any size at all, so the reserve is held to the size.
    """
    latest = cells.sort_values("age").groupby(_ORIGIN)[["unpaid", "at_stake"]].last().abs()
    sums = latest.groupby("segment").sum()
    losses, premium = sums["at_stake"], origins.groupby("segment")["premium"].sum()
    premium = premium[premium > 0].reindex(sums.index)
    size = np.maximum(losses, premium.fillna(_WITHOUT_PREMIUM * losses))
    reserve = sums["unpaid"].clip(_LEAST_RESERVE * losses, size)
    return pd.DataFrame({"reserve": reserve, "size": size})


def bounded(findings: list[Finding], sizes: pd.DataFrame, by: str = "reserve") -> list[Finding]:
    """With no effect above its segment's `reserve` or `size`, from RESERVE_SIZES.

    A slope overstates a large change, most of all in a factor that has almost no volume.
    """
    limits = sizes.set_index("segment").to_dict("index")

    def bound(finding: Finding) -> Finding:
        if (limit := limits.get(finding.segment)) is None:
            return finding
        effect, amount = finding.effect and min(finding.effect, limit[by]), finding.amount
        if amount == finding.effect:
            amount = effect
        elif amount and finding.check.startswith("triangles."):  # cumulative cells overlap
            amount = min(amount, limit["size"])
        return replace(finding, effect=effect, amount=amount)

    return list(map(bound, findings))


def diagonal_leverage(cells: pd.DataFrame, rows: pd.DataFrame, booked: pd.Series) -> pd.Series:
    """For each of `rows`: that of a payment booked then, spread over origins as the others were."""
    cells = cells.sort_values("age")
    moved = (cells["paid"] - cells.groupby(_ORIGIN)["paid"].shift(fill_value=0)).abs()
    sums = pd.DataFrame({"moved": moved, "effect": moved * cells["paid_movement"]})
    sums = sums.groupby([cells["segment"], cells["valuation"]]).sum(min_count=1)
    mean = (sums["effect"] / sums["moved"].where(sums["moved"] > 0)).groupby("segment").ffill()
    days = np.unique(cells["valuation"].to_numpy())
    at = np.minimum(np.searchsorted(days, booked.to_numpy()), len(days) - 1)
    found = mean.reindex(pd.MultiIndex.from_arrays([rows["segment"], days[at]]))
    return pd.Series(found.to_numpy(), rows.index)


def payment_leverage(cells: pd.DataFrame, rows: pd.DataFrame, origin_date: str) -> pd.Series:
    """For each transaction, that of the cell which it is booked in."""
    starts, days = (np.unique(cells[name].to_numpy()) for name in ("origin_start", "valuation"))
    origin = np.maximum(np.searchsorted(starts, rows[origin_date].to_numpy(), "right") - 1, 0)
    at = np.minimum(np.searchsorted(days, rows["transaction_date"].to_numpy()), len(days) - 1)
    known = cells.set_index(["segment", "origin_start", "valuation"])["paid_movement"]
    found = known.reindex(pd.MultiIndex.from_arrays([rows["segment"], starts[origin], days[at]]))
    return pd.Series(found.to_numpy(), rows.index)
