"""A book as `serve` was given it. One that cannot be opened waits, and the others go on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from lossrun.book.alerts import Alerts
from lossrun.book.book import Book
from lossrun.book.flows import open_book
from lossrun.book.load import BOOK_FILE, BookFile
from lossrun.book.yaml_text import MAX_BYTES, parse
from lossrun.errors import LossrunError


class GivenBook:
    def __init__(self, named: Path) -> None:
        self.given, self.path = named, named.expanduser().absolute()
        self.fault: LossrunError | None = None  # the first, so that edits raise no further alerts

    def open(self) -> BookFile | None:
        try:
            return open_book(self.given, "check")
        except LossrunError as error:
            self.fault = self.fault or error
            return None

    def alert(self, others: Sequence[BookFile]) -> None:
        for file in self._listeners(others):
            from lossrun.tasks.alerts import send_alert  # Prefect is slow to import
            from lossrun.unattended.trouble import unserved

            news = unserved(self.path, str(self.fault))
            send_alert(file.settings, file.runs_dir(), news, patient=False)

    def _listeners(self, others: Sequence[BookFile]) -> Iterator[BookFile]:
        """Whom its own `alerts` name, if that much can be read; else whom the others' do."""
        path = self.path / BOOK_FILE if self.path.is_dir() else self.path
        if destinations := _destinations_in(path):
            yield BookFile(Book(name=self.path.stem[:200], alerts=destinations), path.resolve())
            return
        told: set[str] = set()
        for other in others:
            if new := [name for name in other.settings.alerts.url_env if name not in told]:
                told.update(new)
                only = other.settings.model_copy(update={"alerts": Alerts(url_env=new)})
                yield BookFile(only, other.path)


def _destinations_in(path: Path) -> Alerts | None:
    with suppress(OSError, LossrunError, ValueError, KeyError, TypeError), path.open("rb") as file:
        names = parse(file.read(MAX_BYTES + 1), path.name).value["alerts"]["url_env"]
        return Alerts(url_env=names) if names else None
    return None
