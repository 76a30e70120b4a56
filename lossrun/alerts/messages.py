"""Turn news into a message that holds only what its destination has not yet been told."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import zip_longest

from pydantic import BaseModel

from lossrun.wording import listed, one_line

_MOST_PROBLEMS = 7


@dataclass(frozen=True)
class Problem:
    key: str  # the same for the same problem on the same data
    text: str  # what is wrong, its size, and what to do
    fault: str = ""  # a few words for it, the same whatever the data


@dataclass(frozen=True)
class Alert:
    title: str
    problems: Sequence[Problem]  # worst first
    closing: Sequence[str] = ()  # lines such as what is held back, and where to look
    urgent: bool = False
    topic: str = ""  # what was being judged, for a `Mending` to refer to


@dataclass(frozen=True)
class Mending:
    """Every fault that was sent on a topic is mended, but for those that remain."""

    topic: str
    title: str | None  # None sends nothing, where an alert says more
    remaining: Collection[str] = ()


class Message(BaseModel):
    """It names the variable that holds the URL, and never the URL."""

    destination: str
    title: str = ""
    body: str = ""
    urgent: bool = False
    topic: str = ""
    problems: list[str] = []  # their keys
    faults: list[str] = []  # what each of those is called
    mends: list[str] = []  # the keys of earlier problems
    sent: datetime | None = None
    failure: str | None = None


def still_open(messages: Iterable[Message]) -> dict[str, tuple[str, str]]:
    """The topic and fault of each problem that was sent and has not been mended, by its key."""
    told: dict[str, tuple[str, str]] = {}
    for message in messages:
        for key, fault in zip_longest(message.problems, message.faults, fillvalue=""):
            told[key] = message.topic, fault
        for key in message.mends:
            told.pop(key, None)
    return told


def compose(
    destination: str, news: Alert | Mending, told: dict[str, tuple[str, str]]
) -> Message | None:
    if isinstance(news, Mending):
        return _compose_mending(destination, news, told)
    if not (new := [problem for problem in news.problems if problem.key not in told]):
        return None
    lines = [f"{place}. {problem.text}" for place, problem in enumerate(new[:_MOST_PROBLEMS], 1)]
    if (more := len(new) - len(lines)) > 0:
        lines.append(f"And {more:,} more.")
    if known := len(news.problems) - len(new):
        lines.append(f"Still open from earlier alerts: {known:,}.")
    return Message(
        destination=destination,
        title=one_line(news.title),
        body="\n\n".join(map(one_line, [*lines, *news.closing])),
        urgent=news.urgent,
        topic=news.topic,
        problems=[problem.key for problem in new],
        faults=[problem.fault for problem in new],
    )


def _compose_mending(
    destination: str, news: Mending, told: dict[str, tuple[str, str]]
) -> Message | None:
    gone = {
        key: fault
        for key, (topic, fault) in told.items()
        if topic == news.topic and fault not in news.remaining
    }
    if not gone:
        return None
    return Message(
        destination=destination,
        title=one_line(news.title or ""),
        body=one_line(f"Mended since the alert: {listed(dict.fromkeys(gone.values()))}."),
        topic=news.topic,
        mends=list(gone),
        sent=None if news.title else datetime.now(UTC),
    )
