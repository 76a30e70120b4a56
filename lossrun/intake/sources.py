"""Snapshots of a source: the exact bytes that a run parses, keeps and replays."""

import errno
import glob
import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from lossrun.book.data import Source
from lossrun.errors import LossrunError, TransientError
from lossrun.intake import limits
from lossrun.intake.folders import objects_matching, table_files
from lossrun.objects.url import Place, Url, is_url, place_of, resolved
from lossrun.store.inputs import Kept, keep_file
from lossrun.store.places import entry_of

_BUSY = {errno.EAGAIN, errno.EBUSY, errno.ESTALE, errno.ETIMEDOUT, errno.EIO}
_WINDOWS_LOCKS = {32, 33}  # sharing violation, lock violation


@dataclass(frozen=True, eq=False, repr=False)
class Extract:
    """One file, or one query's result as Parquet. The format is told from the bytes."""

    name: str  # as shown to users: relative to the book
    content: bytes
    modified: datetime | None = None
    kept: Path | None = None  # a file named by its hash, which stands in for `content`
    table: Any = None  # in place of bytes: the rows of a folder of Parquet files
    scratch: object = None  # if `kept` is a copy of an object, it lasts as long as this

    @cached_property
    def sha256(self) -> str:
        return self.kept.name if self.kept else hashlib.sha256(self.content).hexdigest()

    def __repr__(self) -> str:  # claim data stays out of logs
        return f"Extract({self.name!r}, {len(self.content):,} bytes)"


def extract_of(name: str, modified: datetime | None, kept: Kept) -> Extract:
    return Extract(name, b"", modified, kept.path, scratch=kept.scratch)


def fetch(source: Source, root: Path, keep_in: Place | None = None) -> list[Extract]:
    """Snapshot each file of `source`, in name order within a glob, or run its query.

    With `keep_in`, files are copied to that folder under their hashes, and never held in memory.
    """
    if source.sql is not None and source.url_env is not None:
        from lossrun.intake.sql import query  # SQLAlchemy is slow to import

        name = f"SQL ({source.url_env})"
        return [Extract(name, query(name, source.sql, source.url_env), datetime.now(UTC))]
    return [
        _download(file, keep_in) if isinstance(file, Url) else _snapshot(file, root, keep_in)
        for file in files_of(source, root)
    ]


def files_of(source: Source, root: Path) -> list[Place]:
    if source.path is None:
        return []
    patterns = [source.path] if isinstance(source.path, str) else source.path
    # A file that two patterns match is read once.
    paths = {resolved(path): path for pattern in patterns for path in _matches(pattern, root)}
    limits.enforce(patterns[0], len(paths), limits.FILES, "files", "Narrow the pattern")
    return list(paths.values())


def _matches(pattern: str, root: Path) -> Sequence[Place]:
    if is_url(pattern):
        if isinstance(place := place_of(pattern), Url):
            return objects_matching(place)
        pattern = place.as_posix()
    pattern = pattern.replace("\\", "/")
    if pattern.startswith("~/"):
        pattern = Path(pattern).expanduser().as_posix()
    if os.path.isdir(root / pattern):  # noqa: PTH112 never raises
        return table_files(root / pattern)
    if not glob.has_magic(pattern) or os.path.exists(root / pattern):  # noqa: PTH110 never raises
        return [root / pattern]
    names = glob.glob(pattern, root_dir=root, recursive=True)  # noqa: PTH207 takes absolute ones
    # Excel leaves a ~$ file beside each workbook that is open.
    found = [root / name for name in sorted(names) if not Path(name).name.startswith("~$")]
    found = [path for path in found if path.name != "_SUCCESS"]  # Spark's marker
    if files := [path for path in found if path.is_file()]:
        return files
    raise LossrunError(f"No file matches {pattern} in {root}. Correct `path` in the book.")


def _shown(path: Path, root: Path) -> str:
    return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()


def _stamp(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_size, status.st_mtime_ns, status.st_ino


def _download(url: Url, keep_in: Place | None) -> Extract:
    try:
        if (before := entry_of(url)) is None:
            raise url.absent()
        limits.enforce(url, before.size, limits.FILE_BYTES, "bytes", "Split it, and use a glob")
        name, modified = str(url), datetime.fromtimestamp(before.modified, UTC)
        if keep_in is None:
            extract = Extract(name, url.read_bytes(), modified)
        else:
            extract = extract_of(name, modified, keep_file(url, keep_in))
        if entry_of(url) == before:
            return extract
    except FileNotFoundError as error:
        if error.filename != url:
            raise
    raise TransientError(f"{url} changed while it was read. Run again once it is written.")


def _snapshot(path: Path, root: Path, keep_in: Place | None) -> Extract:
    name = _shown(path, root)
    try:
        before = path.stat()
        if not path.is_file():
            raise LossrunError(f"{name} is not a file. Correct `path` in the book.")
        limits.enforce(name, before.st_size, limits.FILE_BYTES, "bytes", "Split it, and use a glob")
        path.open("rb").close()  # a lock or a lack of access shows here
        content = b"" if keep_in else path.read_bytes()
        after = path.stat()
    except FileNotFoundError:
        raise LossrunError(
            f"{name} does not exist (looked for {path.absolute()}). Correct the path; "
            "in a book it is relative to the book's folder."
        ) from None
    except OSError as error:
        # Windows' C runtime reports a file held by Excel as a plain EACCES.
        held = os.name == "nt" and error.errno == errno.EACCES
        if held or error.errno in _BUSY or getattr(error, "winerror", 0) in _WINDOWS_LOCKS:
            raise TransientError(f"{name} is locked or busy. Close it and run again.") from None
        raise LossrunError(
            f"{name} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from None
    kept, size = None, len(content)
    if keep_in:  # apart, so that a full disk is not taken for a fault of the source
        kept = keep_file(path, keep_in)
        after, size = path.stat(), kept.path.stat().st_size
    if _stamp(before) != _stamp(after) or size != after.st_size:
        raise TransientError(f"{name} changed while it was read. Run again once it is written.")
    modified = datetime.fromtimestamp(after.st_mtime, UTC)
    return extract_of(name, modified, kept) if kept else Extract(name, content, modified)
