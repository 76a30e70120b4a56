"""A book's results in memory: the same steps as a published run, with no Prefect and no files."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from lossrun.book.book import Book
from lossrun.book.changes import merged
from lossrun.book.data import Source
from lossrun.book.flows import FLOWS, ready_for
from lossrun.book.load import BOOK_FILE, BookFile, book_from, load_book
from lossrun.engine.runner import Runner
from lossrun.errors import LossrunError
from lossrun.intake.frames import without_frames
from lossrun.intake.sources import Extract
from lossrun.objects.url import Place, place_of
from lossrun.pipeline import outputs, stages
from lossrun.pipeline.context import RunContext
from lossrun.pipeline.linking import has_run_to_rest_on
from lossrun.pipeline.reading import location_of, sources_for
from lossrun.reinsurance.settings import follows_claims
from lossrun.store.manifest import Manifest
from lossrun.store.publishing import labelled
from lossrun.store.run import Results

_RUN_ID = "draft"
# What is read and linked depends on these sections only through their sources and links.
_ESTIMATING = {"reserving", "reinsurance", "materiality", "pricing", "capital", "backtest"}
# These move no estimate.
_BOOKING: dict[str, Any] = {"accounts": True, "signoff": True, "data": {"drivers"}}


class Draft(Results):
    """One flow on one book, computed as it is asked for. `change` gives another."""

    def __init__(self, file: BookFile, prepared: RunContext, asked: date | None) -> None:
        self._file, self._prepared, self._asked = file, prepared, asked
        self.gated = prepared.copy()
        self._done: dict[str, pa.Table | None] = {}
        stages.gate(self.gated)

    @property
    def flow(self) -> str:
        return self.gated.plan.flow

    @property
    def as_of(self) -> date | None:
        return self.gated.as_of

    @property
    def settings(self) -> dict[str, Any]:
        """The keys that its book sets, as plain data."""
        return self._file.settings.model_dump(mode="json", exclude_unset=True)

    def change(self, changes: Mapping[str, Any]) -> "Draft":
        """A new draft, with `changes` merged into the book. It reuses all that they leave alone."""
        frames: dict[str, Extract] = {}
        settings = book_from(merged(self.settings, without_frames(changes, frames)))
        return self.with_book(settings, frames)

    def with_book(self, settings: Book, frames: Mapping[str, Extract] | None = None) -> "Draft":
        """The same, given the whole of the new book."""
        file = ready_for(replace(self._file, settings=settings, is_settled=True), self.flow)
        old = self._prepared
        held = (old.held or {}) | _by_location(frames or {})
        if old.plan.rests_on:
            # A published close cannot show what a change to its reserving would do.
            then, now = (
                version.settings.model_dump(exclude=_BOOKING) for version in (self._file, file)
            )
            afresh = bool(frames or old.in_place or then != now)
            return draft_of(file, self.flow, self._asked, old.runs_dir, old.runner, held, afresh)
        if frames or _outside(file, old) != _outside(self._file, old):
            return draft_of(file, self.flow, self._asked, old.runs_dir, old.runner, held)
        sections = {name: getattr(settings, name) for name in _ESTIMATING}
        book = replace(old.book, settings=old.book.settings.model_copy(update=sections))
        return Draft(file, old.copy(book), self._asked)

    @cached_property
    def manifest(self) -> Manifest:
        return outputs.manifest_of(self._whole, _RUN_ID, datetime.now(UTC))

    @cached_property
    def tables(self) -> tuple[str, ...]:
        return tuple(sorted(filter(self.has, outputs.declared_for(self._whole))))

    def has(self, name: str) -> bool:
        return self._gathered(name) is not None

    def arrow(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        return self._gathered(name)

    def __repr__(self) -> str:
        return f"<Draft {self.flow} of {self._file.settings.name} at {self.as_of}>"

    @cached_property
    def _whole(self) -> RunContext:
        return self.working(None)

    def working(self, tables: Collection[str] | None) -> RunContext:
        """These tables, or all, as the steps hold them: unsorted, unlabelled and by view."""
        context = self.gated.copy()
        if context.verdict != "block":
            stages.estimate(context, tables)
        return context

    def _gathered(self, name: str) -> pa.Table | None:
        if (table := outputs.declared_for(self.gated).get(name)) is None:
            return None
        if name not in self._done:
            context = vars(self).get("_whole") or self.working([name])
            if (rows := outputs.gather(context, table)) is not None:
                rows = labelled(table, rows, outputs.labels_of(context, _RUN_ID))
            self._done[name] = rows
        return self._done[name]


def open_draft(
    book: str | os.PathLike[str] | Mapping[str, Any],
    as_of: date | None,
    flow: str,
    out: Place | None,
) -> Draft:
    if flow not in FLOWS:
        raise LossrunError(f"There is no flow `{flow}`. Choose from {', '.join(sorted(FLOWS))}.")
    frames: dict[str, Extract] = {}
    if isinstance(book, Mapping):
        file = BookFile(book_from(without_frames(book, frames)), Path.cwd() / BOOK_FILE)
        if not (out or file.settings.store):
            out = Path(os.devnull)  # it has no earlier runs
    else:
        file = load_book(place_of(book), FLOWS[flow].bare)
    held = _by_location(frames)
    return draft_of(ready_for(file, flow), flow, as_of, file.runs_dir(out), Runner(), held)


def draft_of(
    file: BookFile,
    flow: str,
    as_of: date | None,
    runs_dir: Place,
    runner: Runner,
    held: dict[str, list[Extract]],
    afresh: bool = False,
) -> Draft:
    """A flow that rests on a run takes a draft in its place, if there is none or if `afresh`."""
    dated = (as_of, "argument") if as_of else (file.settings.as_of, "book")
    context = RunContext(stages.plan_of(flow), file, runs_dir, runner, *dated, held=held)
    plan = context.plan
    if plan.rests_on and (afresh or not has_run_to_rest_on(plan, file, runs_dir, as_of)):
        context.in_place = close = draft_of(file, plan.rests_on, as_of, runs_dir, runner, held)
        if close.gated.verdict == "block":
            return Draft(close._file, replace(close._prepared, plan=plan), as_of)
        file = context.book = close._file
    stages.prepare(context)
    return Draft(context.book if file.is_bare else file, context, as_of)


def _by_location(frames: Mapping[str, Extract]) -> dict[str, list[Extract]]:
    return {location_of(Source(path=name)): [extract] for name, extract in frames.items()}


def _outside(file: BookFile, context: RunContext) -> object:
    """All that decides what a draft reads and links."""
    book, plan = file.settings, context.plan
    rest = book.model_dump(exclude_unset=True, exclude=_ESTIMATING)
    # Treaties decide whether transactions may be merged, and which views are projected.
    rest["treaties"] = bool(book.reinsurance), follows_claims(book.reinsurance)
    return rest, sources_for(book, plan.flow), list(plan.links(book, None))
