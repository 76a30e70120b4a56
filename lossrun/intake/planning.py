"""Open a source's files, and settle which of their tables are read, and how."""

from collections.abc import Sequence

from lossrun.book.data import Source, TriangleSource
from lossrun.errors import LossrunError
from lossrun.findings import Finding
from lossrun.intake import headers, named_segments
from lossrun.intake.cutting import open_files
from lossrun.intake.datasets import Dataset
from lossrun.intake.formats import open_tables
from lossrun.intake.raw import Raw, listing
from lossrun.intake.sources import Extract
from lossrun.intake.stacked import plan_triangles
from lossrun.intake.table_plan import Plan
from lossrun.intake.triangle_layout import STACKED
from lossrun.intake.unread import note_choices


def is_transactions(dataset: Dataset, source: Source) -> bool:
    return dataset.name == "transactions" and source.segments_from != "header"


def as_triangles(dataset: Dataset, source: Source) -> TriangleSource | None:
    return source if dataset.name == "triangles" and isinstance(source, TriangleSource) else None


def plan_tables(
    dataset: Dataset, source: Source, extracts: Sequence[Extract], whole: bool
) -> tuple[tuple[str, ...], list[Plan]]:
    shape = as_triangles(dataset, source)
    columns = dataset.columns + (STACKED if shape else ())
    headers.check_mapping(dataset, source, columns)
    known = headers.recogniser(columns, source)
    if is_transactions(dataset, source) and not whole:
        files = open_files(extracts, source, known)
    else:
        files = [open_tables(extract, source, known) for extract in extracts]
    keys = headers.segment_keys(dataset, source, [raw for raws in files for raw in raws])
    held = keys[:-1] if source.segments_from else keys  # those that are columns of the table

    def plan_sheet(raw: Raw) -> list[Plan]:
        if source.segments_from == "header":
            return [named_segments.plan_across(raw, dataset, source, held)]
        if shape:
            return plan_triangles(raw, dataset, shape, held)
        return [headers.plan_table(raw, dataset, source, held)]

    plans = []
    for raws in files:
        found = [plan for raw in raws for plan in plan_sheet(raw)]
        by_measure = shape and isinstance(shape.measure, dict) and source.segments_from != "sheet"
        named = source.sheet or by_measure or len(raws) == 1
        plans += found if named else _choose_sheets(found, dataset, source)
    if source.segments_from == "sheet":
        for plan in (plan for plan in plans if not plan.missing):
            plan.segment = named_segments.segment_name(plan.raw, dataset, source)
    for plan in plans:
        note_choices(plan, source)
    return keys, plans


def _choose_sheets(plans: list[Plan], dataset: Dataset, source: Source) -> list[Plan]:
    """The one sheet that holds the table, or one for each measure, or for each segment."""
    fit = [plan for plan in plans if not plan.missing and len(plan.raw.rows)]
    if by_sheet := source.segments_from == "sheet":
        names = [named_segments.segment_name(plan.raw, dataset, source) for plan in fit]
        fit = [
            p for p, name in zip(fit, names, strict=True) if not named_segments.is_sum(name)
        ] or fit
    fit = fit or [max(plans, key=lambda plan: len(plan.fields))]
    measures = {plan.measure for plan in fit} - {None}
    if len(fit) > 1 and len(measures) < len(fit) and not by_sheet:
        each = ", or `segments_from: sheet` if each sheet is a segment" if dataset.segmented else ""
        raise LossrunError(
            f"{fit[0].raw.file}: the table could be on any of the sheets {_sheets(fit)}. "
            f"Set `sheet` in the book{'' if source.segments_from else each}."
        )
    if others := [plan for plan in plans if plan not in fit]:
        fit[0].raw.note(
            "sheet",
            f"this sheet is read, and these are not: {_sheets(others)}. To choose, set `sheet`.",
        )
    usual = {*fit[0].raw.headers} - {""}
    for plan in others if by_sheet else ():
        # A whole segment may be lost to one damaged header.
        if plan.missing and 2 * len(usual & {*plan.raw.headers}) > len(usual):
            message = (
                f"{plan.missing[0]} The sheet is not read, so any segment on it is left out. "
                "Correct it, or list the right sheets under `sheet`."
            )
            fit[0].raw.notes.append(
                Finding("intake.sheet_unread", "warn", message, file=plan.raw.file)
            )
    return fit


def _sheets(plans: list[Plan]) -> str:
    return listing(list(dict.fromkeys(str(plan.raw.sheet) for plan in plans)))
