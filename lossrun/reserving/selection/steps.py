"""Blend the methods into one reserve, and split it into paid, case and IBNR."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.book.base import MEASURES
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.gate.tables import EXCHANGE_RATES
from lossrun.reserving.blend.tables import BLEND_ORIGINS
from lossrun.reserving.group.exchange import rates_of
from lossrun.reserving.large_losses.tables import APART
from lossrun.reserving.selection.findings import (
    explain_empty_origins,
    explain_reserves,
    explain_uncovered,
    explain_weights,
)
from lossrun.reserving.selection.mathematics import standard_1
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import FACTORS, POSITIONS, RESERVES, ULTIMATES, WEIGHTS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

_KEY = ["segment", "origin"]
ESTIMATE = [*_KEY, "method", "measure"]


@step(
    needs=(TRIANGLES, ULTIMATES, BLEND_ORIGINS, FACTORS, POSITIONS, ORIGINS),
    wants=(EXCHANGE_RATES, APART),
    settings=reads("reserving", "selection"),
    makes=(WEIGHTS, ULTIMATES, RESERVES),
)
def select_reserves(inputs: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(inputs), Result()
    rows = _origins(inputs, batch)
    from_book, typed = _book_weights(rows, settings, rates_of(inputs))
    named = {segment: settings.selection_for(segment).recipe for segment in batch.segments}
    recipes = _blend_weights(inputs)
    if "standard-1" in named.values():
        recipes = pd.concat([_standard_weights(inputs, batch), recipes])
        recipes = recipes[recipes["source"] == recipes["segment"].map(named)]
    if (apart := inputs.get(APART)) is not None:
        # Weights meant for the triangles must not displace an event's ultimate.
        events = apart.loc[apart["method"] == "event", "segment"]
        from_book = from_book[~from_book["segment"].isin(events) | (from_book["method"] == "typed")]
        recipes = _with_apart(recipes, apart, named)
    overridden = set(zip(from_book["segment"].tolist(), from_book["origin"].tolist(), strict=True))
    keys = zip(recipes["segment"].tolist(), recipes["origin"].tolist(), strict=True)
    weights = _stacked(recipes[np.array([key not in overridden for key in keys], bool)], from_book)
    out.add(WEIGHTS, weights)
    out.add(ULTIMATES, typed)

    blend = weights.merge(_stacked(inputs[ULTIMATES], typed), how="left", on=ESTIMATE)
    rows = with_reserves(rows.assign(**_weighted(rows, blend)))
    out.add(RESERVES, rows)

    explain_weights(blend, out)
    explain_empty_origins(inputs[POSITIONS], inputs[ORIGINS], blend, out)
    explain_reserves(rows, out)
    explain_uncovered(
        rows, inputs[ULTIMATES], settings, int(inputs[TRIANGLES]["origin_months"].iloc[0]), out
    )
    return out


def _with_apart(
    recipes: pd.DataFrame, apart: pd.DataFrame, named: Mapping[str, str]
) -> pd.DataFrame:
    """blend-1 takes large claims by count and size. Under any recipe an event has its own ultimate."""
    is_event = apart["method"] == "event"
    apart = apart.assign(weight=1.0, carry=0.0, source=np.where(is_event, "book", "blend-1"))
    apart = apart[is_event | (apart["segment"].map(named) == "blend-1")]
    taken = pd.MultiIndex.from_frame(recipes[_KEY]).isin(pd.MultiIndex.from_frame(apart[_KEY]))
    return _stacked(recipes[~taken], apart)


def _origins(inputs: Inputs, batch: Batch) -> pd.DataFrame:
    """With their latest amounts and age, which are null for an origin that has only premium."""
    rows = inputs[ORIGINS]
    segment, origin = (batch.labels[axis].get_indexer(rows[axis]) for axis in _KEY)

    def of_positions(column: str, measure: str) -> Floats:
        found = batch.array(BY_ORIGIN, inputs[POSITIONS], column, measure=measure)
        return np.where(origin >= 0, found[segment, origin], np.nan)

    return rows.assign(
        **{measure: of_positions("latest", measure) for measure in MEASURES},
        age=np.fmax(*(of_positions("age", measure) for measure in MEASURES)),
        # Origins' labels sort as their dates do.
        younger=rows.groupby("segment")["origin"].rank(ascending=False).astype(int) - 1,
    )


def _weighted(rows: pd.DataFrame, blend: pd.DataFrame) -> dict[str, Floats]:
    """For each of `rows`. It is null if no method has weight, or any that has is null."""
    origins, parts = (
        zip(*(frame[name].tolist() for name in _KEY), strict=True) for frame in (rows, blend)
    )
    places = {key: at for at, key in enumerate(origins)}
    at = np.array([places.get(key, len(rows)) for key in parts], dtype=np.int64)
    weight, carry = (blend[name].to_numpy(np.float64) for name in ("weight", "carry"))

    def summed(column: str) -> Floats:
        terms = weight * (blend[column].to_numpy(np.float64) + carry)
        count, total = (np.bincount(at, weights, len(rows) + 1)[:-1] for weights in (None, terms))
        return np.where(count > 0, total, np.nan)

    return {"ultimate": summed("earned_ultimate"), "full_ultimate": summed("ultimate")}


def with_reserves(rows: pd.DataFrame) -> pd.DataFrame:
    ultimate, paid, reported = rows["ultimate"], rows["paid"], rows["reported"]
    return rows.assign(case=reported - paid, ibnr=ultimate - reported, unpaid=ultimate - paid)


def _stacked(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """An empty frame has no types to lend."""
    return pd.concat([first, second] if len(second) else [first], ignore_index=True)


def _standard_weights(inputs: Inputs, batch: Batch) -> pd.DataFrame:
    paid, reported = (_sound_ladder(inputs, batch, name) for name in MEASURES)
    at_oldest = batch.array(BY_ORIGIN, inputs[POSITIONS], "at_oldest", measure="paid") == 1
    tailed = batch.array("segment", inputs[FACTORS], "age", measure="paid", source="tail") > 0
    found = standard_1(paid, reported, at_oldest, tailed)
    parts = (
        ("paid", found.paid_weight, paid * (found.carry - 1)),
        ("reported", 1 - found.paid_weight, 0.0),
    )
    what = {"method": "chain_ladder", "source": "standard-1"}
    return pd.concat(
        batch.rows(BY_ORIGIN, weight > 0, measure=measure, weight=weight, carry=carry, **what)
        for measure, weight, carry in parts
    )


def _sound_ladder(inputs: Inputs, batch: Batch, measure: str) -> Floats:
    """Chain ladder's ultimates, less those that pass through a factor on almost no volume."""
    ladder = {"method": "chain_ladder", "measure": measure}
    ultimates = batch.array(BY_ORIGIN, inputs[ULTIMATES], "earned_ultimate", **ladder)
    if measure not in batch.triangles:
        return ultimates
    thin = batch.array("segment age", inputs[FACTORS], "thin", measure=measure)[:, None, :-1] == 1
    return np.where((thin & (batch.triangles[measure].ahead > 0)).any(axis=2), np.nan, ultimates)


def _blend_weights(inputs: Inputs) -> pd.DataFrame:
    rows = inputs[BLEND_ORIGINS]
    rows = rows.loc[(rows["weight"] > 0) & rows["carry"].notna(), [*_KEY, "measure", "weight"]]
    return rows.assign(method="blend", source="blend-1", carry=0.0)  # its ultimates include that


def _book_weights(
    origins: pd.DataFrame, settings: Reserving, rates: dict[str, float]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The book's weights, and its typed-in ultimates as the rows of a method `typed`."""
    weights, typed = [], []
    chosen = {name: settings.selection_for(name) for name in origins["segment"].unique()}
    judged = [
        name for name, selection in chosen.items() if selection.weights or selection.ultimates
    ]
    for row in origins[origins["segment"].isin(judged)].itertuples() if judged else ():
        selection, key = chosen[row.segment], (row.segment, row.origin)
        rate = rates.get(row.segment, 1.0)
        if figures := [
            typed.in_book_currency(rate)
            for typed in selection.ultimates
            if typed.origin == row.origin
        ]:
            measure = "paid" if np.isnan(row.reported) else "reported"
            weights.append((*key, "typed", measure, 1.0, 0.0, "book"))
            amounts = (getattr(row, measure), figures[-1], figures[-1] * row.earned_share, np.nan)
            typed.append((*key, "typed", measure, *amounts))
            continue
        naming = [
            entry for entry in selection.weights if entry.covers(row.origin, row.younger, row.age)
        ]
        weights += [
            (*key, method, measure, weight, 0.0, "book")
            for entry in naming[-1:]
            for (method, measure), weight in entry.methods.items()
        ]
    return (
        pd.DataFrame(weights, columns=[field.name for field in WEIGHTS.fields]),
        pd.DataFrame(typed, columns=[field.name for field in ULTIMATES.fields]),
    )
