"""Gross losses as rows that treaties can apply to: paid, reported, and outcomes at ultimate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints
from lossrun.actuarial.capital.dependence import Copula
from lossrun.engine.step import Inputs
from lossrun.reinsurance.claims import Claims
from lossrun.reinsurance.future_claims import Future, Line, alike
from lossrun.reinsurance.mathematics.outcomes import by_origin, scatter
from lossrun.reinsurance.mathematics.programme import summed
from lossrun.reinsurance.portfolio import ROW, Portfolio
from lossrun.reserving.ranges.lines import Correlations
from lossrun.reserving.ranges.tables import SEGMENT_LINES
from lossrun.reserving.valuation.fair_value import lead_draws

_FEWEST, _MOST = 400, 2000  # outcomes
_CELL_OUTCOMES, _CLAIM_OUTCOMES = 3_000_000, 40_000_000  # which bound memory


@dataclass(frozen=True, eq=False)
class Gross:
    """The last rows are the portfolio's `spread`, which bring each cell to its total."""

    rows: pd.DataFrame
    amounts: Floats  # (row, column), as the programme takes them
    cells: Floats  # (cell, column)
    claims: Claims | None
    row_of_claim: Ints
    precedents: dict[str, int]  # by line, where claims were developed


def with_the_rest(
    portfolio: Portfolio, cell: Ints, amounts: Floats, totals: Floats, day: int
) -> Floats:
    """`amounts`, followed by those of the portfolio's `spread`."""
    rest = totals - summed(amounts, cell, len(totals))
    return np.concatenate(
        [amounts, rest[portfolio.spread["cell"]] * portfolio.spread_weights(day)[:, None]]
    )


def simulate(inputs: Inputs, portfolio: Portfolio, claims: Claims | None) -> Gross:
    """Each segment's outcomes have its lead range, and the correlations that its total takes."""
    count, floors = _count(portfolio, claims), _floors(portfolio)
    deviations = _deviations(inputs, portfolio, count)
    futures = _futures(portfolio, claims, deviations, floors, count) if claims else {}
    rows, amounts, row_of_claim = (
        portfolio.spread[ROW][:0],
        np.zeros((0, 2 + count)),
        np.zeros(0, int),
    )
    if claims:
        rows, amounts, row_of_claim = _claim_rows(
            portfolio, claims, [*futures.values()], floors, count
        )
    cell = rows["cell"].to_numpy()
    unpaid = summed(amounts[:, 2:] - amounts[:, :1], cell, len(portfolio.cells))
    for (segment, line), members in portfolio.cells.groupby(["segment", "line"]).indices.items():
        moved = deviations.get(segment)
        if line not in futures and moved is not None:
            rng = portfolio.facts.rng("origins", segment)
            unpaid[members] = scatter(portfolio.unpaid[members], moved.std(), count, rng)
        unpaid[members] = by_origin(portfolio.unpaid[members], unpaid[members], moved)
    cells = np.column_stack([portfolio.to_date, portfolio.to_date[:, :1] + unpaid])
    amounts = with_the_rest(portfolio, cell, amounts, cells, portfolio.valued)
    rows = pd.concat([rows, portfolio.spread[ROW]], ignore_index=True)
    precedents = {
        line: future.precedents
        for line, future in futures.items()
        if line not in portfolio.of_events
    }
    return Gross(rows, amounts, cells, claims, row_of_claim, precedents)


def _count(portfolio: Portfolio, claims: Claims | None) -> int:
    most = _CELL_OUTCOMES // max(len(portfolio.cells), 1)
    if claims:
        paid, reported = claims.at(portfolio.valued).T
        developed = (reported > paid).sum() if claims.has_case else len(paid)
        most = min(most, _CLAIM_OUTCOMES // max(developed, 1))
    return int(np.clip(most // 100 * 100, _FEWEST, _MOST))


def _floors(portfolio: Portfolio) -> Floats:
    """(cell,): the least claim that a layer could see. An index may fall, though not by half."""
    floors = np.full(len(portfolio.cells), np.inf)
    for treaty in (treaty for treaty in portfolio.treaties if treaty.by_claim):
        least = (treaty.attachment or 0.0) / (2 if treaty.index else 1)
        floors = np.where(portfolio.covered(treaty), np.minimum(floors, least), floors)
    return floors


def _deviations(inputs: Inputs, portfolio: Portfolio, count: int) -> dict[str, Floats]:
    draws = dict(sorted(lead_draws(inputs, count).items()))
    if not draws:
        return {}
    matrix = Correlations(portfolio.settings.ranges, inputs[SEGMENT_LINES]).matrix(list(draws))
    ranks = Copula(matrix, None).ranks(portfolio.facts.rng("treaties"), count)
    return {
        segment: drawn.values[rank] - drawn.mean
        for (segment, drawn), rank in zip(draws.items(), ranks, strict=True)
    }


def _futures(
    portfolio: Portfolio, claims: Claims, deviations: dict[str, Floats], floors: Floats, count: int
) -> dict[str, Future]:
    if np.isinf(floors).all():
        return {}
    days = [portfolio.valued, *claims.earlier_days(portfolio.valued).tolist()]
    balances, found = {day: claims.at(day) for day in days}, {}
    for line, cells in portfolio.cells.groupby("line").indices.items():
        if np.isfinite(floor := floors[cells].min()):
            parts = [
                deviations.get(name) for name in portfolio.cells["segment"].iloc[cells].unique()
            ]
            ranged = [part for part in parts if part is not None]
            moved, rng = (
                np.sum(ranged, axis=0) if ranged else None,
                portfolio.facts.rng("claims", line),
            )
            if line in portfolio.fully_listed:
                found[line] = _as_selected(portfolio, claims, cells, moved, count)
            else:
                found[line] = Line(portfolio, claims, cells, balances, floor).future(
                    moved, count, rng
                )
    return found


def _as_selected(
    portfolio: Portfolio, claims: Claims, cells: Ints, moved: Floats | None, count: int
) -> Future:
    """Claims that the book names by id have no unreported fellows, so all that is unpaid is theirs."""
    members = np.flatnonzero(claims.rows["cell"].isin(cells))
    cell, to_date = claims.rows["cell"].to_numpy()[members], claims.at(portfolio.valued)[members]
    size = to_date.max(axis=1).clip(1e-9)
    ultimates = portfolio.cells["ultimate"].to_numpy()[cell] * size / np.bincount(cell, size)[cell]
    unpaid = ultimates - to_date[:, 0]
    factors = np.ones(count) if moved is None or unpaid.sum() <= 0 else 1 + moved / unpaid.sum()
    return Future(members, np.outer(unpaid, factors), claims.rows[ROW][:0], np.zeros((0, count)), 0)


def _claim_rows(
    portfolio: Portfolio, claims: Claims, futures: list[Future], floors: Floats, count: int
) -> tuple[pd.DataFrame, Floats, Ints]:
    """Claims that no layer sees in any outcome are summed."""
    to_date = claims.at(portfolio.valued)
    highest, settled = to_date.max(axis=1), to_date[:, 1].copy()
    for future in futures:
        settled[future.claims] = paid = to_date[future.claims, 0]
        reached = paid + future.on_claims.max(axis=1)
        highest[future.claims] = np.maximum(highest[future.claims], reached)
    rows = claims.rows.assign(is_claim=highest > floors[claims.rows["cell"]])
    rows, group = alike(rows, portfolio)
    sums = summed(np.column_stack([to_date, settled]), group, len(rows))
    known = np.column_stack([sums[:, :2], np.tile(sums[:, 2:], count)])
    for future in futures:
        merged, places = np.unique(group[future.claims], return_inverse=True)
        known[merged, 2:] += summed(future.on_claims, places, len(merged))
    rows = pd.concat([rows, *(future.unreported for future in futures)], ignore_index=True)
    new = (np.pad(future.on_unreported, ((0, 0), (2, 0))) for future in futures)
    return in_large_segments(rows, portfolio), np.concatenate([known, *new]), group


def in_large_segments(rows: pd.DataFrame, portfolio: Portfolio) -> pd.DataFrame:
    """Where large claims have a segment of their own, what layers recover goes to it."""
    cells, home = portfolio.cells, np.arange(len(portfolio.cells))
    parts = cells[cells["segment"] != cells["line"]]
    parents = portfolio.place(parts.assign(segment=parts["line"]))
    home[parents[parents >= 0]] = parts.index[parents >= 0]
    return rows.assign(cell=np.where(rows["is_claim"], home[rows["cell"]], rows["cell"]))
