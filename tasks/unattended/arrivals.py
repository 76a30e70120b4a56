"""What a book's sources hold now: by content, so that a file saved again unchanged is no news."""

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from lossrun.book.book import Book
from lossrun.book.data import Source
from lossrun.book.load import BookFile
from lossrun.book.views import view_of
from lossrun.errors import LossrunError, TransientError
from lossrun.intake.sources import files_of
from lossrun.store.manifest import sha256_of, view_prefix

_LONGEST_WRITE = 3600  # seconds


@dataclass(frozen=True)
class Arrival:
    """A dataset as it stands. One whose files are absent has no hashes."""

    hashes: frozenset[str] = frozenset()
    saved: datetime | None = None


def sources(book: Book) -> dict[str, Source]:
    """By the names that a manifest gives them."""
    books = {"": book} | {view_prefix(view_of(one.data)): book.as_view(one) for one in book.views}
    found = ((p + name, one.source(name)) for p, one in books.items() for name in one.data.present)
    return {name: source for name, source in found if source}


def is_settled(file: BookFile) -> bool:
    """Whether the book and all its files have been left alone for `settle_seconds`."""
    watched = (one for source in sources(file.settings).values() for one in _stats(source, file))
    quiet, now = file.settings.schedule.settle_seconds, time.time()
    return not any(
        # A copy may keep its old mtime, but not its ctime. A file server's clock may run ahead.
        abs(now - touched) < quiet
        for status in (file.path.stat(), *(status for _, status in watched))
        for touched in (status.st_mtime, status.st_ctime)
    )


def mind_the_wait(began: float) -> None:
    if time.monotonic() - began > _LONGEST_WRITE:
        raise TransientError(
            "The book's files have been changing for an hour, so no run can start. "
            "Write each extract elsewhere, and then move it into place."
        )


def file_arrivals(file: BookFile) -> dict[str, Arrival]:
    found = {}
    for name, source in sources(file.settings).items():
        if source.sql is None:
            try:
                files = list(_stats(source, file))
                hashes = frozenset(
                    _hash(p, s.st_size, s.st_ctime_ns, s.st_mtime_ns) for p, s in files
                )
                saved = max(status.st_mtime for _, status in files)
                found[name] = Arrival(hashes, datetime.fromtimestamp(saved, UTC))
            except (OSError, ValueError):
                found[name] = Arrival()  # a run will say what is wrong with it
    return found


def _stats(source: Source, file: BookFile) -> Iterator[tuple[Path, os.stat_result]]:
    try:
        yield from [(path, path.stat()) for path in files_of(source, file.root)]
    except (OSError, LossrunError):
        return


@lru_cache(maxsize=20_000)
def _hash(path: Path, *stamp: int) -> str:
    return sha256_of(path)
