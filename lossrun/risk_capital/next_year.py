"""Units for next year's business, from each line's past loss ratios."""

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.ranges import combined_se
from lossrun.engine.step import Result
from lossrun.reserving.ranges.lines import Correlations
from lossrun.risk_capital.mathematics.next_year import loss_ratio_outlook
from lossrun.risk_capital.reserving_run import (
    POOLED,
    Reader,
    months_between,
    payout_of,
    two_moment_source,
)
from lossrun.risk_capital.settings import Capital
from lossrun.risk_capital.units import Member, assume

_YEARS_OF_HISTORY = 10


def _by_line(origins: pd.DataFrame) -> pd.DataFrame:
    """Each part repeats its parent's premium, so only its losses are added."""
    lines = origins["parent"]
    ultimate = origins["ultimate"].groupby([lines, origins["origin_start"]])
    whole = origins.assign(ultimate=ultimate.transform("sum", skipna=False))
    return whole[lines == origins["segment"]]


def next_year_members(
    read: Reader, origins: pd.DataFrame, settings: Capital, joint: Correlations, out: Result
) -> list[Member]:
    origins = _by_line(origins)
    known = origins[(origins["premium"] > 0) & origins["ultimate"].notna()]
    if known.empty:
        message = (
            "There is no premium, so capital covers the reserves and no new business. "
            "Add `exposures`, or model the lines under `capital.units`."
        )
        out.find("capital.no_premium", "info", message)
        return []
    span = months_between(known["origin_start"], known["origin_end"]) / 12 * known["earned_share"]
    known = known.assign(back=(known["age"] - 1) // 12, span=span)
    years = known.groupby(["segment", "back"])[["premium", "ultimate", "span"]].sum()
    found = []
    for segment, rows in years.groupby("segment"):
        if rows.index[0][1] > 0:
            message = "The latest year has no premium or no estimate, so no next year is modelled."
            out.find("capital.no_next_year", "info", message, segment=segment)
            continue
        premium = rows["premium"].iloc[0] / rows["span"].iloc[0]
        past = rows[["premium", "ultimate"]].to_numpy()[:_YEARS_OF_HISTORY]
        try:
            mean, sd = loss_ratio_outlook(*past.T)
        except Unsuitable as reason:
            message = f"{reason}, so its next year is left out. Model it under `capital.units`."
            out.find("capital.no_next_year", "warn", message, segment=segment, amount=premium)
            continue
        found.append((premium * sd, premium * mean, premium, segment))
    found.sort(reverse=True)
    members, largest = [], settings.reserves.largest
    for sd, mean, premium, segment in found[:largest]:
        paid = payout_of(read, segment, np.zeros(1), np.ones(1))
        source = two_moment_source(segment, settings.horizon, mean, sd)
        members.append(Member("next_year", source, premium=premium, paid=paid, segment=segment))
    if rest := found[largest:]:
        (sds, means, premiums), names = (
            np.array([line[:3] for line in rest]).T,
            [line[3] for line in rest],
        )
        sd = combined_se(sds, joint.mean(sds, names))
        pooled = two_moment_source(POOLED, settings.horizon, means.sum(), sd)
        members.append(Member("next_year", pooled, premium=premiums.sum(), segment=names[0]))
    if members:
        words = (
            "Each segment writes its latest year's premium again. The loss ratio is lognormal, "
            f"with the mean and variability of up to {_YEARS_OF_HISTORY} past years' ultimates: "
            "no trend, no rate change, and no catastrophe worse than those years had."
        )
        assume(out, "Next year", words)
    return members
