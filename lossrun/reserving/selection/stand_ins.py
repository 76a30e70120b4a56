"""Keep the totals whole: an origin that the selection cannot project carries a named stand-in."""

import numpy as np
import pandas as pd

from lossrun.engine.step import Inputs, Result, always, step
from lossrun.gate.labels import PARENTS
from lossrun.reserving.blend.tables import BLEND_ORIGINS
from lossrun.reserving.selection.steps import with_reserves
from lossrun.reserving.tables import RESERVES, STAND_INS, ULTIMATES, WEIGHTS
from lossrun.wording import amount, listed

_KEY = ["segment", "origin"]
_NEIGHBOURS = 3
_SOURCES = {
    "blend": "blend-1's estimate",
    "neighbours": "an estimate from the segment's newest other origins",
    "parent": "the development of its parent segment",
    "book": "the development of the rest of the book",
    "case": "its case reserve alone",
}


@step(
    needs=(RESERVES, WEIGHTS, BLEND_ORIGINS),
    wants=(PARENTS,),
    settings=always,
    together=True,
    replaces=(RESERVES, WEIGHTS),
    makes=(STAND_INS, ULTIMATES),
)
def complete_reserves(inputs: Inputs, settings: tuple[()]) -> Result:
    out = Result()
    out.add(STAND_INS, [])
    if not inputs[RESERVES]["ultimate"].hasnans:
        return out
    rows = inputs[RESERVES].set_index(_KEY).sort_index()
    rows["latest"] = rows["reported"].fillna(rows["paid"])
    rows["measure"] = np.where(rows["reported"].isna(), "paid", "reported")
    lacking = rows[rows["ultimate"].isna() & rows["latest"].notna()]
    if lacking.empty:
        return out
    known, parents = rows.dropna(subset="ultimate"), inputs.get(PARENTS)
    parent = pd.Series(dtype=object) if parents is None else parents.set_index("part")["segment"]
    least = lacking[["paid", "reported"]].max(axis=1)
    offers = {
        "blend": _by_blend(inputs[BLEND_ORIGINS]),
        "neighbours": _by_neighbours(lacking, known),
        "parent": _by_parent(lacking, known, parent),
        "book": _by_book(lacking, known, parent),
        "case": least,
    }
    offered = pd.DataFrame({name: offer.reindex(lacking.index) for name, offer in offers.items()})
    first = offered.astype(float).bfill(axis=1).iloc[:, 0]
    source = (
        offered.notna()
        .idxmax(axis=1)
        .where(lambda name: (name == "blend") | (first > least), "case")
    )
    ultimate = first.where(source != "case", least)
    full = ultimate / lacking["earned_share"]

    rows.loc[lacking.index, "ultimate"], rows.loc[lacking.index, "full_ultimate"] = ultimate, full
    rows = with_reserves(rows)
    out.add(RESERVES, rows.reset_index())
    named = lacking[["measure", "latest"]].assign(method="stand_in")
    estimates = named.assign(ultimate=full, earned_ultimate=ultimate, expected=np.nan)
    out.add(ULTIMATES, estimates.reset_index())
    weights = inputs[WEIGHTS]
    out.add(WEIGHTS, weights[~pd.MultiIndex.from_frame(weights[_KEY]).isin(lacking.index)])
    out.add(WEIGHTS, named.assign(weight=1.0, carry=0.0, source="stand_in").reset_index())
    reserve = rows["unpaid"].fillna(rows["ibnr"])[lacking.index]
    found = named.assign(source=source, reserve=reserve, premium=lacking["premium"]).reset_index()
    out.add(STAND_INS, found)
    _explain(found, out)
    return out


def _by_blend(workings: pd.DataFrame) -> pd.Series:
    weighed = workings.query("weight > 0").set_index(_KEY)
    return (
        (weighed["weight"] * (weighed["projected"] + weighed["carry"]))
        .groupby(_KEY)
        .sum(skipna=False)
    )


def _by_neighbours(lacking: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    """By premium, or else origin for origin. With neither premium nor loss there is no business.

    Neighbours that have had no loss yet do not show that there will be none.
    """
    newest = known.groupby("segment").tail(_NEIGHBOURS)
    segments = lacking.index.get_level_values("segment")

    def by(volume: str) -> pd.Series:
        sums = newest.loc[newest[volume] > 0, ["ultimate", volume]].groupby("segment").sum()
        rates = sums["ultimate"] / sums[volume]
        return lacking[volume] * rates[rates != 0].reindex(segments).to_numpy()

    return by("premium").fillna(by("earned_share").where(lacking["latest"] != 0))


def _by_parent(lacking: pd.DataFrame, known: pd.DataFrame, parent: pd.Series) -> pd.Series:
    segments, origins = (lacking.index.get_level_values(name) for name in _KEY)
    place = pd.MultiIndex.from_arrays([segments.map(parent), origins])
    lender = known.reindex(place).set_axis(lacking.index)
    alike = (lender["measure"] == lacking["measure"]) & (lender["latest"] > 0)
    return lacking["latest"] * lender["ultimate"] / lender["latest"].where(alike)


def _by_book(lacking: pd.DataFrame, known: pd.DataFrame, parent: pd.Series) -> pd.Series:
    """The same origin in the other segments: Bornhuetter-Ferguson, or else chain ladder."""
    found = []
    # Large claims share their parent's premium, which must count once.
    premium, own_premium = (
        rows["premium"].where(
            (rows["premium"] > 0) & ~rows.index.get_level_values("segment").isin(parent.index)
        )
        for rows in (known, lacking)
    )
    for measure, origins in lacking.groupby("measure"):
        to_come = known["ultimate"] - known[measure]
        by_premium, by_loss = (
            _pooled(to_come, volume).reindex(origins.index.get_level_values("origin")).to_numpy()
            for volume in (premium, known[measure])
        )
        rest = (own_premium[origins.index] * by_premium).fillna(origins["latest"] * by_loss)
        found.append(origins["latest"] + rest)
    return pd.concat(found)


def _pooled(amounts: pd.Series, volume: pd.Series) -> pd.Series:
    sums = pd.DataFrame({"amount": amounts, "volume": volume}).dropna().groupby("origin").sum()
    return sums["amount"] / sums["volume"].where(sums["volume"] > 0)


def _explain(found: pd.DataFrame, out: Result) -> None:
    stake = found[["reserve", "latest"]].abs().max(axis=1)
    found = found.assign(stake=stake.where(stake > 0, found["premium"].abs()))
    for (segment, source), origins in found.groupby(["segment", "source"]):
        out.find(
            "reserves.stand_in",
            "warn" if origins["stake"].sum() > 0 else "info",
            f"The selection cannot project {listed(origins['origin'])}, so {_SOURCES[source]} stands in, "
            f"with a reserve of {amount(origins['reserve'].sum())}. To select it yourself, type in the "
            "factor that it lacks, or an ultimate under `selection.ultimates`.",
            segment=segment,
            amount=origins["stake"].sum(),
        )
