"""A table as the file has it, before any cell is typed; and finding its header."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from statistics import median_high
from typing import Any

import numpy as np
import pyarrow as pa

from lossrun.actuarial.arrays import Ints
from lossrun.book.data import CELL_RANGE
from lossrun.findings import Finding, Severity
from lossrun.intake.unit_words import without_unit

HEAD_ROWS = 200  # the header is sought among these
# Marks a workbook's own number among text cells, so that no decimal setting rereads it.
EXACT = "\ue000"

Known = Callable[[str], bool]  # whether a header names a column that is wanted
# A file's pieces, from the headers of the columns that may stay coded.
Cut = Callable[[Collection[str]], Iterator["Raw"]]


@dataclass(eq=False)
class Raw:
    file: str
    headers: list[str]
    cells: pa.Table  # a column a header
    rows: Ints  # each row's number, as a spreadsheet shows it
    sheet: str | None = None
    separator: str | None = None
    titles: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # skipped units and footnotes
    overlong: dict[int, str] = field(default_factory=dict)  # row: the fields past the last header
    notes: list[Finding] = field(default_factory=list)
    measured_by: str = ""  # the words that said what a table with no header for it holds
    above: list[str] = field(default_factory=list)  # the cells over the header
    instants: dict[int, pa.ChunkedArray] = field(default_factory=dict)  # behind a column's dates
    # By row and position: by how much a cell's number format divides what it shows.
    divided: dict[tuple[int, int], float] = field(default_factory=dict)
    first_column: int = 0  # of the sheet, where `range` cuts it
    from_1904: bool = False  # date serials count from then
    from_path: list[str] = field(default_factory=list)  # headers that its folders' names gave
    short_rows: list[int] = field(default_factory=list)  # with fewer fields than the header
    heading_lines: int = 0  # of text, down to the header
    cut: Cut | None = None  # if it is read in pieces. `cells` is then a sample
    is_piece: bool = False
    # In an outline: the rows left out as blank, and by row, the sums of those that it stands for.
    blank_rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    merged: Any = None

    @property
    def place(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet}"

    def at(self, row: int | None) -> str:
        return self.place if row is None else f"{self.place}, row {row}"

    def column_letters(self, at: int) -> str:
        number, letters = self.first_column + at + 1, ""
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(65 + letter) + letters
        return letters

    def note(
        self,
        check: str,
        message: str,
        row: int | None = None,
        severity: Severity = "info",
        amount: float | None = None,
    ) -> None:
        text = f"{self.at(row)}: {message}"
        self.notes.append(
            Finding(f"intake.{check}", severity, text, file=self.file, row=row, amount=amount)
        )

    def note_skipped(self, check: str, why: str, rows: Ints) -> None:
        if len(rows):
            others = f", along with {len(rows) - 1:,} more like it" if len(rows) > 1 else ""
            self.note(check, f"this row {why}, and is skipped{others}.", int(rows[0]))

    def set_titles(self, above: Sequence[Sequence[str]], first_row: int) -> None:
        self.above = list(map(clean_header, above[-1])) if above else []
        for number, row in enumerate(above, first_row):
            if title := " ".join(cell.strip() for cell in row if cell.strip()):
                self.titles.append(title.replace(EXACT, ""))
                self.note(
                    "title",
                    f"{quote(title)} is above the header, and is skipped as a title.",
                    number,
                )


def fold(header: str) -> str:
    """A header without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


@lru_cache(4096)
def spellings(header: str) -> set[str]:
    """A header folded, with and without a currency or unit: `Paid ($000)` is also `paid`."""
    unit = r"\s*[(\[](?:[A-Z]{3}|[$€£¥]|(?:in )?[Mm]onths|[Yy]ears)[)\]]\s*$"
    bare = re.sub(r"\s*[(\[]\s*[)\]]", "", without_unit(header))
    return {fold(header), fold(re.sub(unit, "", bare))} - {""}


def clean_header(cell: str) -> str:
    return " ".join(cell.replace(EXACT, "").replace("\ufeff", "").replace("\u200b", "").split())


def quote(value: object) -> str:
    text = str(value).replace(EXACT, "")
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(names: Sequence[str], most: int = 30) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quote, names[:most])) + more


def window(cell_range: str | None) -> tuple[slice, slice]:
    """The rows and columns that `range` selects, counted from 0."""
    if not (match := CELL_RANGE.fullmatch(cell_range or "")):
        return slice(0, None), slice(0, None)
    left, top, right, bottom = match.groups()
    rows = slice(int(top) - 1, int(bottom) if bottom else None)
    return rows, slice(column_number(left) - 1, column_number(right) if right else None)


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def find_header(head: Sequence[Sequence[str]], known: Known) -> int | None:
    """The row that names the most wanted columns, or else the first as wide as the table."""
    filled = [[i for i, cell in enumerate(row) if cell.strip()] for row in head]
    body = [row for row in filled if len(row) > 1] or [row for row in filled if row]
    if not body:
        return None
    count, reach = median_high(map(len, body)), median_high(row[-1] for row in body)
    hits = [
        sum(known(row[i]) for i in places) if 2 * len(places) > count else 0
        for row, places in zip(head, filled, strict=True)
    ]
    if max(hits) > 1:
        best = hits.index(max(hits))
        # A summary under a triangle has more names than the triangle's own row of ages.
        return next((i for i in range(best - 3) if _are_ages(head[i])), best)
    # A wide triangle's corner may be blank.
    least = max(count - 1, min(count, 2))
    wide = (i for i, row in enumerate(filled) if len(row) >= least and row[-1] >= reach)
    return next(wide, filled.index(body[0]))


def _are_ages(row: Sequence[str]) -> bool:
    numbers = [int(cell) for cell in row if cell.strip().isdecimal() and len(cell) < 9]
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    return len(numbers) > 2 and len(steps) == 1 and numbers[0] <= min(steps) <= 12
