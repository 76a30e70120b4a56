"""Send a problem once to each of a book's destinations, and keep what could not be sent.

Each message is a record in `runs/_alerts/`, written before it is sent and marked afterwards.
"""

import logging
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from secrets import token_hex
from typing import TYPE_CHECKING

from filelock import FileLock
from prefect.events import emit_event
from pydantic import BaseModel, ValidationError

from lossrun.book.book import Book
from lossrun.store.atomic import make_folder, write_file
from lossrun.tasks.events import resource_of
from lossrun.tasks.work import progress
from lossrun.wording import one_line

if TYPE_CHECKING:
    from apprise import Apprise

ALERTS = "_alerts"
_PREFECT = "Prefect events"  # a destination that no variable can be named
_MOST_PROBLEMS = 7


@dataclass(frozen=True)
class Problem:
    key: str  # the same for the same problem on the same data
    text: str  # what is wrong, its size, and what to do


@dataclass(frozen=True)
class Alert:
    title: str
    problems: Sequence[Problem]  # worst first
    closing: Sequence[str] = ()  # lines such as what is held back, and where to look
    urgent: bool = False


class Message(BaseModel):
    """It names the variable that holds the URL, and never the URL."""

    destination: str
    title: str
    body: str
    urgent: bool
    problems: list[str]
    sent: datetime | None = None
    failure: str | None = None


class _UnusableError(Exception):
    """Says what is wrong with a destination, without quoting its URL."""


def send_alert(book: Book, runs_dir: Path, alert: Alert, patient: bool = True) -> list[str]:
    """Send what is new, after anything still owed. Returns each failure in words; never raises.

    Only a `patient` sender waits to try again.
    """
    folder, waits = runs_dir / ALERTS, book.execution.waits if patient else []
    failures = []
    try:
        if alert.problems or folder.is_dir():
            make_folder(folder)
            with FileLock(folder / "lock"):  # two runs at once must not both send
                for destination in (_PREFECT, *book.alerts.url_env):
                    if failure := _send_to(destination, book, folder, alert, waits):
                        failures.append(f"The alert to {destination} was not sent: {failure}.")
    except OSError as error:
        failures.append(
            f"Alerts were not recorded, as {folder} cannot be written: {error.strerror}."
        )
        # A full disk is when an alert is most needed, even at the risk of a repeat.
        for destination in book.alerts.url_env if alert.urgent and alert.problems else ():
            _deliver(_compose(destination, alert, alert.problems), book, waits)
    for failure in failures:
        progress.warning("%s It will be tried again.", failure)
        _emit("failed", book, {"message": failure})
    return failures


def send_owed(book: Book, runs_dir: Path, patient: bool = True) -> list[str]:
    return send_alert(book, runs_dir, Alert("", ()), patient)


def unusable_destinations(book: Book) -> Iterator[str]:
    """What can be told without sending anything, in words."""
    for destination in book.alerts.url_env:
        try:
            with _sender(destination):
                pass
        except _UnusableError as error:
            yield f"Alerts to {destination} cannot be sent: {error}."


def _send_to(
    destination: str, book: Book, folder: Path, alert: Alert, waits: Sequence[float]
) -> str | None:
    messages = {path: one for path, one in _records(folder) if one.destination == destination}
    told = {key for message in messages.values() for key in message.problems}
    if new := [problem for problem in alert.problems if problem.key not in told]:
        path = folder / f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{token_hex(3)}.json"
        messages[path] = _compose(destination, alert, new)
        write_file(path, messages[path].model_dump_json(indent=1).encode())
    failure = None
    # All are tried, since a message that the service will never take must not hold up the rest.
    for path, message in messages.items():
        if message.sent is None:
            message.failure = _deliver(message, book, () if failure else waits)
            message.sent = None if message.failure else datetime.now(UTC)
            write_file(path, message.model_dump_json(indent=1).encode())
            failure = failure or message.failure
    return failure


def _records(folder: Path) -> list[tuple[Path, Message]]:
    found = []
    for path in sorted(folder.glob("*.json")):
        try:
            found.append((path, Message.model_validate_json(path.read_bytes())))
        except ValidationError:
            progress.warning("%s is damaged, so its alert may be sent again.", path)
    return found


def _compose(destination: str, alert: Alert, new: Sequence[Problem]) -> Message:
    lines = [f"{place}. {one.text}" for place, one in enumerate(new[:_MOST_PROBLEMS], 1)]
    if (more := len(new) - len(lines)) > 0:
        lines.append(f"And {more:,} more.")
    if known := len(alert.problems) - len(new):
        lines.append(f"Still open from earlier alerts: {known:,}.")
    return Message(
        destination=destination,
        title=one_line(alert.title),
        body="\n\n".join(map(one_line, [*lines, *alert.closing])),
        urgent=alert.urgent,
        problems=[problem.key for problem in new],
    )


def _deliver(message: Message, book: Book, waits: Sequence[float]) -> str | None:
    """Why it failed, if it did."""
    if message.destination == _PREFECT:
        _emit("raised", book, message.model_dump(include={"title", "body", "urgent"}))
        return None
    from apprise import NotifyFormat, NotifyType

    kind = NotifyType.FAILURE if message.urgent else NotifyType.WARNING
    try:
        with _sender(message.destination) as sender:
            for wait in (0, *waits):
                time.sleep(wait)
                # As text, which Apprise escapes for services that take markup.
                if sender.notify(message.body, message.title, kind, NotifyFormat.TEXT):
                    return None
    except _UnusableError as error:
        return str(error)
    return "the service refused it, or could not be reached"


@contextmanager
def _sender(destination: str) -> Iterator["Apprise"]:
    """No word of Apprise's is passed on, since it may quote the URL."""
    if not (url := os.environ.get(destination, "").strip()):
        raise _UnusableError("that environment variable is not set")
    import apprise

    sender = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False))
    try:
        with _unlogged():
            if sender.add(url):
                # By default Apprise ignores a service's limit on length, and the service refuses.
                for service in sender if "overflow=" not in url.lower() else ():
                    service.overflow_mode = apprise.OverflowMode.SPLIT
                yield sender
                return
    except Exception as error:  # a plugin's fault must not lose the run
        raise _UnusableError(f"Apprise raised {type(error).__name__}") from None
    raise _UnusableError(
        "that variable holds no URL that Apprise knows, such as mailtos://... or slack://..."
    )


@contextmanager
def _unlogged() -> Iterator[None]:
    """These libraries log a URL's path, which is where a webhook keeps its token."""
    loggers = [logging.getLogger(name) for name in ("apprise", "urllib3.connectionpool")]

    def drop(record: logging.LogRecord) -> bool:
        return False

    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)


def _emit(what: str, book: Book, payload: dict[str, object]) -> None:
    emit_event(event=f"lossrun.alert.{what}", resource=resource_of(book), payload=payload)
