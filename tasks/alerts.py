"""Send a problem once to each of a book's destinations, and say when it is mended.

Each message is recorded before it is sent and marked afterwards, so one that fails is not lost.
"""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import httpx
from prefect.client.schemas.objects import FlowRun, State
from prefect.events import emit_event
from prefect.exceptions import PrefectException
from prefect.settings import PREFECT_API_URL
from prefect.variables import Variable
from pydantic import TypeAdapter, ValidationError

from lossrun.alerts.delivery import deliver
from lossrun.alerts.messages import Alert, Mending, Message, compose, still_open
from lossrun.alerts.records import Records, records_of
from lossrun.book.book import Book
from lossrun.book.load import load_book
from lossrun.objects.url import Place
from lossrun.tasks.events import resource_of
from lossrun.unattended.trouble import CRASH, failure
from lossrun.wording import progress

_PREFECT = "Prefect events"  # a destination that no variable can be named
_BY_NAME = TypeAdapter(dict[str, Message])


def send_alert(
    book: Book, runs_dir: Place, *news: Alert | Mending, patient: bool = True
) -> list[str]:
    """Send what is new, after anything still owed. Returns each failure in words; never raises.

    Only a `patient` sender waits to try again.
    """
    waits, failures = book.execution.waits if patient else [], []
    needed = any(isinstance(item, Alert) and item.problems for item in news)
    # Each try of a run is a new process, so the server holds the records that the disk will not.
    variable = f"lossrun_alerts_{hashlib.sha256(os.fsencode(runs_dir)).hexdigest()[:16]}"
    with records_of(runs_dir, needed) as records:
        records.catch_up(on_server := _fetch(variable))
        for destination in (_PREFECT, *book.alerts.url_env):
            for item in news:
                told = still_open(records.to(destination).values())
                if message := compose(destination, item, told):
                    records.add(message)
            if cause := _send_owed(destination, book, records, waits):
                failures.append(f"The alert to {destination} was not sent: {cause}.")
        if records.unwritten != on_server:
            _hand_over(variable, records.unwritten)
    for words in failures:
        progress.warning("%s It will be tried again.", words)
        _emit("failed", book, {"message": words})
    return failures


def alert_crash(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """A flow's `on_crashed` hook, which a worker calls when the run's process has died."""
    parameters = flow_run.parameters
    if parameters.get("scheduled"):
        file = load_book(parameters["book"])
        alert = failure(file.settings, flow.name.removeprefix("lossrun-"), "crashed", CRASH)
        send_alert(file.settings, file.runs_dir(parameters.get("out")), alert)


def _send_owed(
    destination: str, book: Book, records: Records, waits: Sequence[float]
) -> str | None:
    cause = None
    # All are tried, since a message that the service will never take must not hold up the rest.
    for name, message in records.to(destination).items():
        if message.sent is None:
            # Else an outage of the service would hold up every run for as long as it lasted.
            has_failed = bool(cause or message.failure)
            message.failure = _deliver(message, book, () if has_failed else waits)
            message.sent = None if message.failure else datetime.now(UTC)
            records.keep(name, message)
            cause = cause or message.failure
    return cause


def _deliver(message: Message, book: Book, waits: Sequence[float]) -> str | None:
    """Why it failed, if it did."""
    if message.destination == _PREFECT:
        what = "mended" if message.mends else "raised"
        _emit(what, book, message.model_dump(include={"title", "body", "urgent"}))
        return None
    return deliver(message, waits)


def _emit(what: str, book: Book, payload: dict[str, object]) -> None:
    if PREFECT_API_URL.value():  # else Prefect would start a server of its own, with no password
        emit_event(event=f"lossrun.alert.{what}", resource=resource_of(book), payload=payload)


def _fetch(variable: str) -> dict[str, Message]:
    with suppress(httpx.HTTPError, PrefectException, ValidationError):
        if PREFECT_API_URL.value():
            return _BY_NAME.validate_python(Variable.get(variable, {}))
    return {}


def _hand_over(variable: str, held: dict[str, Message]) -> None:
    with suppress(httpx.HTTPError, PrefectException, ValueError):
        if not held:
            Variable.unset(variable)
        elif PREFECT_API_URL.value():
            plain = _BY_NAME.dump_python(held, mode="json", exclude_defaults=True)
            Variable.set(variable, plain, overwrite=True)
