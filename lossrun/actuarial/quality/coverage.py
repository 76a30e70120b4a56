"""Whether an extract came on time, and whether its dates cover and suit the analysis.

Strube and Russell (2005), "Actuarial data management in a high-volume transactional processing
environment", CAS Forum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import combinations

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Timeliness:
    arrived: bool
    late_by: timedelta  # negative if early; for an absent extract, so far
    days_short: int | None  # from the end of the data to the valuation; None if unknown

    @property
    def passed(self) -> bool:
        """An extract that is absent and not yet due has not failed."""
        return self.late_by <= timedelta(0) and (not self.arrived or self.days_short == 0)


def timeliness(
    *, due: datetime, arrived: datetime | None, now: datetime, covers: date | None, valuation: date
) -> Timeliness:
    short = None if covers is None else max((valuation - covers).days, 0)
    return Timeliness(arrived is not None, (arrived or now) - due, short)


@dataclass(frozen=True)
class Lifetime:
    """The first and last dates at which something was recorded; None if it never was."""

    first: date | None
    last: date | None

    def reaches(self, oldest: date) -> bool:
        """Whether the history retained starts no later than `oldest`."""
        return self.first is not None and self.first <= oldest

    def covers(self, start: date, end: date) -> bool:
        return self.reaches(start) and self.last is not None and end <= self.last


def lifetime(dates: pd.Series, field: pd.Series | None = None) -> Lifetime:
    """The span of the dates, or of those on whose rows `field` is filled in."""
    seen = (dates if field is None else dates[field.notna()]).dropna()
    if seen.empty:
        return Lifetime(None, None)
    return Lifetime(pd.Timestamp(seen.min()).date(), pd.Timestamp(seen.max()).date())


def out_of_order(frame: pd.DataFrame, order: Sequence[str]) -> pd.DataFrame:
    """The position (`row`) and the two fields (`earlier`, `later`) of each breach of the order.

    Every pair is compared, so a blank report date does not hide a payment before its loss.
    """
    breaches = []
    for earlier, later in combinations(order, 2):
        wrong = (frame[earlier] > frame[later]).to_numpy(dtype=bool, na_value=False)
        breaches.append(
            pd.DataFrame({"row": np.flatnonzero(wrong), "earlier": earlier, "later": later})
        )
    return pd.concat(breaches).sort_values("row", kind="stable", ignore_index=True)
