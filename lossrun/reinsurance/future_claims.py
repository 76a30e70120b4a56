"""Turn a line's selected reserve into claims: the open ones developed, and the rest unreported."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.open_claims import Precedents, develop
from lossrun.reinsurance.claims import Claims
from lossrun.reinsurance.mathematics.outcomes import MOST_STRETCH, matched
from lossrun.reinsurance.mathematics.programme import summed
from lossrun.reinsurance.mathematics.unreported import (
    SizeCurve,
    large_claims,
    size_curve,
    still_to_report,
)
from lossrun.reinsurance.portfolio import ROW, Portfolio

YEAR = 365.25
_CURVE_OUTCOMES = 8  # of each open claim, in the size curve
_MOST_RAISED = 1.5  # open claims, to meet the selection
_ENOUGH_LATE = 1000  # claims, for the later reported half to have a curve of its own


@dataclass(frozen=True, eq=False)
class Future:
    """What is still to be paid, in each outcome."""

    claims: Ints  # the open ones, by their place among all the book's
    on_claims: Floats  # (open claim, outcome)
    unreported: pd.DataFrame  # a portfolio's rows: large claims, and sums of the others
    on_unreported: Floats  # (row, outcome)
    precedents: int


class Line:
    """The claims of one segment, with those of its segment of large claims."""

    def __init__(
        self,
        portfolio: Portfolio,
        claims: Claims,
        cells: Ints,
        balances: dict[int, Floats],
        floor: float,
    ) -> None:
        """`balances` are those of all claims, at the valuation and at the earlier days.

        No layer sees a claim of less than `floor`.
        """
        self._floor = floor
        self._portfolio, self._cells, self._has_case = portfolio, cells, claims.has_case
        self._own = np.flatnonzero(claims.rows["cell"].isin(cells))
        self._rows = claims.rows.iloc[self._own].reset_index(drop=True)
        self._balances = {day: both[self._own] for day, both in balances.items()}
        self._paid, self._reported = self._balances[portfolio.valued].T
        self._open = np.flatnonzero(self._sizes(portfolio.valued) > 0)
        self._starts, self._origin = np.unique(
            portfolio.cells["start"].iloc[cells], return_inverse=True
        )

    @cached_property
    def _to_report(self) -> Floats:
        day = self._rows["day"].to_numpy()
        return still_to_report(self._rows["known"].to_numpy() - day, self._portfolio.valued - day)

    def future(self, deviations: Floats | None, count: int, rng: np.random.Generator) -> Future:
        """Its mean is the selection's in each origin, and its total has the gross `deviations`."""
        portfolio, precedents, rows = self._portfolio, self._precedents(), self._rows
        ages, sizes = (
            self._ages(portfolio.valued)[self._open],
            self._sizes(portfolio.valued)[self._open],
        )
        room = (self._largest() - self._paid[self._open])[:, None]
        unpaid = np.minimum(develop(ages, sizes, precedents, count, rng, self._has_case), room)
        curve, origin = self._curve(unpaid), self._origin_of(rows)
        selected, listed = self._selected(origin)
        developed = np.bincount(origin[self._open], unpaid.mean(axis=1), len(selected))
        factors = self._to_selection(selected, developed.astype(np.float64), curve)
        unpaid *= factors[origin[self._open], None]
        new, on_new = self._unreported(selected - factors * developed, curve, count, rng)
        totals = unpaid.sum(axis=0) + on_new.sum(axis=0)
        if deviations is not None:
            order, factors = matched(totals, totals.mean() + listed * deviations, rng)
            unpaid, on_new = (
                np.minimum(unpaid[:, order] * factors, room),
                on_new[:, order] * factors,
            )
        single = new["is_claim"].to_numpy(bool)
        on_new[single] = np.minimum(on_new[single], self._largest())
        return Future(self._own[self._open], unpaid, new, on_new, len(precedents.size))

    def _sizes(self, day: int) -> Floats:
        paid, reported = self._balances[day].T
        return np.asarray(reported - paid if self._has_case else paid)

    def _ages(self, day: int) -> Ints:
        return np.asarray(np.maximum(day - self._rows["known"].to_numpy(), 0) // YEAR, np.int64)

    def _origin_of(self, rows: pd.DataFrame) -> Ints:
        starts = self._portfolio.cells["start"].to_numpy()[rows["cell"]]
        return np.asarray(np.searchsorted(self._starts, starts))

    def _largest(self) -> float:
        """Where several claims stop at the very same highest amount, that is a policy limit.

        A layer that starts there shows that some policies have a higher one.
        """
        most = max(self._reported.max(initial=0), self._paid.max(initial=0))
        return most if most > self._floor and (self._reported >= most - 0.005).sum() > 2 else np.inf

    def _precedents(self) -> Precedents:
        now = np.full(len(self._rows), -1)
        now[self._open] = np.arange(len(self._open))
        found = [(now[:0], self._paid[:0], self._paid[:0], now[:0])]
        for day, both in self._balances.items():
            if day < self._portfolio.valued:
                then = (sizes := self._sizes(day)) > 0
                since = self._paid - both[:, 0]
                found.append((self._ages(day)[then], sizes[then], since[then], now[then]))
        return Precedents(*map(np.concatenate, zip(*found, strict=True)))

    def _selected(self, origin: Ints) -> tuple[Floats, float]:
        """The claims' unpaid by origin, and their share of the line, which a listing is short of."""
        portfolio, size = self._portfolio, len(self._starts)
        paid, reported = portfolio.to_date[self._cells].T
        whole = reported.sum()
        listed = float(np.clip(self._reported.sum() / whole, 0, 1)) if whole > 0 else 1.0
        case = np.bincount(origin, self._reported - self._paid, size)
        unpaid = np.bincount(self._origin, portfolio.unpaid[self._cells], size)
        held = np.bincount(self._origin, reported - paid, size)
        # Triangles of paid alone leave the listing's case reserves inside their IBNR.
        return np.asarray(listed * unpaid + (case - listed * held) * held.any(), np.float64), listed

    def _to_selection(self, selected: Floats, developed: Floats, curve: SizeCurve | None) -> Floats:
        """By origin, the factor on open and unreported claims alike that gives the selection.

        A large surplus is left to be more claims, and so is any where delays are unknown.
        """
        rows, origin = self._rows, self._origin_of(self._rows)
        expected, years = developed.copy(), (rows["day"].to_numpy() - self._portfolio.valued) / YEAR
        if curve is not None:
            counts = self._to_report * (self._reported > 0).mean()  # the curve has no nil claims
            for place, members in rows.groupby(origin).indices.items():
                expected[place] += counts[members].sum() * curve.mean(years[members].mean())
        factors = np.divide(selected, expected, out=np.ones(len(selected)), where=expected > 0)
        return np.clip(factors, 0, _MOST_RAISED if self._to_report.any() else 1)

    def _curve(self, unpaid: Floats) -> SizeCurve | None:
        """Claims that are not yet reported are taken to be like those that were reported late."""
        rows = self._rows
        sizes = np.tile(self._paid[:, None], _CURVE_OUTCOMES)
        sizes[self._open] += unpaid[:, :_CURVE_OUTCOMES]
        used = sizes[:, 0] > 0
        if (ordinary := used & (rows["event"] < 0).to_numpy()).sum() > used.sum() / 10:
            used = ordinary
        if used.sum() >= _ENOUGH_LATE:
            delay = (rows["known"] - rows["day"]).to_numpy()
            used &= delay >= np.median(delay[used])
        years = (rows["day"].to_numpy() - self._portfolio.valued) / YEAR
        return size_curve(sizes[used], years[used], self._largest()) if used.any() else None

    def _unreported(
        self,
        amounts: Floats,
        curve: SizeCurve | None,
        count: int,
        rng: np.random.Generator,
    ) -> tuple[pd.DataFrame, Floats]:
        """They take the dates and events of their origin's claims, the recent ones most often."""
        portfolio, rows = self._portfolio, self._rows
        later = self._to_report + 1 / (len(rows) + 1)
        even = portfolio.spread.assign(weight=1e-9 * portfolio.spread_weights(portfolio.valued))
        likes = pd.concat([rows.assign(weight=later), even[even["cell"].isin(self._cells)]])
        found, unpaid = [rows[ROW][:0]], [np.zeros((0, count))]
        for origin, alike_rows in likes.groupby(self._origin_of(likes)):
            if curve is None or (amount := amounts[origin]) <= 0:
                continue
            shares = (alike_rows["weight"] / alike_rows["weight"].sum()).to_numpy()
            sizes = curve.at(shares @ (alike_rows["day"] - portfolio.valued) / YEAR)
            large = large_claims(amount, sizes, self._floor / MOST_STRETCH, count, rng)
            taken = np.searchsorted(shares.cumsum(), (np.arange(len(large)) + 0.5) / len(large))
            sums, group = alike(alike_rows.assign(is_claim=False), portfolio)
            small = (amount - large.sum(axis=0).mean()) * summed(shares[:, None], group, len(sums))
            found += [alike_rows.iloc[taken][ROW].assign(is_claim=True), sums]
            unpaid += [large, np.tile(small, count)]
        return pd.concat(found, ignore_index=True), np.concatenate(unpaid)


def alike(rows: pd.DataFrame, portfolio: Portfolio) -> tuple[pd.DataFrame, Ints]:
    """A row for each claim and for each set of others that are covered alike, and each row's."""
    key = {treaty.name: portfolio.terms(treaty, rows) for treaty in portfolio.treaties}
    single = np.where(rows["is_claim"], np.arange(len(rows)), -1)
    by = [rows["cell"].to_numpy(), rows["event"].to_numpy(), single, *key.values()]
    group = rows.groupby(by, sort=False).ngroup().to_numpy()
    return rows[ROW].iloc[np.unique(group, return_index=True)[1]], group
