"""Give a process a Prefect server: the one in PREFECT_API_URL, or else a child of its own."""

import atexit
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count
from typing import Any
from urllib.parse import urlsplit

from lossrun.deployments.passwords import PASSWORD, new_password, users_password
from lossrun.errors import LossrunError, TransientError
from lossrun.processes import Child
from lossrun.telemetry import OFF
from lossrun.wording import progress


def bypass_proxy(host: str) -> None:
    bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = ",".join(filter(None, [bypass, host]))


class TemporaryServer:
    """Starts at once and is waited for late, so that it comes up while the parent imports."""

    def __init__(self) -> None:
        # The user's Prefect settings describe another server, and could point at its database.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        self.password = users_password() or new_password()
        env = inherited | OFF | {PASSWORD: self.password}
        self._process = Child("deployments.server_process", env=env)
        self._url: str | None = None

    def url(self) -> str:
        if self._url is None:
            port = self._process.announcement("Prefect's server")
            self._url = f"http://127.0.0.1:{port}/api"
            bypass_proxy("127.0.0.1")
            atexit.register(self._process.stop)  # by then, Prefect has sent its last events
        return self._url


@cache
def _temporary_server() -> TemporaryServer:
    return TemporaryServer()


def warm_up() -> None:
    if not os.environ.get("PREFECT_API_URL"):
        _temporary_server()


def server_name() -> str:
    """PREFECT_API_URL, less any password in it."""
    parts = urlsplit(os.environ["PREFECT_API_URL"])
    return parts._replace(netloc=parts.netloc.rpartition("@")[2], query="").geturl()


def _greet_server() -> None:
    import httpx
    from prefect.client.orchestration import get_client

    try:
        with get_client(httpx_settings={"timeout": 30}, sync_client=True) as client:
            client.hello()
    except httpx.HTTPStatusError as error:
        status = error.response.status_code
        if status in (401, 403):
            raise LossrunError(
                f"The Prefect server at {server_name()} refused the password. "
                "Set PREFECT_API_AUTH_STRING to its NAME:PASSWORD. `lossrun serve` keeps that in "
                "the file `password` in its `--home`, and prints the path when it starts."
            ) from None
        raise (TransientError if status >= 500 else LossrunError)(
            f"{server_name()} answers {status}, not as a Prefect server would. "
            "Check PREFECT_API_URL, which usually ends in /api."
        ) from None
    except (httpx.HTTPError, httpx.InvalidURL):
        raise TransientError(
            f"No Prefect server answers at {server_name()}. Start it, correct PREFECT_API_URL, "
            "or unset that variable to run without one."
        ) from None


def _await_server(patient: bool) -> None:
    for attempt in count():
        try:
            _greet_server()
            return
        except TransientError as error:
            if not patient:
                raise
            if not attempt:
                progress.warning("%s Waiting for it.", error)
            time.sleep(2)


@contextmanager
def prefect_server(patient: bool = False) -> Iterator[None]:
    """Flows called inside use the server, and print nothing: errors are raised, not logged."""
    from prefect import settings
    from prefect.logging.handlers import PrefectConsoleHandler

    url = os.environ.get("PREFECT_API_URL")
    updates: dict[Any, object] = {settings.PREFECT_API_URL: url or _temporary_server().url()}
    if not url:
        updates[settings.PREFECT_API_AUTH_STRING] = _temporary_server().password
        updates[settings.PREFECT_LOGGING_TO_API_ENABLED] = False  # nobody could read them there
    loggers = (logging.getLogger(), logging.getLogger("prefect"))
    consoles = {
        h: h.level
        for logger in loggers
        for h in logger.handlers
        if isinstance(h, PrefectConsoleHandler)
    }
    for console in consoles:
        console.setLevel(logging.CRITICAL + 1)
    try:
        with settings.temporary_settings(updates):
            if url:
                _await_server(patient)
            yield
    finally:
        for console, level in consoles.items():
            console.setLevel(level)
