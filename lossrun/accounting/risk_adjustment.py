"""The risk adjustment for non-financial risk, and its confidence level (IFRS 17.37, 64 and 119)."""

import numpy as np
import pandas as pd

from lossrun.accounting.linked import Close
from lossrun.accounting.loads import by_segment, spread
from lossrun.accounting.settings import Accounts, RiskAdjustment
from lossrun.accounting.tables import CEDED, NET, RISK_ADJUSTMENTS
from lossrun.engine.step import Result
from lossrun.errors import LossrunError
from lossrun.reserving.ranges.tables import (
    RESERVE_RANGES,
    TOTAL_QUANTILES,
    TOTAL_RANGES,
    TOTAL_RESERVE_RANGE,
)
from lossrun.reserving.valuation.tables import FAIR_VALUES, TOTAL_FAIR_VALUE
from lossrun.wording import listed

READS = (
    RESERVE_RANGES,
    TOTAL_RESERVE_RANGE,
    TOTAL_RANGES,
    TOTAL_QUANTILES,
    FAIR_VALUES,
    TOTAL_FAIR_VALUE,
)
_WHAT = ["method", "measure", "horizon"]
_IN_PROPORTION = 0.01  # the most by which the ceded shares of error and of value may differ


def risk_adjustments(
    close: Close, cells: pd.DataFrame, accounts: Accounts, out: Result
) -> pd.Series:
    """For each cell. What is ceded is gross less net, where the net has a range of its own."""
    found, chosen = pd.Series(0.0, cells.index), accounts.risk_adjustment
    has_margin = (
        close.view(FAIR_VALUES)["method"] != "none"
    ).any() and accounts.discount is not False
    if chosen is False or not (chosen or has_margin):
        if accounts.ifrs17:
            raise LossrunError(
                "`accounts.ifrs17` needs a risk adjustment, and the standard sets no level. Add "
                "yours under `accounts`, as in `risk_adjustment: {confidence: 0.75}`."
            )
        return found
    owed = cells[cells["basis"] == close.basis]
    ceded = cells[cells["basis"] != close.basis]
    gross, recovered = (rows.groupby("segment")["claims_value"].sum() for rows in (owed, ceded))
    net = gross.sub(recovered, fill_value=0)
    basis = close.basis if len(close.on(RESERVE_RANGES, close.basis)) else close.main[0]
    whole = _amounts(close, basis, gross, chosen, out)
    if whole is None:
        raise LossrunError(
            "The reserving run has no range around a positive reserve, so no confidence level can "
            "be reached. Set `accounts.risk_adjustment.load` instead."
        )
    loads = (whole / gross.where(gross > 0)).fillna(0)
    passed = (loads * recovered.clip(lower=0)).reindex(recovered.index).fillna(0)
    is_load = chosen is not None and chosen.load is not None
    if (
        len(ceded)
        and not is_load
        and (kept := _amounts(close, NET, net, chosen, Result())) is not None
    ):
        passed = _transferred(close, basis, whole, whole.sum() - kept.sum(), passed, recovered)
    found[owed.index] = spread(whole, owed, owed["claims_value"])
    found[ceded.index] = spread(passed, ceded, ceded["claims_value"])

    method = "fair_value" if chosen is None else "load" if is_load else "confidence"
    rows = [(close.basis, basis, gross.sum(), whole.sum())]
    if len(ceded):
        rows += [(CEDED, "", recovered.sum(), passed.sum())]
        rows += [(NET, NET, net.sum(), whole.sum() - passed.sum())]
    for name, ranged, value, adjustment in rows:
        figures = {"claims_value": value, "risk_adjustment": adjustment}
        level = _level(_loads(close, ranged), adjustment / value if value > 0 else np.nan)
        out.add(
            RISK_ADJUSTMENTS, [{"basis": name, "method": method, "confidence": level} | figures]
        )
    return found


def _amounts(
    close: Close, basis: str, values: pd.Series, chosen: RiskAdjustment | None, out: Result
) -> pd.Series | None:
    """By segment, on its present value. None if this basis lacks what it takes."""
    positive = values.clip(lower=0)
    if chosen is None:
        return _from_fair_value(close, basis, positive, out)
    if chosen.load is not None:
        rates = by_segment(chosen.load, values.reset_index(), "risk_adjustment.load")
        return positive * rates.to_numpy()
    if (loads := _loads(close, basis)) is None or not values.sum() > 0:
        return None
    load = max(float(np.interp(chosen.confidence or 0.5, loads.index, loads)), 0.0)
    ranges = close.on(RESERVE_RANGES, basis).set_index("segment")
    variation = (ranges["se"] / ranges["mean"].where(ranges["mean"] > 0)).reindex(values.index)
    # A segment with no range takes the others' average.
    known = positive[variation.notna()].sum()
    weights = positive * variation.fillna((positive * variation).sum() / known if known else 1)
    weights = weights if weights.sum() > 0 else positive
    return load * values.sum() * weights / weights.sum()


def _from_fair_value(close: Close, basis: str, values: pd.Series, out: Result) -> pd.Series | None:
    """Each segment's margin as a load, less its part of the credit for diversification."""
    rows = close.on(FAIR_VALUES, basis).set_index("segment")
    if not (rows["method"] != "none").any():
        return (
            None
            if basis == NET != close.main[0]
            else _from_fair_value(close, close.main[0], values, out)
        )
    if len(lacking := rows.index[rows["margin"].isna()]):
        message = (
            f"The reserving run has no risk margin for {listed(lacking)}, so no risk adjustment "
            "is carried there. See its findings, or set `accounts.risk_adjustment`."
        )
        out.find("accounts.no_risk_adjustment", "warn", message)
    margins, credit = (
        rows["margin"].fillna(0),
        close.on(TOTAL_FAIR_VALUE, basis)["diversification"].sum(),
    )
    if credit > 0:
        margins -= credit * margins.clip(lower=0) / margins.clip(lower=0).sum()
    loads = margins / rows["present_value"].where(rows["present_value"] > 0)
    return values * loads.reindex(values.index).fillna(0)


def _transferred(
    close: Close,
    basis: str,
    whole: pd.Series,
    total: float,
    pro_rata: pd.Series,
    recovered: pd.Series,
) -> pd.Series:
    """Shared among segments by how much of their standard error the reinsurance takes.

    A segment that cedes risk in proportion to its losses, as under a quota share, cedes the same
    proportion of its own adjustment, provided that the other segments can take the rest.
    """
    gross, net = (
        close.on(RESERVE_RANGES, side).set_index("segment")["se"] for side in (basis, NET)
    )
    weights = (gross - net).reindex(recovered.index).clip(lower=0).fillna(0) * (recovered != 0)
    weights = weights if weights.sum() > 0 else recovered.abs()
    whole = whole.reindex(recovered.index)
    beyond = weights / gross.reindex(recovered.index) - pro_rata / whole.where(whole > 0)
    fixed = pro_rata.where(beyond.abs() < _IN_PROPORTION, 0.0)
    others, rest = weights.where(fixed == 0, 0.0), total - fixed.sum()
    if others.sum() > 0 and 0 <= rest <= whole[others > 0].sum():
        return fixed + rest * others / others.sum()
    return max(total, 0.0) * weights / (weights.sum() or 1)


def _loads(close: Close, basis: str) -> pd.Series | None:
    """By level: how far the whole book's leading range stands above its mean, as a share of it."""
    lead = close.on(TOTAL_RESERVE_RANGE, basis).dropna(subset="se")
    ranges = close.on(TOTAL_RANGES, basis).dropna(subset="se").query("horizon == 'ultimate'")
    ranges = ranges[ranges["method"].isin(lead["method"])].sort_values("measure")[:1]
    if ranges.empty or not (ranged := (lead["mean"] - lead["mean_left_out"]).iloc[0]) > 0:
        return None
    values = close.on(TOTAL_QUANTILES, basis).merge(ranges[_WHAT]).set_index("level")["value"]
    mean, se = ranges[["mean", "se"]].iloc[0]
    return (values.sort_index() - mean) * (lead["se"].iloc[0] / se if se else 0) / ranged


def _level(loads: pd.Series | None, load: float) -> float:
    if loads is None or not np.ptp(loads.to_numpy()) > 0:
        return np.nan
    return float(np.interp(load, loads, loads.index))
