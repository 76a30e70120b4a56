"""Record the book's choices with their reasons, and catch those that match nothing."""

from collections.abc import Iterable, Iterator, Set

import pandas as pd
from pydantic import BaseModel

from lossrun.actuarial.periods import months_of
from lossrun.book.base import Judgement
from lossrun.book.development import Development, Exclusion
from lossrun.book.reserving import Expected, Reserving, Weights, matches
from lossrun.errors import LossrunError
from lossrun.store.tables.reserving import JUDGEMENTS
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.tasks.gate.labels import ORIGIN_LABELS
from lossrun.tasks.step import Inputs, Result, step
from lossrun.wording import listed


@step(needs=(TRIANGLES, ORIGIN_LABELS), settings=lambda book: book.reserving, together=True)
def review_judgements(given: Inputs, settings: Reserving) -> Result:
    cells, out = given[TRIANGLES], Result()
    segments = cells["segment"].unique()
    scopes: list[tuple[str, BaseModel, pd.DataFrame]] = [
        ("reserving", settings.model_copy(update={"segments": {}}), cells)
    ]
    for key, own in settings.segments.items():
        if members := [segment for segment in segments if matches(key, segment)]:
            scopes.append((f"segments.{key}", own, cells[cells["segment"].isin(members)]))
    known = {place.removeprefix("segments.") for place, _, _ in scopes[1:]}
    _unmatched("segments", "segment", set(settings.segments) - known, out, segments)
    _unmatched(
        "shifts.valuation", "segment", set(settings.shifts.valuation) - set(segments), out, segments
    )

    rows = []
    for scope, assumptions, own_cells in scopes:
        for place, choice in _judgements(scope, assumptions):
            _check(place, choice, own_cells, given, out)
            if text := _described(choice):
                rows.append((place, text, choice.reason, choice.author))
    out.add(JUDGEMENTS, pd.DataFrame(rows, columns=[field.name for field in JUDGEMENTS.fields]))
    return out


def _judgements(place: str, settings: BaseModel) -> Iterator[tuple[str, Judgement]]:
    if isinstance(settings, Judgement):
        yield place, settings
    for name in (name for name in type(settings).model_fields if name in settings.model_fields_set):
        value = getattr(settings, name)
        for number, part in enumerate(value, 1) if isinstance(value, list) else [(0, value)]:
            if isinstance(part, BaseModel):
                yield from _judgements(f"{place}.{name}" + (f" {number}" if number else ""), part)


def _described(choice: Judgement) -> str:
    own = choice.model_dump(
        mode="json", exclude_unset=True, exclude={"reason", "author", "exclude", "weights"}
    )
    text = ", ".join(f"{name}: {value}" for name, value in own.items()).replace("'", "")
    return text or ("as by default" if choice.reason else "")


def _check(place: str, choice: Judgement, cells: pd.DataFrame, given: Inputs, out: Result) -> None:
    origins = cells["origin"].unique()
    if isinstance(choice, Exclusion):
        _check_exclusion(place, choice, cells, given, out)
    elif isinstance(choice, Development) and choice.factors:
        followed = cells["age"] < cells.groupby("segment")["age"].transform("max")
        ages = sorted(cells.loc[followed & _on_grid(cells, cells["age"]), "age"].unique())
        _unmatched(f"{place}.factors", "starting age", set(choice.factors) - set(ages), out, ages)
    elif isinstance(choice, Weights):
        _unmatched(place, "origin", set(choice.origins or ()) - set(origins), out, origins)
    elif isinstance(choice, Expected) and isinstance(
        rates := choice.loss_ratio or choice.loss_cost, dict
    ):
        _unmatched(place, "origin", set(rates) - {"default", *origins}, out, origins)


def _on_grid(cells: pd.DataFrame, age: pd.Series | int) -> pd.Series:
    return (age - cells["age_offset"]) % cells["age_step"] == 0


def _unmatched(
    place: str, noun: str, idle: Set[object], out: Result, known: Iterable[object]
) -> None:
    if idle:
        out.find(
            "judgement.unmatched",
            "warn",
            f"`{place}` has no effect for {listed(sorted(map(str, idle)))}: there is no such {noun}. "
            f"Remove it, or choose from {listed(known, 12)}.",
        )


def _check_exclusion(
    place: str, one: Exclusion, cells: pd.DataFrame, given: Inputs, out: Result
) -> None:
    """An exclusion of what does not exist is an error, unless it is only still to come."""
    as_of = given.facts.as_of
    assert as_of is not None  # triangles are dated
    if one.valuation is not None:
        exists = (months_of(cells["valuation"].to_numpy()) == months_of(one.valuation)).any()
        to_come = one.valuation > as_of
    else:
        own = cells[cells["origin"] == one.origin]
        exists = len(own) > 0 and (one.age is None or (own["age"] == one.age).any())
        labels = given[ORIGIN_LABELS]
        starts = labels.loc[labels["origin"] == one.origin, "origin_start"].to_numpy()
        age = one.age or 1
        to_come = bool((months_of(starts) + age - 1 > months_of(as_of)).any())
        to_come = to_come and (one.age is None or _on_grid(cells, age).any())
    if to_come and not exists:
        message = f"`{place}` excludes {one}, which is after the valuation date."
        out.find("judgement.later", "info", message)
    elif not exists:
        raise LossrunError(
            f"The book's `{place}` excludes {one}, which is not in the triangles. Origins run from "
            f"{cells['origin'].min()} to {cells['origin'].max()}, at ages "
            f"{listed(sorted(cells['age'].unique()))}. Correct it or remove it."
        )
