"""`lossrun serve`: register the books' deployments, and keep them going whatever else fails."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from lossrun.book.load import BookFile
from lossrun.deployments.given_book import GivenBook
from lossrun.deployments.local_server import HeldError, LocalServer, hold
from lossrun.deployments.passwords import CLIENT_PASSWORD
from lossrun.deployments.temporary_server import prefect_server, server_name
from lossrun.errors import LossrunError
from lossrun.processes import undone_if_interrupted
from lossrun.wording import progress

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

    from lossrun.deployments.served_book import ServedBook

_RESEND = 600  # seconds between tries to deliver the alert for a book that is not served


class Shelf:
    """The books that are served, and those that wait to be mended."""

    def __init__(self, books: Sequence[GivenBook], client: "SyncPrefectClient", stack: ExitStack):
        self.waiting, self._client, self._stack = list(books), client, stack
        self.served: dict[Path, ServedBook] = {}
        self._alert_at = 0.0

    def take_up(self) -> None:
        from lossrun.unattended.trouble import taken_up

        opened = [book for book in self.waiting if (file := book.open()) and self._add(book, file)]
        self.waiting = [book for book in self.waiting if book not in opened]
        for served_book in self.served.values() if opened else ():
            served_book.messenger.tell(served_book.file, *(taken_up(book.path) for book in opened))
        if not self.served:
            raise _give_up(self.waiting)
        if time.monotonic() >= self._alert_at:
            for book in self.waiting if not self._alert_at else ():
                progress.warning(
                    "%s is not served until this is mended: %s", book.given, book.fault
                )
            self._alert_at = time.monotonic() + _RESEND
            _alert(self.waiting, [served.file for served in self.served.values()])

    def _add(self, book: GivenBook, file: BookFile) -> bool:
        from lossrun.deployments.served_book import ServedBook
        from lossrun.unattended.closes import SERVE, served_since

        if file.path in self.served:  # it was given twice
            return True
        try:
            path = file.runs_dir() / SERVE / f"{file.tag}.lock"
            lock = hold(path, f"is serving {file.path}. Stop it first")
        except LossrunError as error:
            book.fault = book.fault or error
            return False
        self._stack.enter_context(lock)
        with suppress(LossrunError, OSError):  # which its first look will report
            served_since(file.runs_dir())
        self.served[file.path] = served = ServedBook(file, self._client)
        self._stack.enter_context(undone_if_interrupted(served.abandon))
        return True


def _alert(books: Sequence[GivenBook], others: Sequence[BookFile]) -> None:
    for book in books:
        if not isinstance(book.fault, HeldError):
            book.alert(others)


def _give_up(books: Sequence[GivenBook]) -> LossrunError:
    _alert(books, [])
    return LossrunError("\n".join(str(book.fault) for book in books))


@contextmanager
def _server(home: Path, host: str, port: int) -> Iterator[LocalServer | None]:
    local = None
    if not os.environ.get("PREFECT_API_URL"):
        local = LocalServer(home, host, port)
        os.environ[CLIENT_PASSWORD] = local.password
        os.environ["PREFECT_API_URL"] = local.url()
    with prefect_server(patient=True):
        yield local


def serve(books: Sequence[Path], home: Path, host: str, port: int, poll: float) -> None:
    """Runs until it is interrupted. It raises only if none of the books can be served."""
    to_serve = [GivenBook(book) for book in books]
    if not any(book.open() for book in to_serve):
        raise _give_up(to_serve)
    with _server(home, host, port) as local, ExitStack() as stack:
        from prefect import settings
        from prefect.client.orchestration import get_client

        # Enough for a busy database. In an outage, the next look is the retry.
        stack.enter_context(settings.temporary_settings({settings.PREFECT_CLIENT_MAX_RETRIES: 2}))
        shelf = Shelf(to_serve, stack.enter_context(get_client(sync_client=True)), stack)
        shelf.take_up()
        progress.info("Prefect is at %s. Stop with Ctrl-C.", server_name().removesuffix("/api"))
        if local:
            progress.info(
                "Open that in a browser, and log in with what %s holds.", local.password_place
            )
        while True:
            if local:
                try:
                    local.revive()
                except LossrunError as error:
                    progress.warning("%s", error)
            for book in shelf.served.values():
                book.attend()
            time.sleep(poll)
            shelf.take_up()
