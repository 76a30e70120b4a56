"""The runs that the accounts rest on: the close, and the accounts that the ledger already holds."""

import json
from collections.abc import Collection, Iterator
from datetime import date
from functools import cached_property

import pandas as pd

from lossrun.accounting.tables import CEDED, CLAIM_BALANCES, NET
from lossrun.actuarial.periods import months_of
from lossrun.book.book import Book
from lossrun.book.views import view_of
from lossrun.engine.step import Inputs
from lossrun.reserving.group.exchange import rate_moves
from lossrun.reserving.tables import RESERVES
from lossrun.reserving.views.tables import VIEW_RESERVES
from lossrun.store.schema import Table, at_rates, to_frame

RESERVE, LAST, POSTED, LATER = "reserve", "last_accounts", "posted", "later_accounts"
View = tuple[str, str]


def of_run(role: str, *tables: Table) -> tuple[str, ...]:
    """What a step must want, to read these tables of a linked run."""
    return (f"{role}.book", *(f"{role}.{table.name}" for table in tables))


def of_close(*tables: Table) -> tuple[str, ...]:
    return of_run(RESERVE, RESERVES, VIEW_RESERVES, *tables)


def today(inputs: Inputs) -> date:
    assert inputs.facts.as_of is not None  # a reserving run is dated
    return inputs.facts.as_of


def years_between(then: date | pd.Series, now: date) -> pd.Series | float:
    return (months_of(now) - months_of(then)) / 12


class Linked:
    """A linked run's tables, in this book's scale. One that it lacks has no rows."""

    def __init__(self, inputs: Inputs, role: str, scale: float) -> None:
        self._inputs, self._role, self._scale = inputs, role, scale

    def __bool__(self) -> bool:
        return f"{self._role}.book" in self._inputs.tables

    @cached_property
    def book(self) -> Book:
        return Book.model_validate(
            json.loads(self._inputs[f"{self._role}.book"]["written"].iloc[0])
        )

    @property
    def as_of(self) -> date:
        return next(
            link.as_of
            for link in self._inputs.facts.relied_on
            if link.role == self._role and link.as_of
        )

    def __getitem__(self, table: Table) -> pd.DataFrame:
        rows = self._inputs.get(f"{self._role}.{table.name}")
        if rows is None:
            return to_frame(table.schema.empty_table()).assign(**dict.fromkeys(table.stamps, ""))
        amounts = [name for name in table.money if name in rows]
        ratio = self.book.scale / self._scale
        return rows if ratio == 1 else rows.assign(**{name: rows[name] * ratio for name in amounts})


class Close(Linked):
    """The reserving run. Its views become two sides: what is owed, and what is ceded of it."""

    def __init__(self, inputs: Inputs, scale: float) -> None:
        super().__init__(inputs, RESERVE, scale)
        self.main: View = view_of(self.book.data)

    def view(self, table: Table, view: View | None = None) -> pd.DataFrame:
        (basis, component), rows = view or self.main, self[table]
        return rows[(rows["basis"] == basis) & (rows["component"] == component)]

    def on(self, table: Table, basis: str) -> pd.DataFrame:
        """For the main component."""
        return self.view(table, (basis, self.main[1]))

    @cached_property
    def reserves(self) -> pd.DataFrame:
        """Every view's, with recoveries negative."""
        rows = self[VIEW_RESERVES]
        return rows[rows["component"] != "combined"] if len(rows) else self[RESERVES]

    @cached_property
    def basis(self) -> str:
        """That of the side which is owed; or `ceded`, for a book that has nothing else."""
        bases = set(self.reserves["basis"])
        if "gross" in bases or {NET, CEDED} <= bases:
            return "gross"
        return next(basis for basis in ("unstated", NET, CEDED) if basis in bases)

    def signed(self, rows: pd.DataFrame, amounts: list[str]) -> pd.DataFrame:
        """Rows of a view's own table, with recoveries negative."""
        recoveries = [view_of(view.data) for view in self.book.views if view.recovery]
        sign = 1 - 2 * pd.MultiIndex.from_frame(rows[["basis", "component"]]).isin(recoveries)
        return rows.assign(**{name: rows[name] * sign for name in amounts})

    def sides(self, rows: pd.DataFrame, key: list[str], amounts: list[str]) -> pd.DataFrame:
        """The same rows on the two sides, still by component."""
        parts = [
            part.reset_index().assign(basis=basis, component=component)
            for component, of_component in rows.groupby("component")
            for basis, part in self._sides(of_component, key, amounts)
        ]
        return pd.concat(parts, ignore_index=True) if parts else rows

    def _sides(
        self, rows: pd.DataFrame, key: list[str], amounts: list[str]
    ) -> Iterator[tuple[str, pd.DataFrame]]:
        views = {basis: view.set_index(key)[amounts] for basis, view in rows.groupby("basis")}
        gross, ceded, net = (
            views.get("gross", views.get("unstated")),
            views.get(CEDED),
            views.get(NET),
        )
        if net is not None and gross is None:
            gross = net if ceded is None else net.add(ceded, fill_value=0)
        elif net is not None and gross is not None and ceded is None:
            shared = gross.index.intersection(net.index)
            ceded = gross.loc[shared] - net.loc[shared]
        for basis, part in ((self.basis, gross), (CEDED, ceded)):
            if part is not None:
                yield basis, part


def exchange_moves(last: Linked, balances: pd.DataFrame) -> pd.Series:
    """By segment: today's rate over that of the last accounts."""
    then, now = (
        rows.dropna(subset="currency")
        .drop_duplicates("segment")
        .rename(columns={"exchange_rate": "rate"})
        for rows in (last[CLAIM_BALANCES], balances)
    )
    return rate_moves(then, now)


def revalued(last: Linked, table: Table, balances: pd.DataFrame) -> pd.DataFrame:
    """A table of the last accounts, on today's bases and at today's exchange rates."""
    return at_rates(rebased(last[table], balances), table.money, exchange_moves(last, balances))


def parent_among(segment: str, others: Collection[str]) -> str | None:
    """Large claims and named events are segments of their own, named for the one that they left."""
    return parent if (parent := segment.rpartition(" / ")[0]) in others else None


def whole_segments(segments: pd.Series) -> pd.Series:
    """Each segment's parent, or else itself."""
    names = set(segments)
    return segments.map({name: parent_among(name, names) or name for name in names})


def rebased(rows: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """Earlier rows on today's bases: losses of no stated basis become gross once there are treaties."""
    owed = now.loc[now["basis"] != CEDED, "basis"]
    if rows.empty or owed.empty:
        return rows
    return rows.assign(basis=rows["basis"].where(rows["basis"] == CEDED, owed.iloc[0]))


def fiscal_years(inputs: Inputs, days: pd.Series) -> pd.Series:
    """The year that holds each day, as a number. It is null for a day that is."""
    known = days.dropna()
    return pd.Series(
        (months_of(known.to_numpy()) - inputs.facts.calendar.year_end) // 12 + 1971, known.index
    ).reindex(days.index)
