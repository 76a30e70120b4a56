"""The reserve as live formulas: a sheet for the book, and one for each of its largest segments."""

import pandas as pd

from lossrun.book.book import Book
from lossrun.report.data import ReportData
from lossrun.report.workbook.sheets import LEGEND, Grid, Workbook
from lossrun.report.workbook.terms import Term, total
from lossrun.reserving.tables import FACTORS, SEGMENT_RESERVES, ULTIMATES
from lossrun.reserving.workbook.figures import figures_of
from lossrun.reserving.workbook.selection import AMOUNTS, write_segment
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.studies.tables import TOTAL_WITH_STUDIES
from lossrun.wording import counted

_MOST_SHEETS, _MOST_CELLS = 36, 24_000


def write_live(run: ReportData, book: Workbook) -> list[str]:
    rows = run[SEGMENT_RESERVES].set_index("segment")
    rows["reserve"] = rows["unpaid"].fillna(rows["ibnr"])
    rows = rows.sort_values("reserve", key=abs, ascending=False, kind="stable")
    sheet = book.sheet("Reserves", "Reserves by segment", "Live totals")
    chosen = _fitting(run, rows.index)
    settings = Book.model_validate(run.manifest.written).reserving
    sheets, totals = {}, {}
    for figures in figures_of(run, chosen, settings):
        name = "Workings" if figures.segment == "all" else figures.segment
        sheets[figures.segment] = book.sheet(name, name, "Live: factors, methods and selection")
        totals[figures.segment] = write_segment(sheets[figures.segment], figures)

    notes = ["To move the reserve, type over a yellow factor or a weight on a segment's sheet."]
    if len(chosen) < len(rows):
        notes.append(
            f"Live sheets cover {counted(len(chosen), 'segment')} of {len(rows):,}: the largest "
            "reserves that fit a workbook of workable size. The others are shown as values."
        )
    if not all(chosen.values()):
        notes.append("Where triangles are too large, a live sheet starts from their averages.")
    if left_out := int(rows["origins_left_out"].sum()):
        notes.append(f"Totals leave out {counted(left_out, 'origin')} with no estimate.")
    if run.has(TOTAL_WITH_STUDIES):
        notes.append("Reserves that come from studies are not in these totals.")
    for note in (*notes, LEGEND):
        sheet.paragraph(note, 9, 130, "note")
    sheet.cells.set_column(0, 0, 34)
    sheet.cells.set_column(1, 9, 13)
    grid = Grid(sheet, "", "Segment", list(rows.index), closed=True)
    columns: dict[str, list[Term]] = {}
    for name, label in AMOUNTS.items():
        contents = [
            sheets[segment].outside(totals[segment][name]) if segment in sheets else value
            for segment, value in rows[name].items()
        ]
        columns[name] = grid.add(label, contents, "money", held=True)
        grid.close(total(columns[name]), "money")
    published = grid.add("Ultimate as published", rows["ultimate"].tolist(), "money", held=True)
    grid.close(total(published), "money")
    moves = zip(rows.index, columns["ultimate"], published, strict=True)
    changes = [now - then if segment in sheets else 0 * then.value for segment, now, then in moves]
    grid.close(total(grid.add("Change", changes, "money", held=True)), "money")
    for row, segment in enumerate(rows.index, grid.top):
        if segment in sheets:
            sheet.link(row, 0, segment, sheets[segment])
    sheet.cells.freeze_panes(grid.top, 1)
    sheet.cells.repeat_rows(grid.top - 1)
    return notes


def _fitting(run: ReportData, largest_first: pd.Index) -> dict[str, bool]:
    """The segments that get a sheet, and whether it has room for their triangles."""
    cells, factors, estimates = (
        run[table]["segment"].value_counts().reindex(largest_first, fill_value=0)
        for table in (TRIANGLES, FACTORS, ULTIMATES)
    )
    bare = 9 * factors + 7 * estimates
    chosen: dict[str, bool] = {}
    left = _MOST_CELLS
    for segment, least, whole in zip(largest_first, bare, bare + 6 * cells, strict=True):
        # The largest always has a sheet. Triangles go only where they would not fit even alone.
        size = whole if whole <= _MOST_CELLS else least
        if least and (size <= left or not chosen) and len(chosen) < _MOST_SHEETS:
            chosen[segment] = size == whole
            left -= size
    return chosen
