"""What a book's sources hold now: by content, so that a file saved again unchanged is no news."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

from lossrun.book.book import Book
from lossrun.book.data import Source
from lossrun.book.load import BookFile
from lossrun.book.views import view_of
from lossrun.errors import LossrunError, StoreError, TransientError
from lossrun.intake.sources import files_of
from lossrun.objects.url import Entry, Place
from lossrun.store.manifest import sha256_of, view_prefix
from lossrun.store.places import entry_of

_LONGEST_WRITE = 3600  # seconds


@dataclass(frozen=True)
class Arrival:
    """A dataset as it stands. One whose files are absent has no hashes."""

    hashes: frozenset[str] = frozenset()
    saved: datetime | None = None


def sources(book: Book) -> dict[str, Source]:
    """By the names that a manifest gives them."""
    books = {"": book} | {
        view_prefix(view_of(view.data)): book.as_view(view) for view in book.views
    }
    found = (
        (p + name, viewed.source(name))
        for p, viewed in books.items()
        for name in viewed.data.present
    )
    return {name: source for name, source in found if source}


class Settling:
    """Watches a book's files until they have all been left alone for `settle_seconds`.

    A file that has gone has no time of its own, so its absence is timed from when it was seen.
    """

    def __init__(self) -> None:
        self._listed: list[list[Place]] | None = None
        self._went = float("-inf")
        self._began = time.monotonic()

    def is_done(self, file: BookFile) -> bool:
        found, quiet = stamps(file), file.settings.schedule.settle_seconds
        listed = [list(group) for group in found]
        before = {path for group in self._listed or () for path in group}
        lost = before - {path for group in listed for path in group}
        if lost or (self._listed is None and not all(listed)):
            self._went = time.monotonic()
        self._listed, now = listed, time.time()
        # A file server's clock may run ahead.
        touched = (
            t for group in found for file in group.values() for t in (file.modified, file.touched)
        )
        if time.monotonic() - self._went >= quiet and all(abs(now - t) >= quiet for t in touched):
            self.restart()
            return True
        if time.monotonic() - self._began > _LONGEST_WRITE:
            raise TransientError(
                "The book's files have been changing for an hour, so no run can start. "
                "Write each extract elsewhere, and then move it into place."
            )
        return False

    def restart(self) -> None:
        """Count the hour that files may take to settle from here."""
        self._began = time.monotonic()


def stamps(file: BookFile) -> list[dict[Place, Entry]]:
    """For the book and each source of files, its files as they stand."""
    read = (source for source in sources(file.settings).values() if source.sql is None)
    groups = [entries(source, file) for source in read]
    groups.append([book] if (book := entry_of(file.path)) else [])
    return [{entry.place: entry for entry in group} for group in groups]


def file_arrivals(file: BookFile) -> dict[str, Arrival]:
    found = {}
    for name, source in sources(file.settings).items():
        if source.sql is None:
            try:
                files = entries(source, file)
                saved = datetime.fromtimestamp(max(entry.modified for entry in files), UTC)
                found[name] = Arrival(frozenset(map(_hash, files)), saved)
            except (OSError, ValueError):
                found[name] = Arrival()  # a run will say what is wrong with it
    return found


def entries(source: Source, file: BookFile) -> list[Entry]:
    """None unless all are there. A store that does not answer raises, as that is no absence."""
    try:
        found = [entry_of(place) for place in files_of(source, file.root)]
    except StoreError:
        raise
    except (OSError, LossrunError):
        return []
    return [entry for entry in found if entry] if all(found) else []


@lru_cache(maxsize=20_000)
def _hash(entry: Entry) -> str:
    return sha256_of(entry.place)
