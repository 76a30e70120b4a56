"""CSV and its relatives, in any usual encoding and with any usual separator."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import chardet
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.intake import limits
from lossrun.intake.raw import HEAD_ROWS, Known, Raw, clean_header, find_header, window

# Among every code page, a few accents in a table of digits are too little to choose by.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_HEAD_BYTES = 4 * limits.LINE_BYTES
_END_MARKS = b"\x1a\0"  # from DOS
SHORT_ROWS = "short_rows"
_QUOTE_FIX = 'Look for a quotation mark (") that is never closed'


def read_delimited(
    name: str, content: bytes, source: Source, known: Known, rows_before: int = 0
) -> Raw:
    """`rows_before` lie between the header and the first row, where this is a piece of a file."""
    data, encoding = _as_utf8(name, content, source.encoding, rows_before)
    start = io.StringIO(data[:_HEAD_BYTES].decode("utf-8", "ignore"), newline="")
    down, across = window(source.range)
    lines = list(islice(start, down.start + 5 * HEAD_ROWS))
    longest = max(map(len, lines), default=0)
    limits.enforce(name, longest, limits.LINE_BYTES, "bytes in a line", "Check that it is a table")

    offset = 0
    separator = source.separator
    if lines and (hint := re.fullmatch(r'"?sep=([ -~\t])"?[,;\s]*', lines[0], re.IGNORECASE)):
        separator, offset = separator or hint[1], len(lines.pop(0).encode())  # Excel hides this row
    separator = separator or _sniff(lines[down.start :], known)
    head, ends = _records(lines, separator, down.start + HEAD_ROWS)
    width = max(map(len, head), default=0)
    limits.enforce_shape(name, 0, width)
    shown = [row[across] for row in head[down]]
    found = find_header(shown, known)
    if found is None:
        raise LossrunError(f"{name} is empty. Export it again.")
    top = down.start + found
    heading_lines = ends[top] + bool(offset)
    offset += len("".join(lines[: ends[top]]).encode())
    # Without a range, whatever lies past the header is a fault of its row.
    width = len(head[top])
    limits.enforce_shape(name, data.count(b"\n"), width)

    cells, odd = _parse(name, pa.py_buffer(data).slice(offset), separator, width)
    first = top + 2 + rows_before
    cells, overlong = _restore(name, cells, odd, separator, first)
    records = cells.num_rows
    if down.stop is not None:
        cells = cells.slice(0, max(down.stop - first + 1, 0))
    cells = cells.select(list(range(width))[across])
    headers = [clean_header(cell) for cell in head[top][across]]
    raw = Raw(name, headers, cells, np.arange(cells.num_rows) + first, separator=separator)
    if across.stop is None:
        raw.overlong = {row: rest for row, rest in overlong.items() if row - first < len(raw.rows)}
    raw.set_titles(shown[:found], down.start + 1)
    if not (source.encoding or encoding.lower().startswith("utf-8")):
        raw.note(
            "encoding", f"the text is read as {encoding}. If names look wrong, set `encoding`."
        )
    if separator != "," and not source.separator:
        raw.note("separator", f"fields are separated by {separator!r}.")
    raw.heading_lines = heading_lines
    raw.short_rows = [first + at for at, (count, _) in odd.items() if count < width]
    note_short_rows(raw)
    # With a record a line, no field holds a line break.
    if b'"' in data and data.count(b"\n", offset) + (data[-1:] != b"\n") != records:
        _refuse_swallowed_rows(raw, separator, width)
    return raw


def note_short_rows(raw: Raw) -> None:
    if short := raw.short_rows:
        message = (
            f"from here on, some rows have fewer fields than the header ({len(short):,} in all). "
            "Their missing fields are read as blank."
        )
        raw.note(SHORT_ROWS, message, short[0])


def _as_utf8(
    name: str, content: bytes, declared: str | None, rows_before: int
) -> tuple[bytes, str]:
    content = content.removesuffix(_END_MARKS)
    if not declared and content.isascii() and b"\0" not in content:  # nothing to convert
        return content.rstrip(_END_MARKS), "utf-8"
    options: dict[str, Any] = {"include_encodings": _ENCODINGS, "max_bytes": len(content) + 1}
    encoding = declared or chardet.detect(content, **options)["encoding"]
    if encoding is None:
        raise _unreadable(name, declared)
    try:
        data = content.decode(encoding).removeprefix("\ufeff").encode().rstrip(_END_MARKS)
    except UnicodeError:
        raise _unreadable(name, declared) from None
    if b"\0" in data:
        row = data.count(b"\n", 0, data.index(0)) + 1 + rows_before
        raise LossrunError(
            f"{name}, row {row}: there is a NUL byte, so the file is damaged or is not text. "
            "Export it again, as CSV, Parquet or xlsx."
        )
    return data, encoding


def _unreadable(name: str, declared: str | None) -> LossrunError:
    return LossrunError(
        f"{name} cannot be read as {declared or 'UTF-8, UTF-16 or Windows-1252'} text. Set "
        "`encoding`, or export it as UTF-8, Parquet or xlsx."
    )


def _records(lines: list[str], separator: str, most: int) -> tuple[list[list[str]], list[int]]:
    """The first records, and the line on which each ends."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    records, ends = [], []
    try:
        for record in islice(reader, most):
            records.append(record)
            ends.append(reader.line_num)
    except csv.Error:
        pass  # a runaway quotation mark, which the full parse reports
    return records, ends


def _sniff(lines: list[str], known: Known) -> str:
    def merit(separator: str) -> tuple[int, int, int]:
        records = _records(lines, separator, 50)[0]
        split = [row for row in records if len(row) > 1 and len(row) <= limits.COLUMNS]
        if separator == " ":
            # Only a header can vouch for spaces: one with no other mark, over rows as wide as it is.
            widths = Counter(map(len, split))
            heads = [row for row in split if not re.search(r"[,;|\t]", "".join(row))]
            hits = max((sum(map(known, row)) for row in heads if widths[len(row)] > 1), default=0)
            return (hits if hits > 2 else -1), 0, 0
        hits = max((sum(map(known, row)) for row in split), default=0)
        steady = max(Counter(map(len, split)).values(), default=0)
        return (hits if hits > 1 else 0), len(split), steady

    # On a tie the rarer mark wins: commas may be decimal.
    best = max(("\t", ";", "|", ",", " "), key=merit)
    return best if any(merit(best)) else ","


def _parse(
    name: str, body: pa.Buffer, separator: str, width: int
) -> tuple[pa.Table, dict[int, tuple[int, str]]]:
    """Rows of the header's width as text; the others by position, with their width and text."""
    names = [str(i) for i in range(width)]
    odd: dict[int, tuple[int, str]] = {}
    if not body.size:
        return pa.table({n: pa.array([], pa.string()) for n in names}), odd
    if separator != " " and re.search(re.escape(separator).encode() + b' +"', body[:_HEAD_BYTES]):
        body = pa.py_buffer(_unpad_quotes(body.to_pybytes(), separator.encode()))

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        odd[row.number - 1] = row.actual_columns, row.text
        return "skip"

    try:
        cells = arrow_csv.read_csv(
            pa.BufferReader(body),
            # Arrow numbers the odd rows only when it reads on one thread.
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_HEAD_BYTES),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid as error:
        cause = str(error).partition("\n")[0][:120]
        raise LossrunError(f"{name} cannot be split into rows ({cause}). {_QUOTE_FIX}.") from None
    return cells, odd


def _unpad_quotes(body: bytes, separator: bytes) -> bytes:
    """Arrow takes a quotation mark after a space as text, so drop such spaces."""
    field = rb'(^|%b) *("(?:[^"]|"")*")' % re.escape(separator)
    return re.sub(field, rb"\1\2", body, flags=re.MULTILINE)


def _restore(
    name: str, cells: pa.Table, odd: dict[int, tuple[int, str]], separator: str, first: int
) -> tuple[pa.Table, dict[int, str]]:
    """Put rows of another width back in their places, padded or cut."""
    if not odd:
        return cells, {}
    width, fitted, overlong = cells.num_columns, [], {}
    for at, (_, text) in odd.items():
        try:
            fields = next(csv.reader(io.StringIO(text, newline=""), delimiter=separator), [])
        except csv.Error:
            raise LossrunError(
                f"{name}, row {first + at}: a field has no end. {_QUOTE_FIX}."
            ) from None
        if "".join(fields[width:]).strip():
            overlong[first + at] = text
        fitted.append(fields[:width] + [""] * (width - len(fields)))
    extra = pa.table([pa.array(c) for c in zip(*fitted, strict=True)], names=cells.column_names)
    is_odd = np.zeros(cells.num_rows + len(odd), bool)
    is_odd[list(odd)] = True
    order = np.argsort(np.argsort(is_odd, kind="stable"))
    return pa.concat_tables([cells, extra]).take(order), overlong


def _refuse_swallowed_rows(raw: Raw, separator: str, width: int) -> None:
    """A stray quotation mark makes one field of the rows after it, and their money would vanish."""
    mark = f"\\x{ord(separator):02x}"
    whole_row = rf"[\r\n](?:[^\r\n{mark}]*{mark}){{{min(max(width - 1, 1), 20)}}}"
    for column in raw.cells.columns:
        at = pc.index(pc.match_substring_regex(column, whole_row), True).as_py()
        if at >= 0 and re.search(r"\d", column[at].as_py()):
            raise LossrunError(
                f"{raw.at(raw.rows[at])}: one field runs on over the rows below. {_QUOTE_FIX}."
            )
