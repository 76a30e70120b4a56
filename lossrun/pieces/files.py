"""Pieces on disk: a Parquet file with a row group for each, written for speed and not for size."""

import hashlib
import mmap
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lossrun.actuarial.periods import day_numbers
from lossrun.pieces import table
from lossrun.pieces.scratch import ScratchFile
from lossrun.pieces.table import Pieces, is_categorical, joined, plain

_LABELS = ("segment", "file")
_NEVER_BLANK = ("file", "row", "loss_date", "transaction_date", "paid")  # which is thrice as fast
_CODED = pa.dictionary(pa.int32(), pa.large_string())
_DAY = 86_400


@dataclass(frozen=True, eq=False)
class PieceFile:
    """Transactions: every date is a whole day, and `row` is the only whole number but for ids."""

    source: Path | ScratchFile

    def open(self) -> pa.NativeFile:
        if isinstance(self.source, Path):
            return pa.memory_map(str(self.source))
        mapped = mmap.mmap(self.source.fileno(), 0, access=mmap.ACCESS_READ)
        return pa.BufferReader(pa.py_buffer(mapped))

    @cached_property
    def _about(self) -> pq.FileMetaData:
        with self.open() as file:
            return pq.read_metadata(file)

    def pieces(self) -> Pieces:
        about = self._about
        schema = about.schema.to_arrow_schema()
        starts = np.cumsum([0, *(about.row_group(n).num_rows for n in range(about.num_row_groups))])

        @cache
        def no_rows(columns: tuple[str, ...], coded: bool) -> pd.DataFrame:
            return from_arrow(schema.empty_table().select(columns), pd.RangeIndex(0), coded)

        def load(number: int | None, columns: Sequence[str], coded: bool) -> pd.DataFrame:
            if number is None:
                return no_rows(tuple(columns), coded).copy(deep=False)
            with self.open() as file:
                reader = pq.ParquetFile(file, metadata=about, pre_buffer=False)
                rows = reader.read_row_group(number, list(columns), use_threads=False)
            return from_arrow(rows, pd.RangeIndex(starts[number], starts[number + 1]), coded)

        return Pieces(tuple(schema.names), about.num_rows, about.num_row_groups, load)

    def save(self, path: Path) -> str:
        """Returns its SHA-256."""
        digest = hashlib.sha256()
        with self.reading() as file, path.open("wb") as copy, ThreadPoolExecutor(1) as pool:
            while block := file.read(2**23):
                hashing = pool.submit(digest.update, block)
                copy.write(block)
                hashing.result()
        return digest.hexdigest()

    def reading(self) -> AbstractContextManager[Any]:
        return self.source.open("rb") if isinstance(self.source, Path) else self.source.reading()

    def whole(self) -> pa.Table:
        return pa.concat_tables(self.pieces().map(_as_plain_arrow))


def _as_plain_arrow(rows: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(rows, preserve_index=False).replace_schema_metadata()


def collected(frames: Iterable[pd.DataFrame]) -> pd.DataFrame | PieceFile:
    """Frames with the same columns, end to end: in memory if they fit in one piece."""
    frames, held = iter(frames), []
    for rows in frames:
        held.append(rows)
        if sum(map(len, held)) > table.PIECE_ROWS:
            return _write(chain(_emptying(held), frames))
    return plain(joined(held)).reset_index(drop=True)


def _emptying(frames: list[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    while frames:
        yield frames.pop(0)


def _write(frames: Iterator[pd.DataFrame]) -> PieceFile:
    first, scratch = to_arrow(next(frames)), ScratchFile()
    schema = pa.schema(
        pa.field(f.name, _CODED if f.name in _LABELS else f.type, f.name not in _NEVER_BLANK)
        for f in first.schema
    )
    options = {
        "compression": "none",
        "write_statistics": False,
        "use_dictionary": [field.name for field in schema if field.type == _CODED],
        "column_encoding": {f.name: "DELTA_BINARY_PACKED" for f in schema if f.type == pa.int64()},
        "write_batch_size": 2**16,
    }
    with scratch.writing() as file, pq.ParquetWriter(file, schema, **options) as writer:
        for rows in _evened(part.cast(schema) for part in chain([first], map(to_arrow, frames))):
            writer.write_table(rows, table.PIECE_ROWS)
    return PieceFile(scratch)


def _evened(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Small tables are joined, so that many small files make few pieces."""
    held: list[pa.Table] = []
    for rows in filter(len, tables):
        if held and sum(map(len, held)) + len(rows) > table.PIECE_ROWS:
            yield pa.concat_tables(held).combine_chunks()
            held = []
        held.append(rows)
    yield pa.concat_tables(held).combine_chunks()


def to_arrow(rows: pd.DataFrame) -> pa.Table:
    return pa.table({name: _to_array(column) for name, column in rows.items()})


def _to_array(column: pd.Series) -> pa.Array | pa.ChunkedArray:
    if is_categorical(column):
        codes = column.array.codes
        places = pa.array(codes.astype(np.int32), mask=codes < 0 if column.hasnans else None)
        labels = pa.array(column.array.categories.tolist(), _CODED.value_type)
        return pa.DictionaryArray.from_arrays(places, labels, safe=False)
    if column.dtype.kind == "M":
        blank = column.isna().to_numpy() if column.hasnans else None
        return pa.array(day_numbers(column).astype(np.int32), mask=blank).view(pa.date32())
    return pa.array(column.to_numpy() if column.dtype == np.float64 else column)


def from_arrow(rows: pa.Table, index: pd.Index, coded: bool) -> pd.DataFrame:
    columns = {name: _from_array(name, rows[name], coded) for name in rows.column_names}
    return pd.DataFrame(columns, index, copy=False)


def _from_array(name: str, column: pa.ChunkedArray, coded: bool) -> object:
    if column.type == pa.date32():
        if column.null_count:
            return column.cast(pa.timestamp("s")).to_numpy()
        days = column.cast(pa.int32()).to_numpy()
        return np.multiply(days, _DAY, dtype=np.int64).view("datetime64[s]")
    if name == "row" or pa.types.is_floating(column.type):
        return column.to_numpy()
    if coded and pa.types.is_integer(column.type):
        return pd.arrays.ArrowExtensionArray(column)
    if coded and pa.types.is_dictionary(column.type):
        combined = column.combine_chunks()
        labels = pd.Index(pd.array(combined.dictionary, dtype="str"))
        codes = combined.indices.fill_null(-1) if combined.null_count else combined.indices
        return pd.Categorical.from_codes(codes.to_numpy(), labels, validate=False)
    return pd.array(column.cast(pa.large_string()), dtype="str")
