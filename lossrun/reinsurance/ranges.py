"""Ceded and net ranges, from the treaties applied to each simulated outcome."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.layers import at_same_level
from lossrun.actuarial.reserving.ranges import LEVELS
from lossrun.engine.step import Inputs, Result, always, step
from lossrun.reinsurance.cessions import OUTCOME_TOTALS
from lossrun.reinsurance.tables import SHARES, SIMULATED
from lossrun.reserving.ranges.tables import (
    DRAWS,
    ORIGIN_RANGES,
    QUANTILES,
    RANGES,
    RESERVE_RANGES,
    TOTAL_QUANTILES,
    TOTAL_RANGES,
    TOTAL_RESERVE_RANGE,
)
from lossrun.store.schema import BASES, DERIVED, Table

_POINTS = ["p05", "p50", "p75", "p95", "p995"]
_WHAT = ["method", "measure", "horizon"]
_BY_SEGMENT = (RANGES, ORIGIN_RANGES, QUANTILES, DRAWS)
_TOTALS = (TOTAL_RANGES, TOTAL_QUANTILES)
_LEADS = (RESERVE_RANGES, TOTAL_RESERVE_RANGE)


@step(
    needs=(OUTCOME_TOTALS, SHARES, RANGES, TOTAL_RANGES, *_LEADS),
    wants=(ORIGIN_RANGES, QUANTILES, DRAWS, TOTAL_QUANTILES),
    settings=always,
    together=True,
    makes=(
        DRAWS.on("gross"),
        *(table.on(basis) for table in (*_BY_SEGMENT, *_TOTALS, *_LEADS) for basis in DERIVED),
    ),
)
def range_by_basis(inputs: Inputs, settings: tuple[()]) -> Result:
    """Where one share is ceded of everything, every method's range is scaled by it. Elsewhere
    there is the lead range alone, since only its outcomes have been through the treaties."""
    out, ceded = Result(), inputs[SHARES].set_index("segment")["share"]
    outcomes = inputs[OUTCOME_TOTALS].assign(method=SIMULATED, horizon="ultimate")
    outcomes["net"] = outcomes["gross"] - outcomes["ceded"]
    for basis in BASES:
        out.add(DRAWS.on(basis), outcomes.assign(value=outcomes[basis]))
    for basis, shares in zip(DERIVED, (ceded, 1 - ceded), strict=True):
        gross, outcome = (
            outcomes[name].to_numpy().reshape(len(shares), -1) for name in ("gross", basis)
        )
        for table in (table for table in _BY_SEGMENT if table.name in inputs.tables):
            rows = inputs[table][inputs[table]["segment"].isin(shares.dropna().index)]
            out.add(table.on(basis), _scaled(table, rows, shares[rows["segment"]].to_numpy()))
        _by_segment(inputs, basis, shares, gross, outcome, out)
        _in_total(inputs, basis, shares, gross, outcome, out)
    return out


def _scaled(table: Table, rows: pd.DataFrame, share: Floats | float) -> pd.DataFrame:
    amounts = (field.name for field in table.columns if field.kind == "money")
    return rows.assign(**{name: rows[name] * share for name in amounts})


def read_across(lead: pd.Series, gross: Floats, outcome: Floats) -> dict[str, float]:
    points = at_same_level(lead[_POINTS].to_numpy(np.float64), gross, outcome)
    se = lead["se"] * (outcome.std() / gross.std() if lead["se"] > 0 and gross.std() else 0)
    return {"mean": outcome.mean(), "se": se, **dict(zip(_POINTS, points, strict=True))}


def _lead_quantiles(
    leads: pd.DataFrame, ranges: pd.DataFrame, quantiles: pd.DataFrame, key: list[str]
) -> Floats:
    """(lead, level): the lead method's, as they stand around the selection."""
    mean, se = leads[key].merge(ranges, "left", key)[["mean", "se"]].to_numpy(np.float64).T
    grid = leads[key].merge(quantiles, "left", key)["value"].to_numpy()
    stretch = np.divide(leads["se"].to_numpy(np.float64), se, out=np.zeros(len(se)), where=se > 0)
    gaps = grid.reshape(len(leads), -1) - mean[:, None]
    return np.asarray(leads[["mean"]].to_numpy(np.float64) + np.sort(gaps) * stretch[:, None])


def _by_segment(
    inputs: Inputs, basis: str, shares: pd.Series, gross: Floats, outcome: Floats, out: Result
) -> None:
    leads = inputs[RESERVE_RANGES].assign(horizon="ultimate")
    share = shares.reindex(leads["segment"]).to_numpy()
    simulated = leads["segment"].isin(shares.index) & np.isnan(share)
    out.add(RESERVE_RANGES.on(basis), _scaled(RESERVE_RANGES, leads, share)[~simulated])
    leads, key = leads[simulated], ["segment", *_WHAT]
    if leads.empty:
        return
    places = shares.index.get_indexer(leads["segment"])
    read = [
        read_across(lead, gross[at], outcome[at])
        for at, (_, lead) in zip(places, leads.iterrows(), strict=True)
    ]
    rows = leads.assign(**pd.DataFrame(read, leads.index))
    out.add(RESERVE_RANGES.on(basis), rows)
    if not (ranged := leads["se"].notna().to_numpy()).any():
        return
    unsplit = {"process_se": None, "parameter_se": None, "distribution": "simulated"}
    out.add(RANGES.on(basis), rows[ranged].assign(**unsplit))
    grids = _lead_quantiles(leads[ranged], inputs[RANGES], inputs[QUANTILES], key)
    values = [
        at_same_level(grid, gross[at], outcome[at])
        for at, grid in zip(places[ranged], grids, strict=True)
    ]
    levels = leads.loc[ranged, key].merge(pd.DataFrame({"level": LEVELS}), how="cross")
    out.add(QUANTILES.on(basis), levels.assign(value=np.concatenate(values)))


def _in_total(
    inputs: Inputs, basis: str, shares: pd.Series, gross: Floats, outcome: Floats, out: Result
) -> None:
    if shares.notna().all() and np.ptp(shares) < 1e-10:
        for table in (
            table for table in (*_TOTALS, TOTAL_RESERVE_RANGE) if table.name in inputs.tables
        ):
            out.add(table.on(basis), _scaled(table, inputs[table], shares.iloc[0]))
        return
    lead, totals = inputs[TOTAL_RESERVE_RANGE].iloc[0], (gross.sum(axis=0), outcome.sum(axis=0))
    unranged = shares.index.isin(inputs[RESERVE_RANGES].query("se.isna()")["segment"])
    row = lead.to_dict() | read_across(lead, *totals)
    out.add(
        TOTAL_RESERVE_RANGE.on(basis), [row | {"mean_left_out": outcome[unranged].mean(1).sum()}]
    )
    if pd.notna(lead["se"]):
        ranges = inputs[TOTAL_RANGES].dropna(subset="se")
        ranges = ranges[(ranges["method"] == lead["method"]) & (ranges["horizon"] == "ultimate")]
        what = ranges.sort_values("measure")[_WHAT].iloc[0].to_dict()
        leads = inputs[TOTAL_RESERVE_RANGE].assign(**what)
        quantiles = _lead_quantiles(leads, ranges, inputs[TOTAL_QUANTILES], _WHAT)[0]
        values = at_same_level(quantiles, *totals)
        out.add(TOTAL_RANGES.on(basis), [row | what | {"distribution": "simulated"}])
        out.add(TOTAL_QUANTILES.on(basis), what | {"level": LEVELS, "value": values})
