"""The book at one moment, with its unsaved changes: all that a screen may know."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from lossrun.book.book import Book
from lossrun.book.flows import FLOWS, rates_classes
from lossrun.book.load import book_from
from lossrun.book.overrides import matches
from lossrun.book.yaml_text import Place
from lossrun.errors import LossrunError
from lossrun.objects.url import Url
from lossrun.pricing.tables import EXPERIENCE
from lossrun.workbench.changes import Change, Settings, applied, found_at
from lossrun.workbench.figures import Drafts, Figures, digest_of

_SECTIONS = {"reserve": "reserving", "price": "pricing"}


class NoFiguresError(LossrunError):
    """The data cannot be read, or the gate blocks it."""


@dataclass(frozen=True)
class Layer:
    """The book's settings for a flow, or one entry of their `segments`."""

    path: Place
    settings: Settings
    scope: str  # in words; empty for the segment's own


@dataclass(eq=False)
class Bench:
    path: Path
    content: bytes  # of the file on which the changes are made
    saved: Settings
    changes: list[Change]
    drafts: Drafts
    _drafted: dict[tuple[str, str], Figures] = field(default_factory=dict)

    def with_changes(self, changes: list[Change]) -> "Bench":
        return Bench(self.path, self.content, self.saved, changes, self.drafts)

    @cached_property
    def settings(self) -> Settings:
        return applied(self.saved, self.changes)

    @cached_property
    def book(self) -> Book:
        return book_from(self.settings)

    @cached_property
    def digest(self) -> str:
        return digest_of(self.settings)

    @property
    def runs_dir(self) -> Path | Url:
        return self.drafts.runs_dir

    @cached_property
    def flows(self) -> list[str]:
        """Those that the book has data for, the leading one first."""
        flows = [flow for flow in _SECTIONS if FLOWS[flow].ready(self.book)]
        return flows or ["check"]

    def drafted(self, flow: str) -> Figures:
        """Blocked or not."""
        key = flow, self.drafts.stamp
        if key not in self._drafted:
            self._drafted = {key: self.drafts.figures(flow, self.settings, self.book)}
        return self._drafted[key]

    def figures(self, flow: str) -> Figures:
        try:
            figures = self.drafted(flow)
        except LossrunError as error:
            raise NoFiguresError(str(error)) from None
        if figures.is_blocked:
            raise NoFiguresError("The data checks block this book, so there are no figures.")
        return figures

    def effect(self, change: Change) -> float:
        """In money, given the changes before it."""
        before = applied(self.saved, self.changes[: self.changes.index(change)])
        old, new = (
            self.drafts.amounts(change.flow, settings)
            for settings in (before, applied(before, [change]))
        )
        return float(new.sum(min_count=1) - old.sum(min_count=1))

    def segments(self, flow: str) -> list[str]:
        figures = self.figures(flow)
        if flow == "reserve":
            return list(figures.amounts.index)
        # A book may have classes to rate, and no experience for an indication.
        classed = ("data.class_experience", "data.policies") if rates_classes(self.book) else ()
        tables = (figures.rows(table) for table in (EXPERIENCE, *classed) if figures.has(table))
        return next((sorted(rows["segment"].unique()) for rows in tables if len(rows)), [])

    def segment(self, flow: str, asked: str | None) -> str:
        if not (names := self.segments(flow)):
            raise NoFiguresError(
                "The data has no premium or exposure by period, and no classes to rate."
            )
        return asked if asked in names else names[0]

    def layers(self, flow: str, segment: str) -> list[Layer]:
        """From the most general on. The segment's own is last, unless a later entry matches it."""
        section, overrides = _SECTIONS[flow], self._own(flow, segment)
        general = self.settings.get(section, {})
        found = [((section,), general, "all segments")] + [
            ((section, "segments", key), settings, f"segments {key}")
            for key, settings in general.get("segments", {}).items()
            if matches(key, segment)
        ]
        return [Layer(path, values, scope * (path != overrides)) for path, values, scope in found]

    def _own(self, flow: str, segment: str) -> Place:
        section = _SECTIONS[flow]
        keys = self.settings.get(section, {}).get("segments", {})
        is_whole = segment == "all" and not any(matches(key, segment) for key in keys)
        return (section,) if is_whole else (section, "segments", segment)

    def place(self, flow: str, segment: str, *keys: str, rival: Place | None = None) -> Place:
        """Where a choice for this segment goes. `rival` is a setting that would overrule it."""
        if "*" in segment and sum(matches(segment, name) for name in self.segments(flow)) > 1:
            raise LossrunError(
                f"The name {segment} contains `*`, which in the book would match other segments "
                "too. Rename the segment."
            )
        layers = self.layers(flow, segment)
        innermost = next((at for at, layer in enumerate(layers) if not layer.scope), len(layers))
        for layer in layers[innermost + 1 :] if rival != () else ():
            if any(found_at(layer.settings, path) for path in (keys, rival or keys)):
                raise LossrunError(
                    f"The entry for {layer.scope} comes later in the book, and would override "
                    f"this. Remove its selection, or move it above {segment}."
                )
        return (*self._own(flow, segment), *keys)
