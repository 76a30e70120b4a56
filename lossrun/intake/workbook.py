"""Sheets of a workbook as tables of text."""

import io
import zipfile
import zlib
from datetime import date, datetime

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lossrun.book.data import Source, TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake import limits
from lossrun.intake.raw import (
    EXACT,
    HEAD_ROWS,
    Known,
    Raw,
    clean_header,
    find_header,
    fold,
    listing,
    window,
)
from lossrun.intake.sheet_marks import Marks, inspect_workbook

_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    RuntimeError,
    EOFError,
    KeyError,
    SyntaxError,
)


def read_workbook(name: str, content: bytes, source: Source, known: Known) -> list[Raw]:
    """The sheets that the book names, or else every visible sheet that is not empty."""
    try:
        marks = inspect_workbook(name, content)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            visible = [
                sheet.name
                for sheet in book.sheets_metadata
                if sheet.visible == SheetVisibleEnum.Visible
                and sheet.typ == SheetTypeEnum.WorkSheet
            ]
            named = _named_sheets(name, book.sheet_names, source)
            tables = {
                sheet: _table(name, book, sheet, marks.get(sheet, Marks()), source, known)
                for sheet in named or visible
            }
    except _DAMAGE as error:
        raise LossrunError(
            f"{name} cannot be opened as a workbook ({error}). Save it again as xlsx, with no "
            "password. If it is a zip file, unpack it."
        ) from None
    empty = [sheet for sheet, table in tables.items() if table is None]
    if len(empty) == len(tables) or (named and empty):
        raise LossrunError(f"{name} has no table on {listing(empty)}. Check `sheet` and `range`.")
    return [table for table in tables.values() if table is not None]


def _named_sheets(name: str, sheets: list[str], source: Source) -> list[str]:
    by_name = {fold(sheet): sheet for sheet in sheets} | {sheet: sheet for sheet in sheets}
    wanted = [source.sheet] if isinstance(source.sheet, str) else source.sheet or []
    if not wanted and isinstance(source, TriangleSource) and isinstance(source.measure, dict):
        wanted = [part for part in source.measure.values() if fold(part) in by_name]
    for sheet in wanted:
        if fold(sheet) not in by_name:
            raise LossrunError(
                f"{name} has no sheet {sheet!r}. Set `sheet` to one of {listing(sheets)}."
            )
    return [by_name.get(sheet) or by_name[fold(sheet)] for sheet in wanted]


def _table(
    name: str, book: CalamineWorkbook, sheet: str, marks: Marks, source: Source, known: Known
) -> Raw | None:
    down, across = window(source.range)
    values = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=down.stop)
    if broken := marks.broken:
        height = max(len(values), *(row + 1 for row, _ in broken))
        width = max(*map(len, values[:1]), 0, *(column + 1 for _, column in broken))
        values += [[] for _ in range(height - len(values))]
        values = [row + [""] * (width - len(row)) for row in values]
        for (row, column), shown in broken.items():
            values[row][column] = shown
    grid = [[_text(cell) for cell in row[across]] for row in values[down]]
    top = find_header(grid[:HEAD_ROWS], known)
    if top is None:
        return None
    body = grid[top + 1 :]
    limits.enforce_shape(name, len(body), len(grid[top]))
    columns = {
        str(i): pa.array([row[i] for row in body], pa.string()) for i in range(len(grid[top]))
    }
    rows = np.arange(len(body)) + down.start + top + 2
    raw = Raw(name, [clean_header(cell) for cell in grid[top]], pa.table(columns), rows, sheet)
    raw.set_titles(grid[:top], down.start + 1)
    raw.divided = {(row + 1, at - across.start): by for (row, at), by in marks.divided.items()}
    raw.first_column, raw.from_1904 = across.start, marks.from_1904
    return raw


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{EXACT}{cell!r}"
    if isinstance(cell, datetime):
        return cell.date().isoformat()
    return cell.isoformat() if isinstance(cell, date) else str(cell)
