"""Alerts for what leaves no run behind: failures, crashes, and data that never came."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from lossrun.alerts.messages import Alert, Mending, Problem
from lossrun.book.book import Book
from lossrun.errors import LossrunError
from lossrun.unattended.agenda import Agenda, served_flows
from lossrun.wording import listed

CRASH = "Its process ended before the run did. Look for a restart, or a lack of memory."


def explain(error: BaseException) -> str:
    """Only our own messages are known to hold no secret and no claim data."""
    if isinstance(error, LossrunError):
        return str(error)
    return f"lossrun met an unexpected {type(error).__name__}. Its log says where."


def overran(book: Book) -> str:
    return (
        f"It was stopped at its limit of {book.execution.time_limit_hours:g} hours. Look for a "
        "query or a disk that does not answer, or raise `execution.time_limit_hours`."
    )


def failure(book: Book, flow: str, what: str, why: str) -> Alert:
    """Sent once, until the flow has recovered or the cause is another."""
    problem = Problem(_key(book.name, flow, what, why), why, f"lossrun {flow} {what}")
    closing = ("No earlier run is harmed, and a rerun reuses the steps that finished.",)
    title = f"lossrun {flow}: {book.name} {what}"
    return Alert(title, [problem], closing, True, f"{book.name} {flow} failure")


def recovery(book: Book, flow: str, told: bool = True) -> Mending:
    title = f"lossrun {flow}: {book.name} is mended"
    return Mending(f"{book.name} {flow} failure", title if told else None)


def unserved(path: Path, why: str) -> Alert:
    problem = Problem(_key("unserved", str(path), why), why, "the book could not be opened")
    closing = ["It gets no checks and no closes until it is mended."]
    return Alert(f"lossrun serve: {path} is not served", [problem], closing, True, f"book {path}")


def taken_up(path: Path) -> Mending:
    return Mending(f"book {path}", f"lossrun serve: {path} is mended")


def news_of(agenda: Agenda) -> list[Alert | Mending]:
    """What is wrong, or right again, that no run would report."""
    return [*_overdue(agenda), *_overtaken(agenda), *_damaged(agenda)]


def delays(agenda: Agenda) -> Iterator[str]:
    """Why work is waiting, for the log of `serve`."""
    if quarter := agenda.overdue():
        yield f"the {agenda.awaited} for {quarter} have not come: {agenda.lack(quarter)}"
    if agenda.is_held and {*served_flows(agenda.book)} - {"check", "reserve"}:
        yield "no capital, accounts or pricing is run until the data passes its checks"


def _overdue(agenda: Agenda) -> Iterator[Alert | Mending]:
    name, topic = agenda.book.name, f"{agenda.book.name} overdue"
    if quarter := agenda.overdue():
        text = (
            f"The {agenda.awaited} for the quarter to {quarter} have not come: "
            f"{agenda.lack(quarter)}. Ask for the extract."
        )
        problem = Problem(_key(name, "overdue", quarter), text, f"no data for {quarter}")
        closing = [
            "Work on that quarter is held, and starts by itself when the data arrives. If there "
            f"is no more to come, close it with `lossrun reserve BOOK --as-of {quarter}`."
        ]
        yield Alert(f"lossrun: {name} has no data for {quarter}", [problem], closing, True, topic)
    elif agenda.awaited in agenda.arrivals and not agenda.unexamined:
        yield Mending(topic, f"lossrun: {name} has its data")


def _overtaken(agenda: Agenda) -> Iterator[Alert | Mending]:
    close, corrected = agenda.close, agenda.corrected()
    if close is None or corrected is None or agenda.unexamined or agenda.moved_on:
        return
    subject = f"lossrun reserve: {agenda.book.name} at {close.as_of}"
    topic = f"{agenda.book.name} approval {close.as_of}"
    if corrected and agenda.approved:
        text = (
            f"Since {close.run_id} was approved, the {listed(corrected)} up to its date have "
            "changed. The approved run stands, and is not rerun."
        )
        problem = Problem(_key("corrected", close.run_id), text, "an approval on outdated data")
        closing = [
            f"To see the effect, run `lossrun reserve BOOK --as-of {close.as_of}` and "
            "`lossrun diff`. To adopt it, approve the new run."
        ]
        yield Alert(f"{subject} was approved on outdated data", [problem], closing, True, topic)
    else:
        yield Mending(topic, f"{subject} is mended")


def _damaged(agenda: Agenda) -> Iterator[Alert | Mending]:
    name = agenda.book.name
    problems = [
        Problem(_key("damaged", run.run_id), run.cause, f"damage to {run.run_id}")
        for run in agenda.damaged
    ]
    closing = ["Other runs go on, unless they rely on a damaged one."]
    yield Mending(
        "store", f"lossrun: {name}'s store is mended", [problem.fault for problem in problems]
    )
    yield Alert(f"lossrun: {name} has a damaged run", problems, closing, topic="store")


def _key(*what: object) -> str:
    return hashlib.sha256(repr(what).encode()).hexdigest()[:24]
