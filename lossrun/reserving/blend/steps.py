"""The recipe blend-1: its estimates, its workings, and what a reader should know of them."""

from functools import partial
from operator import attrgetter

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.reserving.blend_factors import Factors, Measure
from lossrun.actuarial.reserving.tail_timing import yearly_decay
from lossrun.book.base import MEASURES
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.reserving.blend.mathematics.blend import BLEND_1, FALLBACKS, Blend, blend_1
from lossrun.reserving.blend.tables import BLEND_FACTORS, BLEND_ORIGINS, BLEND_TAILS
from lossrun.reserving.development.timing import time_blend_tails
from lossrun.reserving.settings import PATTERN_KEYS, Reserving
from lossrun.reserving.tables import FACTORS, IMPOSED, LINK_RATIOS, TAIL_TIMING, ULTIMATES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import amount, listed

NEEDS = (TRIANGLES, FACTORS, LINK_RATIOS, ORIGINS)
_NOTABLE = 0.1  # of the reserve


def book_tail(inputs: Inputs, batch: Batch, settings: Reserving, measure: str) -> Floats:
    """(segment,): NaN where the book sets none, or its curve gives none."""
    chosen = batch.array("segment", inputs[FACTORS], "selected", measure=measure, source="tail")
    tails = map(partial(settings.tail_for, measure=measure), batch.segments)
    off = np.array([tail is not None and tail.method == "none" for tail in tails])
    return np.where(off & np.isnan(chosen), 1.0, chosen)


def blend_of(inputs: Inputs, batch: Batch, settings: Reserving) -> tuple[Blend, Floats, Floats]:
    """With the premium, or else exposure, and the earned shares that it was given."""
    measures, factors = {}, inputs[FACTORS]
    imposed = factors[factors["source"].isin(IMPOSED)]
    for name, triangle in batch.triangles.items():
        typed = batch.array("segment age", imposed, "age", measure=name) > 0
        sound = batch.array("segment age", factors, "thin", measure=name) == 0
        chosen = np.zeros_like(sound)
        for choice, members in batch.alike(partial(settings.pattern_for, measure=name)):
            chosen[members] = [
                choice.development.is_chosen(age, triangle.step) for age in triangle.ages.tolist()
            ]
        taken = (typed | (sound & chosen))[:, :-1]
        from_book = np.where(taken, batch.pattern(factors, name).factors, np.nan)
        tail = book_tail(inputs, batch, settings, name)
        measures[name] = Measure(triangle, batch.used(inputs, name), from_book, tail)
    premium, exposure, share = (
        batch.array(BY_ORIGIN, inputs[ORIGINS], name)
        for name in ("premium", "exposure", "earned_share")
    )
    volume = np.where(np.isnan(premium).all(axis=1, keepdims=True), exposure, premium)
    return blend_1(measures.get("paid"), measures.get("reported"), volume, share), volume, share


@step(
    needs=NEEDS,
    settings=reads("reserving", *PATTERN_KEYS, "cash_flows", "selection.recipe"),
    makes=(ULTIMATES, BLEND_ORIGINS, BLEND_TAILS, BLEND_FACTORS, TAIL_TIMING),
)
def blend_estimates(inputs: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(inputs), Result()
    blend, volume, share = blend_of(inputs, batch, settings)
    parts = (
        (blend.paid, blend.paid_ultimate, blend.paid_weight),
        (blend.reported, blend.reported_ultimate, 1 - blend.paid_weight),
    )
    for measure, (part, earned, weight) in zip(MEASURES, parts, strict=True):
        if measure not in batch.triangles:
            continue
        present, known = ~np.isnan(part.triangle.latest), ~np.isnan(earned)
        total, inside = (amounts.sum(axis=1, where=known) for amounts in (earned, part.projected))
        tail = np.where(known.any(axis=1) & ~(inside > 0), 1.0, ratio(total, inside))
        expected = part.loss_ratio * volume * tail[:, None]
        full = earned + np.where(np.isnan(expected), earned, expected) * (1 / share - 1)
        estimates = {"ultimate": full, "earned_ultimate": earned, "expected": expected}
        key = {"method": "blend", "measure": measure, "latest": part.triangle.latest}
        out.add(ULTIMATES, batch.rows(BY_ORIGIN, present, **key, **estimates))
        workings = {"developed": part.developed, "loss_ratio": part.loss_ratio, "weight": weight}
        workings |= {"projected": part.projected, "carry": earned - part.projected}
        workings |= {"still_open": blend.still_open, "tail": blend.tail.amount}
        workings["settled"] = blend.settled[:, None]
        out.add(BLEND_ORIGINS, batch.rows(BY_ORIGIN, present, measure=measure, **workings))
        _tabulate_factors(inputs, batch, measure, part.factors, tail, out)
        untimed = ~(np.abs(book_tail(inputs, batch, settings, measure) - 1) > 0)
        decay = yearly_decay(tail - 1, part.run_off, BLEND_1.run_off)
        time_blend_tails(batch, measure, decay, untimed & (np.abs(tail - 1) > 1e-12), settings, out)
    relied_on = np.array(
        [settings.selection_for(segment).recipe == "blend-1" for segment in batch.segments]
    )
    _explain_fallbacks(batch, blend, relied_on, out)
    _show_tail(batch, blend, relied_on, out)
    return out


def _tabulate_factors(
    inputs: Inputs, batch: Batch, measure: str, factors: Factors, tail: Floats, out: Result
) -> None:
    spanned = batch.array("segment age", inputs[FACTORS], "age", measure=measure) > 0
    by_age = factors.triangle.by_age
    columns = {
        "averaged": by_age(factors.averaged),
        "open_share": by_age(factors.base),
        "complement": by_age(factors.complement),
        "credibility": by_age(factors.credibility),
        "selected": by_age(factors.pattern.factors, tail),
        "to_ultimate": factors.pattern.to_ultimate * tail[:, None],
        "late_from": factors.late_from[:, None],
    }
    out.add(BLEND_FACTORS, batch.rows("segment age", spanned, measure=measure, **columns))


def _explain_fallbacks(batch: Batch, blend: Blend, relied_on: Bools, out: Result) -> None:
    present = ~np.isnan(blend.latest)
    for name, where in blend.fallbacks.items():
        if name in ("paid_only", "reported_only"):
            continue  # the selection says so
        for index, segment in batch.each(where & present & relied_on[:, None]):
            message = f"blend-1 for {listed(batch.origins(where[index]))}: {FALLBACKS[name]}"
            out.find(f"blend.{name}", "info", message, segment=segment)


def _show_tail(batch: Batch, blend: Blend, relied_on: Bools, out: Result) -> None:
    tail, known = blend.tail, ~np.isnan(blend.ultimate)

    def of_run_off(column: str) -> Floats:
        reported, paid = (attrgetter(column)(part.run_off) for part in parts)
        return np.asarray(np.where(tail.by_reported, reported, paid))

    parts, total = (blend.reported, blend.paid), tail.amount.sum(axis=1, where=known)
    columns = {
        "growth": np.where(np.isnan(blend.settled), np.nan, tail.growth),
        "credibility": of_run_off("credibility"),
        "on_case": tail.on_case,
        "measure": np.where(tail.by_reported, "reported", "paid"),
        "months": of_run_off("window.length"),
        "periods": of_run_off("window.periods"),
        "latest_share": of_run_off("latest"),
        "decay_seen": of_run_off("seen"),
        "decay": of_run_off("decay"),
        "on_loss": tail.on_size,
        "amount": total,
    }
    out.add(BLEND_TAILS, batch.rows("segment", tail.applies & known.any(axis=1), **columns))
    reserve = np.abs((blend.ultimate - blend.latest).sum(axis=1, where=known))
    run_on = tail.on_size * np.nansum(np.fmax(blend.paid.projected, blend.reported.projected), 1)
    unsure = of_run_off("unestablished") & (run_on > _NOTABLE * reserve)
    for index, segment in batch.each(relied_on & tail.applies & unsure):
        message = (
            f"{columns['measure'][index].capitalize()} development has not begun to slow by the "
            "oldest age, so blend-1's tail assumes a typical rate of decay, and adds "
            f"{amount(total[index])} to the reserve. Set a `tail` if you know this business "
            "better."
        )
        out.find("tail.assumed", "warn", message, segment=segment, amount=total[index])
