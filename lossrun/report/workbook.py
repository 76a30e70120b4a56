"""The workbook: the summary, then a sheet for each table that a person could scroll through."""

from io import BytesIO
from typing import Any

import pandas as pd
import xlsxwriter

from lossrun.report.formats import readable
from lossrun.report.layout import Summary
from lossrun.report.stored import Stored
from lossrun.store.schema import Kind, Table
from lossrun.store.tables import tables_for

_MOST_ROWS = 10_000
_NUMBER_FORMATS: dict[Kind, str] = {
    "money": "#,##0;-#,##0",
    "number": "0.0000",
    "integer": "0",
    "date": "yyyy-mm-dd",
}
# Users' text stays text, whatever it starts with.
_OPTIONS = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
_OPTIONS["in_memory"] = True  # else a killed run leaves its sheets in the temporary folder


def write_workbook(run: Stored, summary: Summary) -> None:
    tables = [one for one in tables_for(run.manifest).values() if one.name in run.run.tables]
    sheets = [table for table in tables if not table.bulky and 0 < len(run[table]) <= _MOST_ROWS]
    content = BytesIO()
    with xlsxwriter.Workbook(content, _OPTIONS) as book:
        bold = book.add_format({"bold": True})
        front = book.add_worksheet("Summary")
        front.set_column(0, 2, 32)
        lines: list[tuple[str, ...]] = [(summary.title,), (summary.units,), (run.run.run_id,), ()]
        lines += [(figure.label, figure.value, figure.note) for figure in summary.figures]
        lines += [(), ("Table", "Where", "What")]
        lines += [(t.name, "sheet" if t in sheets else "Parquet only", t.doc) for t in tables]
        for row, line in enumerate(lines):
            for column, text in enumerate(line):
                front.write_string(row, column, text, bold if row == 0 else None)
        for table in sheets:
            _write_table(book, table, run[table], bold)
    run.run.workbook.write_bytes(content.getvalue())


def _write_table(book: Any, table: Table, rows: pd.DataFrame, bold: Any) -> None:
    sheet = book.add_worksheet(readable(table.name)[:31])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(table.fields) - 1)
    writers = {
        "text": sheet.write_string,
        "date": sheet.write_datetime,
        "flag": sheet.write_boolean,
    }
    for column, field in enumerate(table.fields):
        style = book.add_format({"num_format": _NUMBER_FORMATS.get(field.kind, "General")})
        sheet.set_column(column, column, 24 if field.kind == "text" else 14, style)
        sheet.write_string(0, column, readable(field.name), bold)
        write = writers.get(field.kind, sheet.write_number)
        for row, value in rows[field.name].dropna().items():
            write(row + 1, column, value, style)
