"""A book's agenda, drawn up again only when something that it depends on has changed.

Drawing it up reads every manifest. Telling that nothing has changed takes a few calls of `stat`
or a few requests, however many runs the store holds.
"""

import time
from dataclasses import dataclass
from datetime import UTC, datetime

from lossrun.book.load import BookFile
from lossrun.objects.url import Url
from lossrun.store.listing import store_revision
from lossrun.store.manifest import MANIFEST
from lossrun.store.places import revision
from lossrun.unattended import closes
from lossrun.unattended.agenda import Agenda, Due, served_flows
from lossrun.unattended.arrivals import file_arrivals

_TICK = 2  # seconds: on some file systems, two changes this close leave the same time
_REFRESH = 300  # seconds


@dataclass(frozen=True)
class Outlook:
    agenda: Agenda
    owed: dict[str, list[Due]]
    drawn_on: object


def outlook(file: BookFile, last: Outlook | None) -> Outlook:
    book, runs_dir, now = file.settings, file.runs_dir(), datetime.now(UTC)
    watched = [runs_dir / closes.SERVE]
    watched += [runs_dir / run.run_id / MANIFEST for run in (last.agenda.damaged if last else ())]
    marks = [*store_revision(runs_dir), *map(revision, watched)]
    if isinstance(runs_dir, Url):  # where a run that was killed as it ended may leave no sign
        marks.append(int(time.time() // _REFRESH))
    days = (closes.local_day(book, now), closes.last_due(book, now))
    drawn_on = (file, file_arrivals(file), days, marks)
    if last and last.drawn_on == drawn_on:
        return last
    agenda = Agenda(file, None, now)
    fresh = any(isinstance(mark, float) and abs(time.time() - mark) < _TICK for mark in marks)
    owed = {flow: agenda.owed(flow) for flow in served_flows(book)}
    return Outlook(agenda, owed, None if fresh else drawn_on)
