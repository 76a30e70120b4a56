"""Check that each of the book's choices matches the triangles at this close."""

import math
from collections.abc import Collection, Iterable, Set
from itertools import product, starmap

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import months_of
from lossrun.book.base import MEASURES, Judgement
from lossrun.engine.step import Inputs, Result
from lossrun.errors import LossrunError
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.reserving.development.settings import AgeChoice, Development, Exclusion
from lossrun.reserving.group.exchange import rates_of
from lossrun.reserving.selection.cells import Cells
from lossrun.reserving.settings import Expected, Reserving, TypedUltimate, Weights
from lossrun.wording import amount, listed


def check_choice(place: str, choice: Judgement, cells: Cells, inputs: Inputs, out: Result) -> None:
    if isinstance(choice, Exclusion):
        _check_exclusion(place, choice, cells, inputs, out)
    elif isinstance(choice, Development):
        if choice.factors:
            _check_factors(place, choice, cells, out)
        if choice.by_age:
            _check_by_age(f"{place}.by_age", choice, cells, out)
    elif isinstance(choice, TypedUltimate):
        _check_ultimate(place, choice, cells, inputs, out)
    elif isinstance(choice, Weights):
        origins = cells.distinct("origin")
        warn_unmatched(place, "origin", set(choice.origins or ()) - set(origins), out, origins)
    elif isinstance(choice, Expected) and isinstance(
        rates := choice.loss_ratio or choice.loss_cost, dict
    ):
        origins = cells.distinct("origin")
        warn_unmatched(place, "origin", set(rates) - {"default", *origins}, out, origins)


def _nearest_start(age: int, cells: Cells) -> int | None:
    """The starting age that takes an average picked at `age`."""
    alone = Development(by_age={age: AgeChoice()})
    return next((start for start in cells.ages[:-1] if alone.choice_at(start, cells.step)), None)


def carried_across(place: str, choice: Judgement, cells: Cells, inputs: Inputs) -> str | None:
    """What becomes of a choice that lies between this close's ages, if it still has an effect."""
    if isinstance(choice, AgeChoice) and choice.factor is None:
        age = int(place.rpartition(".")[2])
        if (start := _nearest_start(age, cells)) not in (None, age):
            return (
                f"`{place}` lies between this valuation's ages, so it applies from age {start}, "
                "unless that age has a choice of its own."
            )
    if not isinstance(choice, Exclusion) or inputs.facts.as_of is None:
        return None
    is_end = cells.on_grid(cells["age"]) & (cells["age"] > cells.ages[0])
    valuations = months_of(cells["valuation"])
    if choice.valuation is not None:
        end, what = months_of(choice.valuation), "diagonals"
    elif choice.age is not None and (of_origin := cells["origin"] == choice.origin).any():
        end = (valuations - cells["age"])[of_origin][0] + choice.age + cells.step
        is_end, what = is_end & of_origin, "link ratios"
    else:
        return None
    gaps = np.abs(valuations[is_end] - end)
    if 0 < gaps.min(initial=cells.step) < cells.step and end < months_of(inputs.facts.as_of):
        return (
            f"`{place}` excludes {choice}, which lies between this valuation's {what}. Those that "
            "overlap it are left out."
        )
    return None


def require_span(place: str, choice: Development, cells: Cells, settings: Reserving) -> None:
    """Claim records give triangles of any step, so a typed-in factor must show its own length.

    Its `span` does, or else the spacing of the typed ages, which suits only one length of step.
    """

    def is_plain(ages: Collection[int]) -> bool:
        return not ages or math.gcd(12, *(age - min(ages) for age in ages)) == cells.step

    by_age = [age for age, entry in choice.by_age.items() if entry.factor and not entry.span]
    measures = [name for name in MEASURES if place.endswith(f".{name}.development")] or MEASURES
    patterns = starmap(settings.pattern_for, product(cells.by_segment, measures))
    if not is_plain(by_age):
        key, ages, where = "by_age", by_age, "each `factor`"
    elif not (is_plain(choice.factors) or all(pattern.development.span for pattern in patterns)):
        key, ages, where = "factors", list(choice.factors), "`factors`"
    else:
        return
    raise LossrunError(
        f"The book's `{place}.{key}` types in a factor from age {listed(sorted(ages))}, but does not "
        f"say how many months it covers, and the triangles have steps of {cells.step} months. Beside "
        f"{where}, add `span: 12` for a year or `span: 3` for a quarter."
    )


def warn_of_new_step(
    place: str, choice: Judgement, cells: Cells, factors_then: pd.DataFrame, out: Result
) -> None:
    """An average or an exclusion names where a step starts or ends, and not how long it is."""
    is_average = isinstance(choice, AgeChoice) and choice.factor is None
    if not (is_average or (isinstance(choice, Exclusion) and (choice.age or choice.valuation))):
        return
    ages = factors_then.loc[factors_then["segment"] == next(iter(cells.by_segment)), "age"]
    step_then = math.gcd(*(ages - ages.min()))
    if step_then not in (0, cells.step):
        message = (
            f"`{place}` was chosen for link ratios of {step_then} months, and now applies to ratios "
            f"of {cells.step}. Check that it still covers the development that you meant."
        )
        out.find("judgement.carried", "warn", message)


def _check_by_age(place: str, choice: Development, cells: Cells, out: Result) -> None:
    typed = {age: entry for age, entry in choice.by_age.items() if entry.factor}
    lapsed = {
        age
        for age, entry in typed.items()
        if not (cells.on_grid(age).any() and entry.covers(cells.step))
    }
    if lapsed:
        out.find(
            "judgement.unmatched",
            "warn",
            f"`{place}` has no effect for {listed(sorted(lapsed))}: this valuation's factors each "
            f"cover {cells.step} months, and start at ages {listed(cells.ages[:-1], 12)}. Select "
            "them again at those ages, and remove the old ones."
            + " With claim records, `shaping.age_grain: quarter` keeps the same ages at every "
            "quarter end." * (cells.step > 3),
        )
    idle = {age for age in set(choice.by_age) - lapsed if _nearest_start(age, cells) is None}
    reach = cells.ages[-1]
    while reach in typed:  # an unbroken run of factors past the oldest age is a tail
        idle.discard(reach)
        reach += cells.step
    warn_unmatched(place, "starting age", idle, out, cells.ages[:-1])


def _check_factors(place: str, choice: Development, cells: Cells, out: Result) -> None:
    ages = cells.ages
    span, reach, idle = choice.span or cells.step, ages[-1], set()
    for age in sorted(choice.factors):
        if age + span <= ages[0] or (age > reach and choice.pattern is None):
            idle.add(age)
        else:
            reach = max(reach, age + span)
    warn_unmatched(f"{place}.factors", "starting age", idle, out, ages)
    if between := sorted(age for age in set(choice.factors) - idle - set(ages) if age < ages[-1]):
        message = (
            f"`{place}.factors` start at age {listed(between)}, between the triangle's ages. They are "
            "interpolated, linearly in the share developed."
        )
        out.find("judgement.interpolated", "info", message)


def _check_ultimate(
    place: str, choice: TypedUltimate, cells: Cells, inputs: Inputs, out: Result
) -> None:
    if len(cells.by_segment) > 1:
        raise LossrunError(
            f"The book's `{place}` would give {listed(cells.by_segment, 3)} the same ultimate. "
            "Move it under its own segment in `reserving.segments`."
        )
    origins = cells.distinct("origin")
    warn_unmatched(place, "origin", {choice.origin} - set(origins), out, origins)
    losses = np.where(np.isnan(cells["reported"]), cells["paid"], cells["reported"])
    of_origin = (cells["origin"] == choice.origin) & ~np.isnan(losses)
    known = losses[of_origin][cells["age"][of_origin].argsort()]
    segment = next(iter(cells.by_segment))
    ultimate = choice.in_book_currency(rates_of(inputs).get(segment, 1))
    if len(known) and known[-1] > ultimate:
        out.find(
            "judgement.overtaken",
            "warn",
            f"`{place}` sets {choice.origin} at {amount(ultimate)}, but losses have reached "
            f"{amount(known[-1])}. Raise it, or remove it.",
            segment=segment,
            amount=known[-1] - ultimate,
        )


def warn_unmatched(
    place: str, noun: str, idle: Set[object], out: Result, known: Iterable[object]
) -> None:
    if idle:
        out.find(
            "judgement.unmatched",
            "warn",
            f"`{place}` has no effect for {listed(sorted(map(str, idle)))}: there is no such {noun}. "
            f"Remove it, or choose from {listed(known, 12)}.",
        )


def _check_exclusion(
    place: str, exclusion: Exclusion, cells: Cells, inputs: Inputs, out: Result
) -> None:
    """An exclusion of what does not exist is an error, unless it is only still to come."""
    as_of = inputs.facts.as_of
    assert as_of is not None  # triangles are dated
    if exclusion.valuation is not None:
        exists = (months_of(cells["valuation"]) == months_of(exclusion.valuation)).any()
        to_come = exclusion.valuation > as_of
    else:
        ages = cells["age"][cells["origin"] == exclusion.origin]
        if len(ages) and (exclusion.age is None or exclusion.age in ages):
            return
        exists, labels = False, inputs[ORIGIN_LABELS]
        starts = labels.loc[labels["origin"] == exclusion.origin, "origin_start"].to_numpy()
        age = exclusion.age or 1
        to_come = bool((months_of(starts) + age - 1 > months_of(as_of)).any())
        to_come = to_come and (exclusion.age is None or bool(cells.on_grid(age).any()))
    if to_come and not exists:
        message = f"`{place}` excludes {exclusion}, which is after the valuation date."
        out.find("judgement.later", "info", message)
    elif not exists:
        raise LossrunError(
            f"The book's `{place}` excludes {exclusion}, which is not in the triangles. Origins run from "
            f"{cells['origin'].min()} to {cells['origin'].max()}, at ages "
            f"{listed(sorted(cells.distinct('age')))}. Correct it or remove it."
        )
