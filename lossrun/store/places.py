"""What a store does with its files, in a local folder or in a bucket.

A place is read by its own methods. `locks`, `staging` and `inputs` have the rest.
"""

import hashlib
import shutil
import stat
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from lossrun.errors import LossrunError
from lossrun.objects.url import Entry, Place, Url
from lossrun.processes import undone_if_interrupted
from lossrun.store.atomic import write_file

if TYPE_CHECKING:
    import pyarrow.parquet as pq

_MOST_HELD = 2**28  # bytes of a bucket's tables that a process keeps in memory
_held: OrderedDict[Url, tuple[str, bytes]] = OrderedDict()
_holding = threading.Lock()


def write(place: Place, content: bytes) -> None:
    """A reader sees all of it or none."""
    place.bucket.write(place, content) if isinstance(place, Url) else write_file(place, content)


def check_access(place: Place) -> None:
    """Raises if a bucket is missing, or refuses the credentials."""
    if isinstance(place, Url):
        _ = place.bucket  # which is tried when it is first used


def entry_of(place: Place) -> Entry | None:
    """None unless it is a file."""
    if isinstance(place, Url):
        return place.bucket.entry(place)
    with suppress(OSError):
        if stat.S_ISREG((status := place.stat()).st_mode):
            version = f"{status.st_mtime_ns} {status.st_ctime_ns} {status.st_size}"
            return Entry(place, status.st_size, status.st_mtime, status.st_ctime, version)
    return None


def files_in(folder: Place, deep: bool = False) -> list[Entry]:
    """In order of name. An absent folder has none."""
    if isinstance(folder, Url):
        found = folder.bucket.under(folder) if deep else folder.bucket.children(folder)[0]
        return sorted(found, key=lambda entry: entry.place)
    paths = sorted(folder.rglob("*") if deep else folder.glob("*"))
    return [entry for path in paths if (entry := entry_of(path))]


def folders_in(folder: Place) -> list[Place]:
    if isinstance(folder, Url):
        return [*folder.bucket.children(folder)[1]]
    return [path for path in sorted(folder.glob("*")) if path.is_dir()]


def named_in(folder: Place, start: str = "", end: str = "") -> list[Place]:
    """The files whose names start and end so, in order."""
    found: Iterable[Place] = (
        (entry.place for entry in files_in(folder))
        if isinstance(folder, Url)
        else sorted(folder.glob(f"*{end}"))
    )
    return [place for place in found if place.name.startswith(start) and place.name.endswith(end)]


def name_within(place: Place, folder: Place) -> str:
    if isinstance(place, Url):
        return place.removeprefix(f"{folder}/")
    return place.relative_to(folder).as_posix()


def is_unmade(store: Place) -> bool:
    """Whether it is a folder that does not exist. A prefix needs no making."""
    return isinstance(store, Path) and not store.is_dir()


def revision(folder: Place) -> object:
    """It changes when an entry is added, replaced or removed. A folder's is the time of that."""
    if isinstance(folder, Url):
        objects, prefixes = folder.bucket.children(folder)
        return [entry for entry in objects if not _is_renewed(entry.place.name)], prefixes
    try:
        status = folder.stat()
    except OSError:
        return 0.0
    return max(status.st_mtime, status.st_ctime)


def _is_renewed(name: str) -> bool:
    """A lease changes as long as it is held, and says nothing of what it guards."""
    return name.endswith("lock")


def content_of(entry: Entry) -> bytes:
    """Of a small file that is read often. An object is fetched again only once it has changed."""
    return _fetched(entry) if isinstance(entry.place, Url) else entry.place.read_bytes()


@lru_cache(maxsize=10_000)
def _fetched(entry: Entry) -> bytes:
    return entry.place.read_bytes()


def blocks_of(place: Place) -> Iterator[bytes]:
    if isinstance(place, Url):
        yield from place.bucket.stream(place)[1]
        return
    with place.open("rb") as file:
        while block := file.read(2**22):
            yield block


def open_parquet(place: Place, sha256: str) -> "pq.ParquetFile":
    import pyarrow as pa  # listing runs needs no Arrow
    import pyarrow.parquet as pq

    return pq.ParquetFile(pa.BufferReader(held(place, sha256)) if isinstance(place, Url) else place)


def size_of(place: Place, sha256: str) -> int:
    return len(held(place, sha256)) if isinstance(place, Url) else place.stat().st_size


def held(url: Url, sha256: str) -> bytes:
    """An object that never changes, which many steps may read."""
    with _holding:
        if url in _held and _held[url][0] == sha256:
            _held.move_to_end(url)
            return _held[url][1]
    if hashlib.sha256(content := url.read_bytes()).hexdigest() != sha256:
        raise ChangedError(f"{url} has changed since it was written. Restore it from a backup.")
    hold(url, sha256, content)
    return content


def hold(url: Url, sha256: str, content: bytes) -> None:
    with _holding:
        _held[url] = sha256, content
        excess = sum(len(kept) for _, kept in _held.values()) - _MOST_HELD
        while excess > 0 and len(_held) > 1:
            excess -= len(_held.popitem(last=False)[1][1])


class ChangedError(LossrunError, ValueError):
    """An object does not match its hash."""


class Scratch:
    """A private local folder, which goes when nothing refers to it any more."""

    def __init__(self) -> None:
        self.path = path = Path(tempfile.mkdtemp(prefix="lossrun-"))
        stack = ExitStack()
        stack.callback(shutil.rmtree, path, ignore_errors=True)
        stack.enter_context(undone_if_interrupted(lambda: shutil.rmtree(path, ignore_errors=True)))
        self.remove = weakref.finalize(self, stack.close)
