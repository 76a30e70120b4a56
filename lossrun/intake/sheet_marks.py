"""What calamine does not tell about a workbook.

It gives an error as a blank and a formula as its saved value, knows no number format but dates,
and allocates whatever the file asks for.
"""

import io
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree

from lossrun.errors import LossrunError
from lossrun.intake import limits
from lossrun.intake.raw import column_number

Cell = tuple[int, int]  # row and column, from 0
_OPEN = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]{1,3})(\d+)")'
_CELL = re.compile(_OPEN + rb"[^>/]*>")  # one that has content
_STYLED = re.compile(_OPEN + rb'[^>]*?\bs="(\d+)"[^>/]*>')
_F = rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>([^<]*)</(?:\w+:)?f>)"
_V = rb"(?:<(?:\w+:)?v>([^<]*))?"
_ERROR = re.compile(_OPEN + rb'[^>]*\bt="e"[^>/]*>(?:' + _F + rb")?" + _V)
_FORMULA = re.compile(_OPEN + rb'(?![^>]*\bt="(?:str|e|inlineStr)")[^>/]*>' + _F + _V)
_OVERLAP = 10_000  # longer than any formula
_AS_XLSX = "Save it as xlsx"


@dataclass
class Marks:
    """Of one sheet."""

    broken: dict[Cell, str] = field(default_factory=dict)  # an error, or a formula with no value
    divided: dict[Cell, float] = field(default_factory=dict)  # by how much its format shows it
    from_1904: bool = False  # date serials count from then


def inspect_workbook(name: str, content: bytes) -> dict[str, Marks]:
    """By sheet. Refuses a workbook that is too large, or whose faults could not be seen."""
    if not content.startswith(b"PK"):
        return _inspect_xls(name, content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.enforce_unpacked(name, len(content), sum(m.file_size for m in archive.infolist()))
        members = archive.namelist()
        if "xl/workbook.bin" in members:
            raise LossrunError(
                f"{name} is an xlsb workbook, whose error cells cannot be told from blanks. "
                f"{_AS_XLSX}."
            )
        if "content.xml" in members:
            parts = (member for member in ("content.xml", "styles.xml") if member in members)
            _check_ods(name, b"".join(map(archive.read, parts)))
            return {}
        return _inspect_xlsx(name, archive)


def _divisor(number_format: str) -> float:
    """Each comma after the digits divides what is shown by a thousand, as in `#,##0,`."""
    first = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", number_format).partition(";")[0]
    commas = re.search(r"[0#?](,+)(?:\.[0#?]*)?[^0#?]*$", first)
    return 1000.0 ** len(commas[1]) if commas else 1.0


def _check_ods(name: str, body: bytes) -> None:
    if re.search(rb'value-type="error"|<text:p>(?:#[A-Z/0]+[!?]|Err:\d+)</text:p>', body):
        raise LossrunError(
            f"{name} has a cell with an error, which would be read as a blank. Correct it. "
            f"{_AS_XLSX} if you want lossrun to name the cell."
        )
    if re.search(rb'display-factor="10|date-value="1904-01-01"/>', body):
        raise LossrunError(
            f"{name} has a number format that shows amounts in thousands, or uses the 1904 date "
            f"system. {_AS_XLSX}."
        )


def _inspect_xls(name: str, content: bytes) -> dict[str, Marks]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except Exception:  # xlrd has no one error for a damaged file
        raise LossrunError(
            f"{name} cannot be opened as a workbook. {_AS_XLSX}, with no password."
        ) from None
    codes = {key: style.format_str for key, style in book.format_map.items()}
    divisors = [_divisor(codes.get(style.format_key) or "") for style in book.xf_list]
    found = {}
    for sheet in book.sheets():
        marks = found[sheet.name] = Marks(from_1904=book.datemode == 1)
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.broken[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and divisors[cell.xf_index] > 1:
                    marks.divided[row, column] = divisors[cell.xf_index]
    return found


def _inspect_xlsx(name: str, archive: zipfile.ZipFile) -> dict[str, Marks]:
    def part(member: str) -> ElementTree.Element:
        text = archive.read(member)
        fix = "Copy the values to a new workbook, or save them as CSV"
        limits.enforce(name, text.count(b"<"), limits.WORKBOOK_TAGS, "styles or names", fix)
        longest = max(map(len, re.findall(rb'(?:formatCode|val)="([^"]*)', text)), default=0)
        limits.enforce(name, longest, limits.FORMAT_BYTES, "bytes in a format", fix)
        return ElementTree.fromstring(text)

    book, links = part("xl/workbook.xml"), part("xl/_rels/workbook.xml.rels")
    divisors = {}
    if "xl/styles.xml" in archive.namelist():
        styles = part("xl/styles.xml")
        formats = {
            style.get("numFmtId"): _divisor(style.get("formatCode", ""))
            for style in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        used = (
            formats.get(style.get("numFmtId"), 1) for style in styles.iterfind("{*}cellXfs/{*}xf")
        )
        divisors = {style: divisor for style, divisor in enumerate(used) if divisor > 1}

    def is_set(element: str, flag: str) -> bool:
        return any(node.get(flag) in ("1", "true") for node in book.iterfind(f"{{*}}{element}"))

    found = {
        member.rpartition("/")[2]: _scan(
            name, archive, member, divisors, is_set("calcPr", "fullCalcOnLoad")
        )
        for member in archive.namelist()
        if re.search(r"worksheets/[^/]+\.xml$", member)
    }
    for marks in found.values():
        marks.from_1904 = is_set("workbookPr", "date1904")
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {
        sheet.get("name", ""): found.get(files.get(value, ""), Marks())
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _place(letters: bytes, row: bytes) -> Cell:
    return int(row) - 1, column_number(letters.decode()) - 1


def _scan(
    name: str, archive: zipfile.ZipFile, member: str, divisors: dict[int, float], stale: bool
) -> Marks:
    """A `stale` workbook asks to be calculated when it is opened."""
    rows, columns, text, marks = 0, 0, b"", Marks()
    zeros: dict[int, dict[Cell, str]] = defaultdict(dict)
    calculated = set()  # columns
    with archive.open(member) as sheet:
        while block := sheet.read(2**22):
            text = text[-_OVERLAP:] + block
            if cells := _CELL.findall(text):
                letters = {letter.decode() for letter, _ in cells}
                columns = max(columns, *map(column_number, letters))
                rows = max(rows, max(int(row) for _, row in cells))
            # Calamine allocates a sheet's whole rectangle, so one far cell could take gigabytes.
            fix = "Delete stray cells far from the table, or save it as CSV"
            limits.enforce(name, rows * columns, limits.SHEET_CELLS, "cells in a sheet", fix)
            whole = text[: text.rfind(b"c>") + 2]  # a cell that is cut off comes again
            for letter, row, _, shown in _ERROR.findall(whole) if b't="e"' in whole else []:
                marks.broken[_place(letter, row)] = shown.decode(errors="replace") or "#ERROR"
            has_formulas = re.search(rb"[<:]f[ >]", whole)
            for letter, row, formula, saved in _FORMULA.findall(whole) if has_formulas else []:
                place, written = _place(letter, row), "=" + formula.decode(errors="replace")
                if not saved:
                    marks.broken[place] = written
                elif saved != b"0":
                    calculated.add(place[1])
                elif stale:
                    zeros[place[1]][place] = written
            for letter, row, style in _STYLED.findall(whole) if divisors else []:
                if int(style) in divisors:
                    marks.divided[_place(letter, row)] = divisors[int(style)]
    # Programs that cannot calculate save 0 for every formula.
    for column in zeros.keys() - calculated:
        marks.broken |= zeros[column]
    return marks
