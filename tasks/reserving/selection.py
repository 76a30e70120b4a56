"""Blend the methods into one reserve, and split it into paid, case and IBNR."""

import numpy as np
import pandas as pd

from lossrun.actuarial.reserving.recipes import standard_1
from lossrun.book.reserving import MEASURES, Reserving
from lossrun.store.tables.reserving import POSITIONS, RESERVES, ULTIMATES, WEIGHTS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.tasks.reserving.batch import Batch
from lossrun.tasks.step import Inputs, Result, step
from lossrun.wording import amount, listed

BY_ORIGIN = "segment origin"
_KEY = ["segment", "origin"]


@step(needs=(TRIANGLES, ULTIMATES, POSITIONS, ORIGINS), settings=lambda book: book.reserving)
def select_reserves(given: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(given), Result()
    own = _book_weights(given[ORIGINS], settings)
    recipe = _standard_weights(given, batch, settings)
    overridden = pd.MultiIndex.from_frame(recipe[_KEY]).isin(pd.MultiIndex.from_frame(own[_KEY]))
    weights = pd.concat([recipe[~overridden], own] if len(own) else [recipe])
    out.add(WEIGHTS, weights)

    blend = weights.merge(given[ULTIMATES], how="left", on=[*_KEY, "method", "measure"])
    estimates = blend[["earned_ultimate", "ultimate"]].mul(blend["weight"] * blend["carry"], axis=0)
    estimates.columns = ["ultimate", "full_ultimate"]
    selected = estimates.groupby([blend["segment"], blend["origin"]]).sum(skipna=False)
    latest = given[POSITIONS].pivot(index=_KEY, columns="measure", values="latest")
    rows = given[ORIGINS].join(selected, on=_KEY).join(latest.reindex(columns=MEASURES), on=_KEY)
    rows["case"] = rows["reported"] - rows["paid"]
    rows["ibnr"] = rows["ultimate"] - rows["reported"]
    rows["unpaid"] = rows["ultimate"] - rows["paid"]
    out.add(RESERVES, rows)

    _explain_weights(blend, out)
    _explain_reserves(rows, out)
    return out


def _standard_weights(given: Inputs, batch: Batch, settings: Reserving) -> pd.DataFrame:
    paid, reported = (
        batch.array(BY_ORIGIN, given[ULTIMATES], "ultimate", method="chain_ladder", measure=name)
        for name in MEASURES
    )
    at_oldest = batch.array(BY_ORIGIN, given[POSITIONS], "at_oldest", measure="paid") == 1
    tailed = [settings.pattern_for(segment, "paid").tail is not None for segment in batch.segments]
    found = standard_1(paid, reported, at_oldest, np.array(tailed))
    parts = (("paid", found.paid_weight, found.carry), ("reported", 1 - found.paid_weight, 1.0))
    return pd.concat(
        batch.rows(
            BY_ORIGIN,
            weight > 0,
            method="chain_ladder",
            measure=measure,
            weight=weight,
            carry=carry,
            source="standard-1",
        )
        for measure, weight, carry in parts
    )


def _book_weights(origins: pd.DataFrame, settings: Reserving) -> pd.DataFrame:
    rows = []
    entries = {name: settings.selection_for(name).weights for name in origins["segment"].unique()}
    for segment, origin in origins[_KEY].to_numpy():
        naming = [one for one in entries[segment] if one.origins is None or origin in one.origins]
        rows += [
            (segment, origin, method, measure, weight, 1.0, "book")
            for entry in naming[-1:]
            for measure in MEASURES
            for method, weight in getattr(entry, measure).items()
            if weight > 0
        ]
    return pd.DataFrame(rows, columns=[field.name for field in WEIGHTS.fields])


def _explain_weights(blend: pd.DataFrame, out: Result) -> None:
    carried = blend[blend["carry"] != 1].sort_values("origin")
    added = carried["weight"] * (carried["carry"] - 1) * carried["earned_ultimate"]
    summary = carried.assign(added=added).groupby("segment").agg({"carry": "last", "added": "sum"})
    for segment, carry, total in summary.itertuples():
        out.find(
            "selection.carried",
            "info",
            f"No paid tail is set, so standard-1 carries paid to reported at the oldest age, by a "
            f"factor of {carry:.4f}. That changes the reserve by {amount(total)}.",
            segment=segment,
            amount=abs(total),
        )
    recipe = blend[blend["source"] != "book"]
    both = recipe.groupby("segment")["measure"].transform("nunique") > 1
    for (segment, measure), rows in recipe[both & (recipe["weight"] == 1)].groupby(
        ["segment", "measure"]
    ):
        out.find(
            "selection.one_measure",
            "info",
            f"The selection for {listed(rows['origin'])} rests on {measure} chain ladder alone, as "
            "the other measure gives no usable estimate.",
            segment=segment,
        )
    for segment, rows in blend[blend["ultimate"].isna()].groupby("segment"):
        methods = listed((rows["measure"] + " " + rows["method"]).unique())
        out.find(
            "selection.no_estimate",
            "warn",
            f"The book gives weight to {methods}, which has no estimate for "
            f"{listed(rows['origin'].unique())}. Supply what the method needs, or move the weight.",
            segment=segment,
        )


def _explain_reserves(rows: pd.DataFrame, out: Result) -> None:
    rows = rows.assign(latest=rows["paid"].fillna(rows["reported"]).abs())
    null = rows[rows["ultimate"].isna()].groupby("segment")
    for segment, origins, stake in null.agg({"origin": list, "latest": "sum"}).itertuples():
        out.find(
            "reserves.missing",
            "warn",
            f"There is no reserve for {listed(origins)}, and the totals leave out its losses. "
            "The segment's other findings say which cell, factor or method is lacking.",
            segment=segment,
            amount=stake,
        )
    size = rows["unpaid"].fillna(rows["ibnr"]).abs().groupby(rows["segment"]).sum()
    # Rounding leaves specks where ultimate equals reported.
    negative = rows[rows["ibnr"] < -1e-9 * rows["reported"].abs()].groupby("segment")
    for segment, origins, total in negative.agg({"origin": list, "ibnr": "sum"}).itertuples():
        out.find(
            "reserves.negative_ibnr",
            "warn" if -total > 0.05 * size[segment] else "info",
            f"IBNR is negative for {listed(origins)}, by {amount(-total)} in all: the selection "
            "expects reported losses to fall. Check that against the open claims.",
            segment=segment,
            amount=-total,
        )
