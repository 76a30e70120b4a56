"""Look for faults in transactions that need no ledger to show, and tie the triangles back to them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.periods import first_days, month_end, months_of
from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, step
from lossrun.expectations.activity import doubled_suite, month_suite, record_suite, refuse_screened
from lossrun.expectations.beginning import late_start_suite
from lossrun.expectations.controls import view_suite
from lossrun.expectations.records import Suite
from lossrun.gate.accounting import passes, upholds
from lossrun.gate.labels import CELLS, DAYS, PARENTS, RESERVE_SIZES
from lossrun.gate.leverage import bounded, diagonal_leverage, payment_leverage
from lossrun.gate.mathematics.activity import monthly_activity
from lossrun.gate.mathematics.balancing import balance
from lossrun.gate.repeats import CONTENT, copies_by_day, doubled_transactions
from lossrun.gate.screening import worth_screening, yardsticks
from lossrun.gate.tables import TIE_OUT
from lossrun.intake.claim_faults import screen_faults
from lossrun.intake.movements import NINES, largest_amount, movements
from lossrun.intake.reach import in_run_off
from lossrun.intake.shaping import ORIGIN_DATES
from lossrun.intake.units import Unit
from lossrun.pieces.ordering import around_quantile
from lossrun.pieces.table import Pieces, places_in
from lossrun.pieces.totals import ROWS
from lossrun.store.tables.gate import VALIDATIONS

Settings = tuple[Unit, list[str], str]  # and the segments in run-off, and the date of an origin


def _from_transactions(book: Book) -> Settings | None:
    source = book.data.transactions
    if source is None or book.data.losses != "transactions":
        return None
    return Unit.of(source, book.scale), book.gate.run_off, ORIGIN_DATES[book.shaping.origin]


@step(
    needs=("data.transactions", "data.triangles", DAYS),
    wants=(PARENTS, TIE_OUT, CELLS, RESERVE_SIZES),
    settings=_from_transactions,
    together=True,
    makes=(VALIDATIONS,),
)
def check_activity(inputs: Inputs, settings: Settings) -> Result:
    (unit, run_off, origin_date), days, out = settings, inputs[DAYS], Result()
    rows, cells = inputs.pieces("data.transactions"), inputs.get(CELLS)
    copies = copies_by_day(rows)
    spans = doubled_transactions(rows, days, copies)
    first, last = (months_of(spans[name].to_numpy()) for name in ("first", "last"))
    spans = spans[~(_vouched(first, inputs) & _vouched(last, inputs))]
    months = _months(_sums(rows, days, copies), inputs)
    months = months.assign(run_off=in_run_off(months["segment"], run_off), copied=False)
    for span in spans.itertuples():
        inside = months["month"].between(months_of(span.first), months_of(span.last))
        months["copied"] |= inside & ((months["segment"] == span.segment) | (span.segment == ""))
    doubled = doubled_suite(spans, "activity", "doubled_month", "transactions")

    def effect_of(suspects: pd.DataFrame) -> pd.Series:
        return suspects["at_stake"] * _leverage(cells, suspects, origin_date)

    for suite in (doubled, month_suite(months)):
        suspects = suite.frame
        if cells is not None and len(suspects):
            suspects["effect"] = effect_of(suspects)
        passes("transactions", suspects, suite.checks, out)
    named = rows.select(*CONTENT, origin_date, "file", "row")
    records = _screened(named, days, unit, None if cells is None else effect_of)
    dated = "report_date" if origin_date == "report_date" and origin_date in rows else "loss_date"
    if run_off:
        rows = rows.where(lambda piece: ~in_run_off(piece["segment"], run_off), "segment")
    first = days.loc[~in_run_off(days["segment"], run_off), "transaction_date"].min()
    start = late_start_suite(rows, first, inputs["data.triangles"]["valuation"], dated)
    views = _views(days, inputs["data.triangles"], inputs.get(PARENTS))
    upholds("transactions", out, records, start, view_suite(views))
    if (sizes := inputs.get(RESERVE_SIZES)) is not None:
        out.findings = bounded(out.findings, sizes, "size")
    return out


def _screened(
    rows: Pieces,
    days: pd.DataFrame,
    unit: Unit,
    effect_of: Callable[[pd.DataFrame], pd.Series] | None,
) -> Suite:
    by_segment, nines = yardsticks(rows, days), list(map(unit.convert, NINES))

    def suite_of(piece: pd.DataFrame) -> Suite:
        suite = record_suite(piece, nines)
        refuse_screened(suite, screen_faults(piece, by_segment))
        return suite

    return Suite.over(worth_screening(rows, by_segment, nines), suite_of, effect_of)


def _leverage(cells: pd.DataFrame, suspects: pd.DataFrame, origin_date: str) -> pd.Series:
    if "month" in suspects:
        return diagonal_leverage(cells, suspects, pd.Series(first_days(suspects["month"])))
    if "last" in suspects:
        return diagonal_leverage(cells, suspects, suspects["last"])
    dated = origin_date if origin_date in suspects else "loss_date"
    return payment_leverage(cells, suspects, dated)


def _vouched(months: Ints, inputs: Inputs) -> Bools:
    """However odd a month looks, a ledger that agrees has vouched for it."""
    ties = inputs.get(TIE_OUT)
    if ties is None or ties.empty or not ties["agrees"].all():
        return np.zeros(len(months), bool)
    ends = months_of(ties["period_end"].to_numpy())
    return np.asarray((months >= ends.min()) & (months <= ends.max()))


def _sums(rows: Pieces, days: pd.DataFrame, copies: pd.DataFrame) -> pd.DataFrame:
    def by_month(daily: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        month = pd.Series(months_of(daily["transaction_date"]), daily.index, name="month")
        return daily[names].groupby([daily["segment"], month]).sum()

    table = by_month(days, [ROWS, "paid", "gross", "payments", "refunds", "sized"])
    alike = by_month(copies, ["alike", "alike_paid"]).reindex(table.index, fill_value=0)
    table = table.assign(repeat=alike["alike"], repeated=alike["alike_paid"])
    table["log_size"] = _median_log_sizes(rows, table.pop("sized"))
    return table.rename(columns={ROWS: "rows"})


def _median_log_sizes(rows: Pieces, counts: pd.Series) -> Floats:
    """`counts` are of the rows that have a size, by segment and month."""
    segments, months = counts.index.levels
    first, span = months.min(), months.max() - months.min() + 1

    def pick(piece: pd.DataFrame) -> tuple[Ints, Floats]:
        group = places_in(segments, piece["segment"]) * span
        group += months_of(piece["transaction_date"]) - first
        return group, largest_amount(piece).to_numpy()

    at = counts.index.codes[0].astype(np.int64) * span + counts.index.get_level_values(1) - first
    every = np.bincount(at, counts, len(segments) * span).astype(np.int64)
    sized = rows.select("segment", "transaction_date", "paid", "case").coded()
    low, high, _ = around_quantile(sized, pick, every, 0.5)
    return np.asarray((np.log10(low[at]) + np.log10(high[at])) / 2)


def _months(sums: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    as_of = inputs.facts.as_of
    assert as_of is not None  # transactions are dated
    last = int(months_of(as_of))
    months = monthly_activity(sums, last)
    months = months[~_vouched(months["month"].to_numpy(), inputs)]
    return months.assign(
        label=months["month"].to_numpy().astype("datetime64[M]").astype(str),
        whole=(months["month"] < last) | (as_of == month_end(last)),
        times=10 ** months["log_shift"],
    )


def _views(rows: pd.DataFrame, cells: pd.DataFrame, parents: pd.DataFrame | None) -> pd.DataFrame:
    """Paid by calendar period, from the transactions' `DAYS` and from the diagonals of the triangles."""
    diagonals = movements("triangles", cells)
    if parents is not None:
        whole = diagonals["segment"].map(parents.set_index("part")["segment"])
        diagonals["segment"] = whole.fillna(diagonals["segment"])
    days = np.unique(diagonals["booked"].to_numpy())
    at = np.minimum(np.searchsorted(days, rows["transaction_date"].to_numpy()), len(days) - 1)
    booked = rows[["segment", "paid"]].assign(booked=days[at])
    # Differences of large balances lose their last digits.
    tolerance = 0.01 + 1e-12 * rows["gross"].sum()
    keys = ["segment", "booked"]
    return balance(diagonals, booked, keys, amount="paid", rows=None, tolerance=tolerance)
