"""Age-to-age factors, and the pattern that they make."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, Ints, positive, ratio
from lossrun.actuarial.triangle import Triangle

Average = Literal["volume", "simple", "regression", "geometric"]
# Each average weights a link ratio by its earlier cell to this power (Mack, 1999).
WEIGHT_POWER: dict[Average, int] = {"simple": 0, "volume": 1, "regression": 2, "geometric": 0}
UNCANCELLED = 0.25  # the least share of a volume that recoveries may leave


def choose_ratios(
    triangle: Triangle,
    excluded: Bools | None = None,
    latest: int | None = None,
    drop_high: int = 0,
    drop_low: int = 0,
) -> Bools:
    """(segment, origin, age - 1): the pairs of cells that enter the averages.

    Exclusions go first, then the window, then the extremes. Of tied ratios only as many go as
    were asked for. An age that the drops would empty keeps all of its ratios.
    """
    used = triangle.paired if excluded is None else triangle.paired & ~excluded
    if latest is not None:
        used = used & (used[:, ::-1].cumsum(axis=1)[:, ::-1] <= latest)
    if drop_high or drop_low:
        ranked = used & ~np.isnan(triangle.link_ratios)
        order = np.where(ranked, triangle.link_ratios, np.inf).argsort(axis=1, kind="stable")
        rank, count = order.argsort(axis=1), ranked.sum(axis=1, keepdims=True)
        extreme = (rank < drop_low) | (rank >= count - drop_high)
        used = used & ~(ranked & extreme & (count > drop_high + drop_low))
    return used


def average_factors(triangle: Triangle, used: Bools, average: Average = "volume") -> Floats:
    """(segment, age - 1). A factor with no positive volume behind it is NaN.

    A pair that starts at or below zero has no ratio: it stays in the sums of the volume and
    regression averages, and is left out of the others. A ratio at or below zero has no
    logarithm, and makes a geometric average NaN.
    """
    before, after = triangle.values[..., :-1], triangle.values[..., 1:]
    if average in ("simple", "geometric"):
        links = triangle.link_ratios
        counted = used & ~np.isnan(links)
        terms = links if average == "simple" else np.log(positive(links))
        mean = ratio(terms.sum(axis=1, where=counted), counted.sum(axis=1))
        return mean if average == "simple" else np.exp(mean)
    if average == "regression":
        before, after = before * before, before * after
    return ratio(after.sum(axis=1, where=used), before.sum(axis=1, where=used))


def thin_factors(triangle: Triangle, used: Bools) -> Bools:
    """(segment, age - 1): where the volume behind an average is positive, but almost nothing.

    Either recoveries cancel most of it, or it is dwarfed by one origin that it would develop.
    """
    before = triangle.values[..., :-1]
    volume, gross = before.sum(axis=1, where=used), np.abs(before).sum(axis=1, where=used)
    waiting = triangle.ahead > 0
    held = np.broadcast_to(np.abs(triangle.latest)[..., None], waiting.shape)
    typical = ratio(held.sum(axis=1, where=waiting), waiting.sum(axis=1))
    return np.asarray((volume > 0) & ((volume < UNCANCELLED * gross) | (volume < typical / 20)))


def before_any_loss(triangle: Triangle) -> Bools:
    """(segment, origin): those too young for any origin to have had a loss, though some did later."""
    has_loss = (np.abs(triangle.values) > 0).any(axis=1)
    last_empty = triangle.ages[has_loss.argmax(axis=1)] - triangle.step
    is_young = triangle.latest_age <= last_empty[:, None]
    seen_empty = ((triangle.values == 0) & (triangle.ages == last_empty[:, None, None])).any((1, 2))
    return np.asarray(is_young & (triangle.latest == 0) & seen_empty[:, None])


@dataclass(frozen=True, eq=False)
class Pattern:
    """Selected factors up to each segment's own oldest age, and the tail from there."""

    ages: Ints  # (age,)
    factors: Floats  # (segment, age - 1)
    oldest: Ints  # (segment,), an index into ages
    tail: Floats  # (segment,)

    @cached_property
    def to_ultimate(self) -> Floats:
        """(segment, age). Past a segment's oldest age it is the tail."""
        inside = np.arange(len(self.ages) - 1) < self.oldest[:, None]
        steps = np.column_stack([np.where(inside, self.factors, 1.0), self.tail])
        return steps[:, ::-1].cumprod(axis=1)[:, ::-1]

    def at(self, ages: Floats) -> Floats:
        """(segment, n): the factor to ultimate at any ages, given in the same shape.

        Between two ages the share developed is linear. Before the first there is no answer.
        """
        below = np.searchsorted(self.ages, ages, side="right") - 1
        left = np.clip(below, 0, len(self.ages) - 1)
        right = np.minimum(left + 1, len(self.ages) - 1)
        start = np.take_along_axis(self.to_ultimate, left, axis=1)
        end = np.take_along_axis(self.to_ultimate, right, axis=1)
        part = ratio(ages - self.ages[left], self.ages[right] - self.ages[left])
        between = ratio(1, (1 - part) * ratio(1, start) + part * ratio(1, end))
        found = np.where(part > 0, between, start)
        return np.where((below < 0) | np.isnan(ages), np.nan, found)

    def arrived(self, months_back: Floats) -> Floats:
        """(segment, n): the share of the oldest age's amount that came in its last months."""
        end = self.ages[self.oldest][:, None]
        since = np.maximum(end - months_back, self.ages[0])
        early = np.clip((end - months_back) / since, 0, 1)
        return np.asarray(1 - early * ratio(self.tail[:, None], self.at(since)))


def early_share(age: Floats, first_age: Floats | Ints | int, grain: int) -> Floats:
    """The loss seen by `age` as a share of that seen by the pattern's first age.

    It assumes even exposure, and that each accident's loss comes in at a steady rate.
    """

    def seen(months: Floats | Ints | int) -> Floats:
        elapsed = np.minimum(months, grain)
        return np.asarray(elapsed * (months - elapsed / 2))

    return seen(age) / seen(first_age)


def chain_ladder(triangle: Triangle, average: Average = "volume") -> Floats:
    """(segment, origin): ultimates from all link ratios, with no tail."""
    factors = average_factors(triangle, triangle.paired, average)
    pattern = Pattern(triangle.ages, factors, triangle.oldest, np.ones(len(factors)))
    return triangle.latest * pattern.at(triangle.latest_age)
