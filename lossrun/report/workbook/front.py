"""The whole workbook, and its first two sheets."""

from collections.abc import Sequence
from io import BytesIO

import xlsxwriter

from lossrun.report.brief import Brief
from lossrun.report.data import ReportData
from lossrun.report.layout import Live, Section
from lossrun.report.workbook.exhibits import laid_flat, write_exhibits, write_table
from lossrun.report.workbook.sheets import LEGEND, Sheet, Workbook

_PAGE_CELLS = 1000  # more than a brief's table can have


def workbook_of(
    run: ReportData, brief: Brief, sections: Sequence[Section], live: Live | None
) -> bytes:
    content = BytesIO()  # in memory, or a killed run leaves its sheets in the temporary folder
    with xlsxwriter.Workbook(content, {"in_memory": True}) as file:
        file.set_properties({"title": brief.title[:255]})
        book = Workbook(file, f"{brief.title}. {run.units}.", run.manifest.run_id)
        _write_summary(book.sheet("Summary", brief.title, "One page, as published"), run, brief)
        contents = book.sheet("Contents", "Contents", "")
        notes = live(run, book) if live else []
        write_exhibits(book, sections)
        _write_contents(contents, notes)
    return content.getvalue()


def _write_summary(sheet: Sheet, run: ReportData, brief: Brief) -> None:
    tables = [laid_flat(table, False, _PAGE_CELLS) for table in brief.tables]
    widths = [28] + [12] * max([7, *(len(table.columns) - 1 for table in tables)])
    sheet.cells.set_column(0, 0, widths[0])
    sheet.cells.set_column(1, len(widths) - 1, widths[1])
    sheet.cells.set_portrait()
    sheet.cells.fit_to_pages(1, 1)
    sheet.text(1, 0, f"{run.units}, except in headlines. As published.", "note")
    page = len(widths), sum(widths)
    for figure in brief.figures:
        sheet.row += 1
        sheet.text(sheet.row, 0, f"{figure.label}: {figure.value}", "caption")
        sheet.row += 1
        if figure.note:
            sheet.paragraph(figure.note, *page, "note")
    for table in tables:
        write_table(sheet, table, widths)
    sheet.text(sheet.row + 1, 0, "Needs attention", "caption")
    sheet.row += 2
    for line in brief.attention:
        sheet.paragraph(line, *page)
    sheet.row += 1
    sheet.paragraph(brief.closing, *page, "note")


def _write_contents(sheet: Sheet, notes: Sequence[str]) -> None:
    sheet.cells.set_column(0, 2, 42)
    live = [*notes, f"On live sheets: {LEGEND} Other sheets do not follow a change."]
    for note in [
        *(live if notes else []),
        "An empty cell is unknown or does not apply: it is not 0.",
    ]:
        sheet.paragraph(note, 3, 126)
    head = sheet.row + 1
    for column, label in enumerate(("Sheet", "Title", "Contains")):
        sheet.text(head, column, label, "head")
    others = [other for other in sheet.book.sheets if other is not sheet]
    for row, listed_sheet in enumerate(others, head + 1):
        sheet.link(row, 0, listed_sheet.name, listed_sheet)
        sheet.text(row, 1, listed_sheet.title, "wrap")
        sheet.text(row, 2, listed_sheet.kind)
    sheet.cells.freeze_panes(head + 1, 0)
