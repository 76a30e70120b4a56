"""Sheets with safe names, one look, and print set-up."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from lossrun.report.formats import Format
from lossrun.report.workbook.terms import Term
from lossrun.wording import one_line

_NUMBER_FORMATS: dict[Format, str] = {
    "money": "#,##0;-#,##0",
    "count": "#,##0",
    "number": "#,##0.00",
    "factor": "0.000",
    "percent": "0.0%",
    "change": "+0.0%;-0.0%;0.0%",
    "p": '[<0.001]"<0.001";0.000',
    "rare": "0.000%",
    "small": "0.0E+00",
    "date": "yyyy-mm-dd",
}
_BASE = {"font_name": "Arial", "font_size": 9, "valign": "top"}
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "caption": {"bold": True, "font_size": 10, "font_color": "#1f5c99"},
    "note": {"font_color": "#55616e"},
    "head": {
        "bold": True,
        "bg_color": "#e8ecf0",
        "bottom": 1,
        "text_wrap": True,
        "valign": "bottom",
    },
    "total": {"bold": True, "top": 1},
    "bold": {"bold": True},
    "left": {"align": "left"},
    "right": {"align": "right"},
    "indent": {"indent": 1},
    "wrap": {"text_wrap": True},
    "link": {"font_color": "#1f5c99", "underline": 1},
    "struck": {"font_strikeout": True, "font_color": "#55616e"},
    "high": {"bg_color": "#fbdcb9"},
    "low": {"bg_color": "#c9def1"},
    "input": {"font_color": "#0000ff"},
    "held": {"font_color": "#6b6b6b", "italic": True},
    "driver": {"bg_color": "#fff2b3", "bold": True},
}
LEGEND = (
    "Blue is an input and black a formula. Grey italic is a value from the run, which does not "
    "recalculate."
)
_LONGEST_NAME, _LONGEST_TEXT, _TALLEST_ROW = 31, 32_000, 409
_PAGE_COLUMNS = 18
_LINE = 12.5  # points
_column_name = cache(xl_col_to_name)


class Workbook:
    def __init__(self, file: Any, subtitle: str, run_id: str) -> None:
        self.file, self.subtitle, self.run_id = file, subtitle, run_id
        self.sheets: list[Sheet] = []
        self._styles: dict[tuple[str, str], Any] = {}
        self._taken = {"history"}  # Excel keeps that name for itself

    def style(self, look: str = "", form: Format = "text") -> Any:
        """`look` is any of the named looks, with spaces between."""
        if (found := self._styles.get((look, form))) is None:
            options = _BASE | {"num_format": _NUMBER_FORMATS.get(form, "General")}
            for name in look.split():
                options |= _LOOKS[name]
            found = self._styles[look, form] = self.file.add_format(options)
        return found

    def sheet(self, name: str, title: str, kind: str) -> "Sheet":
        """`kind` tells the contents page what the sheet is."""
        stem = one_line(re.sub(r"[][:*?/\\'\"\U00010000-\U0010ffff]", " ", name)) or "Sheet"
        name, copy = stem[:_LONGEST_NAME].strip(), 1
        while name.casefold() in self._taken:
            copy += 1
            name = f"{stem[: _LONGEST_NAME - len(str(copy)) - 3].strip()} ({copy})"
        self._taken.add(name.casefold())
        self.sheets.append(Sheet(self, name, title, kind))
        return self.sheets[-1]


class Sheet:
    """Filled from the top down: `row` is the next free one."""

    def __init__(self, book: Workbook, name: str, title: str, kind: str) -> None:
        self.book, self.name, self.title, self.kind = book, name, title, kind
        self.cells = cells = book.file.add_worksheet(name)
        cells.hide_gridlines(2)
        cells.set_landscape()
        cells.set_paper(9)
        cells.fit_to_pages(1, 0)
        cells.set_margins(0.5, 0.5, 0.5, 0.7)
        cells.set_footer(f"&L&8{book.run_id}&R&8&A, page &P of &N")
        cells.set_row(0, 21)
        self.text(0, 0, title, "title")
        self.text(1, 0, book.subtitle, "note")
        self.row = 2

    def text(self, row: int, column: int, text: str, look: str = "") -> None:
        """Never a formula, whatever it starts with."""
        self.cells.write_string(row, column, text[:_LONGEST_TEXT], self.book.style(look))

    def paragraph(self, text: str, columns: int, width: float, look: str = "") -> None:
        """Wrapped over some columns, which are `width` characters wide together."""
        self.cells.merge_range(self.row, 0, self.row, columns - 1, "", self.book.style())
        self.text(self.row, 0, text, f"{look} wrap")
        self.make_room(self.row, math.ceil(len(text) / width))
        self.row += 1

    def make_room(self, row: int, lines: int) -> None:
        self.cells.set_row(row, min(_LINE * max(lines, 1) + 1, _TALLEST_ROW))

    def print_across(self, columns: int) -> None:
        """A long triangle takes several pages, rather than shrink beyond reading."""
        self.cells.fit_to_pages(math.ceil(columns / _PAGE_COLUMNS), 0)
        self.cells.repeat_columns(0)

    def link(self, row: int, column: int, text: str, to: "Sheet", at: int = 0) -> None:
        self.cells.write_url(row, column, f"internal:'{to.name}'!A{at + 1}")
        self.text(row, column, text, "link")

    def put(
        self,
        row: int,
        column: int,
        content: Term | float,
        form: Format,
        look: str = "",
        published: float | None = None,
    ) -> Term:
        """Write a formula, or a number as an input, and give back the cell. A null stays empty.

        Where a formula does not come to the `published` figure, that stands as a value instead.
        """
        value = content.value if isinstance(content, Term) else content
        if published is not None and not math.isclose(value, published, rel_tol=1e-9, abs_tol=1e-9):
            content, value, look = published, published, f"{look} held"
        if not math.isfinite(value):
            value = math.nan
        elif isinstance(content, Term):
            self.cells.write_formula(row, column, content.text, self.book.style(look, form), value)
        else:
            self.cells.write_number(row, column, value, self.book.style(f"input {look}", form))
        return Term(f"{_column_name(column)}{row + 1}", value)

    def outside(self, cell: Term) -> Term:
        """One of this sheet's cells, as another sheet refers to it."""
        return Term(f"'{self.name}'!{cell.text}", cell.value)


class Grid:
    """A live table with a line for each label, filled a column at a time."""

    def __init__(
        self, sheet: Sheet, caption: str, corner: str, labels: Sequence[str], closed: bool = False
    ) -> None:
        """A `closed` one has a line for totals."""
        self.sheet, self.top, self.column = sheet, sheet.row + 3, 0
        self.bottom = self.top + len(labels)
        sheet.text(self.top - 2, 0, caption, "caption")
        sheet.text(self.top - 1, 0, corner, "head")
        for row, label in enumerate(labels, self.top):
            sheet.text(row, 0, label)
        if closed:
            sheet.text(self.bottom, 0, "Total", "total")
        sheet.row, self._lines = self.bottom + closed, 1

    def add(
        self,
        label: str,
        contents: Sequence[Term | float],
        form: Format,
        published: Sequence[float] | None = None,
        held: bool = False,
    ) -> list[Term]:
        """Plain numbers are inputs, unless they are `held`."""
        self.column += 1
        self.sheet.text(self.top - 1, self.column, label, "head right")
        if (lines := math.ceil(len(label) / 10)) > self._lines:
            self._lines = lines
            self.sheet.make_room(self.top - 1, lines)
        figures: Sequence[float | None] = published or [None] * len(contents)
        looks = ["held" if held and not isinstance(content, Term) else "" for content in contents]
        return [
            self.sheet.put(self.top + at, self.column, content, form, looks[at], figures[at])
            for at, content in enumerate(contents)
        ]

    def close(self, content: Term, form: Format, column: int | None = None) -> Term:
        """The total of a column: by default, of the one just added."""
        column = column or self.column
        self.sheet.cells.write_blank(self.bottom, column, None, self.sheet.book.style("total"))
        return self.sheet.put(self.bottom, column, content, form, "total")
