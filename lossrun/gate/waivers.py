"""Apply the book's waivers to what the gate found. Each waiver accounts for itself."""

from dataclasses import replace

import pandas as pd

from lossrun.book.book import Book
from lossrun.book.overrides import matches
from lossrun.engine.step import Inputs, Result, Step
from lossrun.findings import can_be_waived
from lossrun.gate.settings import Waiver
from lossrun.gate.tables import WAIVERS
from lossrun.store.tables.gate import FINDINGS
from lossrun.wording import amount

_LOWERED = {"block": "warn", "warn": "info"}


def _waive(inputs: Inputs, waivers: list[Waiver]) -> Result:
    findings, out = inputs[FINDINGS].copy(), Result()
    standing = findings["severity"] != "info"
    possible = (findings["severity"] != "block") | findings["check"].map(can_be_waived).astype(bool)
    for number, waiver in enumerate(waivers, 1):
        matched = standing & _covers(waiver, findings)
        size = findings.loc[matched, "amount"].abs().sum(skipna=False)
        said = f"Waiver {number} ({waiver.check}, by {waiver.author})"
        if waiver.as_of not in (None, inputs.facts.as_of):
            outcome, matched, size = "other_date", matched & False, float("nan")
        elif not matched.any():
            outcome, message = "unused", f"{said} matches nothing. Remove it, or correct it."
        elif not (matched & possible).any():
            outcome = "refused"
            message = (
                f"{said} cannot apply, because nothing can be calculated until that fault is "
                "corrected. Correct the data."
            )
        elif waiver.up_to is not None and not size <= waiver.up_to:
            outcome, found = "over_limit", "of unknown size" if pd.isna(size) else amount(size)
            message = f"{said} is for up to {amount(waiver.up_to)}, and the findings are {found}."
        else:
            outcome, matched = "applied", matched & possible
            findings.loc[matched, "severity"] = findings.loc[matched, "severity"].map(_LOWERED)
            findings.loc[matched, "message"] += f" Waived by {waiver.author}: {waiver.reason}"
            standing &= ~matched
        if outcome not in ("applied", "other_date"):
            out.find(f"waivers.{outcome}", "warn", message, dataset=waiver.dataset)
        facts = {"number": number, "outcome": outcome, "findings": matched.sum(), "amount": size}
        out.add(WAIVERS, [waiver.model_dump() | facts])
    out.add(FINDINGS, findings)
    return out


def _covers(waiver: Waiver, findings: pd.DataFrame) -> pd.Series:
    covered = pd.Series(True, findings.index)
    for column in ("check", "dataset", "segment"):
        if (pattern := getattr(waiver, column)) is not None:
            values = findings[column].dropna().unique()
            covered &= findings[column].isin([value for value in values if matches(pattern, value)])
    return covered


apply_waivers = Step(
    "apply_waivers",
    _waive,
    (FINDINGS,),
    (),
    lambda book: book.gate.waivers or None,
    together=True,
    replaces=(FINDINGS,),
    makes=(WAIVERS,),
)


def waiving_only(datasets: tuple[str, ...]) -> Step:
    """With just the waivers that name one of these datasets, or one of its checks."""

    def chosen(book: Book) -> list[Waiver] | None:
        waivers = book.gate.waivers
        return [
            waiver for waiver in waivers if (waiver.dataset or waiver.check).startswith(datasets)
        ] or None

    return replace(apply_waivers, settings=chosen)
