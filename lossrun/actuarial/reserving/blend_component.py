"""One measure's part in the blend: recent factors, damped where thin, and Cape Cod."""

from dataclasses import dataclass, replace

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.reserving import mack, projection
from lossrun.actuarial.reserving.development import Pattern, average_factors, early_share
from lossrun.actuarial.reserving.projection import Position
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True, eq=False)
class Measure:
    """A paid or reported triangle, with the actuary's judgement on it."""

    triangle: Triangle
    used: Bools | None = None  # (segment, origin, age - 1): the link ratios kept; default all
    typed: Floats | None = None  # (segment, age - 1): factors taken as given; NaN where none
    tail: Floats | None = None  # (segment,)


@dataclass(frozen=True, eq=False)
class Component:
    """One measure's projection to its oldest age, on the earned basis."""

    triangle: Triangle
    averaged: Floats  # (segment, age - 1): the recency-weighted factors
    complement: Floats  # (segment, age - 1): what each is damped towards
    credibility: Floats  # (segment, age - 1): the weight left on `averaged`
    pattern: Pattern  # the factors selected, typed ones included, and the tail
    developed: Floats  # (segment, origin): the share of `projected` that should have come in
    loss_ratio: Floats  # (segment, origin): Cape Cod's; NaN where chain ladder stands in
    projected: Floats  # (segment, origin): this measure at the oldest age
    doubt: Floats  # (segment,): the years of data that earn a credibility of one half
    se_last_age: Floats  # (segment,): Mack's total error, with no tail
    se_ultimate: Floats  # (segment,): with the tail
    judged: Bools  # (segment,): a ratio was left out or a factor typed in
    unweighted: Bools  # (segment, age - 1): recent volume was not positive, so all years count


def recent_factors(triangle: Triangle, used: Bools, decay: float) -> Floats:
    """(segment, age - 1): volume-weighted factors, each year older counting `decay` times less."""
    years = (triangle.starts[-1] - triangle.starts) / 12
    weight = (decay**years)[:, None]
    before, after = triangle.values[..., :-1] * weight, triangle.values[..., 1:] * weight
    return ratio(after.sum(axis=1, where=used), before.sum(axis=1, where=used))


def position(triangle: Triangle, factors: Floats, earned_share: Floats) -> Position:
    """Where each origin stands on the way to the oldest age."""
    pattern = Pattern(triangle.ages, factors, triangle.oldest, np.ones(len(factors)))
    first = triangle.ages[(~np.isnan(triangle.values)).any(axis=1).argmax(axis=1)][:, None]
    from_first = pattern.at(np.maximum(triangle.latest_age, first))
    seen = early_share(np.minimum(triangle.latest_age, first), first, triangle.grain)
    return Position(triangle.latest, ratio(from_first, seen), earned_share)


def cape_cod(at: Position, premium: Floats, years: Floats, decay: float) -> tuple[Floats, Floats]:
    """Loss ratios and ultimates. An origin with no usable premium gets chain ladder instead."""
    volume = projection.usable_volume(premium, at.latest)
    pool = replace(at, latest=np.where(np.isnan(volume), np.nan, at.latest))
    loss_ratio = projection.cape_cod_ratio(pool, volume, years, decay=decay)
    loss_ratio = np.where((loss_ratio >= 0) & ~np.isnan(volume * at.developed), loss_ratio, np.nan)
    expected = projection.bornhuetter_ferguson(at, loss_ratio * volume).earned
    return loss_ratio, np.where(np.isnan(loss_ratio), ratio(at.latest, at.developed), expected)


def project(
    measure: Measure,
    premium: Floats,
    earned_share: Floats,
    *,
    decay: float,
    cape_cod_decay: float,
    doubt: float,
    fade: float | None,
) -> Component:
    """Select one measure's factors and project it.

    A factor resting on n years of origins has credibility n / (n + `doubt` × noise). Noise is
    Mack's error as a share of itself plus the latest diagonal, so a clean triangle keeps its own
    factors. A fall is damped towards 1. Given `fade`, so is the part of a rise beyond `fade` (a
    year) times the rise before it. Steps that start within the first year are left alone.
    """
    triangle = measure.triangle
    used = triangle.paired if measure.used is None else triangle.paired & measure.used
    plain = average_factors(triangle, used)
    typed = np.full_like(plain, np.nan) if measure.typed is None else measure.typed
    tail = np.ones(len(plain)) if measure.tail is None else measure.tail
    given = ~np.isnan(typed)

    whole = Pattern(triangle.ages, np.where(given, typed, plain), triangle.oldest, tail)
    inside = mack.spread(triangle, used)

    def se(pattern: Pattern) -> Floats:
        beyond = mack.tail_spread(pattern, inside)
        errors = mack.mack_errors(triangle, pattern, inside, beyond, share=earned_share)
        return np.where(triangle.oldest > 0, errors.total_se, np.nan)

    se_last_age = se(replace(whole, tail=np.ones_like(tail)))
    se_ultimate = se_last_age if (tail == 1).all() else se(whole)
    noise = ratio(se_last_age, se_last_age + np.nansum(np.abs(triangle.latest), axis=1))
    half = np.where(np.isnan(noise), 0.0, doubt * noise)

    recent = recent_factors(triangle, used, decay)
    unweighted = ~(recent > 0) & (plain > 0)
    averaged = np.where(unweighted, plain, recent)
    years = used.sum(axis=1) * triangle.grain / 12
    credibility = np.where(triangle.ages[:-1] < 12, 1.0, ratio(years, years + half[:, None]))

    factors, complement = np.empty_like(plain), np.empty_like(plain)
    by_step = np.nan if fade is None else fade ** (triangle.step / 12)
    # The first step has none before it, so the second speaks for it.
    rise = np.fmax(averaged[:, 1:2] - 1, 0).sum(axis=1) / by_step**2
    for age in range(plain.shape[1]):
        own = averaged[:, age]
        ceiling = np.inf if fade is None else 1 + by_step * rise
        complement[:, age] = np.clip(own, 1, ceiling)
        damped = complement[:, age] + credibility[:, age] * (own - complement[:, age])
        factors[:, age] = np.where(given[:, age], typed[:, age], damped)
        rise = np.fmax(factors[:, age] - 1, 0)

    at = position(triangle, factors, earned_share)
    loss_ratio, projected = cape_cod(at, premium, triangle.starts / 12, cape_cod_decay)
    return Component(
        triangle=triangle,
        averaged=averaged,
        complement=complement,
        credibility=credibility,
        pattern=replace(whole, factors=factors),
        developed=at.developed,
        loss_ratio=loss_ratio,
        projected=projected,
        doubt=half,
        se_last_age=se_last_age,
        se_ultimate=se_ultimate,
        judged=(given & triangle.links).any(axis=1) | (used != triangle.paired).any(axis=(1, 2)),
        unweighted=unweighted & ~given,
    )
