"""A run's summary, report and workbook. A flow's own part is the `LAYOUT` in its package's `report`."""

from collections import ChainMap
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module

import pyarrow as pa
import pyarrow.parquet as pq

from lossrun.book.flows import FLOWS
from lossrun.engine.parts import BULKY
from lossrun.engine.runner import Executor
from lossrun.gate import report as gate
from lossrun.report import common
from lossrun.report.blocks import Chart
from lossrun.report.brief import brief_of
from lossrun.report.data import ReportData
from lossrun.report.html import brief_html, report_html
from lossrun.report.layout import Answer, Layout, Summary, closing, folded
from lossrun.report.notebook import Picture, headline_html, picture
from lossrun.report.workbook.front import workbook_of
from lossrun.store.manifest import Manifest
from lossrun.store.run import SUMMARY, WORKBOOK, Results, StagedRun, table_file

Files = dict[str, bytes]


def _layout(run: Results) -> Layout:
    module = import_module(f"lossrun.{FLOWS[run.flow].package}.report")
    layout: Layout = module.layout_for(run) if hasattr(module, "layout_for") else module.LAYOUT
    return layout


def summarise(run: Results | ReportData) -> Summary:
    stored = run if isinstance(run, ReportData) else ReportData(run)
    manifest, layout = stored.manifest, _layout(stored.run)
    answer = Answer(()) if manifest.verdict == "block" else layout.answer(stored)
    title = f"{layout.title}: {manifest.book}" + (f" at {manifest.as_of}" if manifest.as_of else "")
    title += f" ({' '.join(stored.view)})" if stored.view and len(manifest.views) > 1 else ""
    figures = [*answer.figures, common.verdict(stored)]
    files = {} if manifest.verdict == "block" else layout.files
    return Summary(
        title, stored.units, figures, answer.table, answer.blocks, *common.attention(stored), files
    )


class _Drawing:
    """The documents of one of a run's views, as files by their names."""

    def __init__(self, run: Results, place: int) -> None:
        self.stored = ReportData(run, place)
        self.layout = None if run.verdict == "block" else _layout(run)
        of_flow = (*self.layout.sections, folded(common.segment_findings)) if self.layout else ()
        if run.flow == "check" or run.verdict == "block":
            checked = (*gate.SECTIONS, *of_flow)
        else:  # a waiver qualifies the estimates, so it stays in sight
            checked = (
                *of_flow,
                *(
                    section if section is gate.waivers else folded(section)
                    for section in gate.SECTIONS
                ),
            )
        makers = (*checked, *map(closing, (common.findings, common.data, common.provenance)))
        self.summary = summarise(self.stored)
        self.sections = [make(self.stored) for make in makers]

    def report(self) -> Files:
        name = self.stored.report_name(self.stored.place)
        return {name: report_html(self.stored, self.summary, self.sections)}

    def summary_and_workbook(self) -> Files:
        stored, layout = self.stored, self.layout
        brief = brief_of(stored, self.summary, layout.brief(stored) if layout else ())
        workbook = workbook_of(stored, brief, self.sections, layout.live if layout else None)
        return {SUMMARY: brief_html(stored, brief), WORKBOOK: workbook}


class _Sent(Results):
    """A run that is not yet published, as a worker is sent it: with its tables' files."""

    def __init__(self, run: StagedRun) -> None:
        self._manifest = run.manifest
        self._files = {name: (run.run_dir / table_file(name)).read_bytes() for name in run.tables}

    @property
    def manifest(self) -> Manifest:
        return self._manifest

    @property
    def tables(self) -> tuple[str, ...]:
        return tuple(self._files)

    def arrow(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        return pq.ParquetFile(pa.BufferReader(self._files[name])).read(columns)

    def draw(self, place: int, part: Callable[[_Drawing], Files]) -> tuple[Files, bool]:
        return part(_Drawing(self, place)), False


def draw(run: StagedRun) -> None:
    main = _Drawing(run, 0)
    drawn = [main.report(), main.summary_and_workbook()]
    _write(
        run, main.stored, [*drawn, *(_Drawing(run, place).report() for place in _places(run)[1:])]
    )


def draw_on_workers(executor: Executor, run: StagedRun) -> None:
    """A document each, unless the tables are too bulky to send."""
    if sum((run.run_dir / table_file(name)).stat().st_size for name in run.tables) >= BULKY:
        draw(run)
        return
    sent = _Sent(run)
    parts = [
        (0, _Drawing.summary_and_workbook),
        *((place, _Drawing.report) for place in _places(run)),
    ]
    wait = executor.submit("draw documents", [partial(sent.draw, *part) for part in parts])
    _write(run, ReportData(run), wait())


def _places(run: Results) -> range:
    return range(1 if run.verdict == "block" else len(run.manifest.views) or 1)


def _write(run: StagedRun, stored: ReportData, drawn: Sequence[Files]) -> None:
    for name, content in ChainMap(*drawn).items():
        (run.run_dir / name).write_bytes(content)
    if run.verdict != "block":
        _layout(run).write_files(stored, run.run_dir)


def headline(run: Results) -> str:
    return headline_html(summarise(run))


def pictures(run: Results, segment: str | None) -> dict[str, Picture]:
    if run.verdict == "block":
        return {}
    stored = ReportData(run)
    sections = [make(stored) for make in _layout(run).sections]
    blocks = [
        b
        for section in sections
        if section.by_segment == (segment is not None)
        for b in section.blocks
    ]
    blocks = blocks if segment else [*summarise(stored).blocks, *blocks]
    drawn = {b.caption: picture(b, segment) for b in blocks if isinstance(b, Chart)}
    return {title: found for title, found in drawn.items() if found}
