"""What the terminal shows. Users' text is never read as markup or as control codes."""

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Literal

from lossrun.wording import counted, progress

if TYPE_CHECKING:
    from rich.console import Console

    from lossrun.report.blocks import Rows
    from lossrun.store.run import Run

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_MOST_ROWS = 12
_MOST_FINDINGS = 3


def plain(text: str) -> str:
    return _CONTROL.sub("?", text)


def complain(message: str) -> None:
    print(plain(message), file=sys.stderr)


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(self.format(record))


@contextmanager
def showing_progress(timed: bool = False) -> Iterator[None]:
    handler = _Progress()
    lead = "%(asctime)s " if timed else "  "
    handler.setFormatter(logging.Formatter(f"{lead}%(message)s", "%Y-%m-%d %H:%M:%S"))
    progress.setLevel(logging.INFO)
    progress.propagate = False
    progress.addHandler(handler)
    try:
        yield
    finally:
        progress.removeHandler(handler)


def _console(to_stderr: bool) -> "Console":
    from rich.console import Console

    console = Console(stderr=to_stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # a log has no right edge to squeeze figures against
    return console


def print_table(rows: "Rows", caption: str, to_stderr: bool = False) -> None:
    from rich import box
    from rich.table import Table

    table = Table(
        box=box.SIMPLE_HEAD, caption=plain(caption), caption_justify="left", pad_edge=False
    )
    for column in rows.columns:
        justify: Literal["left", "right"] = "left" if column.is_text else "right"
        table.add_column(plain(column.label), justify=justify, overflow="fold")
    cells, total = rows.cells(), rows.total_cells()
    more = [[f"and {len(cells) - _MOST_ROWS:,} more"]] if len(cells) > _MOST_ROWS else []
    for line in (*cells[:_MOST_ROWS], *more):
        table.add_row(*map(plain, line))
    if total:
        table.add_row(*total, style="bold")
    _console(to_stderr).print(table)


def show(run: "Run", to_stderr: bool = False) -> None:
    from lossrun.pipeline.documents import summarise

    summary, console = summarise(run), _console(to_stderr)
    console.print(f"\n{plain(summary.title)}", style="bold")
    for figure in summary.figures:
        console.print(plain(f"{figure.label}: {figure.value}  {figure.note}".rstrip()))
    if summary.table is not None:
        print_table(summary.table, summary.units, to_stderr)
    for item in summary.attention[:_MOST_FINDINGS]:
        where = f"{item.segment}: " if item.segment and item.segment != "all" else ""
        console.print(plain(f"{item.severity}: {where}{item.message}"), soft_wrap=True)
    if (more := len(summary.attention) + summary.more_attention - _MOST_FINDINGS) > 0:
        console.print(f"The report has {counted(more, 'more warning')}.")
    for name, label in summary.files.items():
        console.print(plain(f"{label}: {run.run_dir / name}"), soft_wrap=True)
    console.print(plain(f"Report: {run.report}"), soft_wrap=True)
