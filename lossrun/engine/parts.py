"""A run's tables so far, each a list of references to finished work."""

import gc
import hashlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lossrun.engine.step import Named, name_of
from lossrun.objects.url import Url
from lossrun.pieces.files import PieceFile
from lossrun.pieces.scratch import ScratchFile
from lossrun.pieces.table import Pieces
from lossrun.store.places import ChangedError, blocks_of, open_parquet, size_of
from lossrun.store.schema import in_view, key_ranks, to_frame

BULKY = 2**26  # bytes


@dataclass(frozen=True)
class Part:
    """Some of a table's rows, in a Parquet file or in memory."""

    table: str
    source: Any = field(compare=False, repr=False)  # a Place, an Arrow table or a PieceFile
    digest: str  # parts with the same one have the same source
    view: tuple[str, str] | None = None  # of a linked run's table, the only view to be read
    segments: tuple[str, ...] | None = None  # of a batch's table, the only ones to be read
    is_in_pieces: bool = False

    def whole(self) -> pa.Table:
        """The rows of all segments."""
        if self.is_in_pieces:
            return self.piece_file().whole()
        if isinstance(self.source, pa.Table):
            return in_view(self.source, self.view)
        return in_view(open_parquet(self.source, self.digest).read(), self.view)

    def piece_file(self) -> PieceFile:
        if isinstance(self.source, Url):
            return _fetched(self.source, self.digest)
        return self.source if isinstance(self.source, PieceFile) else PieceFile(self.source)

    @property
    def is_bulky(self) -> bool:
        if self.is_in_pieces:
            return False  # it is never held twice
        return not isinstance(self.source, pa.Table) and size_of(self.source, self.digest) >= BULKY


@lru_cache(maxsize=4)  # as read, as checked, as converted, and an earlier run's
def _fetched(url: Url, sha256: str) -> PieceFile:
    copy, digest = ScratchFile(), hashlib.sha256()
    for block in blocks_of(url):
        digest.update(block)
        copy.put(block)
    if digest.hexdigest() != sha256:
        raise ChangedError(f"{url} has changed since it was written. Restore it from a backup.")
    return PieceFile(copy)


@dataclass(kw_only=True)
class Tables:
    parts: dict[str, tuple[Part, ...]] = field(default_factory=dict)

    def has(self, table: Named) -> bool:
        return name_of(table) in self.parts

    def frame(self, table: Named) -> pd.DataFrame:
        return to_frame(load(self.parts[name_of(table)]))

    def pieces(self, table: Named) -> Pieces:
        return in_pieces(self.parts[name_of(table)]) or Pieces.of(self.frame(table))

    def take(self, parts: Iterable[Part]) -> None:
        for part in parts:
            self.parts[part.table] = (*self.parts.get(part.table, ()), part)


def in_pieces(parts: Sequence[Part]) -> Pieces | None:
    """None unless the table is kept so."""
    return parts[0].piece_file().pieces() if len(parts) == 1 and parts[0].is_in_pieces else None


def load(
    parts: Sequence[Part], segments: Collection[str] | None = None, sort: bool = True
) -> pa.Table:
    """A table from its parts. If it has segments, only those asked for."""
    wanted = None if segments is None else set(segments)
    # A draft has a part for each segment edited, and most hold nothing of what is wanted.
    held = [part for part in parts if not (wanted and _has_none_of(part, wanted))] or parts[:1]
    rows = pa.concat_tables([_rows(part, wanted) for part in held], promote_options="permissive")
    is_batched = any(part.segments is not None for part in parts)
    if not (sort and is_batched and "segment" in rows.column_names):
        return rows
    # Sorted, so that no sum depends on which batches were reused.
    ranks = key_ranks(rows, ["segment"])
    return rows.take(ranks.argsort(kind="stable")) if (ranks[1:] < ranks[:-1]).any() else rows


def _has_none_of(part: Part, segments: set[str]) -> bool:
    if not (part.segments and isinstance(part.source, pa.Table)):
        return False
    return "segment" in part.source.schema.names and segments.isdisjoint(part.segments)


def _rows(part: Part, segments: Collection[str] | None) -> pa.Table:
    rows, wanted = part.whole(), part.segments if segments is None else segments
    if wanted is None or "segment" not in rows.column_names or not rows.num_rows:
        return rows
    if segments is not None and part.segments is not None:
        wanted = set(segments).intersection(part.segments)
    if set(rows["segment"].unique().to_pylist()).issubset(wanted):
        return rows
    kept = pc.is_in(rows["segment"], pa.array(wanted, pa.string()))
    # Rows of no segment count in the whole table, and in no batch.
    return rows.filter(pc.or_(kept, rows["segment"].is_null()) if segments is None else kept)


def load_frame(parts: Sequence[Part], segments: Collection[str] | None = None) -> pd.DataFrame:
    """A bulky table's numbers are read a column at a time, so that they are never held twice."""
    part = parts[0]
    if len(parts) > 1 or segments is not None or part.view or part.segments or not part.is_bulky:
        return to_frame(load(parts, segments))
    gc.collect()  # an earlier step's copy may linger in a cycle
    pa.default_memory_pool().release_unused()
    with open_parquet(part.source, part.digest) as file:
        numbers = [field.name for field in file.schema_arrow if field.type == pa.float64()]
        block = np.empty((len(numbers), file.metadata.num_rows))
        for row, name in zip(block, numbers, strict=True):
            row[:] = file.read([name], use_threads=False)[name].to_numpy()
        frame = pd.DataFrame(block.T, columns=numbers, copy=False)
        for place, name in enumerate(file.schema_arrow.names):
            if name not in numbers:
                frame.insert(place, name, to_frame(file.read([name], use_threads=False))[name])
    return frame
