"""What every dataset must satisfy, drawn from its declaration. These faults block."""

from collections.abc import Collection, Sequence

import great_expectations.expectations as gxe
import pandas as pd

from lossrun.expectations.check import Check
from lossrun.expectations.records import Suite
from lossrun.intake.datasets import Dataset
from lossrun.wording import amount, literal


def schema_checks(dataset: Dataset, missing: Sequence[str]) -> list[Check]:
    """On a row for each `missing` column, which the reader has put into words."""
    expectation = gxe.ExpectTableRowCountToEqual(value=0)
    return [Check(f"{dataset.name}.schema", "block", expectation, literal(" ".join(missing)))]


def row_checks(dataset: Dataset, columns: Collection[str]) -> list[Check]:
    """On the rows up to the valuation date."""
    if not (key := [column for column in dataset.key if column in columns]):
        return []
    unique = gxe.ExpectCompoundColumnsToBeUnique(
        column_list=["segment", *key], ignore_row_if="any_value_is_missing"
    )
    money = dataset.amount_column(columns)
    return [Check(f"{dataset.name}.duplicate", "block", unique, _repeated(key), money)]


def repeated_id_suite(rows: pd.DataFrame) -> Suite:
    """The same of transactions: on some of them, with all that share their ids."""
    suite, key = Suite("transactions", rows, rows["paid"]), ["segment", "transaction_id"]
    repeated = rows.duplicated(key, keep=False) & rows["transaction_id"].notna()
    suite.refuse("duplicate", "block", repeated, _repeated(key[1:]))
    return suite


def _repeated(key: Sequence[str]) -> str:
    described = ", ".join(f"{column} {{{column}}}" for column in key)
    return (
        f"{described} appears more than once. Remove the repeats or, if they are different "
        "segments, name the columns that tell them apart under `segments`. If each sheet is "
        "a segment, set `segments_from: sheet`."
    )


def accounting_checks(dataset: Dataset, max_rejected: float) -> list[Check]:
    """On the dataset's one row of reconciliation, with its first rejected row beside it."""
    name = dataset.name
    rejected = (
        "{cause}. {fix}. In all, {rejected_rows:,} of {read_rows:,} rows could not be "
        "read{rejected_words}; `rejected_rows` lists them."
    )

    def none_of(column: str) -> gxe.ExpectColumnValuesToBeBetween:
        return gxe.ExpectColumnValuesToBeBetween(column=column, max_value=0)

    return [
        Check(
            f"{name}.rejected_money",
            "block",
            gxe.ExpectColumnValuesToBeBetween(column="rejected_size", max_value=max_rejected),
            f"{rejected} The gate allows {amount(max_rejected)} (`gate.max_rejected`).",
            "rejected_known",
        ),
        Check(
            f"{name}.rejected_rows", "warn", none_of("rejected_allowed"), rejected, "rejected_known"
        ),
    ]


def dating_checks(dataset: Dataset) -> list[Check]:
    """On the same row, with the first row after the valuation beside it."""
    return [
        Check(
            f"{dataset.name}.after_valuation",
            "info",
            gxe.ExpectColumnValuesToBeBetween(column="later_rows", max_value=0),
            "{later_rows:,} of {read_rows:,} rows, starting with this one, are dated after "
            "{as_of}. They are set aside, and amount to {later_amount:money}.",
            "later_amount",
        ),
        Check(
            f"{dataset.name}.empty",
            "block",
            gxe.ExpectColumnValuesToBeBetween(column="timely_rows", min_value=1),
            "no row is dated on or before {as_of}. Check the valuation date and the source.",
        ),
    ]
