"""Estimate the segments of large claims by count and size, and those of events as the book says."""

import numpy as np

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.book.overrides import narrowed
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Result, always, step
from lossrun.gate.labels import PARENTS
from lossrun.reserving.blend.tables import BLEND_ORIGINS
from lossrun.reserving.large_losses.mathematics import count_and_size
from lossrun.reserving.large_losses.tables import (
    APART,
    EVENT_SEGMENTS,
    LARGE_CLAIM_RESERVES,
    LARGE_CLAIM_TRIANGLES,
)
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import FACTORS, POSITIONS, ULTIMATES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import amount

_KEY = ["segment", "origin"]
_ESTIMATE = [*_KEY, "method", "measure"]


@step(
    needs=(LARGE_CLAIM_TRIANGLES, TRIANGLES, ORIGINS, FACTORS, BLEND_ORIGINS, PARENTS),
    settings=always,
    together=True,
    makes=(ULTIMATES, LARGE_CLAIM_RESERVES, APART),
)
def count_large_claims(inputs: Inputs, settings: tuple[()]) -> Result:
    out, cells = Result(), inputs[TRIANGLES].merge(inputs[LARGE_CLAIM_TRIANGLES])
    cells["measure"] = np.where(
        cells["reported"].notna().groupby(cells["segment"]).transform("any"), "reported", "paid"
    )
    for (measure, *_), on_grid in cells.groupby(["measure", *TRIANGLES.batch_by]):
        batch = Batch(Inputs(inputs.facts, {TRIANGLES.name: on_grid}))
        count, entry, known = map(batch.triangle, ("count", "on_entry", "amount"))
        losses, share = (
            batch.triangles[measure],
            batch.array(BY_ORIGIN, inputs[ORIGINS], "earned_share"),
        )
        volume = _volume(inputs, batch, share)
        found = count_and_size(count, entry, known, losses.values - known.values, volume, share)
        new_claims = found.to_come * found.size
        at_oldest = losses.latest + new_claims + found.growth
        tail = at_oldest * _tail(inputs, batch, measure)[:, None]
        present, earned = ~np.isnan(losses.latest), at_oldest + tail
        workings = {"known": count.latest, "new_claims": new_claims, "tail": tail} | vars(found)
        out.add(LARGE_CLAIM_RESERVES, batch.rows(BY_ORIGIN, present, **workings))
        # The rest of a part-elapsed period is expected to cost what the others did.
        usual = ratio(np.nansum(earned, axis=1), (volume * share).sum(1, where=~np.isnan(earned)))
        expected = usual[:, None] * volume
        estimates = {"earned_ultimate": earned, "ultimate": earned + expected * (1 - share)}
        what = {"method": "count_and_size", "measure": measure, "latest": losses.latest}
        rows = batch.rows(BY_ORIGIN, present, **what, **estimates, expected=expected * share)
        out.add(ULTIMATES, rows)
        out.add(APART, rows.dropna(subset="earned_ultimate")[_ESTIMATE])
    return out


def _volume(inputs: Inputs, batch: Batch, share: Floats) -> Floats:
    """For the full period: premium, or else exposure, or else the same for every origin."""
    volume = np.ones_like(share)
    for name in ("exposure", "premium"):
        base = ratio(batch.array(BY_ORIGIN, inputs[ORIGINS], name), share)
        volume = np.where(((base > 0) | np.isnan(share)).all(axis=1, keepdims=True), base, volume)
    return volume


def _tail(inputs: Inputs, batch: Batch, measure: str) -> Floats:
    """(segment,): as a share. It is the book's, or else what blend-1 adds to the other claims."""
    rows = inputs[BLEND_ORIGINS].query("measure == @measure").dropna(subset="carry")
    sums = rows.groupby("segment")[["carry", "projected"]].sum()
    parents = inputs[PARENTS].set_index("part")["segment"].reindex(batch.segments)
    chosen = batch.array("segment", inputs[FACTORS], "selected", measure=measure, source="tail") - 1
    lent = np.nan_to_num(ratio(*sums.reindex(parents).to_numpy(np.float64).T))
    return np.where(np.isnan(chosen), lent, chosen)


@step(
    needs=(EVENT_SEGMENTS, POSITIONS),
    settings=lambda book: narrowed(book.reserving, ["events"]) if book.reserving.events else None,
    together=True,
    makes=(ULTIMATES, APART),
)
def carry_events(inputs: Inputs, settings: Reserving) -> Result:
    out = Result()
    rows = inputs[POSITIONS].sort_values("measure").drop_duplicates(_KEY, keep="last")
    rows = rows.merge(inputs[EVENT_SEGMENTS], on="segment")
    for event in settings.events:
        if (of_event := rows[rows["event"] == event.name]).empty:
            continue
        known, weights = of_event["latest"].sum(), of_event["latest"].clip(lower=0)
        if not weights.any():  # its claims are all nil so far
            weights = of_event["origin"].eq(of_event["origin"].max()).astype(float)
        ultimate = event.ultimate * weights / weights.sum()
        of_event = of_event.assign(
            method="event", ultimate=ultimate, earned_ultimate=ultimate, expected=np.nan
        )
        out.add(ULTIMATES, of_event)
        out.add(APART, of_event[_ESTIMATE])
        if known > event.ultimate:
            message = (
                f"The event {event.name} is set at {amount(event.ultimate)}, but its losses have "
                f"reached {amount(known)}. Raise its `ultimate`."
            )
            out.find("judgement.overtaken", "warn", message, amount=known - event.ultimate)
    return out
