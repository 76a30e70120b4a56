"""Rerun the reserving steps on what was known at each past valuation."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import last_days, month_end, months_of
from lossrun.book.book import Book
from lossrun.book.overrides import narrowed
from lossrun.engine.runner import run_on_frames
from lossrun.engine.step import Inputs, Result, step
from lossrun.gate.premium import project_premium
from lossrun.reserving.backtest.outcomes import cases
from lossrun.reserving.backtest.tables import BACKTEST_CASES
from lossrun.reserving.estimating import RANGING, selecting_steps
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import PREMIUM_LEVELS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

_KEY = ["segment", "origin"]
_BASES = ["premium", "exposure"]
# Chosen with today's knowledge. Tails go too, as no outcome can test them.
# So does borrowing, since each segment is scored alone.
_HINDSIGHT = {
    "borrow",
    "events",
    "factors",
    "pattern",
    "exclude",
    "tail",
    "ultimates",
    "breaks",
    "counts",
}


def _settings(book: Book) -> Book:
    return narrowed(book, ("reserving", "backtest", "shaping"))


@step(
    needs=(TRIANGLES, ORIGINS),
    wants=("data.triangles", PREMIUM_LEVELS),
    settings=_settings,
    makes=(BACKTEST_CASES,),
)
def rerun_methods(inputs: Inputs, book: Book) -> Result:
    cells, out = inputs[TRIANGLES], Result()
    rules = Reserving.model_validate(
        _without_hindsight(book.reserving.model_dump(exclude_unset=True))
    )
    book = book.model_copy(update={"reserving": rules})
    scored: set[str] = set()
    for month, segments in _valuations(cells, book).items():
        day = pd.Timestamp(last_days(month))
        known = cells[(cells["valuation"] <= day) & cells["segment"].isin(segments)]
        known = known.dropna(subset=["paid", "reported"], how="all")
        ages = known.groupby("segment")["age"].transform("nunique")
        if (known := known[ages >= book.backtest.least_ages]).empty:
            continue
        then = {TRIANGLES.name: known, ORIGINS.name: _origins_then(inputs, known, day, book)}
        if (levels := inputs.get(PREMIUM_LEVELS)) is not None:
            then[PREMIUM_LEVELS.name] = levels  # later changes move all origins alike
        facts = replace(inputs.facts, as_of=month_end(month))
        made = Inputs(facts, run_on_frames([*selecting_steps(book), *RANGING], then, facts, book))
        found = cases(made, cells).assign(valuation=day)
        out.add(BACKTEST_CASES, found)
        scored.update(found["segment"])
        for segment, methods in found[found["estimate"].isna()].groupby("segment")["method"]:
            message = (
                f"At {facts.as_of}, {methods.nunique()} of the methods gave no estimate to score."
            )
            out.find("backtest.no_estimate", "info", message, segment=segment)
    for segment in sorted(set(cells["segment"]) - scored):
        message = (
            f"No past valuation has at least {book.backtest.least_ages} development ages and "
            "later data to score them against. Give more history, or lower `backtest.least_ages`."
        )
        out.find("backtest.too_short", "warn", message, segment=segment)
    out.add(BACKTEST_CASES, [])
    return out


def _without_hindsight(settings: Any) -> Any:
    if isinstance(settings, list):
        return [
            entry for entry in settings if not (isinstance(entry, dict) and entry.get("origins"))
        ]
    if not isinstance(settings, dict):
        return settings
    kept = {
        key: _without_hindsight(value) for key, value in settings.items() if key not in _HINDSIGHT
    }
    if by_age := settings.get("by_age"):
        kept["by_age"] = {age: choice for age, choice in by_age.items() if not choice.get("factor")}
    if "segments" in settings:  # their keys are labels, whatever they spell
        kept["segments"] = {
            key: _without_hindsight(overrides) for key, overrides in settings["segments"].items()
        }
    return kept


def _valuations(cells: pd.DataFrame, book: Book) -> dict[int, list[str]]:
    """Past dates at which an origin ended, so that none was part-elapsed, with their segments."""
    month = months_of(cells["valuation"].to_numpy())
    dates = cells[["segment"]].assign(month=month)[cells["age"] % cells["origin_months"] == 0]
    newest = pd.Series(month, cells.index).groupby(cells["segment"]).max()
    dates = (
        dates[dates["month"] < dates["segment"].map(newest)].drop_duplicates().sort_values("month")
    )
    wanted = book.backtest.valuations
    if isinstance(wanted, int):
        dates = dates.groupby("segment").tail(wanted)
    else:
        dates = dates[dates["month"].isin(months_of(np.array(wanted)))]
    return {int(key): list(rows) for key, rows in dates.groupby("month")["segment"]}


def _origins_then(
    inputs: Inputs, known: pd.DataFrame, day: pd.Timestamp, book: Book
) -> pd.DataFrame:
    """Premium on a triangle's rows is projected as it then stood. A table of it has no history."""
    rows = (
        inputs[ORIGINS]
        .merge(known[_KEY].drop_duplicates())
        .assign(earned_share=1.0)
        .set_index(_KEY)
    )
    source = inputs.get("data.triangles")
    if source is not None and (bases := [base for base in _BASES if base in source]):
        source = source[source["valuation"] <= day]
        earlier = source.sort_values("age").groupby(_KEY)[bases].last()
        if "premium" in bases and book.shaping.develop_premium:
            projected = project_premium(source, book.shaping.origin == "policy")
            earlier.update(projected.set_index(_KEY)["ultimate"].rename("premium"))
        shared = rows.index.intersection(earlier.index)
        rows.loc[shared, bases] = earlier.loc[shared]
    return rows.reset_index()
