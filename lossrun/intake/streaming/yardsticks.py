"""The `yardsticks` of `claim_faults`, gathered a piece at a time."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.intake.claim_faults import FEWEST_PAYMENTS, LARGE_QUANTILE

# Payments are counted in bins 2.3% wide, from 0.0001 to a trillion, in place of being sorted.
_PER_DECADE, _LEAST, _BINS = 100, -4, 1600


class Yardsticks:
    def __init__(self) -> None:
        self._counts = np.zeros((0, _BINS), np.int32)
        self._most = np.zeros((0, 4))  # the largest payment, the next, the last day, less the first

    def add(self, segment: Ints, paid: Floats, days: Ints) -> Floats:
        """Returns each segment's largest payment so far."""
        if (new := int(segment.max()) + 1 - len(self._most)) > 0:
            self._counts = np.pad(self._counts, ((0, new), (0, 0)))
            self._most = np.pad(self._most, ((0, new), (0, 0)), constant_values=-np.inf)
        largest, next_largest, last, less_first = self._most.T
        np.maximum.at(last, segment, days.astype(float))
        np.maximum.at(less_first, segment, -days.astype(float))
        segment, paid = segment[paid > 0], paid[paid > 0]
        bins = np.clip((np.log10(paid) - _LEAST) * _PER_DECADE, 0, _BINS - 1).astype(np.int64)
        np.add.at(self._counts.reshape(-1), segment * _BINS + bins, np.int32(1))
        before = largest.copy()
        np.maximum.at(largest, segment, paid)
        np.copyto(next_largest, before, where=largest > before)
        np.maximum.at(next_largest, segment, np.where(paid < largest[segment], paid, -np.inf))
        return np.asarray(largest)

    def table(self) -> pd.DataFrame:
        """By segment's number. `large` is the foot of its bin, so that no large payment is missed."""
        below = self._counts.cumsum(axis=1)
        count = below[:, -1]
        place = (below > np.floor(LARGE_QUANTILE * (count - 1))[:, None]).argmax(axis=1)
        large = np.where(count >= FEWEST_PAYMENTS, 10.0 ** (place / _PER_DECADE + _LEAST), np.nan)
        _, runner_up, ends, less_begins = np.where(np.isinf(self._most), np.nan, self._most).T
        columns = {"large": large, "runner_up": runner_up, "begins": -less_begins, "ends": ends}
        return pd.DataFrame(columns).dropna(subset="ends")
