"""Apply the treaties to what is paid, what is reported, and each simulated outcome."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.layers import Layer
from lossrun.actuarial.periods import day_numbers
from lossrun.engine.step import Inputs, Named, Result
from lossrun.gate.labels import ORIGIN_LABELS, PARENTS
from lossrun.reinsurance.applying import Programme
from lossrun.reinsurance.ceding import Ceding
from lossrun.reinsurance.claims import CLAIM_INPUTS, read_claims
from lossrun.reinsurance.mathematics.programme import OUTCOMES, PAID, REPORTED, Erosion, summed
from lossrun.reinsurance.portfolio import KEY, ROW, Portfolio, filled
from lossrun.reinsurance.settings import Treaty
from lossrun.reinsurance.simulation import Gross, simulate, with_the_rest
from lossrun.reinsurance.tables import (
    CEDED,
    CEDED_TRIANGLES,
    CESSIONS,
    FRACTIONS,
    LAYER_EROSION,
    RECOVERY_CURVES,
    SHARES,
)
from lossrun.reinsurance.vetting import note_estimates, require_premium
from lossrun.reserving.large_losses.tables import EVENT_SEGMENTS
from lossrun.reserving.ranges.tables import QUANTILES, RANGES, RESERVE_RANGES, SEGMENT_LINES
from lossrun.reserving.tables import RESERVES
from lossrun.store.tables.triangles import TRIANGLES

NEEDS = (RESERVES, TRIANGLES, ORIGIN_LABELS, RESERVE_RANGES, RANGES, SEGMENT_LINES)
WANTS: tuple[Named, ...] = (QUANTILES, PARENTS, EVENT_SEGMENTS, *CLAIM_INPUTS)
OUTCOME_TOTALS = "reinsurance.outcomes"  # segment, measure, draw, gross, ceded: still to come
MAKES = (CEDED, CESSIONS, CEDED_TRIANGLES, LAYER_EROSION, RECOVERY_CURVES, SHARES, OUTCOME_TOTALS)
_TIMED_OUTCOMES = 400


def _prepared(inputs: Inputs, settings: Ceding) -> tuple[Portfolio, Gross, Programme]:
    portfolio = Portfolio(inputs, settings)
    require_premium(portfolio)
    gross = simulate(inputs, portfolio, read_claims(inputs, portfolio))
    return (
        portfolio,
        gross,
        Programme(inputs, portfolio, gross.rows, gross.claims, gross.row_of_claim),
    )


def ceded_under(inputs: Inputs, settings: Ceding) -> pd.DataFrame:
    """The amounts by cell alone, such as under an earlier book's treaties."""
    portfolio, gross, programme = _prepared(inputs, settings)
    return _amounts(portfolio, programme.total(gross.amounts, portfolio.valued))


def cede_losses(inputs: Inputs, settings: Ceding) -> Result:
    (portfolio, gross, programme), out = _prepared(inputs, settings), Result()
    ceded = np.zeros(gross.cells.shape)
    for treaty, cession in programme.ceded(gross.amounts, portfolio.valued):
        ceded += (taken := programme.by_cell(cession))
        inside = np.unique(programme.cell[portfolio.terms(treaty, gross.rows) >= 0])
        out.add(CESSIONS, _amounts(portfolio, taken).iloc[inside].assign(treaty=treaty.name))
        if cession.erosion:
            out.add(LAYER_EROSION, _erosion(portfolio, treaty, cession.erosion))
    amounts = _amounts(portfolio, ceded)
    out.add(CEDED, inputs[RESERVES][KEY].merge(amounts, "left"))
    out.add(CEDED_TRIANGLES, _history(inputs, portfolio, gross))
    out.add(RECOVERY_CURVES, _recovery_curves(portfolio, gross, programme))
    _add_outcomes(portfolio, gross.cells, ceded, out)
    note_estimates(portfolio, gross, amounts, out)
    return out


def _amounts(portfolio: Portfolio, ceded: Floats) -> pd.DataFrame:
    """Null wherever the gross is."""
    paid, reported = (
        np.where(portfolio.cells[name].isna(), np.nan, ceded[:, at])
        for name, at in (("paid", PAID), ("reported", REPORTED))
    )
    ultimate = ceded[:, OUTCOMES].mean(axis=1)
    parts = {"case": reported - paid, "ibnr": ultimate - reported, "unpaid": ultimate - paid}
    # A settled claim's mean over the outcomes differs from its paid only by rounding.
    parts = {
        name: np.where(abs(part) < 1e-11 * abs(ultimate), 0, part) for name, part in parts.items()
    }
    return portfolio.cells[KEY].assign(paid=paid, **parts, ultimate=ultimate)


def _erosion(portfolio: Portfolio, treaty: Treaty, erosion: Erosion) -> pd.DataFrame:
    layer, recovered = Layer.of(treaty), erosion.recovered
    price = treaty.premium or (treaty.premium_rate or np.nan) * erosion.premium
    owed = layer.reinstated(recovered) * np.reshape(price, (-1, 1))
    if not any(layer.reinstatements):
        owed = recovered * (0 if treaty.reinstatements else np.nan)
    cover = np.where(np.isinf(erosion.cover), np.nan, erosion.cover)
    spent = (recovered[:, OUTCOMES] >= erosion.cover[:, None] * (1 - 1e-9)).mean(axis=1)
    to_layer = erosion.to_layer[:, REPORTED]
    starts = portfolio.term_starts(treaty)[erosion.terms]
    columns = {
        "treaty": treaty.name,
        "term_start": starts.astype("datetime64[D]").astype("datetime64[s]"),
        "to_layer": to_layer,
        "deductible_left": np.maximum((layer.annual_deductible or np.nan) - to_layer, 0),
        "cover": cover,
        "cover_left": cover - recovered[:, REPORTED],
        "exhaustion": np.where(np.isnan(cover), np.nan, spent),
    }
    for prefix, values in (("", recovered), ("premium_", owed)):
        figures = (values[:, PAID], values[:, REPORTED], values[:, OUTCOMES].mean(axis=1))
        names = (prefix + name for name in ("paid", "reported", "ultimate"))
        columns |= dict(zip(names, figures, strict=True))
    return pd.DataFrame(columns)[starts <= portfolio.valued]


def _history(inputs: Inputs, portfolio: Portfolio, gross: Gross) -> pd.DataFrame:
    """The treaties at each date of the triangles. An origin with no cell then is as it last was."""
    claims, rows = gross.claims, portfolio.spread[ROW][:0]
    if claims:
        rows = claims.rows[ROW].assign(cell=gross.rows["cell"].to_numpy()[gross.row_of_claim])
    every = pd.concat([rows, portfolio.spread[ROW]], ignore_index=True)
    programme = Programme(inputs, portfolio, every, claims, np.arange(len(rows)))
    cells = portfolio.triangles.assign(cell=portfolio.place(portfolio.triangles))
    cells, totals = cells[cells["cell"] >= 0], np.zeros((len(portfolio.cells), 2))
    found = np.zeros((len(cells), 2))
    for day, at in sorted(cells.groupby(day_numbers(cells["valuation"])).indices.items()):
        diagonal = cells.iloc[at]
        totals[diagonal["cell"]] = filled(diagonal)
        amounts = claims.at(day) if claims else totals[:0]
        amounts = with_the_rest(portfolio, rows["cell"].to_numpy(), amounts, totals, day)
        found[at] = programme.total(amounts, day)[diagonal["cell"]]
    found[cells[["paid", "reported"]].isna().to_numpy()] = np.nan
    return cells.assign(paid=found[:, PAID], reported=found[:, REPORTED])


def _recovery_curves(portfolio: Portfolio, gross: Gross, programme: Programme) -> pd.DataFrame:
    """Each loss is taken to be paid at its origin's pace, so a layer waits for its attachment."""
    curves = np.tile(FRACTIONS, (len(portfolio.cells), 1))
    if any(treaty.tower and not treaty.net_to_gross for treaty in portfolio.treaties):
        amounts = gross.amounts[:, : 2 + _TIMED_OUTCOMES]
        paid = amounts[:, [PAID]]
        totals = (programme.total(paid + f * (amounts - paid), portfolio.valued) for f in FRACTIONS)
        due = np.column_stack(
            [total[:, OUTCOMES].mean(axis=1) - total[:, PAID] for total in totals]
        )
        # Where recoveries and their reversals nearly cancel, shares of their sum would be wild.
        steady = np.abs(due[:, -1]) > np.maximum(np.abs(np.diff(due)).sum(axis=1) / 2, 1e-6)
        curves[steady] = due[steady] / due[steady, -1:]
    return portfolio.cells[KEY].join(pd.DataFrame(curves, columns=list(map(str, FRACTIONS))))


def _add_outcomes(portfolio: Portfolio, gross: Floats, ceded: Floats, out: Result) -> None:
    codes, segments = pd.factorize(portfolio.cells["segment"])
    count, size = gross.shape[1] - 2, len(segments)
    has_paid = portfolio.cells["paid"].notna().groupby(codes).any()
    columns = {
        "segment": segments.repeat(count),
        "measure": np.where(has_paid, "paid", "reported").repeat(count),
        "draw": np.tile(np.arange(1, count + 1), size),
    }
    for name, amounts in (("gross", gross), ("ceded", ceded)):
        columns[name] = summed(amounts[:, OUTCOMES] - amounts[:, [PAID]], codes, size).ravel()
    out.add(OUTCOME_TOTALS, columns)
    squares = np.bincount(codes, np.einsum("ij,ij->i", gross, gross))
    share = np.bincount(codes, np.einsum("ij,ij->i", gross, ceded)) / np.maximum(squares, 1e-300)
    share = share.round(12)
    misses = np.bincount(codes, ((ceded - share[codes, None] * gross) ** 2).sum(axis=1))
    out.add(
        SHARES, {"segment": segments, "share": np.where(misses <= 1e-20 * squares, share, np.nan)}
    )
