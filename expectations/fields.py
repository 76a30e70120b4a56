"""The field dictionary's checks, whose severity is the field's tier."""

from collections.abc import Mapping

import pandas as pd

from lossrun.expectations.records import Suite
from lossrun.findings import Severity
from lossrun.gate.settings import FieldRule, Tier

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
    suite = Suite("fields", spans)
    for field, rule in rules.items():
        of_field = spans["field"] == field
        message = (
            "there is no column {field}, which the dictionary lists. Add it, or check its name."
        )
        suite.refuse(f"absent.{field}", SEVERITY[rule.tier], of_field & ~spans["present"], message)
        suite.refuse(
            f"lifetime.{field}",
            "info" if rule.tier == "nonessential" else "warn",
            of_field & (spans["unexplained"] > _LIFETIME_SLACK),
            "{field} is filled in only from {first} to {last}, and the data goes beyond. Fill in "
            "the rest, or keep any analysis by it within those dates.",
        )
    return suite
