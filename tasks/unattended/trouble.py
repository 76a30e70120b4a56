"""Alerts for what leaves no run behind: failures, crashes, and data that never came."""

import hashlib
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect.client.schemas.objects import FlowRun, State

from lossrun.book.load import BookFile, load_book
from lossrun.errors import LossrunError
from lossrun.store.atomic import write_file
from lossrun.store.links import published_runs
from lossrun.tasks.alerts import Alert, Problem, send_alert
from lossrun.tasks.unattended.agenda import Agenda
from lossrun.tasks.unattended.closes import SERVE


def explain(error: BaseException) -> str:
    """Only our own messages are known to hold no secret and no claim data."""
    if isinstance(error, LossrunError):
        return str(error)
    return f"lossrun met an unexpected {type(error).__name__}. Its log says where."


def note_all_well(runs_dir: Path, flow: str) -> None:
    """A source may come back unchanged, which publishes no run. Its next failure is still news."""
    with suppress(OSError):
        write_file(_all_well(runs_dir, flow), datetime.now(UTC).isoformat().encode())


def _all_well(runs_dir: Path, flow: str) -> Path:
    return runs_dir / SERVE / f"{flow}.well"


def alert_failure(
    file: BookFile, out: str | None, flow: str, what: str, why: str, patient: bool = True
) -> None:
    """Sent once, until the flow has been well again or the cause is another."""
    book, runs_dir = file.settings, file.runs_dir(out)
    published: object = datetime.now(UTC).date()
    with suppress(OSError, LossrunError):  # the store itself may be what is wrong
        published = [run.run_id for run in published_runs(runs_dir) if flow in (run.flow, "serve")]
    well = b""
    with suppress(OSError):
        well = _all_well(runs_dir, flow).read_bytes()
    problem = Problem(_key(book.name, flow, what, why, published, well), why)
    closing = ("No earlier run is harmed, and a rerun reuses the steps that finished.",)
    title = f"lossrun {flow}: {book.name} {what}"
    send_alert(book, runs_dir, Alert(title, [problem], closing, True), patient)


def alert_crash(flow: Any, flow_run: FlowRun, state: State[Any], patient: bool = True) -> None:
    """A flow's `on_crashed` hook, which a worker calls when the run's process has died."""
    given = flow_run.parameters
    if given.get("scheduled"):
        why = "Its process ended before the run did. Look for a restart, or a lack of memory."
        name = flow.name.removeprefix("lossrun-")
        alert_failure(load_book(given["book"]), given.get("out"), name, "crashed", why, patient)


def alert_overdue(file: BookFile, out: str | None, agenda: Agenda, patient: bool = True) -> None:
    book = file.settings
    if quarter := agenda.overdue():
        text = (
            f"The {agenda.awaited} for the quarter to {quarter} have not come: the source is "
            "missing, or has not changed since before that date. Ask for the extract."
        )
        problem = Problem(_key(book.name, "overdue", quarter), text)
        closing = ("Work on that quarter is held, and starts by itself when the data arrives.",)
        title = f"lossrun: {book.name} has no data for {quarter}"
        send_alert(book, file.runs_dir(out), Alert(title, [problem], closing, True), patient)


def _key(*what: object) -> str:
    return hashlib.sha256(repr(what).encode()).hexdigest()[:24]
