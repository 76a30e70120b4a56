"""Gather a run's tables, their labels and its manifest."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from itertools import chain
from secrets import token_hex
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from lossrun.book.views import view_of
from lossrun.engine.parts import Part, Tables, load
from lossrun.gate.labels import ORIGIN_LABELS, SEGMENT_LABELS
from lossrun.pipeline.context import RunContext
from lossrun.store.manifest import InputFile, Manifest, code_sha256, versions, view_prefix
from lossrun.store.publishing import Labels, coded, encoded, publish
from lossrun.store.run import Run, StagedRun
from lossrun.store.schema import BASES, Table, key_ranks
from lossrun.store.tables import declared_tables
from lossrun.store.tables.gate import FINDINGS

_WORTH_CODING = 20_000  # rows
_SHARES = 2  # jobs for each worker, since a few tables hold most of the rows


def publish_run(
    context: RunContext, parameters: Mapping[str, Any], draw: Callable[[StagedRun], None]
) -> Run:
    """`parameters` are the flow's own arguments, and `draw` writes the report and the workbook."""
    day, now = context.as_of or "undated", datetime.now(UTC)
    run_id = f"{context.plan.flow}-{day}-{now:%Y%m%dT%H%M%S}-{token_hex(3)}"
    manifest = manifest_of(context, run_id, now).model_copy(update={"parameters": dict(parameters)})
    labels, executor = labels_of(context, run_id), context.runner.executor
    declared = (_gathering(context, table) for table in declared_for(context).values())
    gatherings = [gathering for gathering in declared if gathering.sources]
    tables: Iterable[tuple[Table, pa.Table | bytes]] = _gathered(gatherings)
    if executor.workers > 1:
        pa.default_memory_pool().release_unused()  # publishing is the peak
        count = min(_SHARES * executor.workers, len(gatherings))
        jobs = [partial(_encoded, gatherings[first::count], labels) for first in range(count)]
        tables = chain.from_iterable(executor.submit("write tables", jobs)())
    return publish(context.runs_dir, manifest, tables, labels, draw)


def _gathered(gatherings: Iterable["_Gathering"]) -> Iterator[tuple[Table, pa.Table]]:
    return (
        (gathering.table, rows)
        for gathering in gatherings
        if (rows := gathering.rows(for_a_file=True)) is not None
    )


def _encoded(
    gatherings: Iterable["_Gathering"], labels: Labels
) -> tuple[list[tuple[Table, bytes]], bool]:
    """A worker sends back files, and writes none: a run has one writer, so it is whole or absent."""
    return [(table, encoded(table, rows, labels)) for table, rows in _gathered(gatherings)], False


def manifest_of(context: RunContext, run_id: str, created: datetime) -> Manifest:
    book, views = context.book.settings, context.views
    estimated = (context, *context.estimated_views)
    return Manifest(
        run_id=run_id,
        flow=context.plan.flow,
        book=book.name,
        as_of=context.as_of,
        as_of_source=context.as_of_source,
        verdict=context.verdict,
        created=created,
        seed=book.seed,
        code_sha256=code_sha256(),
        versions=versions(),
        settings=book.model_dump(mode="json"),
        written=book.model_dump(mode="json", exclude_unset=True),
        inputs=[*context.inputs, *(_of_view(file, view) for view in views for file in view.inputs)],
        views=[view_of(part.book.settings.data) for part in estimated] if context.has_bases else [],
        relied_on=context.relied_on,
    )


def declared_for(context: RunContext) -> dict[str, Table]:
    """The tables that a run may have."""
    return declared_tables(*(context.book.settings.studies if context.plan.flow == "study" else ()))


def gather(context: RunContext, table: Table) -> pa.Table | None:
    """A table of all views, sorted so that the order of batches and source rows leaves no trace."""
    return _gathering(context, table).rows()


@dataclass(frozen=True)
class _Source:
    """A view's rows are told apart by their stamps, or else by a prefix to the table's names."""

    parts: Sequence[Part]
    stamp: tuple[str, str] | None = None
    prefix: str = ""

    def rows(self, table: Table) -> pa.Table | None:
        rows = load(self.parts, sort=all(field.name != "segment" for field in table.key))
        if self.stamp:
            return _stamped(rows, table, self.stamp)
        if not self.prefix:
            return rows
        named = [name for name in ("dataset", "setting", "message") if name in rows.column_names]
        for name in named:
            prefixed = pc.binary_join_element_wise(self.prefix, rows[name], "")
            rows = rows.set_column(rows.column_names.index(name), name, prefixed)
        return rows if named else None


@dataclass(frozen=True)
class _Gathering:
    """All that a worker needs to put a table together."""

    table: Table
    sources: Sequence[_Source]

    def rows(self, for_a_file: bool = False) -> pa.Table | None:
        table = self.table
        if not (
            parts := [rows for source in self.sources if (rows := source.rows(table)) is not None]
        ):
            return None
        rows = pa.concat_tables(parts)
        if table.optional and not rows.num_rows:
            return None
        if table.name == FINDINGS.name:
            return _ranked(rows)
        if for_a_file and rows.num_rows >= _WORTH_CODING:
            rows = coded(rows)
        return rows.take(
            key_ranks(rows, [field.name for field in table.key]).argsort(kind="stable")
        )


def _gathering(context: RunContext, table: Table) -> _Gathering:
    sources = []
    for owner in (part for part in (context, *context.views) if part.has(table)):
        stamp = view_of(owner.book.settings.data) if table.stamps and context.has_bases else None
        prefix = "" if table.stamps else view_prefix(owner.view)
        sources.append(_Source(owner.parts[table.name], stamp, prefix))
    for basis in (basis for basis in BASES if context.has_bases and context.has(table.on(basis))):
        stamp = basis, view_of(context.book.settings.data)[1]
        sources.append(_Source(context.parts[table.on(basis).name], stamp))
    return _Gathering(table, sources)


def _of_view(source: InputFile, view: RunContext) -> InputFile:
    return source.model_copy(update={"dataset": view_prefix(view.view) + source.dataset})


def _stamped(rows: pa.Table, table: Table, view: tuple[str, str]) -> pa.Table:
    stamps = dict(zip(("basis", "component"), view, strict=True))
    for name in table.stamps:
        rows = rows.append_column(name, pa.repeat(stamps[name], rows.num_rows))
    return rows


def _ranked(findings: pa.Table) -> pa.Table:
    rank = pc.index_in(findings["severity"], pa.array(["block", "warn", "info"]))
    ties = [(name, "ascending") for name in ("check", "segment", "message")]
    order = [("rank", "ascending"), ("amount", "descending"), *ties]
    return findings.append_column("rank", rank).sort_by(order).drop_columns("rank")


def labels_of(context: RunContext, run_id: str) -> Labels:
    segments = origins = None
    named = Tables()
    for owner in (context, *context.views):
        named.take(p for name in (SEGMENT_LABELS, ORIGIN_LABELS) for p in owner.parts.get(name, ()))
    if named.has(SEGMENT_LABELS):
        merged = named.frame(SEGMENT_LABELS).groupby("segment", as_index=False).first()
        schema = pa.schema([(name, pa.string()) for name in merged])
        segments = pa.Table.from_pandas(merged, schema, preserve_index=False)
    if named.has(ORIGIN_LABELS):
        days = [(name, pa.date32()) for name in ("origin_start", "origin_end")]
        origins = load(named.parts[ORIGIN_LABELS]).cast(pa.schema([("origin", pa.string()), *days]))
    basis, component = view_of(context.book.settings.data)
    if context.plan.basis:
        basis = context.plan.basis(context.book.settings)
    stamps = {"basis": basis, "component": component}
    return Labels(run_id, context.as_of, stamps, segments, origins)
