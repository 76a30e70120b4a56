"""The factors of `blend-1`: recent averages, damped where noisy and filled where missing."""

from dataclasses import dataclass, replace

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, Ints, ratio
from lossrun.actuarial.reserving import mack
from lossrun.actuarial.reserving.development import (
    UNCANCELLED,
    Pattern,
    average_factors,
    thin_factors,
)
from lossrun.actuarial.triangle import Triangle

LATE = 24  # the earliest age from which a step may be damped or filled
_BULK = 2  # a year: where every origin grows so fast, most losses are still to come in


@dataclass(frozen=True)
class Constants:
    """Decays are by the year, whatever the grain."""

    decay: float  # of a link ratio's weight
    cape_cod_decay: float
    paid_weight: float  # where the two measures are equally steady
    credibility_constant: float  # the years of data that earn a credibility of ½, per unit of noise
    fade: float  # the share of the pooled pace that a noisy factor is damped towards
    run_off: float  # the usual decay of late development


@dataclass(frozen=True, eq=False)
class Measure:
    """A paid or reported triangle, with the actuary's judgement on it."""

    triangle: Triangle
    used: Bools | None = None  # (segment, origin, age - 1): the link ratios kept; default all
    typed: Floats | None = None  # (segment, age - 1): factors taken as given; NaN where none
    tail: Floats | None = None  # (segment,): NaN where the recipe is to estimate it

    @property
    def kept(self) -> Bools:
        return self.triangle.paired if self.used is None else self.triangle.paired & self.used


@dataclass(frozen=True, eq=False)
class Steps:
    """Sums over origins, with recent ones counting more. Each is (segment, age - 1)."""

    reported: Floats  # at the start of the step
    case: Floats  # likewise
    rise: Floats  # of reported
    payments: Floats


@dataclass(frozen=True, eq=False)
class Factors:
    """One measure's selection. Arrays are (segment, age - 1) unless marked."""

    triangle: Triangle
    late_from: Ints  # (segment,): the age from which steps are late
    averaged: Floats  # the recency-weighted factors
    base: Floats  # what late development is in proportion to: open case, as a share of reported
    pace: Floats  # (segment,): the late rise per unit of `base`, over all late ages
    complement: Floats  # what each factor is damped towards
    credibility: Floats  # the weight left on `averaged`; NaN where the factor is typed
    pattern: Pattern  # the factors selected, to the oldest age
    credibility_constant: Floats  # (segment,): the years of data that earn a credibility of ½
    se: Floats  # (segment,): Mack's total error, to the oldest age
    judged: Bools  # (segment,): a ratio was left out or a factor typed in
    unweighted: Bools  # recent volume was cancelled or nil, so all years count alike
    filled: Bools  # there was no usable average, so the step before runs on


def recent_sum(triangle: Triangle, cells: Floats, used: Bools, decay: float) -> Floats:
    """(segment, age - 1): `cells` summed over origins, each year older counting `decay` times."""
    years = (triangle.starts[-1] - triangle.starts) / 12
    return np.asarray((cells * (decay**years)[:, None]).sum(axis=1, where=used))


def recent_steps(paid: Measure, reported: Measure, decay: float) -> Steps:
    """Over the link ratios that both measures keep."""
    used = paid.kept & reported.kept
    (paid_from, paid_to), (start, end) = (
        [recent_sum(triangle, cells, used, decay) for cells in _ends(triangle)]
        for triangle in (paid.triangle, reported.triangle)
    )
    return Steps(start, np.maximum(start - paid_from, 0), end - start, paid_to - paid_from)


def late_age(triangle: Triangle, used: Bools) -> Ints:
    """(segment,): `LATE`, or later for as long as each step still brings in the bulk of losses."""
    counted = used & ~np.isnan(triangle.link_ratios)
    least = triangle.link_ratios.min(axis=1, where=counted, initial=np.inf)
    fast = least >= _BULK ** (triangle.step / 12)
    unbroken = np.logical_and.accumulate(fast | (triangle.ages[:-1] < LATE), axis=1)
    bulk = unbroken & fast & (counted.sum(axis=1) > 1)
    return np.asarray((bulk * triangle.ages[1:]).max(axis=1, initial=LATE))


def late_steps(triangle: Triangle, late_from: Ints, usable: Bools) -> Bools:
    """(segment, age - 1): the `usable` steps that are late, or else the last that is usable."""
    late = usable & (triangle.ages[:-1] >= late_from[:, None])
    last = usable & (usable[:, ::-1].cumsum(axis=1)[:, ::-1] == 1)
    return np.where(late.any(axis=1, keepdims=True), late, last)


def select(measure: Measure, share: Floats, constants: Constants, steps: Steps | None) -> Factors:
    """Paid's factors if there are no `steps`, and else reported's.

    A late factor that rests on n years of origins has credibility n / (n + constant × noise).
    Noise is Mack's error as a share of itself plus the latest diagonal, so a clean triangle keeps
    its own factors. Paid is damped only where it falls, towards 1. Reported is damped towards a
    rise in proportion to the case reserves open at that age.
    """
    triangle, used = measure.triangle, measure.kept
    plain = np.where(thin_factors(triangle, used), np.nan, average_factors(triangle, used))
    typed = np.full_like(plain, np.nan) if measure.typed is None else measure.typed
    is_typed, late_from = ~np.isnan(typed), late_age(triangle, used)
    late = triangle.ages[:-1] >= late_from[:, None]

    before, after = _ends(triangle)
    start, end, gross = (
        recent_sum(triangle, cells, used, constants.decay)
        for cells in (before, after, np.abs(before))
    )
    sound = (start > UNCANCELLED * gross) & (end > 0)
    averaged = np.where(sound & ~np.isnan(plain), ratio(end, start), plain)

    # On the data's own factors, so that typing one in moves no weight and no credibility.
    from_data = np.where(np.isnan(plain), typed, plain)
    se = _total_error(triangle, used, from_data, share, constants.run_off)
    noise = ratio(se, se + np.nansum(np.abs(triangle.latest), axis=1))
    credibility_constant = np.where(np.isnan(noise), 0.0, constants.credibility_constant * noise)
    years = used.sum(axis=1) * triangle.grain / 12
    credibility = np.where(late, ratio(years, years + credibility_constant[:, None]), 1.0)

    if steps is None:
        base, pace = np.full_like(plain, np.nan), np.full(len(plain), np.nan)
        complement = np.maximum(averaged, 1)
    else:
        pooled = late_steps(triangle, late_from, ~np.isnan(averaged))
        base = _base(triangle, steps, pooled, constants.run_off)
        pooled &= ~np.isnan(base)
        rise = np.maximum((end - start).sum(axis=1, where=pooled), 0)
        pace = ratio(rise, (start * base).sum(axis=1, where=pooled))
        complement = 1 + constants.fade * pace[:, None] * base
        complement = np.where(np.isnan(complement), np.maximum(averaged, 1), complement)
    chosen = np.where(is_typed, typed, complement + credibility * (averaged - complement))
    factors = _run_on(triangle, chosen, constants.run_off)
    filled = np.isnan(chosen) & ~np.isnan(factors)
    return Factors(
        triangle=triangle,
        late_from=late_from,
        averaged=averaged,
        base=base,
        pace=pace,
        complement=complement,
        credibility=np.where(is_typed, np.nan, np.where(filled, 0.0, credibility)),
        pattern=Pattern(triangle.ages, factors, triangle.oldest, np.ones(len(factors))),
        credibility_constant=credibility_constant,
        se=se,
        judged=(is_typed & triangle.links).any(axis=1) | (used != triangle.paired).any(axis=(1, 2)),
        unweighted=~sound & (plain > 0) & ~is_typed,
        filled=filled,
    )


def _ends(triangle: Triangle) -> tuple[Floats, Floats]:
    return triangle.values[..., :-1], triangle.values[..., 1:]


def _base(triangle: Triangle, steps: Steps, pooled: Bools, run_off: float) -> Floats:
    """Where no case reserves are seen, the usual run-off stands for them."""
    open_share = np.minimum(ratio(steps.case, steps.reported), 1)
    seen = (pooled & (open_share > 0)).any(axis=1, keepdims=True)
    return np.where(seen, open_share, run_off ** (triangle.ages[:-1] / 12))


def _run_on(triangle: Triangle, factors: Floats, run_off: float) -> Floats:
    """A late step with no factor brings in what the step before it did, less the usual decay."""
    found, decay = factors.copy(), run_off ** (triangle.step / 12)
    lacking = np.isnan(factors) & triangle.links & (triangle.ages[:-1] >= LATE)
    for age in (np.flatnonzero(lacking[:, 1:].any(axis=0)) + 1).tolist():
        last = np.maximum(1 - ratio(1, found[:, age - 1]), 0)
        found[:, age] = np.where(lacking[:, age], 1 + decay * last, found[:, age])
    return found


def _total_error(
    triangle: Triangle, used: Bools, factors: Floats, share: Floats, run_off: float
) -> Floats:
    """Over the origins that can be projected. A filled factor's error is its whole rise."""
    lacking = np.isnan(factors)
    pattern = Pattern(
        triangle.ages, _run_on(triangle, factors, run_off), triangle.oldest, np.ones(len(factors))
    )
    inside = mack.spread(triangle, used & ~lacking[:, None, :])
    inside = replace(
        inside,
        sigma=np.where(lacking, 0.0, inside.sigma),
        factor_se=np.where(lacking, pattern.factors - 1, inside.factor_se),
    )
    stranded = ((triangle.ahead > 0) & np.isnan(pattern.factors)[:, None, :]).any(axis=2)
    if stranded.any():
        latest, age = (
            np.where(stranded, np.nan, x) for x in (triangle.latest, triangle.latest_age)
        )
        triangle = replace(triangle, latest=latest, latest_age=age)
    errors = mack.mack_errors(
        triangle, pattern, inside, mack.Spread.of_no_tail(len(factors)), share=share
    )
    measured = (~inside.borrowed & triangle.links).any(axis=1)
    return np.where(measured, errors.total_se, np.nan)
