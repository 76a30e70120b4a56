"""The share of each class's claims that has been reported, so that a slow class is not cheap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.periods import day_numbers, months_of
from lossrun.actuarial.pricing.reporting import Speed, reporting_speeds
from lossrun.rating.records import DAY, Notes
from lossrun.wording import listed

_LEAST = 1e-6


@dataclass(frozen=True, eq=False)
class Reporting:
    names: list[str]  # of the groups
    group: pd.Series  # of each spell
    first: int  # a day
    sums: Floats  # (group, day + 1): the shares reported of the days before
    errors: list[float]  # of the logarithm of each group's share, if there are several

    def share(self, begin: pd.Series, end: pd.Series) -> Floats:
        """Of the claims of these spells, from `begin` up to `end`."""
        group = self.group[begin.index].to_numpy()
        start, stop = (day_numbers(days) - self.first for days in (begin, end))
        shares = (self.sums[group, stop] - self.sums[group, start]) / (stop - start)
        return np.asarray(np.maximum(shares, _LEAST))


def reporting_of(
    claims: pd.DataFrame,
    terms: pd.DataFrame,
    factors: Sequence[str],
    window: tuple[pd.Timestamp, pd.Timestamp],
    rng: np.random.Generator,
    notes: Notes,
) -> Reporting:
    """`claims` has each one's `term`, and `window` the first day of accidents and the day after."""
    apart = int(claims["months_apart"].max()) if len(claims) else 1

    def age_of(days: pd.Series | pd.DatetimeIndex) -> Ints:
        back = months_of((window[1] - DAY).date()) - months_of(days.to_numpy())
        return np.asarray(np.maximum(back, 0) // apart)

    age, days = age_of(claims["loss_date"]), age_of(pd.date_range(*window, inclusive="left"))
    arrived = age_of(claims["known_date"])
    codes = {name: terms[name].cat.codes.astype(np.int64) for name in factors}
    levels = {
        name: (code[claims["term"]].to_numpy(), len(terms[name].cat.categories))
        for name, code in codes.items()
    }
    speeds = list(reporting_speeds(age - arrived, age, levels, int(days.max()) + 1))
    group = pd.Series(0, terms.index)
    for place, speed in enumerate(speeds[1:], 1):
        group[np.logical_and.reduce([side[codes[name]] for name, side in speed.rules])] = place
    if not arrived.any() and age.any():
        message = (
            "Nothing shows when the claims were reported, so every class is taken to report as "
            "fast as the rest. Add `report_date`, earlier loss runs, or transactions."
        )
        (notes.tell if claims["closed"].all() else notes.warn)("no_report_dates", message)
    sums = np.pad([speed.shares[days].cumsum() for speed in speeds], ((0, 0), (1, 0)))
    names = [_described(speed, terms) for speed in speeds]
    first = int(day_numbers(window[0].date()))
    errors = []
    for place, speed in enumerate(speeds if len(speeds) > 1 else ()):
        spells = terms[group == place]
        ends = (day_numbers(spells[name]) - first for name in ("effective_date", "end_date"))
        opens, closes = (
            np.bincount(day.clip(0, days.size), spells["exposure"], days.size + 1) for day in ends
        )
        by_age = np.bincount(days, (opens - closes).cumsum()[:-1]).astype(np.float64)
        errors.append(speed.error(by_age, rng))
    return Reporting(names, group, first, sums, errors)


def _described(speed: Speed, terms: pd.DataFrame) -> str:
    held: dict[str, np.ndarray] = {}
    for name, side in speed.rules:
        held[name] = held.get(name, side) & side
    words = [f"{name} = {listed(terms[name].cat.categories[side])}" for name, side in held.items()]
    return "; ".join(words) or "all"
