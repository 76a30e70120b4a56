"""Account for every row of a dataset, and let it through if it is sound as a whole."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from lossrun.engine.step import Inputs, Result, Step
from lossrun.expectations import datasets as suites
from lossrun.expectations.check import Check, validate
from lossrun.expectations.records import Suite
from lossrun.findings import can_be_waived
from lossrun.intake.datasets import Dataset
from lossrun.pieces.regrouping import with_twins
from lossrun.pieces.table import Pieces
from lossrun.store.tables.gate import RECONCILIATION, REJECTED_ROWS, VALIDATIONS
from lossrun.wording import amount


def passes(dataset: str, frame: pd.DataFrame, checks: Sequence[Check], out: Result) -> bool:
    """Validate with GX, keep its results and findings, and say whether the gate can go on."""
    found = validate(dataset, frame, checks)
    out.findings += found.findings
    out.add(VALIDATIONS, found.results)
    return all(
        finding.severity != "block" or can_be_waived(finding.check) for finding in found.findings
    )


def upholds(dataset: str, out: Result, *suites: Suite) -> None:
    """Validate suites whose failures stop no later check."""
    for suite in suites:
        if suite.checks:
            passes(dataset, suite.frame, suite.checks, out)


def money_of(dataset: Dataset, rows: pd.DataFrame) -> pd.Series:
    """Each row's money; NaN in a dataset that has none."""
    column = dataset.amount_column(rows)
    return rows[column] if column else pd.Series(math.nan, rows.index)


def declared(dataset: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    """Without a table's many units: GX keeps what it is given until garbage is next collected."""
    if dataset.extras != "number":
        return rows
    return rows[
        [name for name in ("segment", *dataset.names, "file", "row") if name in rows]
    ].copy()


def accounting_step(dataset: Dataset) -> Step:
    """Makes `data.NAME`: the rows up to the valuation date, if they can be worked with."""
    return Step(
        name=f"check_{dataset.name}",
        run=partial(_account, dataset),
        needs=tuple(f"{kind}.{dataset.name}" for kind in ("read", "rejected", "missing")),
        wants=(),
        settings=lambda book: book.gate.max_rejected,
        together=True,
        makes=(f"data.{dataset.name}", RECONCILIATION, REJECTED_ROWS, VALIDATIONS),
    )


def _account(dataset: Dataset, inputs: Inputs, max_rejected: float) -> Result:
    name, as_of, out = dataset.name, inputs.facts.as_of, Result()
    rows = inputs.pieces(f"read.{name}")
    rejected, missing = inputs[f"rejected.{name}"], inputs[f"missing.{name}"]
    dated = dataset.date_column(rows)

    def is_later(piece: pd.DataFrame) -> pd.Series:
        return (
            piece[dated] > pd.Timestamp(as_of) if dated and as_of else pd.Series(False, piece.index)
        )

    # A row that is plainly after the valuation is set aside, whatever else is wrong with it.
    is_late = rejected["dated"] > pd.Timestamp(as_of or pd.NaT)
    late, rejected = rejected[is_late], rejected[~is_late]
    totals = _reconcile(dataset, rows.select(dated, *dataset.amounts), is_later, late, rejected)
    has_later = totals["later_rows"] > len(late)
    used = rows.where(lambda piece: ~is_later(piece), dated) if has_later else rows
    out.add(RECONCILIATION, [totals])
    out.add(REJECTED_ROWS, rejected.assign(dataset=name))
    if not passes(name, missing, suites.schema_checks(dataset, list(missing["message"])), out):
        return out

    checks = suites.accounting_checks(dataset, max_rejected)
    passes(name, pd.DataFrame([totals | _rejections(rejected, max_rejected)]), checks, out)
    places = [late[["file", "row"]]]
    if has_later:
        places.append(rows.where(is_later, dated).select("file", "row").gather(_first))
    first_later = _first(pd.concat(places)).to_dict("records") or [{}]
    dating = totals | first_later[0] | {"as_of": as_of, "timely_rows": totals["used_rows"]}
    workable = rows.size > 0 or not len(rejected)  # else the rejections have said it all
    workable = workable and passes(name, pd.DataFrame([dating]), suites.dating_checks(dataset), out)
    if workable and _are_distinct(dataset, used, out):
        out.add_pieces(f"data.{name}", used)
    return out


def _first(places: pd.DataFrame) -> pd.DataFrame:
    return places.groupby("file", as_index=False)["row"].min().head(1)


def _are_distinct(dataset: Dataset, rows: Pieces, out: Result) -> bool:
    if dataset.name != "transactions" or "transaction_id" not in rows:
        checks = suites.row_checks(dataset, rows.columns)
        frame = declared(dataset, rows.whole()) if checks else pd.DataFrame()
        return passes(dataset.name, frame, checks, out)
    key = ["segment", "transaction_id"]
    named = rows.select(*key, "paid", "file", "row")
    named = named.where(lambda piece: piece["transaction_id"].notna(), *key)
    suite = Suite.over(with_twins(named, key), suites.repeated_id_suite)
    return passes(dataset.name, suite.frame, suite.checks, out)


def _reconcile(
    dataset: Dataset,
    rows: Pieces,
    is_later: Callable[[pd.DataFrame], pd.Series],
    late: pd.DataFrame,
    rejected: pd.DataFrame,
) -> dict[str, Any]:
    column = dataset.amount_column(rows)

    def tally(piece: pd.DataFrame) -> tuple[float, ...]:
        money, later = piece[column] if column else pd.Series(0.0, piece.index), is_later(piece)
        whole, count = money.sum(), later.sum()
        return count, whole, money[~later].sum() if count else whole, money[later].sum()

    count, money, used, later = map(math.fsum, zip(*rows.map(tally), strict=True))
    later_rows = int(count)
    return {
        "dataset": dataset.name,
        "amount_column": column,
        "read_rows": rows.size + len(late) + len(rejected),
        "used_rows": rows.size - later_rows,
        "later_rows": later_rows + len(late),
        "rejected_rows": len(rejected),
        "read_amount": money + late["amount"].sum() + rejected["amount"].sum(),
        "used_amount": used,
        "later_amount": later + late["amount"].sum(),
        "rejected_amount": rejected["amount"].sum(),
    }


def _rejections(rejected: pd.DataFrame, max_rejected: float) -> dict[str, Any]:
    """An amount that cannot be read could be any size, so no allowance covers it."""
    known, unread = rejected["amount"].abs().sum(), int(rejected["amount"].isna().sum())
    size = math.inf if unread else known
    words = f", holding {amount(known)}" if known else ""
    words += f", {unread:,} of them with no readable amount" if unread else ""
    first = rejected[["file", "row", "cause", "fix"]].head(1).to_dict("records") or [{}]
    return dict(first[0]) | {
        "rejected_size": size,
        "rejected_known": known,
        "rejected_words": words,
        "rejected_allowed": len(rejected) if size <= max_rejected else 0,
    }
