"""What the gate needs from outside the data: other runs, when it was saved, who dated the run."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pandas as pd

from lossrun.actuarial.periods import Calendar
from lossrun.book.book import Book
from lossrun.book.data import Source
from lossrun.book.views import view_of
from lossrun.engine.step import Result
from lossrun.engine.stores import key_of
from lossrun.errors import LossrunError, StoreError
from lossrun.gate import labels
from lossrun.gate.earlier import is_compared
from lossrun.intake.datasets import DATASETS
from lossrun.pipeline.context import RunContext
from lossrun.pipeline.linking import link_run, pin
from lossrun.pipeline.reading import kept_extracts, typed_parts
from lossrun.store.inputs import INPUTS
from lossrun.store.linked_runs import EARLIER, Link, choose, input_hashes, reliance
from lossrun.store.listing import sound_run
from lossrun.store.manifest import sha256_of, view_prefix
from lossrun.store.run import Run
from lossrun.store.tables.triangles import TRIANGLES

_BASELINE = "baseline"


def prepare_gate(context: RunContext, main: RunContext | None = None) -> None:
    """A view gives the `main` context, which records the runs that both rely on."""
    facts = Result()
    if main is None:
        _note_the_date(context, facts)
        _prepare_losses(context, facts)
    for dataset in dict.fromkeys(file.dataset for file in context.inputs):
        if is_compared(DATASETS[dataset]):
            _recall_earlier(context, main or context, dataset, facts)
    if facts.tables or facts.findings:
        content = {
            str(name): frames[0].to_json(date_format="iso") for name, frames in facts.tables.items()
        }
        key = key_of("gate facts", content, facts.findings)
        context.add(key, lambda: facts)


def _note_the_date(context: RunContext, facts: Result) -> None:
    dated_by = context.original.manifest.as_of_source if context.original else context.as_of_source
    in_hindsight = context.plan.flow == "backtest"  # which lives on later rows
    if dated_by == "book" and not in_hindsight:
        facts.add(labels.DATED_BY_BOOK, {"as_of": [pd.Timestamp(context.as_of)]})
    if dated_by == "data":
        facts.add(labels.DATED_BY_DATA, {"in_hindsight": [in_hindsight]})
    today = (context.original.manifest.created if context.original else datetime.now(UTC)).date()
    if context.as_of and context.as_of > today + timedelta(1):  # it is already tomorrow somewhere
        facts.add(labels.TODAY, {"today": [pd.Timestamp(today)]})


def _prepare_losses(context: RunContext, facts: Result) -> None:
    book = context.book.settings
    dataset, source = book.data.losses, book.data.loss_source
    if source is None or not context.has(f"read.{dataset}"):
        return
    if book.gate.parallel_run:
        link_run(context, Link("parallel", None, book.gate.parallel_run))
        if not context.has(f"parallel.{TRIANGLES.name}"):
            raise LossrunError(f"{book.gate.parallel_run} has no triangles. Name a run that has.")
    saved = [file.modified for file in context.inputs if file.dataset == dataset and file.modified]
    if book.gate.due_days is not None and saved and source.sql is None:
        facts.add(labels.ARRIVAL, {"saved": [max(saved)]})
    run = (
        pin(context, Link(_BASELINE, None, earlier=True, dataset=dataset))
        if context.as_of
        else None
    )
    if run and _recall(context, run, dataset, labels.BASELINE_ROWS, facts):
        facts.add(labels.BASELINE_RUN, {"as_of": [pd.Timestamp(run.as_of)]})
        if versions := run.manifest.settings["gate"].get("mappings"):
            columns = {"field": list(versions), "version": list(versions.values())}
            facts.add(labels.BASELINE_VERSIONS, columns)


def _recall_earlier(context: RunContext, main: RunContext, dataset: str, facts: Result) -> None:
    """Of the last accepted run that is valued no later, and read this dataset."""
    name = view_prefix(context.view) + dataset
    link = Link(f"{EARLIER}{name}", None, dataset=name)
    if context.original:
        run = _compared_with(context, context.original, link)
    else:
        run = choose(context.history, context.book.settings.name, link, context.as_of)
        if run and run.as_of == context.as_of and _read_the_same(context, run, dataset):
            run = _compared_with(context, run, link)  # a rerun answers to what the run answered to
    if run is None:
        return
    if (_BASELINE, run.run_id) not in [(link.role, link.run_id) for link in main.relied_on]:
        main.relied_on.append(reliance(link, run))
    if _read_the_same(context, run, dataset):
        return
    if source := _recall(context, run, dataset, labels.earlier_rows(dataset), facts):
        row = {"run_id": run.run_id, "as_of": pd.Timestamp(run.as_of or pd.NaT)}
        facts.add(labels.earlier_run(dataset), [row | {"keys": json.dumps(source.segments)}])


def _compared_with(context: RunContext, run: Run, link: Link) -> Run | None:
    relied_on = {link.role: context.history / link.run_id for link in run.manifest.relied_on}
    folder = relied_on.get(link.role, relied_on.get(_BASELINE))
    earlier = sound_run(folder) if folder else None
    return earlier if earlier and input_hashes(earlier, link.dataset) else None


def _book_of(run: Run, view: tuple[str, str] | None) -> Book:
    book = Book.model_validate(run.manifest.written)
    return next(
        (book.as_view(declared) for declared in book.views if view_of(declared.data) == view), book
    )


def _read_the_same(context: RunContext, run: Run, dataset: str) -> bool:
    ours = [file.sha256 for file in context.inputs if file.dataset == dataset]
    if input_hashes(run, view_prefix(context.view) + dataset) != ours:
        return False
    return _book_of(run, context.view).source(dataset) == context.book.settings.source(dataset)


def _recall(
    context: RunContext, run: Run, dataset: str, table: str, facts: Result
) -> Source | None:
    """Read the run's kept inputs into `table`, as it read them. They are usually in the cache."""
    then, now = _book_of(run, context.view), context.book.settings
    source, ours = then.source(dataset), now.source(dataset)
    assert source is not None and ours is not None  # both runs read it
    files = [
        file for file in run.manifest.inputs if file.dataset == view_prefix(context.view) + dataset
    ]
    extracts = kept_extracts(files, context.history / INPUTS)

    def give_up(cause: str, fix: str) -> None:
        message = (
            f"The inputs of the last accepted run, {run.run_id}, {cause}, so history was not "
            f"compared with it. {fix}"
        )
        if message not in [finding.message for finding in facts.findings]:
            facts.find("history.no_baseline", "warn", message, dataset=dataset)

    if not all(
        extract.kept and extract.kept.is_file() and sha256_of(extract.kept) == extract.sha256
        for extract in extracts
    ):
        give_up("are lost or damaged", f"Restore {INPUTS} from a backup.")
        return None
    scale = then.scale
    # Where no source has a scale of its own, the book's is a label, and changing it moves nothing.
    if scale != now.scale and (source.scale or ours.scale) and DATASETS[dataset].has_money:
        source, scale = source.model_copy(update={"scale": source.scale or scale}), now.scale
    store = context.runner.store
    how = (Calendar(then.fiscal_year_end), store, then.shaping.stream is False)
    try:
        parts, _ = typed_parts(DATASETS[dataset], source, extracts, *how, scale)
    except StoreError:
        raise
    except LossrunError:
        give_up("are refused by this release", "Compare the two by other means.")
        return None
    context.take(replace(part, table=table) for part in parts if part.table == f"read.{dataset}")
    return source
