"""What rate tables, cells, payroll and rated policies should satisfy."""

from collections.abc import Callable, Sequence

import pandas as pd

from lossrun.expectations.records import Suite
from lossrun.intake.datasets.rating import BASE, CHARGES
from lossrun.wording import literal


def rate_table_suite(rows: pd.DataFrame) -> Suite:
    suite = Suite("rate_table", rows)
    base, level = rows["factor"] == BASE, rows.reindex(columns=["level"])["level"]
    charge = rows["factor"].isin(CHARGES)
    message = "{factor} has a value of {value:g}. Give a multiplier above 0, such as 0.9."
    suite.refuse(
        "not_positive", "block", (rows["value"] < 0) | ((rows["value"] == 0) & ~charge), message
    )
    suite.refuse(
        "no_level", "block", ~(base | charge) & level.isna(), "{factor} has no level. Fill it in."
    )
    again = base & rows.duplicated(["segment", "factor"])
    suite.refuse("two_bases", "block", again, "the segment has a base rate already. Keep one.")
    again = charge & rows.duplicated(["segment", "factor"])
    suite.refuse("two_charges", "block", again, "the segment has a {factor} already. Keep one.")
    return suite


def cell_suite(rows: pd.DataFrame) -> Suite:
    suite = Suite("class_experience", rows, rows["loss"])
    for name, (faulty, cause) in cell_faults(rows).items():
        suite.refuse(name, "warn", faulty, f"{cause}, so the row is left out. Correct it.")
    return suite


def cell_faults(rows: pd.DataFrame) -> dict[str, tuple[pd.Series, str]]:
    negative = (rows[["exposure", "claim_count", "loss"]] < 0).any(axis=1)
    claimed, lost = rows["claim_count"] > 0, rows["loss"] > 0
    return {
        "negative": (negative, "exposure, claim_count or loss is negative"),
        "no_exposure": ((rows["exposure"] == 0) & (claimed | lost), "claims have no exposure"),
        "no_claims": (lost & ~claimed, "a loss of {loss:money} has no claim"),
    }


def payroll_suite(rows: pd.DataFrame) -> Suite:
    suite = Suite("payroll", rows, rows["payroll"])
    negative = (rows[["payroll", "elr"]] < 0).any(axis=1)
    suite.refuse("negative", "block", negative, "payroll or elr is negative. Give the audited sum.")
    message = "a d_ratio of {d_ratio:g} is not a share. Give one from 0 to 1."
    suite.refuse("d_ratio", "block", ~rows["d_ratio"].between(0, 1), message)
    years = rows["policy_year"].isin(range(1800, 2201))
    suite.refuse("policy_year", "block", ~years, "{policy_year:g} is not a year. Write it as 2024.")
    return suite


def rated_policy_suite(rows: pd.DataFrame, keys: Sequence[str], fields: Sequence[str]) -> Suite:
    """On rows in order of policy and date."""
    suite = Suite("policies", rows, rows.get("premium"))
    named = literal(" or ".join(keys))
    blank = rows[list(keys)].isna().any(axis=1)
    message = f"{named} is blank, so no claim can be matched and rating leaves it out. Fill it in."
    suite.refuse("no_policy_id", "warn", blank, message)
    follows = rows["risk"] == rows["risk"].shift()
    before = rows[["effective_date", "expiry_date", *fields]].shift()
    inside = (rows["effective_date"] < before["expiry_date"] - pd.Timedelta(days=1)) & follows
    message = "the term starts before the policy's last one ends, and takes over. Check the dates."
    overlaps = inside & (rows["expiry_date"] != before["expiry_date"])
    suite.refuse("overlap", "warn", overlaps & ~blank, message)
    now, other = rows[list(fields)], before[list(fields)]
    differs = ((now != other) & now.notna() & other.notna()).any(axis=1)
    message = (
        "the policy has other terms from the same day, and these replace them. If it covers "
        "several risks, name the columns that tell them apart in `pricing.policy_keys`."
    )
    same_day = follows & (rows["effective_date"] == before["effective_date"])
    suite.refuse("two_terms", "warn", same_day & differs & ~blank, message)
    return suite


SUITES: dict[str, Callable[[pd.DataFrame], Suite]] = {
    "rate_table": rate_table_suite,
    "class_experience": cell_suite,
    "payroll": payroll_suite,
}
