"""The field dictionary's checks, whose severity is the field's tier, and the book's own."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from great_expectations.expectations.expectation import Expectation
from great_expectations.expectations.registry import (
    get_expectation_impl,
    list_registered_expectation_implementations,
)

from lossrun.book.gate import FieldRule, OwnExpectation, Tier
from lossrun.errors import LossrunError
from lossrun.expectations.check import Check
from lossrun.expectations.records import Suite
from lossrun.findings import Severity
from lossrun.wording import listed, literal

SEVERITY: dict[Tier, Severity] = {"critical": "block", "valuable": "warn", "nonessential": "info"}
_FAULTS = {
    "missing": "is blank or a placeholder. Fill it in",
    "unparseable": "'{value}' cannot be read. Correct it, or list it in `missing_codes`",
    "out_of_range": "{value} is outside the dictionary's range. Correct it, or widen the range",
    "too_long": "'{value}' is longer than `max_length`. Correct it",
    "invalid_code": "'{value}' is not an allowed code. Correct it, or add it to `allowed` or `recode`",
    "out_of_order": "{value} comes before the field that it should follow. Correct one of them",
}
_LIFETIME_SLACK = 10  # values; chance alone leaves a few rows blank at either end


def fault_suite(faults: pd.DataFrame, rules: Mapping[str, FieldRule]) -> Suite:
    """On a row for each faulty value. Ids name the field, so that a waiver can."""
    suite = Suite("fields", faults, faults["money"])
    for field, rule in rules.items():
        asked = {
            "missing": rule.required,
            "unparseable": rule.kind != "code",
            "out_of_range": (rule.min, rule.max) != (None, None),
            "too_long": rule.max_length,
            "invalid_code": rule.allowed is not None,
            "out_of_order": rule.not_before,
        }
        for fault in filter(asked.get, _FAULTS):
            hit = (faults["field"] == field) & (faults["fault"] == fault)
            suite.refuse(
                f"{fault}.{field}", SEVERITY[rule.tier], hit, f"{{field}} {_FAULTS[fault]}."
            )
    return suite


def field_suite(spans: pd.DataFrame, rules: Mapping[str, FieldRule]) -> Suite:
    """On a row for each field of the dictionary."""
    suite = Suite("fields", spans, pd.Series(np.nan, spans.index))
    for field, rule in rules.items():
        own = spans["field"] == field
        message = (
            "there is no column {field}, which the dictionary lists. Add it, or check its name."
        )
        suite.refuse(f"absent.{field}", SEVERITY[rule.tier], own & ~spans["present"], message)
        suite.refuse(
            f"lifetime.{field}",
            "info" if rule.tier == "nonessential" else "warn",
            own & (spans["unexplained"] > _LIFETIME_SLACK),
            "{field} is filled in only from {first} to {last}, and the data goes beyond. Fill in "
            "the rest, or keep any analysis by it within those dates.",
        )
    return suite


def own_check(own: OwnExpectation, rows: pd.DataFrame, place: str, money: str | None) -> Check:
    """A mistake in the expectation is a mistake in the book, and no fault of the data."""
    known = list_registered_expectation_implementations()
    if own.type not in known:
        nearest = get_close_matches(own.type.lower(), known, n=1, cutoff=0)[0]
        raise LossrunError(f"{place}: GX has no `{own.type}`. The nearest is `{nearest}`.")
    columns = [own.kwargs[key] for key in ("column", "column_A", "column_B") if key in own.kwargs]
    if not own.type.startswith(("expect_table", "expect_column_to_exist")):
        columns += own.kwargs.get("column_list") or []
        if absent := [name for name in map(str, columns) if name not in rows]:
            raise LossrunError(
                f"{place}: {own.dataset} has no column {absent[0]}. It has {listed(rows, 40)}."
            )
    column = str(own.kwargs.get("column", ""))
    try:
        expectation: Expectation = get_expectation_impl(own.type)(**_typed(own, rows.get(column)))
    except (ValueError, TypeError) as error:
        cause = " ".join(str(error).split())
        raise LossrunError(f"{place}: its `kwargs` do not suit `{own.type}`: {cause}.") from None
    given = ", ".join(f"{key}: {value}" for key, value in own.kwargs.items())
    message = literal(
        f"{own.type} ({given}) is not met. {own.message or 'Correct the data or the rule.'}"
    )
    return Check(f"own.{own.name or own.type}", own.severity, expectation, message, money)


def _typed(own: OwnExpectation, column: pd.Series | None) -> dict[str, Any]:
    """YAML gives dates as text, which GX would not compare with a column of dates."""
    if column is None or not pd.api.types.is_datetime64_any_dtype(column):
        return own.kwargs
    bounds = {key: own.kwargs[key] for key in ("min_value", "max_value") if own.kwargs.get(key)}
    return own.kwargs | {key: pd.Timestamp(str(day)).to_pydatetime() for key, day in bounds.items()}
