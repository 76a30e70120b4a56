"""The recipe `blend-1`: a weighted average of paid and reported Cape Cod.

Gluck (1997), "Balancing development and trend in loss reserve analysis", PCAS 84, gives the
projection. The constants come from benchmarks/fit_blend.py, and docs/backtest.md has the record.
"""

from dataclasses import dataclass, replace

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.blend_component import Component, Measure, project
from lossrun.actuarial.triangle import Triangle


@dataclass(frozen=True)
class Constants:
    """Decays and the fade are by the year, whatever the grain."""

    paid_decay: float  # of a link ratio's weight
    reported_decay: float
    cape_cod_decay: float
    paid_weight: float
    doubt: float  # see `project`
    fade: float


BLEND_1 = Constants(
    paid_decay=0.92,
    reported_decay=0.35,
    cape_cod_decay=0.64,
    paid_weight=0.3,
    doubt=100.0,
    fade=0.23,
)

FALLBACKS = {
    "paid_only": "Reported gives no estimate, so paid has all the weight.",
    "reported_only": "Paid gives no estimate, so reported has all the weight.",
    "chain_ladder": "There is no usable premium or loss ratio, so chain ladder replaces Cape Cod.",
    "unweighted": "Recent volume at some age is not positive, so that factor uses all years alike.",
    "undamped": "There are too few link ratios to measure noise, so no factor is damped.",
    "no_carry": "No old origin shows paid against reported, so paid is not carried up to it.",
    "no_estimate": "Neither measure has the factors or the tail that it needs.",
}


@dataclass(frozen=True, eq=False)
class Blend:
    """On the earned basis. Arrays are (segment, origin) unless marked.

    A measure that was not given has a component that is NaN throughout. For an origin with
    reported alone, `last_age` is what will be reported by the oldest age, not paid.
    """

    paid: Component
    reported: Component
    paid_weight: Floats
    paid_to_reported: Floats  # (segment,): at the oldest age, as seen in the oldest origins
    settled: Floats  # (segment,): that ratio after credibility
    still_open: Floats  # the case reserves expected at the oldest age: the carry
    paid_last_age: Floats  # each measure's estimate of what is paid by the oldest age
    reported_last_age: Floats
    paid_ultimate: Floats  # each measure's estimate of the ultimate
    reported_ultimate: Floats

    @property
    def last_age(self) -> Floats:
        return self._weigh(self.paid_last_age, self.reported_last_age)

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
        unweighted = [((c.triangle.ahead > 0) & c.unweighted[:, None], w) for c, w in parts]
        return {
            "paid_only": weight == 1,
            "reported_only": weight == 0,
            "chain_ladder": np.any([np.isnan(c.loss_ratio) & w for c, w in parts], axis=0),
            "unweighted": np.any([ages.any(axis=2) & w for ages, w in unweighted], axis=0),
            "undamped": np.any([np.isnan(c.se_last_age)[:, None] & w for c, w in parts], axis=0),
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
    given = paid or reported
    if given is None:
        raise Unsuitable("The blend needs a paid or a reported triangle.")
    grid = given.triangle
    if paid and reported and not _same_grid(paid.triangle, reported.triangle):
        raise Unsuitable("Paid and reported must have the same segments, origins and ages.")
    unknown = np.full(grid.latest.shape, np.nan)
    share = np.broadcast_to(earned_share, unknown.shape)

    def component(measure: Measure | None, decay: float, fade: float | None) -> Component:
        return project(
            measure or Measure(_blank(grid)),
            unknown if premium is None else premium,
            share,
            decay=decay,
            cape_cod_decay=constants.cape_cod_decay,
            doubt=constants.doubt,
            fade=fade,
        )

    return _combine(
        component(paid, constants.paid_decay, None),
        component(reported, constants.reported_decay, constants.fade),
        constants.paid_weight,
    )


def _combine(paid: Component, reported: Component, paid_weight: float) -> Blend:
    has_paid, has_reported = ~np.isnan(paid.projected), ~np.isnan(reported.projected)
    alone = np.where(has_paid, 1.0, np.where(has_reported, 0.0, np.nan))
    seen, settled = _settled(paid, reported)
    still_open = _still_open(paid, reported, settled)

    # Where only one measure has a tail, both estimates take it. A paid tail alone includes the
    # open case reserves, but cannot wipe them out.
    paid_tail, reported_tail = paid.pattern.tail[:, None], reported.pattern.tail[:, None]
    by_paid = np.where(has_paid, paid.projected, reported.projected - still_open) * (paid_tail - 1)
    by_reported = np.where(has_reported, reported.projected, paid.projected + still_open)
    by_reported = still_open + by_reported * (reported_tail - 1)
    paid_alone = np.where(paid_tail > 1, np.maximum(by_paid, still_open), by_paid + still_open)
    after_reported = np.where(reported_tail == 1, paid_alone, by_reported)
    after_paid = np.where((paid_tail == 1) | (reported_tail == 1), after_reported, by_paid)
    return Blend(
        paid=paid,
        reported=reported,
        paid_weight=np.where(has_paid & has_reported, paid_weight, alone),
        paid_to_reported=seen,
        settled=settled,
        still_open=np.where(has_paid | has_reported, still_open, np.nan),
        paid_last_age=paid.projected,
        reported_last_age=reported.projected - still_open,
        paid_ultimate=paid.projected + after_paid,
        reported_ultimate=reported.projected + (after_reported - still_open),
    )


def _settled(paid: Component, reported: Component) -> tuple[Floats, Floats]:
    """Paid over reported at the oldest age, from the origins within a year of it."""
    top, bottom = (ratio(c.triangle.latest, c.developed) for c in (paid, reported))
    anchors = _at_oldest(paid, 12) & ~np.isnan(top + bottom)
    seen = ratio(top.sum(axis=1, where=anchors), bottom.sum(axis=1, where=anchors))
    years = anchors.sum(axis=1) * paid.triangle.grain / 12
    credibility = ratio(years, years + reported.doubt)
    return seen, np.where(seen > 0, np.minimum(seen, 1), np.nan) ** credibility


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


def _at_oldest(component: Component, within: int) -> Bools:
    triangle = component.triangle
    return triangle.latest_age >= triangle.ages[triangle.oldest][:, None] - within


def _same_grid(one: Triangle, other: Triangle) -> bool:
    return (
        one.values.shape == other.values.shape
        and np.array_equal(one.starts, other.starts)
        and np.array_equal(one.ages, other.ages)
    )


def _blank(like: Triangle) -> Triangle:
    unknown = np.full_like(like.latest, np.nan)
    values = np.full_like(like.values, np.nan)
    return replace(like, values=values, latest=unknown, latest_age=unknown)
