"""Finished work, kept under a key of all that it depends on: as Parquet files, or in memory."""

import gc
import hashlib
import json
import os
import threading
import time
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock
from pydantic_core import to_jsonable_python

from lossrun.engine.parts import Part
from lossrun.engine.step import Named, Result, name_of
from lossrun.errors import LossrunError
from lossrun.findings import Finding
from lossrun.pieces.files import PieceFile, collected
from lossrun.pieces.table import Pieces
from lossrun.store.atomic import discard, staged_folder
from lossrun.store.manifest import code_sha256, sha256_of, versions
from lossrun.store.schema import Table
from lossrun.store.tables.gate import FINDINGS

CACHE = "_cache"
_INDEX = "index.json"
Made = Mapping[str, pa.Table | PieceFile]


def key_of(*content: Any) -> str:
    """A hash of `content`, the package's source and the libraries' versions."""

    def plain(value: Any) -> Any:
        # Only the keys that the book sets: overrides depend on that, and defaults are in the code.
        if hasattr(value, "model_dump"):
            return value.model_dump(mode="json", exclude_unset=True)
        return to_jsonable_python(value)

    described = json.dumps([code_sha256(), versions(), *content], default=plain)
    return hashlib.sha256(described.encode()).hexdigest()[:32]


class TableStore(ABC):
    def get_or_compute(
        self, key: str, compute: Callable[[], Result], segment_keys: Sequence[str] = ()
    ) -> tuple[list[Part], bool]:
        """The result under `key`, and whether it was already there.

        With `segment_keys`, later runs may take single segments from it.
        """
        if (found := self.recall(key)) is not None:
            return found, True
        tables = as_tables(compute())
        divisible = bool(segment_keys) and all(
            "segment" in rows.column_names and not rows["segment"].null_count
            for rows in tables.values()
            if not isinstance(rows, PieceFile) and rows.num_rows
        )
        return self.keep(key, tables, segment_keys if divisible else ()), False

    @abstractmethod
    def recall(self, key: str) -> list[Part] | None: ...

    @abstractmethod
    def keep(self, key: str, tables: Made, segment_keys: Sequence[str] = ()) -> list[Part]: ...

    @abstractmethod
    def segment_keys(self, prefix: str) -> dict[str, Sequence[str]]:
        """Those of each entry whose key starts with `prefix`."""


class MemoryStore(TableStore):
    """It forgets the least recently used entries once they outgrow `most_bytes`."""

    def __init__(self, most_bytes: int = 2**30) -> None:
        self._entries: OrderedDict[str, tuple[list[Part], Sequence[str], int]] = OrderedDict()
        self._room, self._lock = most_bytes, threading.Lock()

    def recall(self, key: str) -> list[Part] | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def keep(self, key: str, tables: Made, segment_keys: Sequence[str] = ()) -> list[Part]:
        parts = [
            Part(name, rows, f"{key}.{name}", is_in_pieces=isinstance(rows, PieceFile))
            for name, rows in tables.items()
        ]
        size = sum(_weight(rows) for rows in tables.values())
        with self._lock:
            self._room -= 0 if key in self._entries else size
            self._entries[key] = parts, segment_keys, size
            while self._room < 0:
                self._room += self._entries.popitem(last=False)[1][2]
        return parts

    def segment_keys(self, prefix: str) -> dict[str, Sequence[str]]:
        with self._lock:
            return {key: entry[1] for key, entry in self._entries.items() if key.startswith(prefix)}


class LastingStore(TableStore):
    """It outlasts the process, in a store's `_cache`."""

    def get_or_compute(
        self, key: str, compute: Callable[[], Result], segment_keys: Sequence[str] = ()
    ) -> tuple[list[Part], bool]:
        parts, reused = super().get_or_compute(key, compute, segment_keys)
        if not reused and any(part.is_bulky for part in parts):
            gc.collect()  # else the next step starts with this one's memory
            pa.default_memory_pool().release_unused()
        return parts, reused

    @abstractmethod
    def clear_unused(self, seconds: float) -> None:
        """Safe beside live runs, which mark each entry that they use."""


def _weight(rows: pa.Table | PieceFile) -> int:
    """A file takes no memory, but a few must not stay on the disk for ever."""
    return 2**26 if isinstance(rows, PieceFile) else int(rows.get_total_buffer_size())


@dataclass(frozen=True)
class ParquetStore(LastingStore):
    """A folder for each entry, so that a retry, a rerun and another machine find the same work."""

    runs_dir: Path

    @property
    def lock(self) -> FileLock:
        """It is held to mark an entry as in use, and to clear one that is not."""
        return FileLock(self.runs_dir / f"{CACHE}.lock")

    def recall(self, key: str) -> list[Part] | None:
        """A damaged entry is cleared, so that it is made again."""
        if not self.runs_dir.is_dir():
            raise LossrunError(
                f"{self.runs_dir} is gone, or a Dask worker does not share it. Workers that share "
                "no disk need a `store` in object storage."
            )
        folder = self.runs_dir / CACHE / key
        if not folder.is_dir():
            return None
        with suppress(FileNotFoundError, ValueError):
            with self.lock:
                os.utime(folder)  # in use, so not to be cleared
            parts = _listed(folder)
            if all(sha256_of(part.source) == part.digest for part in parts):
                return parts
        discard(folder)
        return None

    def keep(self, key: str, tables: Made, segment_keys: Sequence[str] = ()) -> list[Part]:
        folder, hashes = self.runs_dir / CACHE / key, {}
        # Hashes find what a crash has lost, so there is no need to wait for the disk.
        with staged_folder(folder, durable=False) as staged:
            for name, rows in tables.items():
                path = staged / f"{name}.parquet"
                if isinstance(rows, PieceFile):
                    hashes[name] = rows.save(path)
                else:
                    pq.write_table(rows, path)
                    hashes[name] = sha256_of(path)
            index = {"tables": hashes, "segment_keys": list(segment_keys)}
            index["in_pieces"] = those_in_pieces(tables)
            (staged / _INDEX).write_text(json.dumps(index), encoding="utf-8")
        return _listed(folder)

    def segment_keys(self, prefix: str) -> dict[str, Sequence[str]]:
        found = {}
        for folder in (self.runs_dir / CACHE).glob(f"{prefix}*"):
            with suppress(OSError, ValueError):  # it is damaged, or was just cleared
                found[folder.name] = _index(folder)["segment_keys"]
        return found

    def clear_unused(self, seconds: float) -> None:
        def is_old(entry: Path) -> bool:
            return time.time() - entry.stat().st_mtime > seconds

        for entry in (self.runs_dir / CACHE).glob("[0-9a-f]*"):
            with suppress(OSError):
                if is_old(entry):
                    with self.lock:
                        if is_old(entry):
                            discard(entry)


def _index(folder: Path) -> Any:
    return json.loads((folder / _INDEX).read_text(encoding="utf-8"))


def _listed(folder: Path) -> list[Part]:
    index = _index(folder)
    return [
        Part(name, folder / f"{name}.parquet", sha256, is_in_pieces=name in index["in_pieces"])
        for name, sha256 in index["tables"].items()
    ]


def those_in_pieces(tables: Made) -> list[str]:
    return [name for name, rows in tables.items() if isinstance(rows, PieceFile)]


def as_tables(result: Result) -> dict[str, pa.Table | PieceFile]:
    """A result's tables by name, with its findings among them."""
    tables = {
        name_of(table): as_arrow(table, frames)
        for table, frames in result.tables.items()
        if table is not FINDINGS
    }
    for name, rows in result.in_pieces.items():
        kept = (
            collected(rows.coded().map(lambda piece: piece)) if isinstance(rows, Pieces) else rows
        )
        tables[name] = kept if isinstance(kept, PieceFile) else as_arrow(name, [kept])
    columns = [field.name for field in fields(Finding)]
    found = [pd.DataFrame(map(vars, result.findings), columns=columns)] if result.findings else []
    return tables | {FINDINGS.name: as_arrow(FINDINGS, [*result.tables.get(FINDINGS, ()), *found])}


def as_arrow(table: Named, frames: Sequence[pd.DataFrame]) -> pa.Table:
    if isinstance(table, Table):
        return pa.concat_tables([*map(table.conform, frames)] or [table.empty])
    return pa.Table.from_pandas(pd.concat(frames), preserve_index=False).replace_schema_metadata()
