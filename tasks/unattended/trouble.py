"""Alerts for what leaves no run behind: failures, crashes, and data that never came."""

import hashlib
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import Any

from prefect.client.schemas.objects import FlowRun, State

from lossrun.book.load import BookFile, load_book
from lossrun.errors import LossrunError
from lossrun.store.links import published_runs
from lossrun.tasks.alerts import Alert, Problem, send_alert
from lossrun.tasks.unattended.agenda import Agenda


def explain(error: BaseException) -> str:
    """Only our own messages are known to hold no secret and no claim data."""
    if isinstance(error, LossrunError):
        return str(error)
    return f"lossrun met an unexpected {type(error).__name__}. Its log says where."


def alert_failure(file: BookFile, out: str | None, flow: str, what: str, why: str) -> None:
    """Sent once, until the flow has published again or the cause is another."""
    book, runs_dir = file.settings, file.runs_dir(out)
    published: object = datetime.now(UTC).date()
    with suppress(OSError, LossrunError):  # the store itself may be what is wrong
        published = [run.run_id for run in published_runs(runs_dir) if flow in (run.flow, "serve")]
    problem = Problem(_key(book.name, flow, what, why, published), why)
    closing = ("No earlier run is harmed, and a rerun reuses the steps that finished.",)
    send_alert(
        book, runs_dir, Alert(f"lossrun {flow}: {book.name} {what}", [problem], closing, True)
    )


def alert_crash(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """A flow's `on_crashed` hook, which a worker calls when the run's process has died."""
    given = flow_run.parameters
    if given.get("scheduled"):
        why = "Its process ended before the run did. Look for a restart, or a lack of memory."
        name = flow.name.removeprefix("lossrun-")
        alert_failure(load_book(given["book"]), given.get("out"), name, "crashed", why)


def alert_overdue(file: BookFile, out: str | None, agenda: Agenda) -> date | None:
    """Returns the quarter whose data never came, if there is one."""
    book = file.settings
    if quarter := agenda.overdue():
        text = (
            f"The {agenda.awaited} for the quarter to {quarter} have not come: the source is "
            "missing, or has not changed since before that date. Ask for the extract."
        )
        problem = Problem(_key(book.name, "overdue", quarter), text)
        closing = ("Work on that quarter is held, and starts by itself when the data arrives.",)
        title = f"lossrun: {book.name} has no data for {quarter}"
        send_alert(book, file.runs_dir(out), Alert(title, [problem], closing, True))
    return quarter


def _key(*what: object) -> str:
    return hashlib.sha256(repr(what).encode()).hexdigest()[:24]
