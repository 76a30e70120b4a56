"""Read the book's datasets, keep their bytes, and settle the valuation date."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial

import pandas as pd

from lossrun.actuarial.periods import Calendar
from lossrun.book.book import Book
from lossrun.book.data import Source
from lossrun.book.flows import FLOWS
from lossrun.book.load import BookFile
from lossrun.engine.parts import Part
from lossrun.engine.step import Result
from lossrun.engine.stores import TableStore, key_of
from lossrun.errors import LossrunError
from lossrun.gate.labels import CURRENCIES, ORIGIN_LABELS, SEGMENT_LABELS
from lossrun.intake.bare import book_of
from lossrun.intake.datasets import DATASETS, Dataset
from lossrun.intake.policy_origins import POLICY_ORIGINS
from lossrun.intake.reach import SELF_DATED
from lossrun.intake.read import read
from lossrun.intake.sources import Extract, extract_of, fetch
from lossrun.objects.url import Place
from lossrun.pipeline.context import RunContext
from lossrun.store.inputs import INPUTS, keep_input, kept_file
from lossrun.store.manifest import InputFile, view_prefix
from lossrun.store.tables.gate import FINDINGS

Read = tuple[list[Part], list[InputFile]]
Reader = Callable[[list[Extract]], tuple[list[Part], bool]]


def read_datasets(context: RunContext) -> None:
    if context.book.is_bare and context.view is None and context.book.settings.data.triangles:
        context.book = replace(context.book, settings=book_of(context.book))
    sources = sources_for(context.book.settings, context.plan.flow)
    start = _start_on_workers if context.runner.executor.workers > 1 else _start_here
    for parts, inputs in (wait()[0] for wait in start(context, sources)):
        context.take(parts)
        context.inputs += inputs
    context.datasets = [DATASETS[name] for name in sources]
    context.book = _following_the_origins(context, context.book)


def sources_for(book: Book, flow: str) -> dict[str, Source]:
    wanted = list(FLOWS[flow].datasets(book))
    # The gate's own datasets go wherever what they check goes.
    wanted += ["mappings", *(["controls"] if book.data.losses in wanted else [])]
    return {name: source for name in wanted if (source := book.source(name))}


def location_of(source: Source) -> str:
    return repr((source.path, source.sql, source.url_env))


def _start_here(
    context: RunContext, sources: Mapping[str, Source]
) -> list[Callable[[], list[Read]]]:
    def job(name: str, source: Source) -> tuple[Read, bool]:
        extracts = _extracts(context, name, source)
        parts, reused = _reader(context, name, source)(extracts)
        return (parts, _described(name, extracts)), reused

    submit = partial(context.runner.executor.submit, portable=False)
    return [
        submit(f"read {name}", [partial(job, name, source)]) for name, source in sources.items()
    ]


def _start_on_workers(
    context: RunContext, sources: Mapping[str, Source]
) -> list[Callable[[], list[Read]]]:
    """Only this process can reach the sources. It keeps them in the store, where workers read them."""

    def job(name: str, source: Source) -> tuple[list[InputFile], bool]:
        return _described(name, _extracts(context, name, source)), False

    executor, kept, waits = context.runner.executor, context.history / INPUTS, []
    fetching = {
        name: executor.submit(f"fetch {name}", [partial(job, name, source)], portable=False)
        for name, source in sources.items()
    }
    for name, wait in fetching.items():
        reading = partial(_read_kept, _reader(context, name, sources[name]), wait()[0], kept)
        waits.append(executor.submit(f"read {name}", [reading]))
    return waits


def _read_kept(reader: Reader, inputs: list[InputFile], folder: Place) -> tuple[Read, bool]:
    parts, reused = reader(kept_extracts(inputs, folder))
    return (parts, inputs), reused


def _reader(context: RunContext, name: str, source: Source) -> Reader:
    book = context.book.settings
    return partial(
        typed_parts,
        DATASETS[name],
        source,
        calendar=context.facts.calendar,
        store=context.runner.store,
        whole=book.shaping.stream is False,
        scale=book.scale,
    )


def _described(dataset: str, extracts: list[Extract]) -> list[InputFile]:
    return [
        InputFile(
            dataset=dataset,
            name=extract.name,
            sha256=extract.sha256,
            size=extract.kept.stat().st_size if extract.kept else len(extract.content),
            modified=extract.modified,
        )
        for extract in extracts
    ]


def _extracts(context: RunContext, name: str, source: Source) -> list[Extract]:
    """A replay reads the inputs that its original kept, and a draft reads each source once."""
    if context.original:
        label = view_prefix(context.view) + name
        kept = [file for file in context.original.manifest.inputs if file.dataset == label]
        return kept_extracts(kept, context.history / INPUTS)
    if context.held is not None:
        if (location := location_of(source)) not in context.held:
            context.held[location] = fetch(source, context.book.root)
        return context.held[location]
    extracts = fetch(source, context.book.root, context.runs_dir / INPUTS)
    for extract in extracts:
        if extract.kept is None:
            keep_input(context.runs_dir, extract.sha256, extract.content)
    return extracts


def kept_extracts(files: list[InputFile], folder: Place) -> list[Extract]:
    return [extract_of(file.name, file.modified, kept_file(folder, file.sha256)) for file in files]


def typed_parts(
    dataset: Dataset,
    source: Source,
    extracts: list[Extract],
    calendar: Calendar,
    store: TableStore,
    whole: bool,
    scale: float,
) -> tuple[list[Part], bool]:
    whole = whole and dataset.name == "transactions"
    files = [(extract.name, extract.sha256) for extract in extracts]
    key = key_of("read", dataset.name, source, calendar, files, whole, float(scale))
    return store.get_or_compute(
        key, lambda: _typed(dataset, source, extracts, calendar, whole, scale)
    )


def _typed(
    dataset: Dataset,
    source: Source,
    extracts: list[Extract],
    calendar: Calendar,
    whole: bool,
    scale: float,
) -> Result:
    intake, name = read(dataset, source, extracts, calendar, scale, whole), dataset.name
    out, rows = Result(findings=list(intake.notes)), intake.table
    out.add_pieces(f"read.{name}", rows)
    out.add(f"rejected.{name}", intake.rejected)
    out.add(f"missing.{name}", {"message": pd.array(intake.missing, dtype="str")})
    columns = pd.DataFrame(intake.columns, columns=["header", "name", "kind"], dtype="str")
    out.add(f"columns.{name}", columns)
    if intake.currencies is not None and len(intake.currencies):
        out.add(CURRENCIES, intake.currencies.assign(dataset=name))
    out.add(SEGMENT_LABELS, intake.segments)
    if isinstance(rows, pd.DataFrame) and "origin_start" in rows:
        out.add(ORIGIN_LABELS, rows[["origin", "origin_start", "origin_end"]].drop_duplicates())
    return out


def _following_the_origins(context: RunContext, file: BookFile) -> BookFile:
    """Triangles headed as policy periods are earned as such, unless the book says otherwise."""
    book = file.settings
    is_open = "origin" not in book.shaping.model_fields_set and context.has(FINDINGS)
    if is_open and POLICY_ORIGINS in set(context.frame(FINDINGS)["check"]):
        shaping = book.shaping.model_copy(update={"origin": "policy"})
        return replace(file, settings=book.model_copy(update={"shaping": shaping}))
    return file


def date_from_data(context: RunContext) -> date | None:
    """The end of a ready-made table's newest period. Other dated data must be given its date."""
    for dataset in (
        dataset for name in SELF_DATED for dataset in context.datasets if dataset.name == name
    ):
        rows = context.frame(f"read.{dataset.name}")
        # A square padded with blanks says nothing by its future cells.
        rows = rows[rows[[name for name in dataset.amounts if name in rows]].notna().any(axis=1)]
        if rows.empty:
            return None  # the gate blocks, and says why
        column = dataset.dated_by or ""
        newest: date = rows.get(f"{column}_end", rows[column]).max().date()
        return newest
    if dated := [dataset.name for dataset in context.datasets if dataset.dated_by]:
        raise LossrunError(
            f"The valuation date cannot be inferred from the book's {dated[0]}. Give `--as-of`, "
            "or set `as_of` in the book."
        )
    return None
