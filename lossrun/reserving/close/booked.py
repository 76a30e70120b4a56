"""Set the booked reserves beside the indicated ones."""

import numpy as np
import pandas as pd

from lossrun.actuarial.reserving.scoring import percentiles
from lossrun.engine.step import Inputs, Result, always, step
from lossrun.gate.labels import PARENTS
from lossrun.reserving.close.tables import BOOKED_RESERVES
from lossrun.reserving.ranges.tables import QUANTILES, RANGES, RESERVE_RANGES
from lossrun.reserving.tables import SEGMENT_RESERVES
from lossrun.wording import amount, listed

_LOW, _HIGH = 0.25, 0.95  # booked outside these levels of the range is worth a word


@step(
    needs=("data.booked", SEGMENT_RESERVES, RESERVE_RANGES, RANGES),
    wants=(QUANTILES, PARENTS),
    settings=always,
    together=True,
    makes=(BOOKED_RESERVES,),
)
def compare_booked(inputs: Inputs, settings: tuple[()]) -> Result:
    booked, out = inputs["data.booked"], Result()
    if "valuation" in booked:
        booked = booked[
            booked["valuation"].isna() | (booked["valuation"] == pd.Timestamp(inputs.facts.as_of))
        ]
    sums = (
        booked.reindex(columns=["segment", "unpaid", "ibnr"]).groupby("segment").sum(skipna=False)
    )
    reserves = inputs[SEGMENT_RESERVES].set_index("segment")
    rows = pd.DataFrame({"indicated": reserves["unpaid"]})
    apart = _with_parts_apart(sums, reserves, inputs.get(PARENTS))
    rows["booked"] = apart["unpaid"].reindex(rows.index).fillna(apart["ibnr"] + reserves["case"])
    rows["margin"] = rows["booked"] - rows["indicated"]
    rows["level"] = _levels(inputs, rows["margin"])
    out.add(BOOKED_RESERVES, rows.reset_index())

    if len(strays := sums.index.difference(rows.index)):
        message = (
            f"Reserves are booked for {listed(strays)}, which has no triangle. Check its spelling."
        )
        out.find(
            "booked.unmatched",
            "warn",
            message,
            dataset="booked",
            amount=sums.loc[strays].sum().sum(),
        )
    if len(lacking := rows.index[rows["booked"].isna()]):
        message = f"No reserve is booked at {inputs.facts.as_of} for {listed(lacking)}. Add it once it is."
        out.find("booked.missing", "info", message, dataset="booked")
    for segment, row in rows[(rows["level"] < _LOW) | (rows["level"] > _HIGH)].iterrows():
        out.find(
            "booked.far",
            "warn",
            f"The booked reserve is {amount(abs(row['margin']))} "
            f"{'above' if row['margin'] > 0 else 'below'} the indicated one, and is sufficient in "
            f"{row['level']:.0%} of outcomes. Explain the gap, or close it.",
            segment=segment,
            amount=abs(row["margin"]),
        )
    return out


def _with_parts_apart(
    booked: pd.DataFrame, reserves: pd.DataFrame, parents: pd.DataFrame | None
) -> pd.DataFrame:
    """A segment's booked reserve covers those of its large claims and events that have none.

    They are taken to be booked as indicated, so that the whole margin is the segment's.
    """
    if parents is None:
        return booked
    covered = parents[parents["segment"].isin(booked.index) & ~parents["part"].isin(booked.index)]
    parts = reserves.reindex(covered["part"])[booked.columns]
    held = parts.groupby(covered["segment"].to_numpy()).sum().reindex(booked.index, fill_value=0)
    return pd.concat([booked - held, parts])


def _levels(inputs: Inputs, margin: pd.Series) -> pd.Series:
    """The leading range was moved onto the selection, so move the margin back into its terms."""
    key = ["segment", "method", "measure"]
    lead = inputs[RESERVE_RANGES].merge(
        inputs[RANGES].query("horizon == 'ultimate'"), on=key, suffixes=("_led", "")
    )
    quantiles = inputs.get(QUANTILES)
    if quantiles is None or lead.empty:
        return margin * np.nan
    grid = quantiles.merge(lead[[*key, "horizon"]]).pivot(
        index="segment", columns="level", values="value"
    )
    lead = lead.set_index("segment").loc[grid.index]
    outcome = lead["mean"] + margin[grid.index] * (lead["se"] / lead["se_led"]).fillna(1)
    return pd.Series(percentiles(grid.to_numpy(), outcome.to_numpy()), grid.index)
