"""Record the book's choices, with their reasons and the dates since which they have stood."""

import re
from collections.abc import Iterator
from datetime import date

import pandas as pd
from pydantic import BaseModel

from lossrun.actuarial.periods import months_of
from lossrun.book.base import Judgement
from lossrun.book.overrides import matches
from lossrun.engine.step import Inputs, Result, step
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.gate.tables import EXCHANGE_RATES
from lossrun.reserving.development.settings import Development
from lossrun.reserving.selection.cells import Cells
from lossrun.reserving.selection.matching import (
    carried_across,
    check_choice,
    require_span,
    warn_of_new_step,
    warn_unmatched,
)
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import FACTORS, JUDGEMENTS
from lossrun.reserving.valuation.settings import Discount
from lossrun.store.tables.triangles import TRIANGLES

_EARLIER, _EARLIER_FACTORS = f"previous.{JUDGEMENTS.name}", f"previous.{FACTORS.name}"
_KEYED = ("by_age", "reviewed")  # mappings whose every entry is a choice with its own reason


@step(
    needs=(TRIANGLES, ORIGIN_LABELS),
    wants=(_EARLIER, _EARLIER_FACTORS, EXCHANGE_RATES),
    settings=lambda book: (book.reserving, book.data.losses != "triangles"),
    together=True,
    vets=True,
    makes=(JUDGEMENTS,),
)
def review_judgements(inputs: Inputs, chosen: tuple[Reserving, bool]) -> Result:
    settings, from_claims = chosen
    cells, out = Cells.of(inputs[TRIANGLES]), Result()
    segments = cells.by_segment
    scopes: list[tuple[str, BaseModel, Cells]] = [
        ("reserving", settings.model_copy(update={"segments": {}}), cells)
    ]
    for key, overrides in settings.segments.items():
        candidates = segments if "*" in key else segments.keys() & {key}
        if members := [segment for segment in candidates if matches(key, segment)]:
            scopes.append((f"segments.{key}", overrides, cells.among(members)))
    known = {place.removeprefix("segments.") for place, _, _ in scopes[1:]}
    warn_unmatched("segments", "segment", set(settings.segments) - known, out, segments)
    warn_unmatched(
        "shifts.valuation", "segment", set(settings.shifts.valuation) - set(segments), out, segments
    )

    rows, earlier = [], _standing(inputs)
    for scope, assumptions, in_scope in scopes:
        for place, choice in judgements_in(scope, assumptions):
            text = described(choice)
            since = earlier.get((unnumbered(place), text, choice.reason or ""), inputs.facts.as_of)
            if from_claims and isinstance(choice, Development):
                require_span(place, choice, in_scope, settings)
            if since != inputs.facts.as_of and _EARLIER_FACTORS in inputs.tables:
                warn_of_new_step(place, choice, in_scope, inputs[_EARLIER_FACTORS], out)
            if carried := carried_across(place, choice, in_scope, inputs):
                # One that no earlier close had may be a slip of the pen.
                out.find(
                    "judgement.carried", "warn" if since == inputs.facts.as_of else "info", carried
                )
            else:
                check_choice(place, choice, in_scope, inputs, out)
            if text:
                rows.append((place, text, choice.reason, choice.author, since))
                _check_age(place, choice, since, inputs, settings.stale_after, out)
    out.add(JUDGEMENTS, pd.DataFrame(rows, columns=[field.name for field in JUDGEMENTS.fields]))
    return out


def unnumbered(place: str) -> str:
    """An entry is the same entry wherever it stands in its list."""
    return re.sub(r" \d+$", "", place)


def _standing(inputs: Inputs) -> dict[tuple[str, str, str], date]:
    rows = inputs.get(_EARLIER)
    if rows is None:
        return {}
    rows = rows.fillna({"reason": ""})
    return {(unnumbered(r.setting), r.choice, r.reason): r.since.date() for r in rows.itertuples()}


def _check_age(
    place: str, choice: Judgement, since: date | None, inputs: Inputs, most: int, out: Result
) -> None:
    """Rules such as `latest: 5` follow the data by themselves. Figures do not."""
    figures = {"factors", "pattern", "factor", "ultimate", "origins", "loss_ratio", "loss_cost"}
    figures |= {"counts", "expenses", "price"}
    figures |= {"curve"} if isinstance(choice, Discount) else set()
    as_of = inputs.facts.as_of
    if (
        since
        and as_of
        and figures & choice.model_fields_set
        and months_of(as_of) - months_of(since) > most
    ):
        message = f"`{place}` has stood unchanged since {since}. Review it, and update it or its `reason`."
        out.find("judgement.stale", "warn", message)


def judgements_in(place: str, settings: BaseModel) -> Iterator[tuple[str, Judgement]]:
    if isinstance(settings, Judgement):
        yield place, settings
    for name in (name for name in type(settings).model_fields if name in settings.model_fields_set):
        value = getattr(settings, name)
        for number, part in enumerate(value, 1) if isinstance(value, list) else [(0, value)]:
            if isinstance(part, BaseModel):
                yield from judgements_in(f"{place}.{name}" + (f" {number}" if number else ""), part)
        if name in _KEYED:
            yield from ((f"{place}.{name}.{key}", part) for key, part in value.items())


def described(choice: Judgement) -> str:
    keys = choice.model_dump(
        mode="json",
        exclude_unset=True,
        exclude={"reason", "author", "exclude", "weights", "ultimates", *_KEYED},
    )
    text = ", ".join(f"{name}: {value}" for name, value in keys.items()).replace("'", "")
    return text or ("as by default" if choice.reason else "")
