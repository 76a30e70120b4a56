"""Carry factors that were chosen at one set of ages onto another.

Between two ages the share developed is linear, as it is everywhere in `development`.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, Ints, ratio
from lossrun.actuarial.reserving.development import Pattern


class Span(NamedTuple):
    """A chosen factor. One that ends at infinity is a tail."""

    start: float
    end: float
    factor: float


class Imposed(NamedTuple):
    factors: Floats  # (segment, age - 1)
    typed: Bools  # (age - 1,): the steps that a span touches
    beyond: Floats  # (segment,): what the spans give after the oldest age; NaN if they give none


def spans_of(to_ultimate: Mapping[int, float]) -> list[Span]:
    ages = sorted(to_ultimate)
    steps = [Span(a, b, to_ultimate[a] / to_ultimate[b]) for a, b in pairwise(ages)]
    return [*steps, Span(ages[-1], np.inf, to_ultimate[ages[-1]])]


def impose(ages: Ints, factors: Floats, oldest: Ints, spans: Sequence[Span]) -> Imposed:
    """Replace `factors` (segment, age - 1) wherever a span covers them; a later span wins.

    A tail that starts before the oldest age is still the factor to ultimate there: see `_reach`.
    """
    edges = [edge for span in spans for edge in span[:2]]
    knots = np.union1d(ages, [edge for edge in edges if edge > ages[0]]).tolist()
    found, typed = np.ones_like(factors), np.zeros(factors.shape[1], dtype=bool)
    beyond, unbroken = np.full(len(factors), np.nan), np.ones(len(factors), dtype=bool)
    for start, end in pairwise(knots):
        link = int(np.searchsorted(ages, start, side="right")) - 1
        covering = [span for span in spans if span.start <= start and end <= span.end]
        span = covering[-1] if covering else None
        if span and np.isinf(span.end) and span.factor != 1 and (start, end) != span[:2]:
            span = None
        piece = _part(*span, start, end) if span else np.nan
        past = link >= oldest
        unbroken &= ~past | (span is not None)
        beyond = np.where(past & unbroken, np.where(np.isnan(beyond), 1, beyond) * piece, beyond)
        if link < factors.shape[1]:
            typed[link] |= span is not None
            from_data = _part(ages[link], ages[link + 1], factors[:, link], start, end)
            found[:, link] *= piece if span else from_data
    imposed = Imposed(found, typed, beyond)
    for span in spans:
        if np.isinf(span.end) and span.factor != 1 and ages[0] <= span.start < ages[-1]:
            imposed = _reach(ages, oldest, imposed, span)
    return imposed


def _reach(ages: Ints, oldest: Ints, imposed: Imposed, tail: Span) -> Imposed:
    """The later steps keep their own factors, and the rest of `tail` comes after the oldest age.

    Where they would overshoot it, each is shrunk by the same power, and nothing comes after.
    """
    free, short = (ages[:-1] >= tail.start) & ~imposed.typed, ages[oldest] > tail.start
    factors = np.where(free & ~(imposed.factors > 0), 1.0, imposed.factors)

    def onward_by(steps: Floats) -> Floats:
        pattern = Pattern(ages, steps, oldest, np.ones(len(steps)))
        return pattern.at(np.full((len(steps), 1), tail.start))[:, 0]

    fixed = onward_by(np.where(free, 1.0, factors))
    wanted, from_data = np.log(tail.factor / fixed), np.log(onward_by(factors) / fixed)
    power = np.fmin(ratio(wanted * from_data, from_data * from_data), 1).clip(0)
    factors = np.where(free, factors ** power[:, None], factors)
    return Imposed(
        np.where(short[:, None], factors, imposed.factors),
        imposed.typed | free,
        np.where(short, tail.factor / onward_by(factors), imposed.beyond),
    )


def onward(spans: Sequence[Span], after: float) -> dict[float, float]:
    """The factor to the spans' end, from each of their edges that lies after an age."""
    edges = sorted({edge for span in spans for edge in span[:2] if after < edge < np.inf})
    rest = (
        impose(np.array([edge]), np.empty((1, 0)), np.zeros(1, int), spans).beyond[0]
        for edge in edges
    )
    return {
        edge: 1.0 if np.isnan(factor) else factor for edge, factor in zip(edges, rest, strict=True)
    }


def _part(first: float, last: float, factor: Floats | float, start: float, end: float) -> Floats:
    """The part of a factor from `first` to `last` that falls between `start` and `end`."""
    if (start, end) == (first, last) or np.isinf(last):
        return np.asarray(factor)
    rate = (np.asarray(factor) - 1) / (last - first)
    return ratio(1 + rate * (end - first), 1 + rate * (start - first))


def read_pattern(to_ultimate: Mapping[int, float], ages: Floats) -> Floats:
    """Factors to ultimate at any ages: NaN before the first, and after a last that is not 1."""
    known = np.array(sorted(to_ultimate))
    values = np.array([to_ultimate[age] for age in known.tolist()])
    pattern = Pattern(
        known, (values[:-1] / values[1:])[None], np.array([len(known) - 1]), values[-1:]
    )
    found = pattern.at(ages.reshape(1, -1)).reshape(ages.shape)
    return np.where((ages > known[-1]) & (values[-1] != 1), np.nan, found)
