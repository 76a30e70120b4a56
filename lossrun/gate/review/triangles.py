"""Which methods each triangle can bear, and the claims behind each of its cells."""

from functools import partial

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import MONTHS_IN, months_of
from lossrun.actuarial.reserving.assumption_tests import (
    Outcome,
    calendar_year_test,
    factor_correlation_test,
)
from lossrun.book.book import Book
from lossrun.book.shaping import Shaping
from lossrun.engine.batch import Batch
from lossrun.engine.step import Inputs, Result, Step, always, step
from lossrun.gate.mathematics import method_assumptions as tests
from lossrun.gate.mathematics.method_assumptions import Assumption
from lossrun.gate.tables import CELL_CLAIMS, METHOD_ASSUMPTIONS
from lossrun.intake.movements import AMOUNTS, booked_by, movements_of
from lossrun.intake.policies import dated_by_policy
from lossrun.intake.shaping import ORIGIN_DATES
from lossrun.pieces.regrouping import by_claim
from lossrun.store.tables.triangles import TRIANGLES

Only = tuple[str, list[str]]  # one segment, and some of its origins
_CELL = ["segment", "origin", "age", "claim_id"]
_NEEDED_BY = {
    "positive_volume": "Chain ladder, and all methods that use its pattern",
    "positive_cells": "Simple averages of link ratios; Mack's standard errors",
    "positive_increments": "Lognormal and gamma models of increments",
    "no_calendar_effect": "Mack's standard errors; the bootstrap",
    "uncorrelated_links": "Mack's standard errors; the bootstrap",
    "never_falls": "Berquist-Sherman; frequency-severity",
}


@step(needs=(TRIANGLES,), settings=always, makes=(METHOD_ASSUMPTIONS,))
def grade_assumptions(inputs: Inputs, settings: tuple[()]) -> Result:
    batch, out = Batch(inputs), Result()
    found = {}
    for measure, triangle in batch.triangles.items():
        found[measure] = {
            "positive_volume": tests.positive_volume(triangle.values),
            "positive_cells": tests.positive_cells(triangle.values),
            "positive_increments": tests.positive_increments(triangle.values),
            "no_calendar_effect": _tested(calendar_year_test(triangle)),
            "uncorrelated_links": _tested(factor_correlation_test(triangle, 0.95)),
        }
    for counts in ("reported_count", "closed_count"):
        if inputs[TRIANGLES][counts].notna().any():
            found[counts] = {"never_falls": tests.never_falls(batch.triangle(counts).values)}
    for measure, assumptions in found.items():
        there = inputs[TRIANGLES].groupby("segment")[measure].count()[batch.segments].to_numpy() > 0
        for name, assumption in assumptions.items():
            outcome = np.select(
                [assumption.holds, assumption.tested > 0], ["holds", "fails"], "untested"
            )
            labels = {"measure": measure, "assumption": name, "needed_by": _NEEDED_BY[name]}
            out.add(METHOD_ASSUMPTIONS, batch.rows("segment", there, outcome=outcome, **labels))
    return out


def _tested(test: Outcome) -> Assumption:
    return Assumption((~np.isnan(test.statistic)).astype(np.int64), test.rejected.astype(np.int64))


def cell_claims_step(dataset: str, only: Only | None = None) -> Step:
    def settings(book: Book) -> tuple[Shaping, Only | None] | None:
        return (book.shaping, only) if book.data.losses == dataset else None

    needs, run = (f"data.{dataset}", TRIANGLES), partial(_cell_claims, dataset)
    return Step(
        f"trace_cells_to_{dataset}",
        run,
        needs=needs,
        wants=("data.policies",),
        settings=settings,
        together=True,
        makes=(CELL_CLAIMS,),
    )


def _cell_claims(dataset: str, inputs: Inputs, chosen: tuple[Shaping, Only | None]) -> Result:
    (settings, only), rows, out = chosen, inputs.pieces(f"data.{dataset}"), Result()
    if "claim_id" not in rows:
        return out
    origin, grain = ORIGIN_DATES[settings.origin], MONTHS_IN[settings.origin_grain]
    rows = rows.select(
        "segment", "claim_id", "policy_id", "loss_date", origin, booked_by(dataset), *AMOUNTS
    )
    rows = movements_of(dataset, dated_by_policy(rows, settings, inputs.get("data.policies")))
    calendar, days = inputs.facts.calendar, np.unique(inputs[TRIANGLES]["valuation"].to_numpy())

    def in_cells(moves: pd.DataFrame) -> pd.DataFrame:
        moves = moves[moves["segment"] == only[0]] if only else moves
        began = moves[[origin, "booked"]].min(axis=1)
        if dataset == "claims":  # the newest loss run's date stands
            newest = began.loc[moves["booked"].sort_values().index]
            began = newest.groupby([moves["segment"], moves["claim_id"]]).transform("last")[
                moves.index
            ]
        start = calendar.start_of(months_of(began), grain)
        at = np.minimum(np.searchsorted(days, moves["booked"].to_numpy()), len(days) - 1)
        places, starts = pd.factorize(start)
        labels = pd.array([calendar.label(month, grain) for month in starts.tolist()], dtype="str")
        moves = moves.assign(origin=labels.take(places), age=months_of(days)[at] - start + 1.0)
        moves = moves.reindex(columns=[*_CELL, "paid", "reported"])
        return moves[moves["origin"].isin(only[1])] if only else moves

    def summed(moves: pd.DataFrame) -> pd.DataFrame:
        return moves.groupby(_CELL, dropna=False, sort=False, as_index=False).sum(min_count=1)

    cells = by_claim(
        rows.changed(in_cells, "origin", "age", "reported").select(*_CELL, "paid", "reported")
    ).gather(summed)
    if (loose := cells["claim_id"].isna()).any():  # these lie in every piece
        cells = pd.concat([cells[~loose], summed(cells[loose])])
    cells = cells[cells[["paid", "reported"]].abs().max(axis=1) > 0]
    out.add(CELL_CLAIMS, cells.sort_values(_CELL))
    return out
