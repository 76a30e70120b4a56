"""What transactions, loss runs and policies must satisfy before they are shaped."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import reduce

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd

from lossrun.book.shaping import Shaping
from lossrun.expectations.check import Check
from lossrun.expectations.folding import folded
from lossrun.findings import Severity
from lossrun.intake.claim_faults import record_faults
from lossrun.intake.shaping import ORIGIN_DATES, claim_codes, closed_flags, lacks_case
from lossrun.pieces.table import Pieces, joined, plain

_SWAPPED = "Correct one of them; day and month may be swapped."


class Suite:
    """Checks, and the rows that they run on: those that are suspect, with a flag for each check."""

    def __init__(self, dataset: str, rows: pd.DataFrame, stake: pd.Series | None = None) -> None:
        """`stake` is each row's money, if any is at stake."""
        self.dataset, self._rows = dataset, rows.assign(at_stake=np.nan if stake is None else stake)
        self.checks: list[Check] = []
        self._flags: dict[str, pd.Series] = {}

    def refuse(self, name: str, severity: Severity, faulty: pd.Series, message: str) -> None:
        column = f"is_{name}"
        if column in self._flags:  # one fault, at two severities
            column += f"_{severity}"
        self._flags[column] = faulty
        expectation = gxe.ExpectColumnValuesToBeInSet(column=column, value_set=[False])
        self.checks.append(
            Check(f"{self.dataset}.{name}", severity, expectation, message, "at_stake")
        )

    def in_order(self, name: str, severity: Severity, earlier: str, later: str) -> None:
        if earlier in self._rows and later in self._rows:
            message = f"{later} {{{later}:%Y-%m-%d}} is before {earlier} {{{earlier}:%Y-%m-%d}}. "
            self.refuse(name, severity, self._rows[later] < self._rows[earlier], message + _SWAPPED)

    @property
    def frame(self) -> pd.DataFrame:
        flags = pd.DataFrame(self._flags, copy=False)
        suspect = flags.any(axis=1)
        return self._rows[suspect].assign(**flags[suspect])

    @staticmethod
    def over(
        rows: Pieces,
        suite_of: Callable[[pd.DataFrame], "Suite"],
        effect_of: Callable[[pd.DataFrame], pd.Series] | None = None,
    ) -> "Suite":
        """One suite for all the pieces, each of which must be given the same checks."""

        def suspects_of(piece: pd.DataFrame) -> Suite:
            suite = suite_of(piece)
            suspects = suite.frame
            if effect_of and len(suspects):
                suspects = plain(suspects)
                suspects["effect"] = effect_of(suspects)
            return suite._narrowed_to(suspects)

        def both(first: Suite, second: Suite) -> Suite:
            if first._rows.empty or second._rows.empty:
                return second if first._rows.empty else first
            return first._narrowed_to(joined([first._rows, second._rows]))

        return reduce(both, rows.map(suspects_of))

    def _narrowed_to(self, suspects: pd.DataFrame) -> "Suite":
        self._rows = folded(suspects, list(self._flags))
        self._flags = {name: self._rows[name] for name in self._flags}
        return self


def claim_suite(dataset: str, rows: pd.DataFrame, settings: Shaping, as_of: date) -> Suite:
    """For `transactions` or `claims`. A date blocks where it decides a row's cell.

    The rows are all of their claims', with no `status` unless the dataset has some.
    """
    snapshots = dataset == "claims"
    booked, origin = "valuation" if snapshots else "transaction_date", ORIGIN_DATES[settings.origin]
    money = [name for name in ("paid", "case", "reported")[: 2 + snapshots] if name in rows]
    stake = reduce(np.fmax, (rows[name].abs() for name in money))
    suite = Suite(dataset, _with_status_shown(rows), stake)
    by_report: Severity = "block" if settings.origin == "report" else "warn"
    by_policy: Severity = "block" if settings.origin == "policy" else "warn"
    suite.in_order("booked_before_loss", "block", "loss_date", booked)
    suite.in_order("reported_before_loss", by_report, "loss_date", "report_date")
    suite.in_order("booked_before_report", by_report, "report_date", booked)
    suite.in_order("loss_before_policy", by_policy, "policy_date", "loss_date")
    if origin != "loss_date":
        message = f"there is no {origin}, so the row has no {settings.origin} period. Fill it in."
        suite.refuse("no_origin", "block", rows[origin].isna(), message)
    suite.refuse(
        "too_old",
        "block",
        rows[origin] < pd.Timestamp(as_of) - pd.DateOffset(years=settings.history_years),
        f"{origin} {{{origin}:%Y-%m-%d}} is more than {settings.history_years} years before the "
        "valuation. Correct it, or raise `shaping.history_years`.",
    )
    if "case" in rows:
        _blank_case(suite, rows, settings)
    _refuse_records(suite, record_faults(rows), settings)
    if snapshots:
        _snapshots(suite, rows)
    return suite


def _with_status_shown(rows: pd.DataFrame) -> pd.DataFrame:
    """So that a message quotes a blank as one."""
    return rows.assign(status=rows["status"].fillna("")) if "status" in rows else rows


def policy_suite(rows: pd.DataFrame) -> Suite:
    suite = Suite("policies", rows, rows.get("premium"))
    suite.in_order("expires_before_effective", "block", "effective_date", "expiry_date")
    for base in (name for name in ("premium", "exposure") if name in rows):
        message = f"{base} is blank, so it is unknown for the origins that the policy touches. "
        suite.refuse(f"blank_{base}", "warn", rows[base].isna(), message + "Fill it in.")
    return suite


def _blank_case(suite: Suite, rows: pd.DataFrame, settings: Shaping) -> None:
    outcomes: dict[str | None, tuple[Severity, str]] = {
        None: (
            "block",
            "which could mean zero or unknown. Fill it in, or set `shaping.blank_case` to `zero` "
            "or `unknown`.",
        ),
        "zero": ("info", "and is read as zero, as `shaping.blank_case` says."),
        "unknown": ("warn", "so reported is unknown in each cell that holds it. Fill it in."),
    }
    severity, outcome = outcomes[settings.blank_case]
    suite.refuse("blank_case", severity, lacks_case(rows), f"case is blank, {outcome}")


def _refuse_records(suite: Suite, faults: Mapping[str, pd.Series], settings: Shaping) -> None:
    """A check for each of the `record_faults` that is given."""
    outcome = "The newest loss run's" if suite.dataset == "claims" else "Each row's own"
    checks: dict[str, tuple[Severity, str]] = {
        "status": (
            "warn",
            f"the status is {{status!r}}, which is not recognised as open or closed, so closed "
            "counts are unknown while the claim has it. Write `open` or `closed`, or say which "
            f"it means with `gate.fields.{suite.dataset}.status.recode`, as in "
            f"`{{{{Done: closed}}}}`.",
        ),
        "no_claim_id": (
            "warn" if settings.large_claims else "info",
            "claim_id is blank. The amount is used, but it is not counted as a claim and is "
            "never capped.",
        ),
        "two_loss_dates": (
            "warn",
            f"claim {{claim_id}} has an earlier loss_date on another row. {outcome} date is used. "
            "Give the claim one date, or each claim its own id.",
        ),
    }
    for name, (severity, message) in checks.items():
        if name in faults:
            suite.refuse(name, severity, faults[name], message)


def _snapshots(suite: Suite, rows: pd.DataFrame) -> None:
    run = rows["valuation"].rank(method="dense")
    following = run.sort_values().groupby(pd.Series(claim_codes(rows), rows.index)).shift(-1)
    dropped = (following.reindex(rows.index) != run + 1) & (run < run.max())
    amounts = rows.reindex(columns=["paid", "case", "reported"])
    held = amounts["case"].fillna(amounts["reported"] - amounts["paid"])
    done = held.abs() < 0.005
    if "status" in rows:
        done |= held.isna() & (closed_flags(rows["status"]) == 1)
    message = (
        "claim {claim_id} is not in the next loss run after {valuation:%Y-%m-%d}. Its amounts "
    )
    suite.refuse("closed_claim_dropped", "info", dropped & done, message + "are carried forward.")
    message += "are carried forward, though it may still be open. Add its later rows."
    suite.refuse("open_claim_dropped", "warn", dropped & ~done, message)
    if {"paid", "case", "reported"} <= set(rows):
        suite.refuse(
            "reported_differs",
            "warn",
            (rows["paid"] + rows["case"] - rows["reported"]).abs() > 1,
            "paid {paid:money} and case {case:money} do not add up to reported {reported:money}, "
            "which is used. Check for recoveries or expenses in one of them.",
        )
