"""Discount each segment's cash flows, and add its margin for risk."""

from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.draws import Draws
from lossrun.actuarial.reserving.ranges import combined_se
from lossrun.engine.step import Inputs, Result, step
from lossrun.errors import LossrunError
from lossrun.reserving.ranges.lines import Correlations
from lossrun.reserving.ranges.tables import QUANTILES, RANGES, RESERVE_RANGES, SEGMENT_LINES
from lossrun.reserving.settings import Reserving, switched_on
from lossrun.reserving.valuation.margins import FROM_RANGE, default_value, value_by, wanted
from lossrun.reserving.valuation.mathematics.margins import level_reached
from lossrun.reserving.valuation.mathematics.valuation import Liability, YieldCurve
from lossrun.reserving.valuation.settings import FairValue, points_of
from lossrun.reserving.valuation.tables import (
    CASH_FLOWS,
    FAIR_VALUES,
    RISK_MARGINS,
    TOTAL_FAIR_VALUE,
    UNSPREAD,
    YIELD_CURVES,
)
from lossrun.wording import listed

_SLICES = 2000  # of the lead range


def liability(flows: pd.DataFrame | None, curve: YieldCurve) -> Liability:
    """From rows of `cash_flows`. A segment that owes nothing has none."""
    if flows is None:
        return Liability(np.empty(0), np.empty(0), curve)
    times, period = np.unique(flows["time"].to_numpy(), return_inverse=True)
    return Liability(
        times, np.bincount(period, flows["payment"].to_numpy()).astype(np.float64), curve
    )


def by_segment(rows: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    return {} if rows is None else dict(iter(rows.groupby("segment")))


@step(
    needs=(RESERVE_RANGES, RANGES, SEGMENT_LINES),
    wants=(CASH_FLOWS, QUANTILES, UNSPREAD),
    settings=switched_on(("discount", "fair_value"), "ranges"),
    together=True,
    makes=(FAIR_VALUES, RISK_MARGINS, YIELD_CURVES, TOTAL_FAIR_VALUE),
)
def value_reserves(inputs: Inputs, settings: Reserving) -> Result:
    out, flows, ranges = Result(), by_segment(inputs.get(CASH_FLOWS)), lead_draws(inputs)
    unspread, segments = by_segment(inputs.get(UNSPREAD)), inputs[RESERVE_RANGES]["segment"]
    values, rates = [], []
    margins: list[dict[str, Any]] = []
    for segment in segments:
        discount, fair_value = (
            settings.section(name, segment) for name in ("discount", "fair_value")
        )
        if discount is None:
            if fair_value is not None:
                raise LossrunError(
                    f"The book has `fair_value` for {segment}, but no rates. Add "
                    "`discount: {curve: ...}` under `reserving`."
                )
            continue
        points = points_of(discount.curve)
        rates += [{"segment": segment, "term": term, "rate": rate} for term, rate in points]
        row: dict[str, Any] = {
            "segment": segment,
            "method": fair_value.margin if fair_value else "none",
        }
        if segment not in unspread:
            owed = liability(flows.get(segment), YieldCurve(*np.array(points).T))
            row |= {"nominal": owed.payments.sum(), "present_value": owed.value()}
            row |= {"duration": owed.duration, "margin": 0.0, "adjustment": 0.0, "own_credit": 0.0}
            if not owed.value() > 0:
                message = "The present value is not positive, so it has no duration or load."
                out.find("fair_value.not_positive", "info", message, segment=segment)
            if fair_value is not None:
                found = _margins(segment, fair_value, owed, ranges.get(segment), out)
                margins += found.values()
                carried = found.get(fair_value.margin, {})
                row |= {name: carried.get(name, np.nan) for name in ("margin", "adjustment")}
                row["own_credit"] = (
                    default_value(fair_value.own_credit, owed) if fair_value.own_credit else 0.0
                )
        values.append(row)
    if not values:
        return out
    table = pd.DataFrame(values).reindex(columns=FAIR_VALUES.schema.names)
    table["fair_value"] = table["present_value"] + table["margin"]
    out.add(FAIR_VALUES, table)
    out.add(RISK_MARGINS, margins)
    out.add(YIELD_CURVES, rates)
    out.add(
        TOTAL_FAIR_VALUE,
        [_total(table, segments, Correlations(settings.ranges, inputs[SEGMENT_LINES]))],
    )
    return out


def lead_draws(inputs: Inputs, count: int = _SLICES) -> dict[str, Draws]:
    """The lead range of each segment that has one, as it stands around the selection."""
    if (quantiles := inputs.get(QUANTILES)) is None:
        return {}
    key = ["segment", "method", "measure"]
    ranges = inputs[RANGES].query("horizon == 'ultimate'")
    lead = (
        inputs[RESERVE_RANGES]
        .dropna(subset=["mean", "se"])
        .merge(ranges, on=key, suffixes=("_led", ""))
    )
    grids = by_segment(quantiles.merge(lead[[*key, "horizon"]]).sort_values("level"))
    found = {}
    for row in lead.itertuples():
        gaps = grids[row.segment]["value"].to_numpy() - row.mean
        values = Draws.from_quantiles(gaps * (row.se_led / row.se if row.se else 0), count).values
        found[row.segment] = Draws(values - values.mean() + row.mean_led)
    return found


def _margins(
    segment: str, fair_value: FairValue, owed: Liability, draws: Draws | None, out: Result
) -> dict[str, dict[str, Any]]:
    rows: dict[str, dict[str, Any]] = {}
    refused: dict[str, list[str]] = {}
    notes: dict[str, list[str]] = {}
    for name in dict.fromkeys([fair_value.margin, *wanted(fair_value)]):
        try:
            found = value_by(name, fair_value, owed, draws)
        except Unsuitable as why:
            refused.setdefault(str(why), []).append(name)
            continue
        placed = draws is not None and draws.mean > 0 and np.isfinite(found.load)
        level = level_reached(draws, found.load) if draws is not None and placed else np.nan
        figures = {"margin": found.margin, "load": found.load, "adjustment": found.adjustment}
        rows[name] = {"segment": segment, "method": name, "level": level, **figures}
        for note in (*found.notes, *["There is no range to place it in."] * (not placed)):
            notes.setdefault(note, []).append(name)
    for words, names in refused.items():
        carried = fair_value.margin in names
        message = f"There is no margin by {listed(names, 10)}{', and so no fair value' * carried}. {words}"
        where = {"segment": segment, "amount": abs(owed.value())}
        out.find("fair_value.unsuitable", "warn" if carried else "info", message, **where)
    for words, names in notes.items():
        out.find("fair_value.note", "info", f"By {listed(names, 10)}: {words}", segment=segment)
    return rows


def _total(table: pd.DataFrame, segments: pd.Series, joint: Correlations) -> dict[str, Any]:
    """Margins that rest on a range add as standard errors do. The others just add."""
    known = table.dropna(subset="fair_value")
    sums = known[["nominal", "present_value", "margin", "fair_value", "own_credit"]].sum(
        min_count=1
    )
    pooled = known[known["method"].isin(FROM_RANGE) & (known["margin"] > 0)]
    margins = pooled["margin"].to_numpy(np.float64)
    correlation = joint.mean(margins, list(pooled["segment"]))
    credit = margins.sum() - combined_se(margins, correlation)
    return {
        **sums,
        "diversification": credit,
        "diversified": sums["fair_value"] - credit,
        "segments_left_out": len(segments) - len(known),
    }
