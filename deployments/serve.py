"""`lossrun serve`: register the books' deployments, and keep them going whatever else fails."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from lossrun.book.flows import open_book
from lossrun.book.load import BookFile
from lossrun.deployments.local_server import PASSWORD, LocalServer, hold
from lossrun.deployments.own_server import prefect_server, server_name
from lossrun.errors import LossrunError
from lossrun.processes import undone_if_interrupted


def _open_books(books: Sequence[Path]) -> list[BookFile]:
    files = list({file.path: file for file in (open_book(one, "check") for one in books)}.values())
    named: dict[str, Path] = {}
    for file in files:
        if (other := named.setdefault(file.settings.name, file.path)) != file.path:
            raise LossrunError(
                f"{other} and {file.path} are both named {file.settings.name}. Rename one."
            )
    return files


@contextmanager
def _server(home: Path, host: str, port: int) -> Iterator[LocalServer | None]:
    local = None
    if not os.environ.get("PREFECT_API_URL"):
        local = LocalServer(home, host, port)
        if password := os.environ.get(PASSWORD):
            os.environ["PREFECT_API_AUTH_STRING"] = password
        os.environ["PREFECT_API_URL"] = local.url()
    with prefect_server(patient=True):
        yield local


def serve(books: Sequence[Path], home: Path, host: str, port: int, poll: float) -> None:
    """Runs until it is interrupted."""
    files = _open_books(books)
    with _server(home, host, port) as local, ExitStack() as stack:
        from prefect import settings
        from prefect.client.orchestration import get_client

        from lossrun.deployments.served_book import ServedBook
        from lossrun.tasks.unattended.closes import SERVE, served_since
        from lossrun.tasks.work import progress

        for file in files:
            lock = file.runs_dir() / SERVE / f"{file.path.name}.lock"
            stack.callback(hold(lock, f"is serving {file.path}. Stop it first").release)
            served_since(file.runs_dir())
        # Enough for a busy database. In an outage, the next look is the retry.
        stack.enter_context(settings.temporary_settings({settings.PREFECT_CLIENT_MAX_RETRIES: 2}))
        client = stack.enter_context(get_client(sync_client=True))
        served = [ServedBook(file, client) for file in files]
        for book in served:
            stack.enter_context(undone_if_interrupted(book.abandon))
        progress.info("Prefect is at %s. Stop with Ctrl-C.", server_name().removesuffix("/api"))
        while True:
            if local:
                try:
                    local.revive()
                except LossrunError as error:
                    progress.warning("%s", error)
            for book in served:
                book.attend()
            time.sleep(poll)
