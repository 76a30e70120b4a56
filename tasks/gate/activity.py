"""Look for faults in transactions that need no ledger to show, and tie the triangles back to them."""

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import month_end, months_of
from lossrun.actuarial.quality.activity import monthly_activity, monthly_sums
from lossrun.actuarial.quality.balancing import balance
from lossrun.book.book import Book
from lossrun.expectations.activity import month_suite, record_suite, refuse_screened
from lossrun.expectations.controls import view_suite
from lossrun.intake.claim_faults import screen_faults, yardsticks
from lossrun.intake.movements import MERGED, largest_amount, movements
from lossrun.intake.units import Unit
from lossrun.store.tables.quality import TIE_OUT
from lossrun.tasks.gate.accounting import upholds
from lossrun.tasks.gate.labels import PARENTS
from lossrun.tasks.step import Inputs, Result, step

_CONTENT = ("segment", "claim_id", "loss_date", "transaction_date", "paid", "case")


def _from_transactions(book: Book) -> Unit | None:
    source = book.data.transactions
    return Unit.of(source, book.scale) if source and book.data.losses == "transactions" else None


@step(
    needs=("data.transactions", "data.triangles"),
    wants=(PARENTS, TIE_OUT),
    settings=_from_transactions,
    together=True,
)
def check_activity(given: Inputs, unit: Unit) -> Result:
    rows, out = given["data.transactions"], Result()
    records = record_suite(rows[rows[MERGED] == 1] if MERGED in rows else rows, unit)
    if MERGED not in rows:  # else they were screened as they streamed
        refuse_screened(records, screen_faults(rows, yardsticks(rows)))
    suites = (
        month_suite(_months(rows, given)),
        records,
        view_suite(_views(rows, given["data.triangles"], given.get(PARENTS))),
    )
    upholds("transactions", out, *suites)
    return out


def _sums(rows: pd.DataFrame) -> pd.DataFrame:
    size = largest_amount(rows)
    booked = rows[["segment", "paid"]].assign(
        month=months_of(rows["transaction_date"].to_numpy()),
        size=size,
        repeat=rows.duplicated([name for name in _CONTENT if name in rows]) & (size > 0),
    )
    return monthly_sums(booked)


def _merged_sums(rows: pd.DataFrame) -> pd.DataFrame:
    """The same from streamed rows. A month's typical size is then a mean, not a median."""
    rows = rows.assign(month=months_of(rows["transaction_date"].to_numpy()))
    summed = ["paid", *(name for name in rows if name.startswith("_"))]
    table = (
        rows.groupby(["segment", "month"])[summed]
        .sum()
        .rename(columns=lambda name: name.lstrip("_"))
    )
    table["log_size"] /= table.pop("sized").replace(0, np.nan)
    return table.assign(repeated=table["gross"] * table["repeat"] / table["rows"])


def _months(rows: pd.DataFrame, given: Inputs) -> pd.DataFrame:
    as_of = given.facts.as_of
    assert as_of is not None  # transactions are dated
    last = int(months_of(as_of))
    months = monthly_activity(_merged_sums(rows) if MERGED in rows else _sums(rows), last)
    ties = given.get(TIE_OUT)
    if ties is not None and len(ties) and ties["agrees"].all():
        # However odd a month looks, the ledger has vouched for it.
        ends = months_of(ties["period_end"].to_numpy())
        months = months[~months["month"].between(ends.min(), ends.max())]
    return months.assign(
        label=months["month"].to_numpy().astype("datetime64[M]").astype(str),
        whole=(months["month"] < last) | (as_of == month_end(last)),
        times=10 ** months["log_shift"],
    )


def _views(rows: pd.DataFrame, cells: pd.DataFrame, parents: pd.DataFrame | None) -> pd.DataFrame:
    """Paid by calendar period, from the transactions and from the diagonals of the triangles."""
    diagonals = movements("triangles", cells)
    if parents is not None:
        whole = diagonals["segment"].map(parents.set_index("part")["segment"])
        diagonals["segment"] = whole.fillna(diagonals["segment"])
    days = np.unique(diagonals["booked"].to_numpy())
    at = np.minimum(np.searchsorted(days, rows["transaction_date"].to_numpy()), len(days) - 1)
    booked = rows[["segment", "paid"]].assign(booked=days[at])
    # Differences of large balances lose their last digits.
    tolerance = 0.01 + 1e-12 * rows["paid"].abs().sum()
    keys = ["segment", "booked"]
    return balance(diagonals, booked, keys, amount="paid", rows=None, tolerance=tolerance).table
