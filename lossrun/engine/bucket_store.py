"""Finished work in a bucket, through which workers with no shared disk exchange tables.

An entry is an index, written last, and tables that are named by their hashes. So two workers may
make the same entry at once, and whichever index stays is true.
"""

import hashlib
import json
import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lossrun.engine.parts import Part
from lossrun.engine.stores import CACHE, LastingStore, Made, those_in_pieces
from lossrun.objects.bucket import side_by_side
from lossrun.objects.url import Url
from lossrun.pieces.files import PieceFile
from lossrun.store.locks import locked
from lossrun.store.places import held, hold, name_within, named_in

_PREFIX = 16  # characters of a key that a step's entries share
_STALE = 6 * 3600  # seconds after which a use is recorded, well within the least `cache_days`


@dataclass(frozen=True)
class BucketStore(LastingStore):
    runs_dir: Url

    def recall(self, key: str) -> list[Part] | None:
        """A damaged entry is passed over, so that it is made again."""
        index = self._index(key)
        with suppress(FileNotFoundError, ValueError, KeyError):
            content, entry = index.bucket.read(index)
            if time.time() - entry.modified > _STALE:
                with self._lock():
                    index.bucket.write(index, content := index.read_bytes())
            parts = self._parts(key, json.loads(content))
            side_by_side(_fetch, parts)
            return parts
        return None

    def keep(self, key: str, tables: Made, segment_keys: Sequence[str] = ()) -> list[Part]:
        def put(rows: pa.Table | PieceFile) -> str:
            if isinstance(rows, PieceFile):
                with rows.reading() as file:
                    url = self._table(
                        key, sha256 := hashlib.file_digest(file, "sha256").hexdigest()
                    )
                    file.seek(0)
                    url.bucket.write(url, file)
                return sha256
            pq.write_table(rows, written := pa.BufferOutputStream())
            content = written.getvalue().to_pybytes()
            url = self._table(key, sha256 := hashlib.sha256(content).hexdigest())
            url.bucket.write(url, content)
            hold(url, sha256, content)
            return sha256

        hashes = dict(zip(tables, side_by_side(put, tables.values()), strict=True))
        index = {"key": key, "tables": hashes, "segment_keys": list(segment_keys)}
        index["in_pieces"] = those_in_pieces(tables)
        self.runs_dir.bucket.write(self._index(key), json.dumps(index).encode())
        return self._parts(key, index)

    def segment_keys(self, prefix: str) -> dict[str, Sequence[str]]:
        def read(url: Url) -> dict[str, Sequence[str]]:
            with suppress(FileNotFoundError, ValueError, KeyError):  # cleared, or damaged
                index = json.loads(url.read_bytes())
                return {index["key"]: index["segment_keys"]}
            return {}

        urls = map(Url, named_in(self.runs_dir / CACHE / prefix[:_PREFIX], end=".json"))
        entries = (entry for found in side_by_side(read, urls) for entry in found.items())
        return {key: segments for key, segments in entries if key.startswith(prefix)}

    def clear_unused(self, seconds: float) -> None:
        if self._unused(seconds):
            with self._lock():
                self.runs_dir.bucket.delete(self._unused(seconds))

    def _unused(self, seconds: float) -> list[Url]:
        cache = self.runs_dir / CACHE
        found = [
            (Url(entry.place), name_within(entry.place, cache).partition(".")[0], entry.modified)
            for entry in cache.bucket.under(cache)
        ]
        used = {entry for _, entry, modified in found if time.time() - modified <= seconds}
        return [url for url, entry, _ in found if entry not in used]

    def _lock(self) -> AbstractContextManager[None]:
        """It is held to mark an old entry as in use, and to clear one that is not."""
        return locked(self.runs_dir / f"{CACHE}.lock")

    def _index(self, key: str) -> Url:
        return self.runs_dir / CACHE / key[:_PREFIX] / f"{key}.json"

    def _table(self, key: str, sha256: str) -> Url:
        return self._index(key).parent / f"{key}.{sha256}.parquet"

    def _parts(self, key: str, index: Mapping[str, Any]) -> list[Part]:
        return [
            Part(name, self._table(key, sha256), sha256, is_in_pieces=name in index["in_pieces"])
            for name, sha256 in index["tables"].items()
        ]


def _fetch(part: Part) -> object:
    return part.piece_file() if part.is_in_pieces else len(held(Url(part.source), part.digest))
