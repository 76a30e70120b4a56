"""Spend the reader's attention well: say what each finding is worth, and say it once."""

import re

import numpy as np
import pandas as pd

from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step
from lossrun.findings import can_be_waived
from lossrun.gate.labels import RESERVE_SIZES
from lossrun.store.tables.gate import FINDINGS
from lossrun.wording import amount, listed

OF_BOOK = 0.001  # of its reserve: nothing smaller is worth a warning
_OF_SEGMENT, _IF_NEGATIVE = 0.06, 0.01  # real triangles often fall, but are seldom negative
# A figure that looks odd must matter to its segment, too. A gap need only matter to the book.
_ODDITIES = re.compile(r"triangles\.(paid_falls|paid_above_reported|negative)|exposures\.\w+_line")
_GAPS = re.compile(
    r"triangles\.(hole|blank|stale|missing_origin|origins_stop)"
    r"|exposures\.(\w+_missing|\w+_not_positive|no_losses)"
)
# A guess at a fault in the records is worth mending even where it barely moves today's reserve.
_GUESSES = re.compile(
    r"activity\.(\w+_payment|(missing|thin)_month|scale|sign|placeholder|stops_early)"
)
_MISDATED = ("triangles.stale", "triangles.origins_stop", "triangles.missing_origin")
# A fault of the whole dataset, and the warnings that it sets off in each segment.
_SYMPTOMS = {
    "valuation.future": _MISDATED,
    "valuation.stray": (*_MISDATED, "triangles.hole", "experience.missing_period"),
    "triangles.ends_early": ("triangles.stale", "triangles.blank", "exposures.no_losses"),
    "claims.ends_early": ("triangles.stale", "exposures.no_losses"),
    "activity.stops_early": ("activity.stops_early", "activity.thin_month", *_MISDATED),
    "triangles.paid_falls_throughout": ("triangles.paid_falls", "triangles.negative"),
    "triangles.paid_above_throughout": ("triangles.paid_above_reported",),
}
_FEWEST_FOLDED, _MOST_NAMED = 3, 10


def _weigh(inputs: Inputs, settings: tuple[float | None]) -> Result:
    findings, out = _under_their_causes(inputs[FINDINGS].copy()), Result()
    sizes = inputs.get(RESERVE_SIZES)
    if sizes is not None:
        reserve = findings["segment"].map(sizes.set_index("segment")["reserve"]).astype(float)
        small = _too_small(findings, reserve, sizes["reserve"].sum(), *settings)
        _to_notes(findings, small, " That is too small to matter.")
    said = (findings["severity"] != "info") & (findings["effect"] > 0)
    for at in findings.index[said & (findings["check"] != "links.unusual")]:
        effect = amount(float(f"{findings.at[at, 'effect']:.2g}"))
        findings.at[at, "message"] += f" About {effect} of the reserve depends on it."
    findings = folded(findings)
    for at in findings.index[findings["severity"] == "block"]:
        if can_be_waived(check := findings.at[at, "check"]):
            findings.at[at, "message"] += f" To accept it, add a waiver for `{check}` to the book."
    out.add(FINDINGS, findings)
    return out


def _under_their_causes(findings: pd.DataFrame) -> pd.DataFrame:
    whole = findings["segment"].isna() & (findings["severity"] != "info")
    causes = sorted(set(findings.loc[whole, "check"]) & set(_SYMPTOMS))
    for cause in causes:
        follows = findings["check"].isin(_SYMPTOMS[cause]) & ~whole
        _to_notes(findings, follows, f" It follows from `{cause}`.")
        if cause.endswith("_early"):  # which is worth what the segments lack
            lacking = findings[(findings["check"] == _SYMPTOMS[cause][0]) & ~whole]
            of_cause = whole & (findings["check"] == cause)
            for name in ("amount", "effect"):
                findings.loc[of_cause, name] = lacking[name].sum(min_count=1)
    return findings[whole | ~findings["check"].isin(causes)]


def _to_notes(findings: pd.DataFrame, which: pd.Series, why: str) -> None:
    which = which & (findings["severity"] == "warn")
    findings.loc[which, "severity"] = "info"
    findings.loc[which, "message"] += why


def _too_small(
    findings: pd.DataFrame, reserve: pd.Series, of_book: float, materiality: float | None
) -> pd.Series:
    """An effect that is unknown may be as large as the segment's whole `reserve`."""
    odd, gap, guess = (
        findings["check"].str.fullmatch(kind.pattern) for kind in (_ODDITIES, _GAPS, _GUESSES)
    )
    most = findings["effect"].fillna(reserve)
    most = most.mask(findings["check"] == "exposures.no_losses", findings["amount"])
    most = most.mask(guess, np.maximum(reserve, findings["amount"]))
    share = np.where(findings["check"] == "triangles.negative", _IF_NEGATIVE, _OF_SEGMENT)
    limit = np.maximum(share * reserve.where(odd, 0), OF_BOOK * of_book)
    if materiality is not None:
        limit = limit.where(guess, materiality)
    return (odd | gap | guess) & (most <= limit)


def folded(findings: pd.DataFrame) -> pd.DataFrame:
    """One finding for a fault that many segments share. Each segment keeps its own, as a note."""
    standing = findings[(findings["severity"] != "info") & findings["segment"].notna()]
    standing = standing.sort_values(
        ["amount", "segment", "message"], ascending=[False, True, True], kind="stable"
    )
    findings, folds = findings.copy(), []
    for _, alike in standing.groupby(["check", "severity", "dataset"], dropna=False):
        segments, worst = alike["segment"].unique(), alike.iloc[0]
        if len(segments) >= _FEWEST_FOLDED:
            message = (
                f"{len(segments):,} segments have this finding: {listed(segments, _MOST_NAMED)}. "
                f"The largest is in {worst['segment']}: {worst['message']}"
            )
            # A segment's paid and reported may each have the fault, with the same money at stake.
            sums = alike.groupby("segment")[["amount", "effect"]].max().sum(min_count=1).to_dict()
            folds.append(worst.to_dict() | sums | {"segment": None, "message": message})
            findings.loc[alike.index, ["severity", "folded"]] = "info", True
    return pd.DataFrame([*findings.to_dict("records"), *folds]) if folds else findings


def _materiality(book: Book) -> tuple[float | None]:
    return (book.gate.materiality,)


weigh_findings = Step(
    "weigh_findings",
    _weigh,
    needs=(FINDINGS,),
    wants=(RESERVE_SIZES,),
    settings=_materiality,
    together=True,
    replaces=(FINDINGS,),
)
