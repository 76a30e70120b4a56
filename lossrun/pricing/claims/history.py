"""What a segment's records show of each claim's past, and so of its future."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.open_claims import FEWEST_PRECEDENTS, Precedents, develop
from lossrun.actuarial.periods import day_numbers, months_of

_CENT = 0.005
_HALF_YEAR, _MOST_DATES = 183, 20
_DRAWS = 2_000_000  # over all open claims


@dataclass(frozen=True, eq=False)
class History:
    claim: Ints  # (movement,)
    day: Ints  # (movement,)
    paid: Floats  # (movement,)
    case: Floats  # (movement,)
    closed: Bools  # (claim,) today
    runs: Ints | None  # the days of the loss runs. Transactions show every day

    @classmethod
    def of(cls, records: pd.DataFrame, claims: pd.DataFrame) -> "History":
        """`claims` is `records` as valued."""
        is_runs = "transaction_date" not in records
        dated = "valuation" if is_runs else "transaction_date"
        rows = records[records["claim_id"].notna()].sort_values(dated, kind="stable")
        claim = pd.Index(claims["claim_id"]).get_indexer(pd.Index(rows["claim_id"]))
        money = rows.reindex(columns=["paid", "case", "reported"]).astype(float)
        if is_runs:
            case = money["case"].fillna(money["reported"] - money["paid"]).fillna(0)
            money = money.assign(case=case, paid=money["reported"].sub(case).fillna(money["paid"]))
            money = money.fillna(0) - money.fillna(0).groupby(claim).shift(fill_value=0)
        day, moves = day_numbers(rows[dated]), money[["paid", "case"]].fillna(0).to_numpy().T
        closed = claims["closed"].to_numpy(bool)
        return cls(claim, day, moves[0], moves[1], closed, np.unique(day) if is_runs else None)

    def at(self, day: int) -> tuple[Floats, Floats]:
        """Each claim's paid and case reserve at the end of that day."""
        taken = self.day <= day
        paid, case = (
            np.bincount(self.claim[taken], moves[taken], self.closed.size)
            .astype(np.float64)
            .round(6)
            for moves in (self.paid, self.case)
        )
        return paid, case

    def first_days(self) -> Ints:
        """When each claim first had a cost."""
        costly = np.abs(self.paid + self.case) > 0
        days = np.full(self.closed.size, self.day.max())
        np.minimum.at(days, self.claim[costly], self.day[costly])
        return days

    @property
    def months_apart(self) -> int:
        """How finely the records date a claim's arrival."""
        if self.runs is None or self.runs.size < 2:
            return 1
        return max(int(np.median(np.diff(months_of(self.runs.astype("datetime64[D]"))))), 1)

    def outcomes(self, known: Ints, rng: np.random.Generator) -> tuple[Floats, Floats] | None:
        """What is to be added to each claim's cost: the mean, and one outcome.

        None where too few claims were open at earlier dates to go by.
        """
        today = int(self.day.max())
        by_case, last = bool(self.case.any()), np.zeros(self.closed.size, np.int64)
        np.maximum.at(last, self.claim, np.where(self.paid != 0, self.day, 0))

        def sizes(day: int) -> tuple[Floats, Floats]:
            paid, case = self.at(day)
            return paid, case if by_case else paid * (~self.closed | (last > day))

        paid, size = sizes(today)
        is_open, (mean, drawn) = size > _CENT, np.zeros((2, size.size))
        if not is_open.any():
            return mean, drawn
        place, parts = np.where(is_open, is_open.cumsum() - 1, -1), []
        for day in self._earlier_days():
            paid_then, size_then = sizes(day)
            was_open = (size_then > _CENT) & (known <= day)
            figures = ((day - known) // 365, size_then, paid - paid_then, place)
            parts.append([figure[was_open] for figure in figures])
        if sum(len(part[0]) for part in parts) < FEWEST_PRECEDENTS:
            return None
        precedents = Precedents(*map(np.concatenate, zip(*parts, strict=True)))
        count = int(np.clip(_DRAWS // is_open.sum(), 10, 400))
        age = np.maximum(today - known[is_open], 0) // 365
        unpaid = develop(age, size[is_open], precedents, count, rng, by_case)
        unpaid -= size[is_open, None] * by_case
        mean[is_open], drawn[is_open] = unpaid.mean(axis=1), unpaid[:, 0]
        return mean, drawn

    def _earlier_days(self) -> Ints:
        days = np.arange(self.day.max() - _HALF_YEAR, self.day.min(), -_HALF_YEAR)
        days = days if self.runs is None else self.runs[-2::-1]
        return days[:: max(-(-days.size // _MOST_DATES), 1)]
