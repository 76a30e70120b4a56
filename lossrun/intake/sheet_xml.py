"""What calamine does not tell about an xlsx file: its size, and cells that only look blank."""

import io
import re
import zipfile
from xml.etree import ElementTree

from lossrun.intake import limits
from lossrun.intake.raw import column_number

Broken = dict[tuple[int, int], str]  # (row, column) from 0: what a spreadsheet would show
_OPEN = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]{1,3})(\d+)")'
_CELL = re.compile(_OPEN + rb"[^>/]*>")  # one that has content
_ERROR = re.compile(_OPEN + rb'[^>]*\bt="e"[^>/]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?(?:<v>([^<]*))?')
_UNCALCULATED = re.compile(
    _OPEN + rb'(?![^>]*\bt="str")[^>/]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)
_OVERLAP = 10_000  # longer than any formula


def inspect_sheets(name: str, content: bytes) -> dict[str, Broken]:
    """Refuse a workbook that is too large; else give each sheet's errors and unsaved formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.enforce_unpacked(name, len(content), sum(m.file_size for m in archive.infolist()))
        found = {
            member.rpartition("/")[2]: _scan(name, archive, member)
            for member in archive.namelist()
            if re.search(r"worksheets/[^/]+\.xml$", member)
        }
        if not any(found.values()):
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {
        sheet.get("name", ""): found.get(files.get(value, ""), {})
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _scan(name: str, archive: zipfile.ZipFile, member: str) -> Broken:
    rows, columns, text = 0, 0, b""
    broken: Broken = {}
    with archive.open(member) as sheet:
        while block := sheet.read(2**22):
            text = text[-_OVERLAP:] + block
            if cells := _CELL.findall(text):
                letters = {letter.decode() for letter, _ in cells}
                columns = max(columns, *map(column_number, letters))
                rows = max(rows, max(int(row) for _, row in cells))
            # Calamine allocates a sheet's whole rectangle, so one far cell could take gigabytes.
            fix = "Delete stray cells far from the table, or save it as CSV"
            limits.enforce(name, rows * columns, limits.SHEET_CELLS, "cells a sheet", fix)
            for sign, pattern, mark in ((b't="e"', _ERROR, ""), (b"</f>", _UNCALCULATED, "=")):
                for letter, row, shown in pattern.findall(text) if sign in text else []:
                    place = int(row) - 1, column_number(letter.decode()) - 1
                    broken[place] = mark + (shown.decode(errors="replace") or "#ERROR")
    return broken
