"""Find repeats among more rows than memory holds, from eight bytes a row kept on disk."""

from pathlib import Path
from tempfile import TemporaryFile
from types import TracebackType
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]
_ODD = np.uint64(0x9E3779B97F4A7C15)
_BYTE_MASKS = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)


def mixed(hashes: Hashes, values: NDArray[np.generic]) -> Hashes:
    """Fold eight-byte values into a hash."""
    found = (hashes ^ values.view(np.uint64)) * _ODD
    found ^= found >> np.uint64(29)
    found *= _ODD
    return np.asarray(found ^ (found >> np.uint64(32)))


def text_hashes(hashes: Hashes, column: pd.Series) -> Hashes:
    """Fold text in, eight bytes at a time, without making a Python string of any of it."""
    text = pa.chunked_array(column).cast(pa.large_string()).fill_null("").combine_chunks()
    _, offsets, data = text.buffers()
    edges = np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text) + 1]
    padded = np.concatenate([np.frombuffer(data or b"", np.uint8), np.zeros(8, np.uint8)])
    words = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    starts, lengths = edges[:-1], np.diff(edges)
    hashes = mixed(hashes, lengths)
    for done in range(0, int(lengths.max(initial=0)), 8):
        at = slice(None) if lengths.min() > done else np.flatnonzero(lengths > done)
        word = words[starts[at] + done] & _BYTE_MASKS[np.minimum(lengths[at] - done, 8)]
        hashes[at] = mixed(hashes[at], word)
    return hashes


class Repeats:
    def __init__(self, scratch: Path) -> None:
        self._file = TemporaryFile(dir=scratch, prefix="_")  # noqa: SIM115 closed on exit

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._file.close()

    def add(self, hashes: Hashes) -> None:
        self._file.write(hashes.tobytes())

    def found(self) -> Hashes:
        """Each hash once for every time that it came again."""
        self._file.seek(0)
        hashes = np.fromfile(self._file, np.uint64)
        hashes.sort()
        return np.asarray(hashes[1:][hashes[1:] == hashes[:-1]])
