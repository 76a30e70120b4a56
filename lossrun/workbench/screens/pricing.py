"""Pricing: trend points and fits, the choices behind the indication, and relativities."""

from typing import Any, Literal

from lossrun.errors import LossrunError
from lossrun.pricing.tables import (
    ASSUMPTIONS,
    EXPERIENCE,
    INDICATION_PERIODS,
    INDICATIONS,
    WATERFALL,
)
from lossrun.pricing.trend.tables import PICKS, POINTS, TRENDS
from lossrun.rating.classes.settings import Classes
from lossrun.rating.classes.tables import (
    CLASS_BALANCE,
    CLASS_IMPACT,
    CLASS_PENALTIES,
    CLASS_RESIDUALS,
    RELATIVITIES,
)
from lossrun.report.formats import readable
from lossrun.store.tables.gate import FINDINGS
from lossrun.wording import amount, listed
from lossrun.workbench import entries
from lossrun.workbench.bench import Bench
from lossrun.workbench.changes import Change, Edit, Settings, found_at
from lossrun.workbench.figures import Figures
from lossrun.workbench.screens import choices, rating_plan
from lossrun.workbench.screens.base import Asked, Query, Screen, View, action

Trended = Literal["frequency", "severity", "pure_premium", "premium", "loss_ratio"]
_ORDER = ("pure_premium", "loss_ratio", "frequency", "severity", "premium")
_UNUSABLE = ("indication.none", "trend.no_fit", "credibility.fallback", "judgement.unmatched")


def view(bench: Bench, query: Query) -> View:
    segment, figures = bench.segment("price", query.get("segment")), bench.figures("price")
    review, picks = bench.book.pricing.review_for(segment), figures.rows(PICKS, segment)
    measures = [name for name in _ORDER if name in set(picks["measure"])]
    measure = query["measure"] if query.get("measure") in measures else next(iter(measures), "")
    choice = getattr(review.trend, _setting(measure), None)
    walk = figures.rows(WATERFALL, segment).sort_values("place")
    findings = figures.rows(FINDINGS)
    relied_on = [run.run_id for run in figures.context.relied_on if run.role == "reserve"]

    sources = figures.rows(EXPERIENCE, segment)[["period", "on_level_source"]]
    classes = review.classes or Classes()

    def of_measure(table: Any) -> Any:
        rows = figures.rows(table, segment)
        return rows[rows["measure"] == measure]

    return {
        "segment": segment,
        "measure": measure,
        "measures": measures,
        "picks": picks,
        "points": of_measure(POINTS).sort_values("period_start"),
        "fits": of_measure(TRENDS),
        "excluded": review.trend.exclude,
        "indication": figures.rows(INDICATIONS, segment).query("carried"),
        "assumptions": figures.rows(ASSUMPTIONS, segment),
        "waterfall": walk.assign(cause=walk["cause"].map(readable)),
        "settings": {
            "trend": choice and choice.value,
            "window": choice and choice.years,
            "years": review.years,
            "method": review.credibility.method,
            "standard": review.credibility.standard,
            "complement": review.credibility.complement,
            "selected": review.selected and review.selected.change,
        },
        "periods": figures.rows(INDICATION_PERIODS, segment)
        .merge(sources)
        .sort_values("period_start"),
        "plan": classes.model_dump(include={"policy_fee", "minimum_premium", "rounding"})
        | {"shapes": {name: curve.shape for name, curve in classes.smooth.items()}}
        | {"cap": review.large_losses.cap, "on_level": review.on_level.method or ""},
        "findings": findings[(findings["severity"] == "warn") & (findings["segment"] == segment)],
        "reserve_run": relied_on[0] if relied_on else None,
        "choices": choices.choices(bench, "price", segment, "pricing"),
    }


def rating(figures: Figures) -> View:
    figures = figures.having(RELATIVITIES, CLASS_IMPACT)
    tables = (RELATIVITIES, CLASS_BALANCE, CLASS_IMPACT, CLASS_PENALTIES, CLASS_RESIDUALS)
    return {table.name: figures.rows(table) for table in tables}


def _setting(measure: str) -> str:
    return "pure_premium" if measure == "loss_ratio" else measure


def _set(asked: Asked, keys: tuple[str, ...], value: Any, signs: Any = None) -> list[Edit]:
    """To clear a setting removes only the segment's own."""
    bench, edits = asked.bench, []
    for segment in asked.targets:
        path = bench.place("price", segment, *keys)
        wider = [
            layer for layer in bench.layers("price", segment) if found_at(layer.settings, keys)
        ]
        if value is None and wider and all(layer.scope for layer in wider):
            raise LossrunError(
                f"This is set for {wider[-1].scope}. Remove it under Current selections."
            )
        edits.append(
            Edit(verb="set", path=path, value=value, signs=None if value is None else signs)
        )
    return edits


@action("price", spreads=True, refuses=_UNUSABLE)
def points(asked: Asked, periods: list[str], leave_out: bool) -> Change:
    """Only the `manual` fit leaves points out, so a fit that was picked gives way to it."""
    bench, edits = asked.bench, []
    for segment in asked.targets:
        path = bench.place("price", segment, "trend", rival=())
        trend = bench.book.pricing.review_for(segment).trend
        excluded = found_at(bench.settings, (*path, "exclude")) or []
        if not leave_out and (wider := set(periods) & set(trend.exclude) - set(excluded)):
            raise LossrunError(
                f"{min(wider)} is excluded for other segments too. Remove that exclusion under "
                "Current selections."
            )
        is_last = not leave_out and not set(trend.exclude) - set(periods)
        for name in choices.TRENDS[:3]:
            choice = getattr(trend, name)
            kept = choice.model_dump(exclude_unset=True, exclude={"method"}) if choice else {}
            if choice and choice.method not in (None, "economic") and (leave_out or is_last):
                edits.append(Edit(verb="set", path=(*path, name), value=kept))
        verb: Any = "add" if leave_out else "drop"
        signs: Any = "section" if leave_out else None
        edits += [
            Edit(verb=verb, path=(*path, "exclude"), value=period, signs=signs)
            for period in periods
        ]
    label = "Exclude {} from the trends" if leave_out else "Restore {} to the trends"
    return Change(label=label.format(listed(periods, 4)), subject=repr(periods), edits=edits)


@action("price", spreads=True, refuses=_UNUSABLE)
def trend(
    asked: Asked, measure: Trended, method: str = "", years: str = "", value: str = ""
) -> Change:
    """A fit, a window or a typed trend. With none, the recipe picks."""
    entry: Settings = {"method": method} if method else {}
    entry |= {"years": entries.whole(years, "the years")} if years.strip() else {}
    entry = {"value": entries.percent(value)} if value.strip() else entry
    edits = _set(asked, ("trend", _setting(measure)), entry or None, "value")
    label = f"{readable(measure)} trend: {choices.of_trend(entry) if entry else 'the default'}"
    return Change(label=label, subject=measure, edits=edits)


@action("price", spreads=True, refuses=_UNUSABLE)
def experience(asked: Asked, text: str) -> Change:
    years = entries.whole(text, "the years") if text.strip() else None
    label = f"{years or 'The default'} years of experience"
    return Change(label=label, subject="years", edits=_set(asked, ("years",), years))


@action("price", spreads=True, refuses=_UNUSABLE)
def credibility(
    asked: Asked, key: Literal["method", "standard", "complement"], text: str
) -> Change:
    readers: dict[str, Any] = {
        "method": str,
        "standard": entries.money,
        "complement": entries.percent,
    }
    value = readers[key](text) if text.strip() else None
    shown = f"{value:+.1%}" if key == "complement" and value is not None else text.replace("_", " ")
    edits = _set(asked, ("credibility", key), value, "section")
    return Change(
        label=f"Credibility: {key} {shown or 'reset to the default'}", subject=key, edits=edits
    )


@action("price", spreads=True)
def rate_change(asked: Asked, text: str) -> Change:
    entry = {"change": entries.percent(text)} if text.strip() else None
    label = f"A rate change of {entry['change']:+.1%}" if entry else "The rate change as indicated"
    return Change(label=label, subject="selected", edits=_set(asked, ("selected",), entry, "value"))


@action("price", refuses=_UNUSABLE)
def levels(
    asked: Asked, cells: list[tuple[Literal["on_level", "benefit_levels"], str, str]]
) -> Change:
    edits, words = [], []
    for key, period, text in cells:
        value = entries.factor(text) if text.strip() else None
        path = asked.bench.place("price", asked.segment, key)
        edits += _set(asked, (key, "factors", period), value)
        edits += [Edit(verb="seed", path=(*path, "reason"), signs="section")] * bool(value)
        words.append(f"{choices.LEVELS[key]} of {period}: {value or 'the default'}")
    return Change(label=listed(words, 3), subject=repr([cell[:2] for cell in cells]), edits=edits)


@action("price", spreads=True, refuses=_UNUSABLE)
def on_level(asked: Asked, method: Literal["", "rerate", "parallelogram"]) -> Change:
    edits = _set(asked, ("on_level", "method"), method or None, "section")
    return Change(
        label=f"On-level method: {method or 'the default'}", subject="on_level", edits=edits
    )


@action("price", spreads=True, refuses=_UNUSABLE)
def cap(asked: Asked, text: str) -> Change:
    value = entries.money(text) if text.strip() else None
    label = f"Cap claims at {amount(value)}" if value else "No cap on claims"
    return Change(
        label=label, subject="cap", edits=_set(asked, ("large_losses", "cap"), value, "section")
    )


SCREEN = Screen(
    "price",
    view,
    (
        points,
        trend,
        experience,
        credibility,
        rate_change,
        levels,
        on_level,
        cap,
        *rating_plan.ACTIONS,
        choices.remove_pricing_choice,
    ),
    {"rating": rating},
)
