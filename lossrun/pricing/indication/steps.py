"""Each segment's indication by both methods, line by line, and the book's total."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.indication import Method, indicate, project
from lossrun.book.overrides import narrowed
from lossrun.engine.step import Inputs, Named, Result, step
from lossrun.pricing.claims.capping import CATASTROPHES, LARGE
from lossrun.pricing.claims.tables import CLAIMS
from lossrun.pricing.indication.cases import Case, carried_method, prepare
from lossrun.pricing.indication.credibility import weigh
from lossrun.pricing.indication.studies import study_adjustments
from lossrun.pricing.indication.treaties import Programme
from lossrun.pricing.profit.provisions import PROVISIONS
from lossrun.pricing.segments import Segment, effective_date, first_given, segments
from lossrun.pricing.settings import OVERALL_KEYS, Pricing, Review
from lossrun.pricing.tables import (
    ASSUMPTIONS,
    EXPERIENCE,
    INCOME,
    INDICATION_PERIODS,
    INDICATIONS,
    LINES,
    LOADS,
    PROFIT_TARGETS,
    RATE_CHANGES,
    TOTAL_INDICATIONS,
    TREATY_COSTS,
)
from lossrun.pricing.trend.tables import PICKS
from lossrun.reinsurance.settings import Treaty
from lossrun.reserving.tables import FACTORS
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.studies.tables import FROM_STUDIES
from lossrun.wording import counted, listed

Row = dict[str, Any]
_JOINED: dict[str, tuple[Named, ...]] = {
    "picks": (PICKS,),
    "large_losses": LARGE,
    "catastrophes": CATASTROPHES,
}
_PATTERNS = (FACTORS, TRIANGLES, f"reserve.{FACTORS.name}", f"reserve.{TRIANGLES.name}")
_PLACEHOLDERS = ("variable_expense", "fixed_expense", "profit")
_WIDE = 0.15  # points of rate change, either way


@step(
    needs=(EXPERIENCE,),
    wants=(
        RATE_CHANGES,
        PICKS,
        *LARGE,
        *CATASTROPHES,
        *_PATTERNS,
        PROVISIONS,
        FROM_STUDIES,
        CLAIMS,
    ),
    settings=lambda book: (narrowed(book.pricing, OVERALL_KEYS), book.reinsurance),
    together=True,
    makes=(
        ASSUMPTIONS,
        LINES,
        INDICATIONS,
        TOTAL_INDICATIONS,
        INDICATION_PERIODS,
        LOADS,
        PROFIT_TARGETS,
        INCOME,
        TREATY_COSTS,
    ),
)
def indicate_rates(inputs: Inputs, chosen: tuple[Pricing, Sequence[Treaty]]) -> Result:
    (settings, treaties), out, cases, rows = chosen, Result(), [], []
    joined = {name: first_given(inputs, tables) for name, tables in _JOINED.items()}
    every = list(segments(inputs, settings, out))
    if not any(segment.has("premium") or _asks_for_a_rate(segment.review) for segment in every):
        return out
    names = [segment.name for segment in every]
    adjustments = study_adjustments(inputs.get(FROM_STUDIES), settings.from_studies, names)
    for segment in every:
        try:
            its_tables = {name: found.get(segment.name) for name, found in joined.items()}
            case = prepare(segment, its_tables, inputs, adjustments.get(segment.name))
            case.indicate()  # the provision may leave no premium for losses
            cases.append(case)
        except Unsuitable as reason:
            rows.append(_refused(segment, reason, inputs))
    if treaties:
        programme = Programme(treaties, cases, inputs)
        for case in list(cases):
            try:
                programme.charge(case)
            except Unsuitable as reason:
                cases.remove(case)
                rows.append(_refused(case.segment, reason, inputs))
    weigh(cases)
    for case in cases:
        rows += _tabulate(case, out)
    table = pd.DataFrame(rows, columns=INDICATIONS.schema.names)
    out.add(INDICATIONS, table)
    out.add(TOTAL_INDICATIONS, [_total(table[table["carried"]])])
    _warn_of_defaults(cases, out)
    return out


def _refused(segment: Segment, reason: Unsuitable, inputs: Inputs) -> Row:
    segment.warn("indication.none", f"There is no indication. {reason}")
    key = {"segment": segment.name, "method": carried_method(segment), "carried": True}
    return key | {"effective_date": effective_date(segment.review, inputs.facts.as_of)}


def _asks_for_a_rate(review: Review) -> bool:
    return bool(review.method or review.current_rate or review.expenses.model_fields_set)


def _methods(segment: Segment) -> list[Method]:
    bases: dict[Method, str] = {"loss_ratio": "premium", "pure_premium": "exposure"}
    return [method for method, base in bases.items() if segment.has(base)]


def _tabulate(case: Case, out: Result) -> list[Row]:
    segment, experience, assumed = case.segment, case.experience, case.assumed
    found = project(experience, assumed)
    steps = {name: getattr(found, name) for name in vars(found) if name not in ("premium", "loss")}
    out.add(
        INDICATION_PERIODS,
        case.periods.assign(**steps, projected_premium=found.premium, projected_loss=found.loss),
    )
    stated = [(name, *figure) for name, figure in case.figures.items() if figure[0] is not None]
    _exhibit(ASSUMPTIONS, stated, ["assumption", "value", "source"], out, segment=segment.name)

    rate, rows = assumed.current_rate, []
    for method in _methods(segment):
        result = indicate(experience, assumed, method)
        columns = ["line", "value", "derivation"]
        _exhibit(LINES, result.lines(), columns, out, segment=segment.name, method=method)
        by_rate = method == "pure_premium"
        premium = experience.exposure * rate if by_rate and rate else found.premium
        low, high = (_at_trend(case, method, end) for end in case.trend_interval)
        selected = segment.review.selected
        rows.append(
            {name: getattr(result, name) for name in ("indicated", "weighted", "credibility")}
            | {
                "segment": segment.name,
                "effective_date": case.effective,
                "method": method,
                "selected": selected.change if selected else result.weighted,
                "premium": case.a_year_of(premium),
                "complement": result.complement,
                "low": low,
                "high": high,
                "required_rate": result.required if by_rate else np.nan,
                "carried": method == case.method,
            }
        )
        if method == case.method:
            _comment(segment, result.weighted, low, high)
    return rows


def _exhibit(table: Named, rows: list[Any], columns: list[str], out: Result, **key: str) -> None:
    out.add(table, pd.DataFrame(rows, columns=columns).assign(**key, place=range(1, len(rows) + 1)))


def _at_trend(case: Case, method: Method, trend: float) -> float:
    """A complement that is trended present rates rests on the same trend, and moves with it."""
    if not trend > -1:
        return np.nan
    moved = replace(case, figures=case.figures | {"loss_trend": (trend, "")})
    if case.segment.review.credibility.method == "square_root" and "complement" in case.figures:
        weigh([moved])
    return indicate(moved.experience, moved.assumed, method).weighted


def _comment(segment: Segment, change: float, low: float, high: float) -> None:
    if np.isnan(change):
        message = (
            "With no premium, a required rate can be indicated but not a rate change. Give "
            "`pricing.current_rate`."
        )
        segment.note("indication.no_current_rate", message)
    elif not segment.changes and segment.has("premium") and not segment.has("on_level"):
        message = "No rate change is on record, so past premium is taken to be at current rates."
        segment.note("rate_changes.none", message)
    if high - low > 2 * _WIDE:
        segment.warn(
            "indication.trend_uncertain",
            f"The fitted loss trend is so uncertain that the change could be {low:+.0%} to "
            f"{high:+.0%}. Type in a trend from broader data, or consider longer fits under "
            "`pricing.trend.windows`.",
        )


def _total(rows: pd.DataFrame) -> Row:
    known = rows.dropna(subset=["weighted", "premium"])
    premium = known["premium"].sum(min_count=1)
    changes = {
        name: (known[name] * known["premium"]).sum() / premium
        for name in ("indicated", "weighted", "selected")
    }
    counts = {"segments": len(rows), "segments_left_out": len(rows) - len(known)}
    return changes | counts | {"premium": premium}


def _warn_of_defaults(cases: list[Case], out: Result) -> None:
    """Once for the book, as one setting mends every segment."""
    defaults = {
        (case.segment.name, f"{name.replace('_', ' ')} of {case.figures[name][0]:.0%}")
        for case in cases
        for name in _PLACEHOLDERS
        if case.figures[name][1] == "default"
    }
    if defaults:
        names, figures = (sorted(set(part)) for part in zip(*defaults, strict=True))
        out.find(
            "indication.defaults",
            "warn",
            f"Placeholder values are used for {counted(len(names), 'segment')}: "
            f"{listed(figures)}. Set your own under `pricing.expenses` and `pricing.profit`.",
        )
