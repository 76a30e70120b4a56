"""Gather each segment's experience and rate history, and record the book's choices."""

import numpy as np
import pandas as pd

from lossrun.book.base import Judgement
from lossrun.book.overrides import matches
from lossrun.engine.step import Inputs, Result, step
from lossrun.errors import LossrunError
from lossrun.gate.labels import PARENTS, SEGMENT_LABELS
from lossrun.pricing.claims.capping import CATASTROPHES
from lossrun.pricing.claims.tables import EVENTS
from lossrun.pricing.experience.levels import with_levels
from lossrun.pricing.experience.sources import from_reserves, from_table
from lossrun.pricing.segments import (
    by_segment,
    changes_on_record,
    effective_date,
    first_given,
    periods_of,
    rate_history,
    reserving_table,
)
from lossrun.pricing.settings import Pricing
from lossrun.pricing.tables import EXPERIENCE, RATE_CHANGES, RERATED_EARNED, RERATED_WRITTEN
from lossrun.pricing.trend.settings import Trend
from lossrun.reserving.selection.judgements import described, judgements_in
from lossrun.reserving.selection.matching import warn_unmatched
from lossrun.reserving.tables import FACTORS, JUDGEMENTS, RESERVES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import amount, listed

ECONOMY = "pricing.economy"  # with no segment, so that every batch sees it
_RESERVING = (RESERVES, ORIGINS, TRIANGLES, FACTORS)
_JOINED = ("rate_changes", "large_losses", "past_catastrophes")


@step(
    wants=(
        *(f"data.{name}" for name in ("experience", "economy", *_JOINED)),
        *_RESERVING,
        *(f"reserve.{table.name}" for table in _RESERVING),
        EVENTS,
        RERATED_EARNED,
        RERATED_WRITTEN,
        PARENTS,
        SEGMENT_LABELS,
    ),
    settings=lambda book: (book.pricing, book.shaping.origin),
    together=True,
    makes=(EXPERIENCE, ECONOMY, RATE_CHANGES, JUDGEMENTS),
)
def gather_experience(inputs: Inputs, both: tuple[Pricing, str]) -> Result:
    (settings, origin), out = both, Result()
    if inputs.get("data.experience") is not None:
        rows = from_table(inputs, settings, out)
    elif reserving_table(inputs, RESERVES) is None:  # the book is for rating alone
        labels = inputs.get(SEGMENT_LABELS)
        _record(inputs, [] if labels is None else list(labels["segment"].unique()), settings, out)
        return out
    elif origin == "accident":
        rows = from_reserves(inputs)
    else:
        raise LossrunError(
            f"Pricing needs accident periods, and the book's origins are {origin} periods. Add "
            "`experience` under `data`, or set `shaping.origin: accident`."
        )
    rows = rows.sort_values(["segment", "period_start"], ignore_index=True)
    names = list(rows["segment"].unique())
    changes = _rate_changes(inputs, names, settings, out)
    out.add(
        EXPERIENCE,
        _levelled(
            inputs, _without_catastrophes(inputs, rows, settings, out), changes, settings, out
        ),
    )
    if (economy := inputs.get("data.economy")) is not None:
        out.add(ECONOMY, economy.drop(columns="segment"))
    _unknown_segments(inputs, names, out)
    _reliance(inputs, out)
    _record(inputs, names, settings, out)
    return out


def _without_catastrophes(
    inputs: Inputs, rows: pd.DataFrame, settings: Pricing, out: Result
) -> pd.DataFrame:
    taken = pd.DataFrame(0.0, rows.index, ["loss", "claim_count"])
    for name, events in first_given(inputs, CATASTROPHES).items():
        periods = rows[rows["segment"] == name]
        if len(periods) and settings.review_for(name).catastrophes.in_experience:
            place = periods_of(events, periods)
            for column in taken.columns.intersection(events.columns):
                sizes = events[column].fillna(0).to_numpy()[place >= 0]
                taken.loc[periods.index, column] = np.bincount(
                    place[place >= 0], sizes, len(periods)
                )
    left = rows["ultimate"] - taken["loss"]
    excessive = (left < 0) & (taken["loss"] > 0)
    for row in rows.assign(taken=taken["loss"])[excessive].to_dict("records"):
        message = (
            f"The catastrophes of {row['period']} cost {amount(row['taken'])}, more than all its "
            "losses, so it is left out. If the experience already omits them, set "
            "`pricing.catastrophes.in_experience: false`."
        )
        out.find(
            "catastrophes.exceed", "warn", message, segment=row["segment"], amount=row["taken"]
        )
    return rows.assign(
        ultimate=left.mask(excessive),
        catastrophes=taken["loss"],
        claim_count=rows["claim_count"] - taken["claim_count"],
    )


def _levelled(
    inputs: Inputs,
    rows: pd.DataFrame,
    changes: dict[str, pd.DataFrame],
    settings: Pricing,
    out: Result,
) -> pd.DataFrame:
    assert inputs.facts.as_of is not None  # experience is dated
    earned, written = (by_segment(inputs, table) for table in (RERATED_EARNED, RERATED_WRITTEN))
    parts = []
    for name, periods in rows.groupby("segment"):
        review, policies = settings.review_for(name := str(name)), written.get(name)
        rerated = (
            earned.get(name),
            None if policies is None else policies.query("rates == 'current'"),
        )
        history = rate_history(changes.get(name))
        parts.append(with_levels(periods, review, rerated, history, inputs.facts.as_of, out))
    return pd.concat(parts)


def _rate_changes(
    inputs: Inputs, names: list[str], settings: Pricing, out: Result
) -> dict[str, pd.DataFrame]:
    current = {}
    history, as_of = by_segment(inputs, "data.rate_changes"), inputs.facts.as_of
    for name in names:
        effective = effective_date(settings.review_for(name), as_of)
        if as_of and effective <= as_of:
            message = (
                f"The new rates start on {effective}, which is no later than the valuation. Set a "
                "later `pricing.effective_date` for the next review, unless you are repricing the past."
            )
            out.find("indication.effective_date", "warn", message, segment=name)
        if (rows := changes_on_record(history, name)) is None:
            continue
        later = rows["effective_date"] >= pd.Timestamp(effective)
        if later.any():
            days = listed(rows.loc[later, "effective_date"].dt.date)
            message = f"Current rates leave out the change of {days}, because the new rates start by then."
            out.find("rate_changes.later", "info", message, dataset="rate_changes", segment=name)
        current[name] = rows[~later].assign(segment=name, place=range(1, (~later).sum() + 1))
        out.add(RATE_CHANGES, current[name])
    return current


def _unknown_segments(inputs: Inputs, names: list[str], out: Result) -> None:
    for dataset in _JOINED:
        known = {*names, "all"} if dataset == "rate_changes" else set(names)
        for name, rows in by_segment(inputs, f"data.{dataset}").items():
            if name not in known:
                file, row = rows["file"].iloc[0], int(rows["row"].iloc[0])
                message = (
                    f"{file}, row {row}: the experience has no segment {name!r}, so its rows have "
                    f"no effect. Spell it as one of {listed(names)}."
                )
                where = {"dataset": dataset, "file": file, "row": row}
                out.find(f"{dataset}.unknown_segment", "warn", message, **where)


def _reliance(inputs: Inputs, out: Result) -> None:
    run = next((linked for linked in inputs.facts.relied_on if linked.role == "reserve"), None)
    if run is None and inputs.get(RESERVES) is not None:
        message = (
            "No reserving run was found, so this run develops the losses itself, using the "
            "book's `reserving` settings."
        )
        out.find("reserve.developed_here", "info", message)
    if run and not run.approved:
        message = f"Development comes from {run.run_id}, which is only a draft: no one approved it."
        out.find("reserve.draft", "info", message)
    if run and run.as_of != inputs.facts.as_of:
        message = (
            f"The reserving run {run.run_id} is valued at {run.as_of}, so it does not reflect "
            "later losses. Run `lossrun reserve` at this valuation first."
        )
        out.find("reserve.stale", "warn", message)


def _record(inputs: Inputs, names: list[str], settings: Pricing, out: Result) -> None:
    idle = {key for key in settings.segments if not any(matches(key, name) for name in names)}
    warn_unmatched("pricing.segments", "segment", idle, out, names)
    scopes = {f"pricing.segments.{key}": review for key, review in settings.segments.items()}
    rows = [
        {"setting": place, "choice": text, "reason": choice.reason, "author": choice.author}
        for scope, review in {"pricing": settings, **scopes}.items()
        for place, choice in judgements_in(scope, review)
        if (text := _described(choice))
    ]
    out.add(JUDGEMENTS, pd.DataFrame(rows).assign(since=None))


def _described(choice: Judgement) -> str:
    if not isinstance(choice, Trend):
        return described(choice)
    # Each measure's trend has a row of its own. Unlike reserving's exclusions, these have none.
    apart = {"reason", "author", *(name for name, value in choice if isinstance(value, Judgement))}
    typed = choice.model_dump(mode="json", exclude_unset=True, exclude=apart)
    text = ", ".join(f"{name}: {value}" for name, value in typed.items()).replace("'", "")
    return text or ("as by default" if choice.reason else "")
