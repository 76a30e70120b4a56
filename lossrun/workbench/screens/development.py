"""Development: link ratios to leave out, an average or a factor for each age, and the tail."""

import json
from typing import Any

import numpy as np

from lossrun.actuarial.periods import month_end
from lossrun.book.yaml_text import Place
from lossrun.errors import LossrunError
from lossrun.reserving.development.settings import AVERAGING, Development, Rule, Tail
from lossrun.reserving.selection.words import of_average, of_exclusion, of_tail
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.wording import counted, listed
from lossrun.workbench import entries
from lossrun.workbench.bench import Bench
from lossrun.workbench.changes import Change, Edit, Settings, found_at
from lossrun.workbench.screens.base import Asked, Measure, Query, Screen, View, action
from lossrun.workbench.screens.choices import choices, remove_choice
from lossrun.workbench.screens.claims import claims_behind
from lossrun.workbench.screens.pattern import AVERAGES, CURVES, DIGITS, Selection

_FIT = {"fit_from": "the first age", "fit_to": "the last age", "final_age": "the final age"}


def view(bench: Bench, query: Query) -> View:
    segment = bench.segment("reserve", query.get("segment"))
    selection = Selection(bench, segment, query.get("measure"))
    triangle, links, picked = selection.triangle, selection.links, selection.picked()
    rows = {
        key: (label, selection.averaged([rule] * links)) for key, (label, rule) in AVERAGES.items()
    }
    if "book" in picked:
        rules = [selection.development.rule_at(age, triangle.step) for age in selection.ages[:-1]]
        rows["book"] = "The book's average", selection.averaged(rules)
    rows |= {"recipe": (f"Default ({selection.recipe})", selection.recipes())} | selection.outside
    paired, valuations = triangle.paired[0, :, :links], triangle.valuations[:, 1 : links + 1]
    status = np.select(
        [~paired, selection.excluded[:, :links], selection.used[:, :links] == 1], [0, 3, 1], 2
    )
    dated = {
        exclusion.valuation.replace(day=1)
        for exclusion in selection.development.exclude
        if exclusion.valuation
    }
    months = np.unique(valuations[paired]).tolist()
    found = {
        "segment": segment,
        "measure": selection.measure,
        "measures": selection.measures,
        "recipe": selection.recipe,
        "origins": selection.origins,
        "ages": selection.ages,
        "cells": triangle.values[0, :, : links + 1],
        "latest": triangle.latest[0],
        "latest_age": triangle.latest_age[0],
        "ratios": triangle.link_ratios[0, :, :links],
        "status": status,  # 0 absent, 1 used, 2 outside the average's window, 3 left out
        "heat": selection.heat()[:, :links].round(2),
        "diagonal": np.searchsorted(months, valuations),
        "diagonals": [
            {"valuation": (day := month_end(month)), "excluded": day.replace(day=1) in dated}
            for month in months
        ],
        "averages": [{"key": key, "label": row[0], "factors": row[1]} for key, row in rows.items()],
        "picked": picked,
        **dict(zip(("selected", "beyond_tail"), selection.selected(), strict=True)),
        "to_ultimate": selection.by_age(selection.applied, "to_ultimate"),
        "plain": selection.by_age(selection.factors, "selected"),
        "tail": _tails(selection, query),
        "choices": choices(bench, "reserve", segment, "both", selection.measure),
    }
    cells = [
        (o, a) for o, a in json.loads(query.get("claims", "[]")) if o < len(paired) and a < links
    ]
    cells = [cell for cell in cells if paired[cell]]
    return found | {"claims": claims_behind(selection, cells) | {"cells": cells} if cells else None}


def _fit(texts: Query) -> Settings:
    return {key: entries.whole(texts[key], what) for key, what in _FIT.items() if texts.get(key)}


def _tails(selection: Selection, query: Query) -> View:
    """The curves are fitted as the book's is, or else over the ages that the page asks for."""
    tail = selection.bench.book.reserving.tail_for(selection.segment, selection.measure)
    is_curve = tail is not None and tail.method in CURVES
    fit = tail.model_dump(include={*_FIT}, exclude_none=True) if tail and is_curve else _fit(query)
    curves = [
        selection.curve(tail if tail and tail.method == method else Tail(method=method, **fit))
        for method in CURVES
    ]
    return {"method": tail.method if tail else "recipe", "fit": fit, "curves": curves}


def _sections(bench: Bench, segment: str, measure: str, key: str) -> list[tuple[Place, Any, str]]:
    """Each `development` or `tail` that bears on a triangle: its place, its settings, its scope."""
    return [
        ((*layer.path, *keys), section, layer.scope)
        for layer in bench.layers("reserve", segment)
        for keys in ((key,), (measure, key))
        if (section := found_at(layer.settings, keys))
    ]


def _toggled(asked: Asked, measure: str, items: list[Settings], leave_out: bool) -> list[Edit]:
    bench, edits = asked.bench, []
    for segment in asked.targets:
        path = bench.place("reserve", segment, measure, "development", "exclude", rival=())
        if leave_out:
            edits += [Edit(verb="add", path=path, value=item, signs="value") for item in items]
            continue
        for place, section, scope in _sections(bench, segment, measure, "development"):
            named = [
                {k: exclusion[k] for k in exclusion.keys() - {"reason", "author"}}
                for exclusion in section.get("exclude", ())
            ]
            if not scope:
                there = [item for item in items if item in named]
                edits += [
                    Edit(verb="drop", path=(*place, "exclude"), value=exclusion)
                    for exclusion in there
                ]
    if not edits:
        raise LossrunError(
            "This is excluded by a broader selection, such as a whole diagonal, a whole origin or "
            "one that covers other segments too. Remove it under Current selections."
        )
    return edits


def _exclusion(asked: Asked, measure: str, items: list[Settings], leave_out: bool) -> Change:
    edits = _toggled(asked, measure, items, leave_out)
    lead = (
        measure.capitalize()
        if all(measure in edit.path[-3:] for edit in edits)
        else "Both measures"
    )
    what = listed(map(of_exclusion, items), 3)
    label = f"{lead}: {'exclude' if leave_out else 'restore'} {what}"
    return Change(label=label, subject=repr((measure, items)), edits=edits)


@action("reserve", spreads=True)
def ratios(asked: Asked, measure: Measure, cells: list[tuple[str, int]], leave_out: bool) -> Change:
    return _exclusion(asked, measure, [{"origin": o, "age": age} for o, age in cells], leave_out)


@action("reserve", spreads=True)
def diagonal(asked: Asked, measure: Measure, valuation: str, leave_out: bool) -> Change:
    return _exclusion(asked, measure, [{"valuation": valuation}], leave_out)


def _entry(rule: Rule) -> Settings:
    plain = Rule()._asdict()
    return {key: value for key, value in rule._asdict().items() if value != plain[key]} or {
        "average": "volume"
    }


def _by_age(
    bench: Bench, segment: str, measure: str, chosen: dict[int, Settings | None]
) -> list[Edit]:
    """None gives an age back to the recipe, which takes an entry only if another choice covers it."""
    sections, edits = _sections(bench, segment, measure, "development"), []
    selection = Selection(bench, segment, measure) if None in chosen.values() else None
    step = int(bench.figures("reserve").rows(TRIANGLES, segment)["age_step"].iloc[0])
    for months, entry in chosen.items():
        if selection and entry is None:  # an average picked at another close's ages may cover it
            others = {
                k: choice for k, choice in selection.development.by_age.items() if k != months
            }
            if Development(by_age=others).choice_at(months, selection.triangle.step):
                entry = {"average": "recipe"}
        elif entry and "factor" in entry:
            entry = entry | {"span": step}
        age = str(months)
        keys = ("development", "by_age", age)
        path = bench.place("reserve", segment, measure, *keys, rival=keys)
        for place, section, _ in sections:
            is_own = place == path[:-2]
            if is_own and age in section.get("factors", ()) and "span" not in section:
                edits.append(Edit(verb="set", path=(*place, "factors", age)))
            named = not is_own and any(age in section.get(key, ()) for key in ("by_age", "factors"))
            if entry is None and (named or section.keys() & {*AVERAGING, "pattern", "span"}):
                entry = {"average": "recipe"}
        edits.append(Edit(verb="set", path=path, value=entry, signs="value" if entry else None))
    return edits


def _for_all_ages(bench: Bench, segment: str, measure: str, entry: Settings | None) -> list[Edit]:
    """One rule, which will also cover the next close's new age. Empty if another would intrude."""
    path = bench.place("reserve", segment, measure, "development", rival=())
    for place, section, _ in _sections(bench, segment, measure, "development"):
        kept = {"exclude", "reason", "author", *(() if place != path else (*AVERAGING, "by_age"))}
        if section.keys() - kept:
            return []
    was_averaged = any(found_at(bench.settings, (*path, key)) for key in AVERAGING)
    stale = ("by_age", *AVERAGING, *(("reason", "author") if was_averaged else ()))
    edits = [Edit(verb="set", path=(*path, key)) for key in stale]
    return edits + [
        Edit(verb="set", path=(*path, key), value=value, signs="section")
        for key, value in (entry or {}).items()
    ]


def _at(measure: str, ages: list[int]) -> str:
    where = (
        f"age {ages[0]}"
        if len(ages) == 1
        else f"{counted(len(ages), 'age')}, {ages[0]} to {ages[-1]}"
    )
    return f"{measure.capitalize()} {'from' if len(ages) == 1 else 'at'} {where}"


@action("reserve", spreads=True, refuses=("judgement.unmatched",))
def average(
    asked: Asked, measure: Measure, row: str, ages: list[int], is_all: bool = False
) -> Change:
    bench, edits = asked.bench, []
    entry = _entry(AVERAGES[row][1]) if row in AVERAGES else None
    words = of_average(entry or {"average": "recipe"})
    for segment in asked.targets:
        if entry or row == "recipe":
            whole = _for_all_ages(bench, segment, measure, entry) if is_all else []
            edits += whole or _by_age(bench, segment, measure, dict.fromkeys(ages, entry))
            continue
        selection = Selection(bench, segment, measure)
        if row not in selection.outside:
            raise LossrunError(f"{segment} has no such factors to select.")
        label, factors = selection.outside[row]
        known = {
            a: f for a, f in zip(selection.ages[:-1], factors, strict=False) if a in ages and f > 0
        }
        figures = {age: {"factor": round(float(factor), DIGITS)} for age, factor in known.items()}
        edits += _by_age(bench, segment, measure, {**figures})
        words = f"the {label[0].lower()}{label[1:]}"
    lead = f"{measure.capitalize()}, all ages" if is_all else _at(measure, ages)
    return Change(label=f"{lead}: {words}", subject=repr((measure, ages)), edits=edits)


@action("reserve", spreads=True, refuses=("judgement.unmatched",))
def factors(
    asked: Asked, measure: Measure, texts: dict[int, str], tail: str | None = None
) -> Change:
    """Typed or pasted. A blank gives the age back to the recipe."""
    chosen = {age: {"factor": entries.factor(t)} if t.strip() else None for age, t in texts.items()}
    edits = [edit for name in asked.targets for edit in _by_age(asked.bench, name, measure, chosen)]
    words = listed((of_average(choice or {"average": "recipe"}) for choice in chosen.values()), 4)
    label = f"{_at(measure, list(texts))}: {words}" if texts else measure.capitalize()
    if tail is not None:
        entry = {"factor": entries.factor(tail)} if tail.strip() else None
        edits += [
            edit for name in asked.targets for edit in _tail(asked.bench, name, measure, entry)
        ]
        label += f", tail: {of_tail(entry) if entry else 'the default'}"
    return Change(label=label, subject=repr((measure, list(texts), tail is None)), edits=edits)


def _tail(bench: Bench, segment: str, measure: str, entry: Settings | None) -> list[Edit]:
    path = bench.place("reserve", segment, measure, "tail", rival=("tail",))
    if entry is None and any(at != path for at, _, _ in _sections(bench, segment, measure, "tail")):
        raise LossrunError(
            "This tail is set for both measures, or for other segments too. Remove it under "
            "Current selections."
        )
    return [Edit(verb="set", path=path, value=entry, signs="value" if entry else None)]


@action("reserve", spreads=True, refuses=("tail.unavailable",))
def tail(asked: Asked, measure: Measure, method: str, fit: dict[str, str]) -> Change:
    entry: Settings | None = None if method == "recipe" else {"method": method}
    if entry and method in CURVES:
        old = asked.bench.book.reserving.tail_for(asked.segment, measure)
        if old and old.method == method:  # its other keys stay
            entry = old.model_dump(mode="json", exclude_unset=True, exclude={*_FIT, "author"})
        entry = entry | _fit(fit)
    edits = [edit for name in asked.targets for edit in _tail(asked.bench, name, measure, entry)]
    words = of_tail(entry) if entry else "the default"
    return Change(label=f"{measure.capitalize()}, tail: {words}", subject=measure, edits=edits)


SCREEN = Screen("reserve", view, (ratios, diagonal, average, factors, tail, remove_choice))
