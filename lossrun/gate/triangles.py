"""Check the triangles' cells, and the premium that is joined to them."""

import pandas as pd

from lossrun.actuarial.periods import months_elapsed, months_of
from lossrun.book.book import Book
from lossrun.book.views import view_of
from lossrun.engine.step import Inputs, Result, step
from lossrun.expectations.amounts import throughout_suite
from lossrun.expectations.exposures import (
    coverage_checks,
    earning_checks,
    origin_checks,
    premium_suite,
)
from lossrun.expectations.triangles import cell_checks, examine, with_effects
from lossrun.gate.accounting import passes, upholds
from lossrun.gate.building import BASES, COLUMNS, GRIDDED, with_volumes
from lossrun.gate.labels import CELLS, RESERVE_SIZES
from lossrun.gate.leverage import bounded, reserve_sizes, with_leverage
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

_WEIGHED = ["origin_months", "at_stake", "ultimate", "unpaid", "paid_movement"]


def _are_losses(book: Book) -> bool:
    """Recoveries, ceded losses among them, may be given as negative."""
    basis, component = view_of(book.data)
    return component == "loss" and basis != "ceded"


@step(
    needs=(GRIDDED, TRIANGLES, ORIGINS),
    wants=("data.exposures",),
    settings=_are_losses,
    together=True,
    makes=(CELLS, RESERVE_SIZES, VALIDATIONS),
)
def check_cells(inputs: Inputs, are_losses: bool) -> Result:
    as_of, exposures, out = inputs.facts.as_of, inputs.get("data.exposures"), Result()
    assert as_of is not None  # triangles are dated
    cells = with_leverage(examine(inputs[GRIDDED], int(months_of(as_of))), inputs.facts)
    sizes = reserve_sizes(cells, inputs[ORIGINS])
    cells = with_effects(cells, cells["segment"].map(sizes["reserve"]))
    passes("triangles", cells, cell_checks(), out)
    upholds("triangles", out, throughout_suite(cells, are_losses))
    cells = cells[cells["segment"].isin(inputs[TRIANGLES]["segment"].unique())]
    out.add(CELLS, cells[[*COLUMNS, *_WEIGHED]])
    out.add(RESERVE_SIZES, sizes := sizes.reset_index())

    dataset, weighed = "triangles" if exposures is None else "exposures", ["ultimate", "unpaid"]
    cells = cells.assign(latest=cells["at_stake"])
    origins = with_volumes(cells, exposures, inputs.facts.calendar, "latest", *weighed)
    bases = [base for base in BASES if origins[base].notna().any()]
    with_cells = origins[origins["has_cells"]]
    passes(dataset, with_cells, [check for base in bases for check in origin_checks(base)], out)
    if "premium" in bases:
        earned = months_elapsed(with_cells["start"], as_of) >= cells["origin_months"].iloc[0]
        upholds(dataset, out, premium_suite(with_cells[earned]))
    if exposures is not None:
        passes(dataset, origins, coverage_checks(), out)
    _check_earning(inputs[ORIGINS], dataset, out)
    out.findings = bounded(out.findings, sizes)
    return out


def _check_earning(origins: pd.DataFrame, dataset: str, out: Result) -> None:
    """A whole period's premium, given for an origin that is still being earned, looks like growth."""
    share = origins["earned_share"].where(origins["earned_share"] > 0)
    for base in BASES:
        full = origins[base] / share
        before = full.where(full > 0).groupby(origins["segment"]).shift()
        rows = origins.assign(
            full=full, before=before, pace=full / before, excess=(full - before) * share
        )
        rows = rows[(share < 1) & rows["pace"].notna()]
        if len(rows):
            rows = rows if base == "premium" else rows.drop(columns="excess")  # which is no money
            passes(dataset, rows, earning_checks(base), out)
            return
