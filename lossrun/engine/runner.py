"""Run steps over batches of segments, and reuse what is already done."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeVar

import pandas as pd

from lossrun.book.book import Book
from lossrun.engine.parts import Part, Tables, in_pieces, load_frame
from lossrun.engine.segments import SegmentIndex, batches
from lossrun.engine.step import Facts, Frames, Inputs, Named, Result, Step, name_of
from lossrun.engine.stores import MemoryStore, TableStore, as_arrow, key_of
from lossrun.errors import LossrunError
from lossrun.store.manifest import code_sha256
from lossrun.store.schema import Table

T = TypeVar("T")
# Enough that a task outlasts its own overhead, and few enough to share among workers.
BATCH_ROWS = 25_000
_SAME = "="  # in the name of an empty table `A=B`: the step passed its input B on as A


class Executor:
    """It does each job at once, in the calling thread."""

    @property
    def workers(self) -> int:
        """How many jobs it can do at once in processes of their own. With one, few are best."""
        return 1

    def submit(
        self, title: str, jobs: Sequence[Callable[[], tuple[T, bool]]], portable: bool = True
    ) -> Callable[[], list[T]]:
        """Start jobs, and return what waits for their values.

        A job also says whether it found its work done. One that is not `portable` needs this machine.
        """
        values = [job()[0] for job in jobs]
        return lambda: values

    def batch_rows(self, rows: int) -> int:
        """The size of a batch, when there are this many rows to share out."""
        return BATCH_ROWS


@dataclass(frozen=True)
class Job:
    """All that a worker is sent. With a Parquet store it holds names and paths, never tables."""

    store: TableStore
    key: str
    run: Callable[[Inputs, Any], Result]
    makes: tuple[Named, ...]
    settings: Any
    facts: Facts
    inputs: Mapping[str, Sequence[Part]]
    segment_keys: Mapping[str, str] | None = None  # those of its batch
    within: str | None = None  # the key of an entry that holds these segments among others
    code: str = field(default_factory=code_sha256)

    def do(self) -> tuple[list[Part], bool]:
        if self.code != code_sha256():
            raise LossrunError("A Dask worker has another version of lossrun. Install this one.")
        if self.segment_keys is None:
            made, reused = self.store.get_or_compute(self.key, self._compute)
            return list(map(self._resolved, made)), reused
        parts, reused = self.store.recall(self.within) if self.within else None, True
        if parts is None:
            keys = list(self.segment_keys.values())
            parts, reused = self.store.get_or_compute(self.key, self._compute, keys)
        segments = tuple(self.segment_keys)
        return [replace(part, segments=segments) for part in parts], reused

    def _resolved(self, part: Part) -> Part:
        name, _, source = part.table.partition(_SAME)
        return replace(self.inputs[source][0], table=name) if source else part

    def _compute(self) -> Result:
        held = {
            name: (not self.segment_keys and in_pieces(parts))
            or load_frame(parts, self.segment_keys)
            for name, parts in self.inputs.items()
        }
        result = self.run(Inputs(self.facts, Frames(held)), self.settings)
        made = {*map(name_of, result.tables), *result.in_pieces}
        if undeclared := made - {*map(name_of, self.makes)}:
            raise ValueError(f"a step made {', '.join(undeclared)}, which it does not declare")
        for name, rows in list(result.in_pieces.items()):
            if source := next((source for source in held if held[source] is rows), None):
                del result.in_pieces[name]
                result.add(f"{name}{_SAME}{source}", {"segment": []})
        if self.segment_keys is not None:
            # Which tables a run has must not depend on the segments that shared a batch.
            for table in self.makes:
                if isinstance(table, Table) and table not in result.tables:
                    result.add(table, [])
        return result


@dataclass
class _Started:
    """A step that is under way, and the tables whose rows have not yet been taken from it."""

    step: Step
    wait: Callable[[], list[list[Part]]]
    owed: set[str]

    def deliver(self, names: Iterable[str], tables: Tables) -> None:
        if due := self.owed.intersection(names):
            made = [part for parts in self.wait() for part in parts if part.table in due]
            for name in {*map(name_of, self.step.replaces)} & {part.table for part in made}:
                tables.parts.pop(name, None)
            tables.take(made)
            self.owed -= due


@dataclass(frozen=True)
class Runner:
    store: TableStore = field(default_factory=MemoryStore)
    executor: Executor = field(default_factory=Executor)
    index: SegmentIndex = field(default_factory=SegmentIndex)

    def run(
        self, steps: Iterable[Step], tables: Tables, facts: Facts, book: Book, overlap: bool = False
    ) -> None:
        """Add what the steps make to `tables`.

        With `overlap` and workers, a step waits only for those whose tables it reads. Each table
        still takes its rows in the order of the steps, and the first step to fail is the one heard.
        """
        started: list[_Started] = []
        try:
            for step in steps:
                for earlier in started:
                    earlier.deliver((*step.reads, name_of(step.unless or "")), tables)
                if not (work := self._start(step, tables, facts, book)):
                    continue
                if overlap and self.executor.workers > 1:
                    started.append(work)
                else:
                    work.deliver(work.owed, tables)
        except Exception:
            for earlier in started:
                earlier.deliver(earlier.owed, tables)
            raise
        for earlier in started:
            earlier.deliver(earlier.owed, tables)

    def _start(self, step: Step, tables: Tables, facts: Facts, book: Book) -> _Started | None:
        if not all(map(tables.has, step.needs)) or (step.unless and tables.has(step.unless)):
            return None
        if (settings := step.settings(book)) is None:
            return None
        inputs = {name: tables.parts[name] for name in step.reads if tables.has(name)}
        prefix = key_of(step.name, facts)[:16]
        job = Job(self.store, prefix, step.run, step.outputs, settings, facts, inputs)
        jobs = [_whole(job)] if step.together else self._by_batch(step, job)
        wait = self.executor.submit(step.name.replace("_", " "), [job.do for job in jobs])
        return _Started(step, cache(wait), {*map(name_of, step.outputs)})

    def _by_batch(self, step: Step, job: Job) -> Iterator[Job]:
        """A job for each entry that holds some of the segments, and new batches of the rest."""
        first = step.needs[0]
        kinds = first.batch_by if isinstance(first, Table) else ()
        sizes = self.index.sizes(job.inputs[name_of(first)], kinds)
        keys = self.index.keys(job.settings, job.inputs, list(sizes))
        entries = sorted(self.store.segment_keys(job.key).items(), key=lambda e: (len(e[1]), e[0]))
        holder = {key: entry for entry, held in entries for key in held}  # the largest wins
        found: dict[str | None, list[str]] = {}
        for segment, key in keys.items():
            found.setdefault(holder.get(key), []).append(segment)
        left = {segment: sizes[segment] for segment in found.pop(None, ())}
        most = self.executor.batch_rows(sum(count for _, count in left.values()))
        for within, segments in (*found.items(), *((None, new) for new in batches(left, most))):
            batch_keys = {segment: keys[segment] for segment in segments}
            key = job.key + key_of("".join(batch_keys.values()))  # each covers its segment's name
            inputs = {
                name: self.index.holding(parts, batch_keys) for name, parts in job.inputs.items()
            }
            yield replace(job, key=key, inputs=inputs, segment_keys=batch_keys, within=within)


def _whole(job: Job) -> Job:
    content = {
        name: [(part.digest, part.view, part.segments) for part in parts]
        for name, parts in job.inputs.items()
    }
    return replace(job, key=job.key + key_of(job.settings, content))


def run_on_frames(
    steps: Iterable[Step], frames: Mapping[str, pd.DataFrame], facts: Facts, book: Book
) -> Mapping[str, pd.DataFrame]:
    """`frames`, and all that the steps add to them in memory."""
    tables = Tables()
    tables.take(Part(name, as_arrow(name, [rows]), name) for name, rows in frames.items())
    Runner().run(steps, tables, facts, book)
    return {name: tables.frame(name) for name in tables.parts}
