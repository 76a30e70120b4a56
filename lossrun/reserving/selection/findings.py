"""What a reader should know of the selection."""

import numpy as np
import pandas as pd

from lossrun.engine.step import Result
from lossrun.reserving.settings import Reserving
from lossrun.wording import amount, listed

_OUTGROWN_MONTHS = 24  # a list that stops this near the newest origin was meant for the youngest
_NOTABLE = 0.01  # of a segment's reserve


def explain_weights(blend: pd.DataFrame, out: Result) -> None:
    """Most selections need none of these findings, so a quick test of each keeps a draft fast."""
    if blend["carry"].any():
        _explain_carries(blend, out)
    if (blend["weight"] == 1).any():
        _explain_lone_measures(blend, out)
    if blend["ultimate"].hasnans:
        _explain_missing_estimates(blend, out)


def _explain_carries(blend: pd.DataFrame, out: Result) -> None:
    carried = blend[blend["carry"].abs() > 1e-9 * blend["earned_ultimate"].abs()]
    added = (carried["weight"] * carried["carry"]).groupby([carried["segment"], carried["source"]])
    for (segment, recipe), total in added.sum().items():
        out.find(
            "selection.carried",
            "info",
            f"Claims are still open at the oldest age, so {recipe} raises paid losses to reported "
            f"at that age. That changes the reserve by {amount(total)}.",
            segment=segment,
            amount=abs(total),
        )


def _explain_lone_measures(blend: pd.DataFrame, out: Result) -> None:
    recipe = blend[blend["source"] != "book"]
    both = recipe.groupby("segment")["measure"].transform("nunique") > 1
    for (segment, measure), rows in recipe[both & (recipe["weight"] == 1)].groupby(
        ["segment", "measure"]
    ):
        out.find(
            "selection.one_measure",
            "info",
            f"The selection for {listed(rows['origin'])} rests on {measure} alone, as "
            "the other measure gives no usable estimate.",
            segment=segment,
        )


def _explain_missing_estimates(blend: pd.DataFrame, out: Result) -> None:
    for segment, rows in blend[blend["ultimate"].isna()].groupby("segment"):
        methods = listed((rows["measure"] + " " + rows["method"]).unique())
        out.find(
            "selection.no_estimate",
            "warn",
            f"The book gives weight to {methods}, which has no estimate for "
            f"{listed(rows['origin'].unique())}. Supply what the method needs, or move the weight.",
            segment=segment,
        )


def explain_empty_origins(
    positions: pd.DataFrame, origins: pd.DataFrame, blend: pd.DataFrame, out: Result
) -> None:
    """It matters only where the selection gives weight to a projection of nothing."""
    if not (positions["latest"] == 0).any():
        return
    positions, key = (
        positions.merge(origins, on=["segment", "origin"]),
        ["segment", "origin", "measure"],
    )
    empty = (
        (positions["latest"] == 0) & (positions["to_ultimate"] > 1) & (positions["premium"] != 0)
    )
    weights = blend[blend["ultimate"] == 0].groupby(key)["weight"].sum()
    rows = positions[empty].join(weights, on=key)
    rows["stake"] = rows["premium"] * (1 - 1 / rows["to_ultimate"]) * rows["weight"]
    for (segment, measure), empties in rows.groupby(["segment", "measure"]):
        relied_on = bool((empties["weight"] > 0).any())
        out.find(
            "chain_ladder.zero_latest",
            "warn" if relied_on else "info",
            f"Nothing is {measure} yet for {listed(empties['origin'])}, so chain ladder projects an "
            "ultimate of zero. "
            + (
                "Give its weight to Bornhuetter-Ferguson or Cape Cod."
                if relied_on
                else "The selection does not rely on it."
            ),
            segment=segment,
            amount=empties["stake"].abs().sum(min_count=1),
        )


def explain_reserves(rows: pd.DataFrame, out: Result) -> None:
    null = rows["ultimate"].isna() & rows["paid"].isna() & rows["reported"].isna()
    for segment, missing in rows[null].groupby("segment") if null.any() else ():
        out.find(
            "reserves.missing",
            "warn",
            f"The data has no losses for {listed(missing['origin'])}, so the totals have no reserve "
            "for it. Add its cells, with zeros if nothing has come in.",
            segment=segment,
            amount=missing["premium"].abs().sum(),
        )
    ibnr, size = rows["ibnr"].to_numpy(), rows["unpaid"].fillna(rows["ibnr"]).abs().to_numpy()
    # Rounding leaves specks where ultimate equals reported.
    negative, labels = ibnr < -1e-9 * np.abs(rows["reported"].to_numpy()), rows["origin"].to_numpy()
    for segment, at in rows.groupby("segment").indices.items() if negative.any() else ():
        if not len(below := at[negative[at]]):
            continue
        origins, total = labels[below], ibnr[below].sum()
        out.find(
            "reserves.negative_ibnr",
            "warn" if -total > 0.05 * np.nansum(size[at]) else "info",
            f"IBNR is negative for {listed(origins)}, by {amount(-total)} in total: the selection "
            "expects reported losses to fall. Check that against the open claims.",
            segment=segment,
            amount=-total,
        )


def explain_uncovered(
    rows: pd.DataFrame, ultimates: pd.DataFrame, settings: Reserving, grain: int, out: Result
) -> None:
    """Weights that name the youngest origins miss the next one when it comes."""
    chosen = {name: settings.selection_for(name) for name in rows["segment"].unique()}
    naming = [
        name
        for name, selection in chosen.items()
        if any(weights.origins for weights in selection.weights)
    ]
    if not naming:
        return
    estimates = ultimates.set_index(["segment", "origin", "method", "measure"])["earned_ultimate"]
    for segment, origins in rows[rows["segment"].isin(naming)].groupby("segment"):
        entries = [entry for entry in chosen[segment].weights if not entry.is_general]
        covering = {
            row.younger: entry
            for row in origins.itertuples()
            for entry in entries
            if entry.covers(row.origin, row.younger, row.age)
        }
        if not covering or min(covering) * grain > _OUTGROWN_MONTHS:
            continue
        entry, typed = (
            covering[min(covering)],
            [typed.origin for typed in chosen[segment].ultimates],
        )
        newer = origins[(origins["younger"] < min(covering)) & ~origins["origin"].isin(typed)]
        if newer.empty or entry.is_by_age:
            continue
        alike = sum(
            weight * estimates.get((segment, origin, *method), np.nan)
            for origin in newer["origin"]
            for method, weight in entry.methods.items()
        )
        gap = alike - newer["ultimate"].sum(skipna=False)
        general = any(weights.is_general for weights in chosen[segment].weights)
        taken = "the weights for all origins" if general else f"the recipe {chosen[segment].recipe}"
        effect = f"would be {amount(abs(gap))} {'higher' if gap > 0 else 'lower'}"
        reserve = origins["unpaid"].fillna(origins["ibnr"]).abs().sum()
        out.find(
            "selection.uncovered",
            "info" if abs(gap) <= _NOTABLE * reserve else "warn",
            f"The book's weights name no origin as young as {listed(newer['origin'])}, which "
            f"takes {taken}. With the weights of {listed(entry.origins or ())}, the reserve "
            f"{'is unknown' if np.isnan(gap) else effect}. Extend `origins`, or replace it with "
            "`youngest` or `to_age`, which pass to newer origins at each close.",
            segment=segment,
            amount=abs(gap),
        )
