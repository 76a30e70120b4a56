"""Judge a book's data by its rows: which quarters it reaches, and whether a close's has changed."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from typing import Any

import pandas as pd

from lossrun.book.book import Book
from lossrun.book.load import BookFile, load_book
from lossrun.engine.plan import Plan
from lossrun.engine.runner import Runner
from lossrun.errors import LossrunError, StoreError, TransientError
from lossrun.intake.datasets import Dataset
from lossrun.intake.movements import AMOUNTS, HISTORIES, booked_by
from lossrun.intake.reach import by_day, in_run_off, shortfall
from lossrun.objects.url import Place
from lossrun.pieces.hashes import row_hashes
from lossrun.pieces.table import Pieces
from lossrun.pipeline.context import RunContext
from lossrun.pipeline.reading import read_datasets
from lossrun.store.manifest import MANIFEST, view_prefix
from lossrun.store.run import Run
from lossrun.unattended import closes
from lossrun.unattended.agenda import Agenda
from lossrun.unattended.examination import Examination

_Reader = Callable[[BookFile, date], RunContext]
_READING = Plan("reserve", lambda book: (), combining=lambda book: ())
_DRAWN_AFRESH = ("transaction_id",)  # by some systems, for each extract
# The gate keeps their later rows, but those do not bear on a close.
_LOOKING_AHEAD = {"rate_changes": "effective_date", "booked": "valuation"}


def examine(file: BookFile, runner: Runner, runs_dir: Place, agenda: Agenda) -> None:
    """What is read stays in the cache for the run that follows."""
    book, close, found = file.settings, agenda.close, agenda.found
    queried = sorted(sha for arrival in agenda.queried.values() for sha in arrival.hashes)
    same = found and (found.queried, found.close) == (queried, close and close.run_id)
    if not agenda.unexamined and (same or found is None):
        return
    today, read = closes.local_day(book, agenda.now), partial(_read, runner, runs_dir)
    try:
        context = read(file, closes.quarter_before(book, today + timedelta(1)))
        facts = _reach(book, context.pieces(f"read.{book.data.losses}"), today)
        if close and (changed := agenda.changed_since(close)):
            facts["corrected"] = _corrected(read, file, close, changed)
    except (TransientError, StoreError):
        raise
    except LossrunError:
        return  # a run will say what is wrong with the source
    found = Examination(basis=agenda.basis, queried=queried, close=close and close.run_id, **facts)
    found.keep(runs_dir)
    agenda.found = found


def _reach(book: Book, losses: Pieces, today: date) -> dict[str, Any]:
    """A quarter needs rows of its own, and must not end early as the gate judges that."""
    dataset = book.data.losses
    booked = booked_by(dataset)
    if dataset in HISTORIES:  # a square may be padded with blanks
        rows = losses.whole().dropna(subset=list(losses.select(*AMOUNTS).columns), how="all")
    else:
        rows = by_day(losses)
    if rows.empty:
        return {}
    days = sorted(day.date() for day in rows[booked].drop_duplicates())
    last = max((day for day in days if day <= today), default=days[0])
    reach = closes.quarter_before(book, today + timedelta(1))
    if dataset in HISTORIES or not in_run_off(rows["segment"], book.gate.run_off).all():
        reach = min(reach, closes.quarter_of(book, last))
    while reach > days[0] and shortfall(dataset, rows, reach, book.gate.run_off):
        reach = closes.quarter_before(book, reach)
    return {"last": last, "reach": reach, "valuations": days if dataset in HISTORIES else None}


def _corrected(read: _Reader, file: BookFile, close: Run, changed: set[str]) -> list[str]:
    """Rows of later dates, another order and another file format correct nothing."""
    assert close.as_of is not None
    now = dict(_digests(read, file, close.as_of, changed))
    try:
        then = dict(_digests(read, load_book(close.run_dir / MANIFEST), close.as_of, changed))
    except StoreError:
        raise
    except (LossrunError, FileNotFoundError):  # its kept inputs are lost
        return sorted(changed)
    return sorted(name for name in changed if now.get(name) != then.get(name))


def _digests(
    read: _Reader, file: BookFile, as_of: date, wanted: set[str]
) -> Iterator[tuple[str, int]]:
    main = read(file, as_of)
    main.open_views()
    for view in main.views:
        read_datasets(view)
    for context in (main, *main.views):
        for dataset in context.datasets:
            if (name := view_prefix(context.view) + dataset.name) in wanted:
                yield name, _digest(dataset, context.pieces(f"read.{dataset.name}"), as_of)


def _read(runner: Runner, runs_dir: Place, file: BookFile, as_of: date) -> RunContext:
    read_datasets(context := RunContext(_READING, file, runs_dir, runner, as_of, ""))
    return context


def _digest(dataset: Dataset, rows: Pieces, as_of: date) -> int:
    dated_by = dataset.dated_by or _LOOKING_AHEAD.get(dataset.name)
    if dated := next((name for name in (f"{dated_by}_start", dated_by) if name in rows), None):
        rows = rows.where(lambda piece: ~(piece[dated] > pd.Timestamp(as_of)), dated)
    names = ["segment", *filter(rows.has_any, set(dataset.names) - {*_DRAWN_AFRESH})]

    def summed(figures: pd.DataFrame) -> int:
        # Rounded, since another format may write the last digits otherwise.
        numbers = figures.select_dtypes("number").astype(float).round(6)
        return int(row_hashes(figures.assign(**numbers).sort_index(axis=1)).sum())

    return sum(rows.select(*names).map(summed)) % 2**64
