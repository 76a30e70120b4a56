"""Cut kept files into pieces that the ordinary reader takes as if each were a file."""

import gzip
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, cast

import pyarrow as pa
import pyarrow.parquet as pq

from lossrun.book.data import Source
from lossrun.errors import LossrunError
from lossrun.intake import headers, limits
from lossrun.intake.datasets import Dataset
from lossrun.intake.delimited import read_delimited
from lossrun.intake.sources import Extract

PIECE_ROWS = 500_000
_ROW_BYTES, _PACKING = 50, 4  # usual in a text file, and in gzip


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _open(path: Path) -> IO[bytes]:
    return cast(IO[bytes], gzip.open(path)) if _start(path)[:2] == b"\x1f\x8b" else path.open("rb")


def rough_rows(extract: Extract) -> int | None:
    """None for what cannot be cut: a workbook, a query's result, or text in UTF-16."""
    if extract.kept is None:
        return None
    start, size = _start(extract.kept), extract.kept.stat().st_size
    if start.startswith(b"PAR1"):
        try:
            return int(pq.read_metadata(extract.kept).num_rows)
        except (pa.ArrowException, OSError, UnicodeError):
            return None  # the ordinary reader says what is wrong
    if start.startswith(b"\x1f\x8b"):
        return size * _PACKING // _ROW_BYTES
    return None if b"\0" in start else size // _ROW_BYTES


def pieces(dataset: Dataset, source: Source, extract: Extract) -> Iterator[Extract]:
    assert extract.kept is not None
    whole = replace(extract, kept=None)
    try:
        if _start(extract.kept).startswith(b"PAR1"):
            with pq.ParquetFile(extract.kept, pre_buffer=False) as file:
                done = 0
                for batch in file.iter_batches(PIECE_ROWS, use_threads=False):
                    batch.validate(full=True)
                    yield replace(whole, table=pa.Table.from_batches([batch]), rows_before=done)
                    done += batch.num_rows
        else:
            yield from _text_pieces(dataset, source, whole, extract.kept)
    except (pa.ArrowException, gzip.BadGzipFile, EOFError, UnicodeError, zlib.error):
        raise LossrunError(f"{extract.name} is damaged or cut off. Copy it again.") from None


def _text_pieces(dataset: Dataset, source: Source, whole: Extract, path: Path) -> Iterator[Extract]:
    """Each piece is the file's own heading, then whole records."""
    heading, done, unpacked = None, 0, 0
    with _open(path) as file:
        while block := _records(whole.name, file):
            unpacked += len(block)
            most = max(limits.PACKING_FLOOR, limits.PACKING_RATIO * path.stat().st_size)
            limits.enforce(whole.name, unpacked, most, "bytes when unpacked", "Give it as Parquet")
            if heading is None:
                known = headers.recogniser(dataset.columns, source)
                sample = block[: block.rfind(b"\n", 0, limits.LINE_BYTES) + 1] or block
                numbers = read_delimited(whole.name, sample, source, known).rows
                lines = int(numbers[0]) - 1 if len(numbers) else 1
                lines += block.lstrip(b'\xef\xbb\xbf"').lower().startswith(b"sep=")
                heading = b"".join(line + b"\n" for line in block.split(b"\n", lines)[:lines])
                block = block[len(heading) :]
            if block.strip():
                yield replace(whole, content=heading + block, rows_before=done)
            done += _count_records(block)


def _records(name: str, file: IO[bytes]) -> bytes:
    """About a piece of text, ending with a line and outside any quotation marks."""
    block = file.read(PIECE_ROWS * _ROW_BYTES) + file.readline(limits.LINE_BYTES)
    more, quotes = b"", block.count(b'"')
    while (
        quotes % 2 and len(more) < limits.LINE_BYTES and (line := file.readline(limits.LINE_BYTES))
    ):
        more, quotes = more + line, quotes + line.count(b'"')
    block += more
    if block and not block.endswith(b"\n") and file.read(1):
        raise LossrunError(
            f"{name} has a line of over {limits.LINE_BYTES:,} bytes. Check its line ends."
        )
    return block


def _count_records(block: bytes) -> int:
    if b'"' not in block:
        return block.count(b"\n")
    return b"".join(block.split(b'"')[::2]).count(b"\n")
