"""What pricing's datasets should satisfy. A fault of one segment warns."""

from collections.abc import Callable

import great_expectations.expectations as gxe
import pandas as pd
from great_expectations.expectations.expectation import Expectation

from lossrun.actuarial.periods import months_of
from lossrun.expectations.amounts import out_of_line
from lossrun.expectations.check import Check
from lossrun.intake.datasets.pricing import GROWTH

Suite = tuple[pd.DataFrame, list[Check]]
_MANY = 20  # claims
# What shows that a figure is out of line, and by how many times it may be.
_WITNESSES = {
    "premium": (["exposure"], 5),
    "exposure": (["premium", "claim_count"], 5),
    "loss": (["claim_count", "exposure"], 50),
}


def _at_least(column: str, bound: float, strictly: bool = False) -> Expectation:
    return gxe.ExpectColumnValuesToBeBetween(column=column, min_value=bound, strict_min=strictly)


def _none(column: str) -> Expectation:
    return gxe.ExpectColumnValuesToBeBetween(column=column, min_value=0, max_value=0)


def experience_suite(rows: pd.DataFrame) -> Suite:
    rows = rows.sort_values(["segment", "period_start"])
    rows = rows.assign(start=months_of(rows["period_start"].to_numpy()))
    rows["length"] = months_of(rows["period_end"].to_numpy()) - rows["start"] + 1
    segments = rows.groupby("segment")
    rows["uneven"] = rows["length"] - segments["length"].transform("first")
    rows["absent"] = (segments["start"].diff() / rows["length"] - 1).clip(lower=0)
    rows["behind"] = (rows["start"] + rows["length"]).max() - rows["start"] - rows["length"]
    rows["behind"] = rows["behind"].mask(rows.duplicated("segment", keep="last"), 0)
    left_out = "so it is left out of the indication and of the trends that need it. Correct it."
    faults = {
        "missing_period": (
            _none("absent"),
            "the experience skips {absent:.0f} period(s) before {period}. Trends and the "
            "indication rest on those that remain. Add the rows, with 0 if there were no losses.",
        ),
        "ends_early": (
            _none("behind"),
            "the segment ends at {period}, {behind} months before others do, so it is priced on "
            "older experience. Add its later rows.",
        ),
        "exposure_not_positive": (
            _at_least("exposure", 0, True),
            f"{{period}} has an exposure of {{exposure:g}}, {left_out}",
        ),
        "negative_count": (
            _at_least("claim_count", 0),
            "{period} has {claim_count:g} claims, to which no trend can be fitted. Correct it.",
        ),
        "negative_loss": (
            _at_least("loss", 0),
            "{period} has losses of {loss:money}, to which no trend can be fitted. Correct it.",
        ),
    }
    if "premium" in rows and rows["premium"].notna().any():
        faults["premium_missing"] = (
            gxe.ExpectColumnValuesToNotBeNull(column="premium"),
            f"{{period}} has no premium, {left_out}",
        )
        faults["premium_not_positive"] = (
            _at_least("premium", 0, True),
            f"{{period}} has premium of {{premium:money}}, {left_out}",
        )
    rows, slips = _slips(rows)
    mixed = "{period} is not as long as the segment's first period. Give periods of one length."
    return rows, [
        Check("experience.mixed_periods", "block", _none("uneven"), mixed, "loss"),
        *slips,
        *(Check(f"experience.{name}", "warn", *fault, "loss") for name, fault in faults.items()),
    ]


def _slips(rows: pd.DataFrame) -> Suite:
    """A figure with digits lost or added. Losses may well be high, and need claims to judge by."""
    counted = rows.assign(claim_count=rows["claim_count"].where(rows["claim_count"] >= _MANY))
    checks = []
    for column, (witnesses, most) in _WITNESSES.items():
        if column in rows:
            found = out_of_line(counted, column, witnesses)
            if column == "loss":
                found["times"] *= (rows["loss"] < found["usual"]) & counted["claim_count"].notna()
            rows = rows.join(found.add_prefix(f"{column}_"))
            rows[f"{column}_gap"] = rows[column] - found["usual"]
            checks.append(
                Check(
                    f"experience.{column}_out_of_line",
                    "block",
                    gxe.ExpectColumnValuesToBeBetween(column=f"{column}_times", max_value=most),
                    f"{{period}} has {column} of {{{column}:money}}, where the periods around it "
                    f"have about {{{column}_usual:money}}, and its other figures are as usual. "
                    "Check for lost or extra digits.",
                    "loss" if column == "exposure" else f"{column}_gap",
                )
            )
    return rows, checks


def rate_change_suite(rows: pd.DataFrame) -> Suite:
    return rows, [
        Check(
            "rate_changes.overlap",
            "warn",
            gxe.ExpectCompoundColumnsToBeUnique(column_list=["segment", "effective_date"]),
            "two changes take effect on {effective_date:%Y-%m-%d}, so the rate level is unknown. "
            "Combine them, or remove the repeat.",
        ),
        Check(
            "rate_changes.implausible",
            "warn",
            gxe.ExpectColumnValuesToBeBetween(column="change", min_value=-0.75, max_value=0.75),
            "a change of {change:g} is read as {change:+.0%}. Write five percent as 0.05 or 5%.",
        ),
    ]


def _negative_loss(dataset: str) -> Check:
    message = "a loss of {loss:money} is negative. Give each claim's whole cost, on one row."
    return Check(f"{dataset}.negative_loss", "block", _at_least("loss", 0), message, "loss")


def catastrophe_suite(rows: pd.DataFrame) -> Suite:
    checks = [_negative_loss("past_catastrophes")]
    if present := [name for name in GROWTH if name in rows]:
        rows = rows.assign(unusable=(~(rows[present] > 0)).sum(axis=1))
        message = "a growth index is blank or not positive, so the load is unknown. Correct it."
        checks.append(Check("past_catastrophes.growth", "warn", _none("unusable"), message, "loss"))
    return rows, checks


def economy_suite(rows: pd.DataFrame) -> Suite:
    rows = rows.sort_values("period_start")
    gaps = (rows["period_start"] - rows["period_end"].shift()).dt.days - 1
    message = "{period} does not follow on from the period before. Give every period once."
    return rows.assign(gap=gaps), [Check("economy.missing_period", "warn", _none("gap"), message)]


SUITES: dict[str, Callable[[pd.DataFrame], Suite]] = {
    "experience": experience_suite,
    "rate_changes": rate_change_suite,
    "large_losses": lambda rows: (rows, [_negative_loss("large_losses")]),
    "past_catastrophes": catastrophe_suite,
    "economy": economy_suite,
}
