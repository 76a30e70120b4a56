"""The book's treaties, applied to rows of its losses at some date."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.layers import Layer
from lossrun.actuarial.periods import day_numbers
from lossrun.engine.step import Inputs
from lossrun.errors import LossrunError
from lossrun.reinsurance.ceding import Ceding
from lossrun.reinsurance.claims import Claims
from lossrun.reinsurance.future_claims import YEAR
from lossrun.reinsurance.mathematics.programme import (
    Cession,
    Cover,
    Indexation,
    Losses,
    cede,
    summed,
)
from lossrun.reinsurance.portfolio import KEY, Portfolio
from lossrun.reinsurance.settings import ByOrigin, IndexClause, NetToGross, Treaty
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.wording import listed

_SOONEST, _LATEST = 0.25, 15  # years to the payment of what is reserved


def net_in_data(inputs: Inputs, settings: Ceding) -> dict[str, pd.DataFrame]:
    """By the view's basis: the gross cells that it has too, with `net_paid` and `net_reported`."""
    found, key = {}, [*KEY, "valuation"]
    for basis, name in settings.ceded_data.items():
        if (view := inputs.get(name)) is not None:
            view = view[[*key, "paid", "reported"]]
            rows = inputs[TRIANGLES].merge(view, on=key, suffixes=("", "_view"))
            for measure in ("paid", "reported"):
                stated = rows.pop(f"{measure}_view")
                rows[f"net_{measure}"] = stated if basis == "net" else rows[measure] - stated
            found[basis] = rows
    return found


class Programme:
    """For rows that end with the portfolio's `spread`, and in which claims are `row_of_claim`."""

    def __init__(
        self,
        inputs: Inputs,
        portfolio: Portfolio,
        rows: pd.DataFrame,
        claims: Claims | None,
        row_of_claim: Ints,
    ) -> None:
        self._portfolio, self._rows, self._claims, self._row_of = (
            portfolio,
            rows,
            claims,
            row_of_claim,
        )
        self.cell: Ints = rows["cell"].to_numpy()
        self._terms = {treaty.name: portfolio.terms(treaty, rows) for treaty in portfolio.treaties}
        self._net = next(iter(net_in_data(inputs, portfolio.settings).values()), None)
        is_claim, event = rows["is_claim"].to_numpy(bool), rows["event"].to_numpy()
        event = np.where(is_claim & (event < 0), event.max() + 1 + np.arange(len(rows)), event)
        self._losses = Losses(np.empty(0), rows["day"].to_numpy(), is_claim, event, np.empty(0))

    def ceded(self, amounts: Floats, day: int) -> Iterator[tuple[Treaty, Cession]]:
        losses = replace(self._losses, amounts=amounts, premium=self._premium(day))
        covers = [self._cover(treaty, day) for treaty in self._portfolio.treaties]
        if self._net is not None and any(cover.kept is not None for cover in covers):
            covers = self._as_in_data(self._net, losses, covers, day)
        return zip(self._portfolio.treaties, cede(losses, covers), strict=True)

    def by_cell(self, cession: Cession) -> Floats:
        return summed(cession.ceded, self.cell[cession.rows], len(self._portfolio.cells))

    def total(self, amounts: Floats, day: int) -> Floats:
        """(cell, column): what all the treaties take."""
        total = np.zeros((len(self._portfolio.cells), amounts.shape[1]))
        for _, cession in self.ceded(amounts, day):
            total += self.by_cell(cession)
        return total

    def _premium(self, day: int) -> Floats:
        """As earned by that day. A segment of large claims only repeats its parent's."""
        portfolio, cells = self._portfolio, self._portfolio.cells
        premium = cells["premium"].where(cells["segment"] == cells["line"], 0).to_numpy(np.float64)
        earned = premium[portfolio.spread["cell"]] * portfolio.spread_weights(day, portfolio.valued)
        return np.pad(earned, (len(self._rows) - len(earned), 0))

    def _cover(self, treaty: Treaty, day: int) -> Cover:
        term = self._terms[treaty.name]
        cover = Cover(treaty.type, Layer.of(treaty), term, treaty.tower, treaty.as_loss_ratio)
        if treaty.net_to_gross:
            return replace(cover, kept=self._ratios(treaty.name, treaty.net_to_gross, term))
        if treaty.index and self._claims:
            return replace(cover, index=self._indexation(treaty, treaty.index, self._claims, day))
        return cover

    def _ratios(self, name: str, chosen: NetToGross, term: Ints) -> Floats:
        origins = self._portfolio.cells["origin"]

        def by_cell(ratios: ByOrigin | None) -> pd.Series:
            ratios = chosen.ibnr if ratios is None else ratios
            ratios = ratios if isinstance(ratios, dict) else {"default": ratios}
            return origins.map(ratios).astype(float).fillna(ratios.get("default", np.nan))

        kept = np.column_stack([*map(by_cell, (chosen.paid, chosen.case, chosen.ibnr))])[self.cell]
        if (lacking := np.isnan(kept).any(axis=1) & (term >= 0)).any():
            missing = listed(sorted(set(origins[self.cell[lacking]])))
            raise LossrunError(
                f"`reinsurance`: {name} has no `net_to_gross` for {missing}. Add a ratio for each, "
                "or a `default`."
            )
        return kept

    def _as_in_data(
        self, stated: pd.DataFrame, losses: Losses, covers: list[Cover], day: int
    ) -> list[Cover]:
        """Paid and case ratios that the book leaves out are those that give the view's net."""
        portfolio, cells = self._portfolio, len(self._portfolio.cells)
        left_out = [
            [ratios is not None and getattr(ratios, name) is None for name in ("paid", "case")]
            for ratios in (treaty.net_to_gross for treaty in portfolio.treaties)
        ]
        trial = [
            cover
            if cover.kept is None
            else replace(cover, kept=np.where([*missing, 0], 1, cover.kept))
            for cover, missing in zip(covers, left_out, strict=True)
        ]
        before = summed(losses.amounts[:, :2], self.cell, cells)
        for cession in cede(replace(losses, amounts=losses.amounts[:, :2]), trial):
            before -= self.by_cell(cession)
        stated = stated[day_numbers(stated["valuation"]) == day]
        net = (
            portfolio.cells[KEY].merge(stated, "left")[["net_paid", "net_reported"]].to_numpy(float)
        )
        net, before = (np.diff(both, prepend=0) for both in (net, before))  # paid, and case
        implied = np.divide(net, before, out=np.full(net.shape, np.nan), where=abs(before) > 1e-6)
        implied, found = np.pad(implied[self.cell], ((0, 0), (0, 1))), []
        for cover, unstated in zip(covers, left_out, strict=True):
            taken = np.array([*unstated, False]) & ~np.isnan(implied) & (cover.term >= 0)[:, None]
            kept = None if cover.kept is None else np.where(taken, implied, cover.kept)
            found.append(replace(cover, kept=kept))
            implied[taken] = 1
        return found

    def _indexation(
        self, treaty: Treaty, clause: IndexClause, claims: Claims, day: int
    ) -> Indexation:
        portfolio = self._portfolio
        base = portfolio.term_starts(treaty)[self._terms[treaty.name]]

        def index(days: Floats | Ints | int, since: Ints) -> Floats:
            rise = np.exp(_log_index(clause, days) - _log_index(clause, since))
            return np.where(np.abs(rise - 1) < clause.franchise, 1.0, rise)

        deflated = claims.at(day, 1 / index(claims.day, base[self._row_of[claims.claim]]))[:, 0]
        # In a steady book, reserves over a year's payments is the mean time to their payment.
        lately = claims.moves[claims.day > portfolio.valued - YEAR, 0].sum()
        listed_share = claims.moves[:, 0].sum() / max(portfolio.to_date[:, 0].sum(), 1e-9)
        years = np.clip(
            portfolio.unpaid.sum() * listed_share / max(lately, 1e-9), _SOONEST, _LATEST
        )
        paid = np.bincount(self._row_of, deflated, len(base)).astype(np.float64)
        return Indexation(paid, index(day, base), index(day + years * YEAR, base))


def _log_index(clause: IndexClause, days: Floats | Ints | int) -> Floats:
    points = sorted(clause.values.items())
    known = np.array([day_numbers(day) for day, _ in points]) if points else np.zeros(1)
    inside = np.interp(days, known, np.log([level for _, level in points] or [1]))
    beyond = days - np.clip(days, known[0], known[-1])
    return np.asarray(inside + np.log1p(clause.rate) * beyond / YEAR)
