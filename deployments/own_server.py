"""Give a process a Prefect server: the one in PREFECT_API_URL, or else a child of its own."""

import atexit
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import IO, Any, cast

from lossrun.telemetry import OFF


class OwnServer:
    """Starts at once and is waited for late, so that it comes up while the parent imports."""

    def __init__(self) -> None:
        # The user's Prefect settings describe another server, and could point at its database.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 lives as long as the server
        self._process = subprocess.Popen(
            [sys.executable, "-m", "lossrun.deployments.server_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=inherited | OFF,
            text=True,
            start_new_session=True,  # Ctrl-C must not end it before the flow has said so
        )
        self._url: str | None = None

    def url(self) -> str:
        if self._url is None:
            said = cast(IO[str], self._process.stdout)
            port, state = said.readline().strip(), said.readline().strip()
            if state != "ready":
                self._log.seek(0)
                log = self._log.read().decode(errors="replace")[-2000:]
                raise RuntimeError(f"Prefect's server did not start:\n{log}")
            self._url = f"http://127.0.0.1:{port}/api"
            bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
            os.environ["no_proxy"] = ",".join(filter(None, [bypass, "127.0.0.1"]))
            # Registered after Prefect is imported, so that it runs before Prefect's own clean-up.
            atexit.register(self.stop)
        return self._url

    def stop(self) -> None:
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        for worker in (EventsWorker, APILogWorker):
            worker.drain_all(timeout=10)
        self._process.communicate()
        self._log.close()


@cache
def _own_server() -> OwnServer:
    return OwnServer()


def warm_up() -> None:
    if not os.environ.get("PREFECT_API_URL"):
        _own_server()


@contextmanager
def prefect_server() -> Iterator[None]:
    """Flows called inside use the server, and print nothing: errors are raised, not logged."""
    from prefect import settings
    from prefect.events.clients import NullEventsClient
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import PrefectConsoleHandler

    url = os.environ.get("PREFECT_API_URL")
    updates: dict[Any, object] = {settings.PREFECT_API_URL: url or _own_server().url()}
    if not url:
        # Nobody could read logs or events there, and recording them costs a third of a small run.
        updates[settings.PREFECT_LOGGING_TO_API_ENABLED] = False
        EventsWorker.set_client_override(NullEventsClient)
    loggers = (logging.getLogger(), logging.getLogger("prefect"))
    consoles = {
        h: h.level for one in loggers for h in one.handlers if isinstance(h, PrefectConsoleHandler)
    }
    for console in consoles:
        console.setLevel(logging.CRITICAL + 1)
    try:
        with settings.temporary_settings(updates):
            yield
    finally:
        if not url:
            EventsWorker.set_client_override(None)
        for console, level in consoles.items():
            console.setLevel(level)
