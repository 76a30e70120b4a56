"""From an extract's bytes to raw tables. The content decides the format, not the name."""

import gzip
import io
import re
import zlib
from collections.abc import Collection
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.intake import limits
from lossrun.intake.delimited import read_delimited
from lossrun.intake.raw import Known, Raw, clean_header, fold
from lossrun.intake.sources import Extract
from lossrun.intake.workbook import read_workbook

GZIP, PARQUET = b"\x1f\x8b", b"PAR1"


def open_tables(extract: Extract, source: Source, known: Known) -> list[Raw]:
    return [add_partitions(raw) for raw in _open(extract, source, known)]


def add_partitions(raw: Raw) -> Raw:
    """Spark, Hive and Arrow keep a partition's column only in its folder's name: `line=Motor`."""
    for key, value in re.findall(r"([^/=]+)=([^/]*)/", raw.file):
        if fold(unquote(key)) not in map(fold, raw.headers):
            text = "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            raw.cells = raw.cells.append_column(key, pa.repeat(text, len(raw.rows)))
            raw.headers.append(unquote(key))
            raw.from_path.append(unquote(key))
    return raw


def _open(extract: Extract, source: Source, known: Known) -> list[Raw]:
    name, content = extract.name, extract.content
    if extract.table is not None:
        return [from_arrow(name, extract.table)]
    if extract.kept:
        with extract.kept.open("rb") as file:
            if file.read(4) == PARQUET:
                return [_read_parquet(name, extract.kept)]
        content = extract.kept.read_bytes()
    if content.startswith(GZIP):
        content = _gunzip(name, content)
    if content.startswith(PARQUET):
        return [_read_parquet(name, content)]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(name, content, source, known)
    if content.startswith(b"%PDF"):
        raise LossrunError(f"{name} is a PDF. Export the table as CSV, Parquet or xlsx.")
    return [read_delimited(name, content, source, known)]


def _gunzip(name: str, content: bytes) -> bytes:
    try:
        # Measure first, keeping nothing: the size in a gzip trailer can be wrong.
        with gzip.open(io.BytesIO(content)) as stream:
            while stream.read(2**22):
                limits.enforce_unpacked(name, len(content), stream.tell())
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error):
        raise LossrunError(f"{name} is a damaged or cut-off gzip file. Copy it again.") from None


def _read_parquet(name: str, content: bytes | Path) -> Raw:
    try:
        file = pq.ParquetFile(
            pa.BufferReader(content) if isinstance(content, bytes) else content, pre_buffer=False
        )
        about = file.metadata
        limits.enforce_shape(name, about.num_rows, about.num_columns)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.enforce(name, size, limits.FILE_BYTES, "bytes when unpacked", "Split it")
        # A column at a time, since one call would hold every column's buffers at once.
        names = file.schema_arrow.names
        columns = {name: iter(file.read([name], use_threads=False).columns) for name in names}
        table = pa.table([next(columns[name]) for name in names], names)
        table = table.replace_schema_metadata(file.schema_arrow.metadata)
        table.validate(full=True)  # Arrow reads text without checking that it is UTF-8
    except (pa.ArrowException, OSError, UnicodeError):
        raise LossrunError(f"{name} is a damaged or cut-off Parquet file. Copy it again.") from None
    return from_arrow(name, table)


def _with_range_index(table: pa.Table, rows_before: int) -> pa.Table:
    """pandas stores an index such as 2019 to 2024 as its start and step, and not as a column."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and (index["name"] or index["start"] >= limits.FIRST_YEAR):
            values = index["start"] + index["step"] * (rows_before + np.arange(table.num_rows))
            if index["name"] not in table.column_names:
                return table.add_column(0, str(index["name"] or ""), pa.array(values))
    return table


def from_arrow(
    name: str, table: pa.Table, rows_before: int = 0, coded: Collection[str] = ()
) -> Raw:
    table = _with_range_index(table, rows_before)
    kept = [i for i, f in enumerate(table.schema) if not pa.types.is_nested(f.type)]
    cells = pa.table(
        {str(i): table[i] if table.column_names[i] in coded else _plain(table[i]) for i in kept}
    )
    headers = [clean_header(table.column_names[i]) for i in kept]
    raw = Raw(name, headers, cells, np.arange(rows_before + 2, rows_before + 2 + cells.num_rows))
    stamps = {at: table.column(i) for at, i in enumerate(kept)}
    raw.instants = {at: stamp for at, stamp in stamps.items() if pa.types.is_timestamp(stamp.type)}
    if len(kept) < table.num_columns:
        raw.note("ignored_columns", "columns that hold lists or records are not read.")
    return raw


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The column in a type that the cell parsers know."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if isinstance(column.type, pa.BaseExtensionType) and "period" not in column.type.extension_name:
        return _written_out(column)
    if isinstance(column.type, pa.BaseExtensionType):  # pandas stores a period as an ordinal
        periods = column.type.to_pandas_dtype().__from_arrow__(column)
        return pa.chunked_array([pa.array(periods.astype(str), pa.string(), from_pandas=True)])
    if pa.types.is_timestamp(column.type):
        return column.cast(pa.date32(), safe=False)  # the date in its own time zone
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_date)
    if any(is_kind(column.type) for is_kind in kinds):
        return column
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        return _written_out(column)


def _written_out(column: pa.ChunkedArray) -> pa.ChunkedArray:
    texts = [None if value is None else str(value) for value in column.to_pylist()]
    return pa.chunked_array([texts], pa.string())
