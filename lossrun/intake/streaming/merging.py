"""Merge transactions that no later check or triangle could tell apart.

Rows merge when they share a segment, their months, and every row-level fault. The first of them
stands for the rest, with their summed money, so the gate's suites find and name each fault as usual.
"""

from datetime import date

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.periods import months_of
from lossrun.book.shaping import Shaping
from lossrun.intake.movements import MERGED
from lossrun.intake.shaping import ORIGIN_DATES

_MONTHS = 4096  # more than the years that the reader accepts, counted from 1900
_FIRST_MONTH = -841
_ORDERS = (
    ("loss_date", "transaction_date"),
    ("loss_date", "report_date"),
    ("report_date", "transaction_date"),
    ("policy_date", "loss_date"),
)
_MONTH_OF_DAY = np.append(
    0, months_of(np.arange(-25_567, 84_006).astype("datetime64[D]")) - _FIRST_MONTH
)


def month_codes(days: pd.Series) -> Ints:
    """From 1 for January 1900; 0 for a blank. A look-up is far quicker than the calendar."""
    day = days.to_numpy("datetime64[s]").view(np.int64) // 86_400
    return np.asarray(_MONTH_OF_DAY[np.maximum(day + 25_568, 0)])


def measures(rows: pd.DataFrame) -> dict[str, Floats]:
    """What is summed: the money, and what the checks of monthly activity need."""
    money = {name: rows[name].to_numpy() for name in ("paid", "case") if name in rows}
    paid = money["paid"]
    size = np.fmax(np.abs(paid), np.abs(money.get("case", paid)))
    return money | {
        MERGED: np.ones(len(rows)),
        "_gross": np.abs(paid),
        "_payments": (paid != 0).astype(np.float64),
        "_refunds": (paid < 0).astype(np.float64),
        "_sized": (size > 0).astype(np.float64),
        "_log_size": np.log10(np.where(size > 0, size, 1)),
    }


class Merger:
    def __init__(self, shaping: Shaping, as_of: date) -> None:
        self._origin, self._as_of = ORIGIN_DATES[shaping.origin], pd.Timestamp(as_of)
        self._oldest = self._as_of - pd.DateOffset(years=shaping.history_years)
        self._keys = pd.Index([], dtype=np.int64)
        # New keys wait here, since an index is slow to rebuild.
        self._recent: Ints = np.empty(0, np.int64)
        self._first: list[pd.DataFrame] = []
        self._sums: dict[str, Floats] = {}

    def add(self, rows: pd.DataFrame, segment: Ints, sums: dict[str, Floats]) -> None:
        key = self._key(rows, segment)
        settled, before = len(self._keys), len(self._keys) + len(self._recent)
        place = self._keys.get_indexer(key)
        missed = np.flatnonzero(place < 0)
        inverse, keys = pd.factorize(np.concatenate([self._recent, key[missed]]))
        place[missed] = settled + inverse[len(self._recent) :]
        first = np.empty(len(keys), np.int64)
        first[place[missed[::-1]] - settled] = missed[
            ::-1
        ]  # the last write, so the first row, wins
        self._first.append(rows.take(first[len(self._recent) :]))
        self._recent = keys
        if len(keys) > len(key) // 8:
            self._keys, self._recent = self._keys.append(pd.Index(keys)), keys[:0]
        for name in {*self._sums, *sums}:
            values = sums.get(name, np.full(len(rows), np.nan))
            total = np.bincount(place, values, settled + len(keys)).astype(np.float64, copy=False)
            total[:before] += self._sums.get(name, np.nan)
            self._sums[name] = total

    def rows(self) -> list[pd.DataFrame]:
        return (
            [pd.concat(self._first, ignore_index=True).assign(**self._sums)] if self._first else []
        )

    def _key(self, rows: pd.DataFrame, segment: Ints) -> Ints:
        key = segment
        for name in dict.fromkeys(("loss_date", "transaction_date", self._origin)):
            key = key * _MONTHS + (month_codes(rows[name]) if name in rows else 0)
        faults = [
            rows[late] < rows[early] if {early, late} <= set(rows) else False
            for early, late in _ORDERS
        ]
        faults += [
            rows["transaction_date"] > self._as_of,
            rows["case"].isna() if "case" in rows else True,
        ]
        faults += [rows[self._origin] < self._oldest if self._origin in rows else False]
        for fault in faults:
            key = key * 2 + np.asarray(fault)
        return key
