"""The Pricing screen's changes to `classes`: relativities, terms and charges."""

from typing import Any, Literal

from lossrun.rating.classes.tables import RELATIVITIES
from lossrun.report.formats import readable
from lossrun.wording import amount, listed
from lossrun.workbench import entries
from lossrun.workbench.changes import Change, Edit, Settings, found_at
from lossrun.workbench.screens.base import Asked, action


def _start(asked: Asked) -> Settings:
    classes = asked.bench.book.pricing.review_for(asked.segment).classes
    return classes.model_dump(mode="json", exclude_unset=True) if classes else {}


def _change(asked: Asked, label: str, subject: str, values: dict[tuple[str, ...], Any]) -> Change:
    """A segment's `classes` replace the book's whole, so they start as a copy of them."""
    path, start = asked.bench.place("price", asked.segment, "classes"), _start(asked)
    edits = [
        Edit(verb="set", path=(*path, *keys), value=value)
        for keys, value in values.items()
        if value is not None or found_at(start, keys) is not None
    ]
    if edits:  # the reason is the section's, which may lie three keys above the value
        signing = Edit(verb="seed", path=(*path, "reason"), signs="section")
        edits = [Edit(verb="seed", path=path, value=start), *edits, signing]
    return Change(label=label, subject=subject, edits=edits)


@action("price", needs=(RELATIVITIES,))
def relativities(asked: Asked, cells: list[tuple[str, str, str]]) -> Change:
    values: dict[tuple[str, ...], Any] = {
        ("chosen", factor, level): entries.factor(text) if text.strip() else None
        for factor, level, text in cells
    }
    words = [f"{keys[1]} {keys[2]}: {value or 'as indicated'}" for keys, value in values.items()]
    return _change(asked, f"Relativity of {listed(words, 3)}", repr(list(values)), values)


@action("price", needs=(RELATIVITIES,))
def term(
    asked: Asked,
    factor: str,
    kind: Literal["plain", "credible", "any", "rising", "falling"],
    credible: list[str],
) -> Change:
    """`credible` are the factors that are so now, whether the book or the default made them so."""
    start, is_curve = _start(asked), kind not in ("plain", "credible")
    curves = {name: shape for name, shape in start.get("smooth", {}).items() if name != factor}
    if is_curve:
        curves[factor] = (found_at(start, ("smooth", factor)) or {}) | {"shape": kind}
    values: dict[tuple[str, ...], Any] = {("smooth",): curves or None, ("penalties", factor): None}
    named = {*credible, *(start.get("credible") or ())}
    if not is_curve or factor in named:
        values["credible",] = sorted(named - {factor} | ({factor} if kind == "credible" else set()))
    words = {"plain": "each level separately", "credible": "credibility-weighted", "any": "smooth"}
    return _change(asked, f"Rate {factor}: {words.get(kind, kind)}", f"term {factor}", values)


@action("price", needs=(RELATIVITIES,))
def interactions(asked: Asked, names: list[str]) -> Change:
    pairs = [name.split(" / ") for name in names]
    return _change(
        asked, f"Interactions: {listed(names)}", "interactions", {("interactions",): pairs}
    )


@action("price", needs=(RELATIVITIES,), refuses=("classes.unsuitable",))
def charge(
    asked: Asked, key: Literal["policy_fee", "minimum_premium", "rounding"], text: str
) -> Change:
    value = entries.money(text) if text.strip() else None
    label = f"{readable(key)}: {'unchanged' if value is None else amount(value)}"
    return _change(asked, label, key, {(key,): value})


ACTIONS = (relativities, term, interactions, charge)
