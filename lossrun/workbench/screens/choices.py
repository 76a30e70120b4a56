"""The choices in force for a segment, in words, each with the edits that remove it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lossrun.book.base import MEASURES
from lossrun.book.yaml_text import Place
from lossrun.errors import LossrunError
from lossrun.report.formats import readable
from lossrun.reserving.development.settings import AVERAGING
from lossrun.reserving.selection.words import (
    of_average,
    of_exclusion,
    of_expected,
    of_origins,
    of_tail,
    of_weights,
)
from lossrun.wording import amount, listed
from lossrun.workbench.bench import Bench, Layer
from lossrun.workbench.changes import Change, Edit, Settings, found_at
from lossrun.workbench.screens.base import Asked, action

TRENDS = ("frequency", "severity", "pure_premium", "premium")
LEVELS = {"on_level": "On-level factor", "benefit_levels": "Benefit level"}


@dataclass(frozen=True)
class Choice:
    topic: str  # a measure's development, `selection`, or `pricing`
    label: str
    entry: Settings  # which holds its reason and author
    edits: list[Edit]
    scope: str


def of_trend(entry: Settings) -> str:
    if entry.get("value") is not None:
        return f"{entry['value']:+.2%}"
    years = f"{entry['years']}-year " if entry.get("years") else ""
    return f"the {years}{entry.get('method') or 'default'} fit"


class _Finder:
    def __init__(self, layer: Layer) -> None:
        self.layer = layer

    def at(self, *keys: str) -> Any:
        return found_at(self.layer.settings, keys) or {}

    def whole(self, topic: str, label: str, *keys: str) -> Choice:
        entry, edit = self.at(*keys), Edit(verb="set", path=(*self.layer.path, *keys))
        return Choice(
            topic, label, entry if isinstance(entry, dict) else {}, [edit], self.layer.scope
        )

    def item(self, topic: str, label: str, item: Any, *keys: str) -> Choice:
        edit = Edit(verb="drop", path=(*self.layer.path, *keys), value=item)
        entry = item if isinstance(item, dict) else self.at(*keys[:-1])
        return Choice(topic, label, entry, [edit], self.layer.scope)

    def part(self, topic: str, label: str, section: Place, *names: Place) -> Choice:
        """Some keys of a section. Its reason goes with the last of them."""
        entry = found_at(self.layer.settings, section)
        if not entry.keys() - {"reason", "author", *(name[0] for name in names if len(name) == 1)}:
            names = ((),)
        edits = [Edit(verb="set", path=(*self.layer.path, *section, *name)) for name in names]
        return Choice(topic, label, entry, edits, self.layer.scope)

    def development(self, topic: str, *within: str) -> Iterator[Choice]:
        keys = (*within, "development")
        section, lead = self.at(*keys), f"{topic.capitalize()}" if within else "Both measures"
        if averaging := [(key,) for key in AVERAGING if key in section]:
            yield self.part(topic, f"{lead}, all ages: {of_average(section)}", keys, *averaging)
        if pattern := section.get("pattern"):
            named = f"the pattern {pattern}" if isinstance(pattern, str) else "a typed pattern"
            yield self.part(topic, f"{lead}: {named}", keys, ("pattern",))
        for age, factor in section.get("factors", {}).items():
            yield self.part(topic, f"{lead} from age {age}: {factor:.6g}", keys, ("factors", age))
        for age, entry in sorted(section.get("by_age", {}).items(), key=lambda pair: int(pair[0])):
            label = f"{lead} from age {age}: {of_average(entry)}"
            yield self.whole(topic, label, *keys, "by_age", age)
        for entry in section.get("exclude", ()):
            label = f"{lead}: exclude {of_exclusion(entry)}"
            yield self.item(topic, label, entry, *keys, "exclude")
        if tail := self.at(*within, "tail"):
            yield self.whole(topic, f"{lead}, tail: {of_tail(tail)}", *within, "tail")

    def reserve(self) -> Iterator[Choice]:
        yield from self.development("both")
        for measure in MEASURES:
            yield from self.development(measure, measure)
        if expected := self.at("expected"):
            yield self.whole("selection", of_expected(expected), "expected")
        for entry in self.at("selection", "weights"):
            label = f"{of_origins(entry)}: {of_weights(entry)}"
            yield self.item("selection", label, entry, "selection", "weights")
        for entry in self.at("selection", "ultimates"):
            label = f"{entry['origin']}: an ultimate of {amount(entry['ultimate'])}"
            yield self.item("selection", label, entry, "selection", "ultimates")

    def price(self) -> Iterator[Choice]:
        for period in self.at("trend", "exclude"):
            yield self.item(
                "pricing", f"Exclude {period} from the trends", period, "trend", "exclude"
            )
        for name in (name for name in TRENDS if self.at("trend", name)):
            label = f"{readable(name)} trend: {of_trend(self.at('trend', name))}"
            yield self.whole("pricing", label, "trend", name)
        if years := self.at("years"):
            yield self.whole("pricing", f"{years} years of experience", "years")
        if chosen := self.at("credibility"):
            keys = [
                f"{readable(k).lower()} {v}"
                for k, v in chosen.items()
                if k not in ("reason", "author")
            ]
            yield self.whole(
                "pricing", f"Credibility: {listed(keys)}".replace("_", " "), "credibility"
            )
        if selected := self.at("selected"):
            yield self.whole("pricing", f"A rate change of {selected['change']:+.1%}", "selected")
        for key, words in LEVELS.items():
            for period, value in self.at(key, "factors").items():
                label = f"{words} of {period}: {value:.6g}"
                yield self.whole("pricing", label, key, "factors", period)
        if method := self.at("on_level", "method"):
            yield self.part("pricing", f"On-level method: {method}", ("on_level",), ("method",))
        if cap := self.at("large_losses", "cap"):
            yield self.part("pricing", f"Cap claims at {amount(cap)}", ("large_losses",), ("cap",))
        yield from self.classes()

    def classes(self) -> Iterator[Choice]:
        section = self.at("classes")
        for key in (key for key in ("smooth", "credible", "interactions") if key in section):
            names = [
                item if isinstance(item, str) else " / ".join(item) for item in section[key] or ()
            ]
            yield self.whole(
                "pricing", f"{readable(key)}: {listed(names) or 'none'}", "classes", key
            )
        for key in ("policy_fee", "minimum_premium", "rounding"):
            if section.get(key) is not None:
                yield self.whole(
                    "pricing", f"{readable(key)}: {amount(section[key])}", "classes", key
                )
        for factor, levels in self.at("classes", "chosen").items():
            for level, value in levels.items():
                label = f"Relativity of {factor} {level}: {value:.6g}"
                yield self.part("pricing", label, ("classes",), ("chosen", factor, level))


def _in_force(bench: Bench, flow: str, segment: str) -> dict[str, Choice]:
    finders = map(_Finder, bench.layers(flow, segment))
    found = (choice for finder in finders for choice in getattr(finder, flow)())
    return {f"{choice.scope}: {choice.label}": choice for choice in found}


def choices(bench: Bench, flow: str, segment: str, *topics: str) -> list[dict[str, Any]]:
    return [
        {"id": name, "label": choice.label, "scope": choice.scope}
        | {key: choice.entry.get(key) for key in ("reason", "author")}
        for name, choice in _in_force(bench, flow, segment).items()
        if choice.topic in topics
    ]


def _removal(asked: Asked, flow: str, name: str) -> Change:
    if (choice := _in_force(asked.bench, flow, asked.segment).get(name)) is None:
        raise LossrunError("That selection has already been removed.")
    label = f"Remove “{choice.label}”" + f" for {choice.scope}" * bool(choice.scope)
    return Change(label=label, subject=name, edits=choice.edits)


@action("reserve")
def remove_choice(asked: Asked, name: str) -> Change:
    return _removal(asked, "reserve", name)


@action("price")
def remove_pricing_choice(asked: Asked, name: str) -> Change:
    return _removal(asked, "price", name)
