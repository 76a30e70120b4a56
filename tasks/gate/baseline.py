"""What the gate needs from outside the data: other runs, when it was saved, who dated the run."""

from dataclasses import replace

import pandas as pd

from lossrun.actuarial.periods import Calendar
from lossrun.book.book import Book
from lossrun.errors import LossrunError
from lossrun.intake.datasets import DATASETS
from lossrun.intake.streaming.reading import Streaming
from lossrun.store.links import Link
from lossrun.store.manifest import sha256_of
from lossrun.store.publishing import INPUTS
from lossrun.store.run import Run
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.tasks.cache import key_of, remember
from lossrun.tasks.gate.labels import (
    ARRIVAL,
    BASELINE_ROWS,
    BASELINE_RUN,
    BASELINE_VERSIONS,
    DATED_BY_BOOK,
)
from lossrun.tasks.link import link_run, pin
from lossrun.tasks.read import kept_extracts, typed_parts
from lossrun.tasks.step import Result
from lossrun.tasks.work import Work


def prepare_gate(work: Work) -> None:
    book = work.book.settings
    dataset, source = book.data.losses, book.data.loss_source
    if source is None or not work.has(f"read.{dataset}"):
        return
    if book.gate.parallel_run:
        link_run(work, Link("parallel", None, book.gate.parallel_run))
        if not work.has(f"parallel.{TRIANGLES.name}"):
            raise LossrunError(f"{book.gate.parallel_run} has no triangles. Name a run that has.")
    facts = Result()
    saved = [one.modified for one in work.inputs if one.dataset == dataset and one.modified]
    if book.gate.due_days is not None and saved and source.sql is None:
        facts.add(ARRIVAL, {"saved": [max(saved)]})
    dated_by = work.original.manifest.as_of_source if work.original else work.as_of_source
    if dated_by == "book" and work.plan.flow != "backtest":  # which lives on later rows
        facts.add(DATED_BY_BOOK, {"as_of": [pd.Timestamp(work.as_of)]})
    link = Link("baseline", None, earlier=True, dataset=dataset)
    if work.as_of and (run := pin(work, link)):
        _recall(work, run, dataset, facts)
    if facts.tables or facts.findings:
        content = {
            str(name): frames[0].to_json(date_format="iso") for name, frames in facts.tables.items()
        }
        key = key_of("gate facts", content, facts.findings)
        work.take(remember(work.runs_dir, key, lambda: facts)[0])


def _recall(work: Work, run: Run, dataset: str, facts: Result) -> None:
    """Read the run's kept inputs as it read them. This is usually still in the cache."""
    settings = run.manifest.settings
    then = Book.model_validate(run.manifest.written)
    source = getattr(then.data, dataset)
    files = [one for one in run.manifest.inputs if one.dataset == dataset]
    extracts = kept_extracts(files, work.store / INPUTS)
    if not all(
        one.kept and one.kept.is_file() and sha256_of(one.kept) == one.sha256 for one in extracts
    ):
        message = (
            f"The inputs of the last accepted run, {run.run_id}, are lost or damaged, so history "
            f"was not compared with it. Restore {INPUTS} from a backup."
        )
        facts.find("history.no_baseline", "warn", message, dataset=dataset)
        return
    calendar = Calendar(settings["fiscal_year_end"])
    scale, now = then.scale, work.book.settings
    # Where no source has a scale of its own, the book's is a label, and changing it moves nothing.
    if scale != now.scale and (source.scale or getattr(now.data, dataset).scale):
        source, scale = source.model_copy(update={"scale": source.scale or scale}), now.scale
    parts = typed_parts(
        DATASETS[dataset],
        source,
        extracts,
        calendar,
        work.runs_dir,
        Streaming.of(then, dataset, run.as_of),
        scale,
    )
    work.take(replace(one, table=BASELINE_ROWS) for one in parts if one.table == f"read.{dataset}")
    facts.add(BASELINE_RUN, {"as_of": [pd.Timestamp(run.as_of)]})
    if versions := settings["gate"].get("mappings"):
        facts.add(BASELINE_VERSIONS, {"field": list(versions), "version": list(versions.values())})
