"""The recipe `blend-1`: a weighted average of paid and reported Cape Cod, with a tail.

Gluck (1997), "Balancing development and trend in loss reserve analysis", PCAS 84, gives the
projection. The constants come from benchmarks/fit_blend.py, and docs/backtest.md has the record.
"""

from dataclasses import dataclass, replace

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.blend_factors import Constants, Measure, recent_steps
from lossrun.actuarial.reserving.default_tail import case_growth
from lossrun.actuarial.triangle import Triangle
from lossrun.reserving.blend.mathematics.blend_component import Component, project

BLEND_1 = Constants(
    decay=0.58,
    cape_cod_decay=0.75,
    paid_weight=0.17,
    credibility_constant=60.0,
    fade=0.34,
    run_off=0.72,
)
MOST_PAID_WEIGHT = 0.5
_LEAST_ERROR = 0.005  # of reported, so that rounding does not decide between two clean triangles

FALLBACKS = {
    "paid_only": "Reported losses give no estimate, so paid losses have all the weight.",
    "reported_only": "Paid losses give no estimate, so reported losses have all the weight.",
    "chain_ladder": "There is no usable premium or loss ratio, so chain ladder replaces Cape Cod.",
    "unweighted": "Recent volume at some age is almost nil, so that factor uses all years alike.",
    "filled": "A late factor has no losses behind it, so it is extrapolated from the one before.",
    "undamped": "There are too few link ratios to measure noise, so no factor is damped.",
    "no_carry": "No mature origin has both paid and reported losses, so paid gets no tail from reported.",
    "no_estimate": "Neither paid nor reported losses have the development factors needed.",
}


@dataclass(frozen=True, eq=False)
class OwnTail:
    """The recipe's tail: `on_case` of the case reserves still open, and `on_size` of the loss."""

    applies: Bools  # (segment,): the book sets no tail
    by_reported: Bools  # (segment,): whose run-off counts
    growth: Floats  # (segment,): see `case_growth`
    on_case: Floats  # (segment,): that, as far as the last steps are not credible
    on_size: Floats  # (segment,): what the run-off gives beyond the first part
    amount: Floats  # (segment, origin); nothing where it does not apply


@dataclass(frozen=True, eq=False)
class Blend:
    """On the earned basis. Arrays are (segment, origin) unless marked.

    A measure that was not given has a component that is NaN throughout. For an origin with
    reported alone, `last_age` is what will be reported by the oldest age, not paid.
    """

    paid: Component
    reported: Component
    paid_weight: Floats
    settled: Floats  # (segment,): paid over reported at the oldest age, in the oldest origins
    still_open: Floats  # the case reserves expected at the oldest age
    tail: OwnTail
    paid_ultimate: Floats  # each measure's estimate of the ultimate
    reported_ultimate: Floats

    @property
    def last_age(self) -> Floats:
        return self._weigh(self.paid.projected, self.reported.projected - self.still_open)

    @property
    def ultimate(self) -> Floats:
        return self._weigh(self.paid_ultimate, self.reported_ultimate)

    @property
    def has_paid(self) -> Bools:
        """(segment,)"""
        return np.asarray((~np.isnan(self.paid.triangle.latest)).any(axis=1))

    @property
    def latest(self) -> Floats:
        """What a reserve is measured from: paid, or reported in a segment that has no paid."""
        paid, reported = self.paid.triangle.latest, self.reported.triangle.latest
        return np.where(self.has_paid[:, None], paid, reported)

    @property
    def fallbacks(self) -> dict[str, Bools]:
        """The origins that each of `FALLBACKS` touches."""
        weight = self.paid_weight
        parts = ((self.paid, weight > 0), (self.reported, weight < 1))
        present = ~np.isnan(np.fmax(self.paid.triangle.latest, self.reported.triangle.latest))
        paired = ~np.isnan(self.paid.triangle.latest + self.reported.triangle.latest)

        def passing(flag: str) -> Bools:
            steps = [(c.triangle.ahead > 0) & getattr(c.factors, flag)[:, None] for c, _ in parts]
            paid, reported = (step.any(axis=2) for step in steps)
            return np.asarray((paid & parts[0][1]) | (reported & parts[1][1]))

        return {
            "paid_only": weight == 1,
            "reported_only": weight == 0,
            "chain_ladder": np.any([np.isnan(c.loss_ratio) & w for c, w in parts], axis=0),
            "unweighted": passing("unweighted"),
            "filled": passing("filled"),
            "undamped": np.any([np.isnan(c.factors.se)[:, None] & w for c, w in parts], axis=0),
            "no_carry": paired & np.isnan(self.settled)[:, None] & ~_at_oldest(self.paid, 0),
            "no_estimate": present & np.isnan(self.ultimate),
        }

    def _weigh(self, paid: Floats, reported: Floats) -> Floats:
        weight = self.paid_weight
        both = reported + weight * (paid - reported)
        return np.where(weight == 1, paid, np.where(weight == 0, reported, both))


def blend_1(
    paid: Measure | None,
    reported: Measure | None,
    premium: Floats | None = None,
    earned_share: Floats | float = 1.0,
    constants: Constants = BLEND_1,
) -> Blend:
    """Select ultimates. Each segment's result depends on its own data alone.

    `premium` (segment, origin) is earned to the valuation date; exposure serves as well.
    """
    either = paid or reported
    if either is None:
        raise Unsuitable("The blend needs a paid or a reported triangle.")
    grid = either.triangle
    if paid and reported and not _same_grid(paid.triangle, reported.triangle):
        raise Unsuitable("Paid and reported must have the same segments, origins and ages.")
    paid, reported = paid or Measure(_blank(grid)), reported or Measure(_blank(grid))
    volume = np.full(grid.latest.shape, np.nan) if premium is None else premium
    share = np.broadcast_to(earned_share, volume.shape)
    steps = recent_steps(paid, reported, constants.decay)
    by_paid = project(paid, None, volume, share, constants)
    by_reported = project(reported, steps, volume, share, constants)

    settled = _settled(by_paid, by_reported)
    still_open = _still_open(by_paid, by_reported, settled)
    tails = [np.full(len(volume), np.nan) if m.tail is None else m.tail for m in (paid, reported)]
    growth = case_growth(by_reported.factors, steps)
    untailed = np.isnan(tails[0]) & np.isnan(tails[1])
    own_tail = _own_tail(by_paid, by_reported, untailed, growth, settled, still_open)
    after_paid, after_reported = _book_tails(by_paid, by_reported, still_open, *tails)
    weight = _paid_weight(by_paid, by_reported, constants.paid_weight)
    return Blend(
        paid=by_paid,
        reported=by_reported,
        paid_weight=weight,
        settled=settled,
        still_open=np.where(np.isnan(weight), np.nan, still_open),
        tail=own_tail,
        paid_ultimate=by_paid.projected + after_paid + own_tail.amount,
        reported_ultimate=by_reported.projected + (after_reported - still_open) + own_tail.amount,
    )


def _paid_weight(paid: Component, reported: Component, usual: float) -> Floats:
    """The odds of the usual weight, times reported's variance over paid's."""
    least = _LEAST_ERROR * np.nansum(np.abs(reported.triangle.latest), axis=1)
    steadier = ratio(reported.factors.se + least, paid.factors.se + least) ** 2
    odds = usual / (1 - usual) * np.where(np.isnan(steadier), 1, steadier)
    weight = np.minimum(odds / (1 + odds), MOST_PAID_WEIGHT)[:, None]
    has_paid, has_reported = ~np.isnan(paid.projected), ~np.isnan(reported.projected)
    # Chain ladder makes nothing of nothing, however much is reported.
    has_paid &= ~((paid.projected == 0) & (paid.developed < 1) & (reported.projected > 0))
    alone = np.where(has_paid, 1.0, np.where(has_reported, 0.0, np.nan))
    return np.where(has_paid & has_reported, weight, alone)


def _settled(paid: Component, reported: Component) -> Floats:
    """Paid over reported at the oldest age, from the origins within a year of it."""
    top, bottom = (ratio(c.triangle.latest, c.developed) for c in (paid, reported))
    anchors = _at_oldest(paid, 12) & ~np.isnan(top + bottom)
    seen = ratio(top.sum(axis=1, where=anchors), bottom.sum(axis=1, where=anchors))
    return np.where(seen > 0, np.minimum(seen, 1), np.nan)


def _still_open(paid: Component, reported: Component, settled: Floats) -> Floats:
    """Split what reported says is unpaid between the payments to the oldest age and the rest.

    The pattern gives the proportions, so an origin that has closed carries nothing, and one at
    the oldest age keeps its own case reserves.
    """
    known = np.where(np.isnan(settled), 1.0, settled)[:, None]
    latest = paid.triangle.latest
    developed = np.where(
        np.isnan(paid.developed), ratio(latest, known * reported.projected), paid.developed
    )
    rest = 1 - known
    part = np.where(rest > 0, ratio(rest, rest + known * np.fmax(1 - developed, 0)), 0.0)
    found = np.where(_at_oldest(paid, 0), 1.0, part) * (reported.projected - latest)
    from_paid = np.where(np.isnan(paid.projected), 0.0, paid.projected * rest / known)
    return np.where(np.isnan(found), from_paid, found)


def _own_tail(
    paid: Component,
    reported: Component,
    applies: Bools,
    growth: Floats,
    settled: Floats,
    still_open: Floats,
) -> OwnTail:
    """The larger of two: the run-off of the last steps, and the growth of open case reserves.

    The second counts as far as noise hides the first, so a clean triangle keeps its own run-off.
    With one age there is neither, which is no evidence that nothing will come: the amount is NaN.
    """
    by_reported = ~np.isnan(reported.run_off.rate)
    on_case = np.where(np.isnan(settled), 0.0, growth * (1 - reported.run_off.credibility))
    onward = np.where(by_reported, reported.run_off.rate, paid.run_off.rate)
    on_size = np.maximum(onward - on_case * np.fmax(1 - settled, 0), 0)
    size = np.where(np.isnan(reported.projected), paid.projected + still_open, reported.projected)
    amount = on_case[:, None] * np.maximum(still_open, 0) + on_size[:, None] * size
    return OwnTail(
        applies, by_reported, growth, on_case, on_size, np.where(applies[:, None], amount, 0.0)
    )


def _book_tails(
    paid: Component, reported: Component, still_open: Floats, *tails: Floats
) -> tuple[Floats, Floats]:
    """What is paid after the oldest age, in the paid estimate and in the reported one.

    Where only one measure has a tail, both estimates take it. A paid tail alone includes the
    open case reserves, but cannot wipe them out.
    """
    paid_tail, reported_tail = (np.where(np.isnan(tail), 1.0, tail)[:, None] for tail in tails)
    all_paid = np.where(np.isnan(paid.projected), reported.projected - still_open, paid.projected)
    size = np.where(np.isnan(reported.projected), paid.projected + still_open, reported.projected)
    by_paid, by_reported = all_paid * (paid_tail - 1), still_open + size * (reported_tail - 1)
    paid_alone = np.where(paid_tail > 1, np.maximum(by_paid, still_open), by_paid + still_open)
    after_reported = np.where(reported_tail == 1, paid_alone, by_reported)
    either = (paid_tail == 1) | (reported_tail == 1)
    return np.where(either, after_reported, by_paid), after_reported


def _at_oldest(component: Component, within: int) -> Bools:
    triangle = component.triangle
    return triangle.latest_age >= triangle.ages[triangle.oldest][:, None] - within


def _same_grid(first: Triangle, other: Triangle) -> bool:
    return (
        first.values.shape == other.values.shape
        and np.array_equal(first.starts, other.starts)
        and np.array_equal(first.ages, other.ages)
    )


def _blank(like: Triangle) -> Triangle:
    unknown = np.full_like(like.latest, np.nan)
    values = np.full_like(like.values, np.nan)
    return replace(like, values=values, latest=unknown, latest_age=unknown)
