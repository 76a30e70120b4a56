"""What should have run and has not, judged from the book, its sources and its store alone.

Schedules and events only wake a flow, which then asks here. So an event that is lost delays a
run, and one that is repeated duplicates nothing.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import takewhile
from typing import Any
from zoneinfo import ZoneInfo

from lossrun.book.book import Book
from lossrun.book.flows import FLOWS, holds_reserves, prices_from_triangles
from lossrun.book.load import BookFile
from lossrun.book.views import view_of
from lossrun.intake.movements import HISTORIES
from lossrun.store.approvals import last_approval
from lossrun.store.linked_runs import input_hashes, standing
from lossrun.store.listing import list_store
from lossrun.store.manifest import view_prefix
from lossrun.store.run import Run
from lossrun.unattended import closes
from lossrun.unattended.accounts import accounts_owed
from lossrun.unattended.arrivals import Arrival, file_arrivals, sources
from lossrun.unattended.examination import recall

ORDER = ("check", "reserve", "capital", "accounts", "price")
# Sections that change no verdict or figure of these flows.
_ASIDE = (
    "description",
    "alerts",
    "schedule",
    "execution",
    "backtest",
    "studies",
    "signoff",
    "store",
)


@dataclass(frozen=True)
class Due:
    as_of: date | None  # None leaves it to the book or the data
    upstream: str | None = None


def served_flows(book: Book) -> list[str]:
    """The flows that run unattended, in order."""
    usual = {
        "reserve": True,
        "capital": holds_reserves(book),
        "accounts": "accounts" in book.model_fields_set,
        "price": book.data.experience or "pricing" in book.model_fields_set,
    }
    asked: Iterable[str] | None = book.schedule.flows
    wanted = {"check", *((name for name in usual if usual[name]) if asked is None else asked)}
    return [name for name in ORDER if name in wanted and FLOWS[name].ready(book)]


def _material(written: Mapping[str, Any], flow: str) -> dict[str, Any]:
    aside = {*_ASIDE, *({"capital", "accounts"} - {flow})}
    return {key: value for key, value in written.items() if key not in aside}


def _hashes(run: Run, dataset: str) -> frozenset[str]:
    return frozenset(input_hashes(run, dataset))


def _last_event(run: Run) -> datetime:
    approval = last_approval(run)
    return approval.at if approval else run.manifest.created


class Agenda:
    """`queried` holds what SQL sources give now. Any other is taken to be as last checked."""

    def __init__(
        self,
        file: BookFile,
        out: str | None,
        now: datetime,
        queried: Mapping[str, Arrival] | None = None,
    ) -> None:
        self.book, self.now, runs_dir = file.settings, now, file.runs_dir(out)
        self.since = closes.served_since(runs_dir)
        files, self.queried = file_arrivals(file), dict(queried or {})
        self.arrivals = files | self.queried
        self.written = self.book.model_dump(mode="json", exclude_unset=True)
        runs, self.damaged = list_store(runs_dir)
        ours = (run for run in runs if run.manifest.book == self.book.name)
        self.runs = sorted(ours, key=lambda run: run.manifest.created)
        self.check = self._last("check")
        # The dataset that each quarter must bring.
        self.awaited = self.book.data.losses if self.book.data.loss_source else "experience"
        self.close = self._last_close()
        self.approved = self.close is not None and last_approval(self.close) is not None
        held = {name: sorted(arrival.hashes) for name, arrival in files.items()}
        described = json.dumps([_material(self.written, "reserve"), held], sort_keys=True)
        self.basis = hashlib.sha256(described.encode()).hexdigest()
        self.found = recall(runs_dir, self.basis)

    @property
    def unexamined(self) -> bool:
        """Whether there are losses that no flow has yet read as they stand."""
        absent = self.arrivals.get(self.awaited) == Arrival()
        return bool(self.book.data.loss_source) and not absent and self.found is None

    @property
    def moved_on(self) -> bool:
        """Whether a later quarter's data has come. Its own close reports what was restated."""
        if not (self.found and self.close and self.close.as_of):
            return False
        return self.found.reach > self.close.as_of and self._has_come(self.found.reach)

    @property
    def is_held(self) -> bool:
        """Whether the watch has blocked the data as it stands."""
        return bool(self.check and self.check.verdict == "block" and self._is_current(self.check))

    def owed(self, flow: str) -> list[Due]:
        """In the order in which they must run."""
        if flow == "check":
            return [] if self.check and self._is_current(self.check) else [Due(self._data_date())]
        if flow == "reserve":
            return self.closes_to(None)
        if self.is_held:
            return []
        return {"capital": self._capital, "accounts": self._accounts, "price": self._price}[flow]()

    def closes_to(self, asked: date | None) -> list[Due]:
        """The closes still owed, and the one `asked` for. A quarter waits for its data."""
        closed = [run.as_of for run in self.runs if run.as_of and self._closes(run)]
        after = max(closed, default=date.min)
        owed = [day for day in self._fallen_due() if day > after and (not asked or day < asked)]
        owed += [asked] if asked and asked not in closed else []
        owed = [day for day in owed if self._has_come(day)]
        if not owed and self.close and self.close.as_of and self._is_outdated():
            owed = [self.close.as_of] if self._has_come(self.close.as_of) else []
        return [Due(day) for day in owed if not self._is_blocked(day)]

    def corrected(self) -> list[str] | None:
        """The datasets that differ from the last close's up to its date. None if not yet known."""
        if self.close is None:
            return []
        if self.found and self.found.close == self.close.run_id:
            return list(self.found.corrected)
        return None if self.changed_since(self.close) & set(self.arrivals) else []

    def lack(self, quarter: date) -> str | None:
        """Why the awaited data cannot be that of a quarter. The gate judges the rest."""
        if (saved := self._saved(by_clock=self.awaited not in HISTORIES)) is None:
            return "the source is missing"
        found, book = self.found, self.book
        if found and found.last and quarter == closes.quarter_of(book, quarter):
            if quarter > found.reach:
                return f"they end on {found.last}"
            held = (closes.quarter_of(book, day) for day in found.valuations or [quarter])
            if quarter not in held:
                return "they have no valuation in that quarter"
        if saved < datetime.combine(quarter, time.min, ZoneInfo(book.schedule.timezone)):
            return "the source has not changed since before that date"
        return None

    def overdue(self) -> date | None:
        """The last quarter whose data is due, if that has not come."""
        book, days = self.book, self.book.gate.due_days
        yearly = book.data.loss_source and "reserve" not in served_flows(book)
        if self.awaited not in self.arrivals or (yearly and days is None):
            return None
        if days is None:
            quarter = closes.last_due(book, self.now)
        else:
            today = closes.local_day(book, self.now)
            quarter = closes.quarter_before(book, today - timedelta(days))
        counts = quarter >= self._first_close()
        return quarter if counts and not self._has_come(quarter) else None

    def _last(self, flow: str) -> Run | None:
        return next((run for run in reversed(self.runs) if run.flow == flow), None)

    def _last_close(self) -> Run | None:
        """The run that counts for the last quarter that was closed."""
        days = (run.as_of for run in self.runs if run.as_of and self._closes(run))
        last = max((day for day in days if day == closes.quarter_of(self.book, day)), default=None)
        tries = [run for run in self.runs if last and (run.flow, run.as_of) == ("reserve", last)]
        counts = standing(tries)
        return next((run for run in tries if run.run_id in counts), None)

    def _is_outdated(self) -> bool:
        """Whether the last close is a draft whose data is corrected, or may be: the watch tells."""
        if self.approved or self.moved_on:
            return False
        check, close = self.check, self.close
        if check and close and check.as_of == close.as_of and self.is_held:
            return False
        corrected = self.corrected()
        return not self.owed("check") if corrected is None else bool(corrected)

    def _first_close(self) -> date:
        """A date after every quarter whose close fell due before the book was served."""
        when = self.book.schedule
        return when.first_close or closes.local_day(self.book, self.since) - timedelta(
            when.days_after
        )

    def _fallen_due(self) -> list[date]:
        return closes.quarters(self.book, self._first_close(), closes.last_due(self.book, self.now))

    def _closes(self, run: Run) -> bool:
        """A draft made by hand ahead of the close is not the close, unless it is approved."""
        if run.flow != "reserve" or run.verdict == "block" or run.as_of is None:
            return False
        in_time = run.manifest.created >= closes.slot(self.book, run.as_of)
        return in_time or last_approval(run) is not None

    def _is_blocked(self, quarter: date) -> bool:
        tries = [run for run in self.runs if (run.flow, run.as_of) == ("reserve", quarter)]
        return bool(tries) and tries[-1].verdict == "block" and self._is_current(tries[-1])

    def _saved(self, by_clock: bool = True) -> datetime | None:
        """When the awaited data first held what it now holds, by its time of saving and by runs.

        A new time proves nothing. An old one matters where rows cannot show that they are complete.
        """
        if (arrival := self.arrivals.get(self.awaited)) is None:
            arrival = Arrival(_hashes(self.check, self.awaited), self.now) if self.check else None
        if arrival is None or arrival.saved is None:
            return self.now if arrival is None else None
        read = (run for run in self.runs if _hashes(run, self.awaited) == arrival.hashes)
        return min(
            [arrival.saved if by_clock else self.now, *(run.manifest.created for run in read)]
        )

    def _has_come(self, quarter: date) -> bool:
        return self.lack(quarter) is None

    def _data_date(self) -> date | None:
        """The book's date until its first close; else the data's own, or the quarter before it came."""
        book, data = self.book, self.book.data
        if book.as_of and not self._fallen_due():
            return None
        if not book.as_of and (data.triangles or data.experience or not data.loss_source):
            return None
        day = closes.local_day(book, self._saved() or self.now)
        quarter = closes.quarter_before(book, day + timedelta(1))
        found, last_due = self.found, closes.last_due(book, self.now)
        # Until a close is due, losses with no row of its quarter correct the one before.
        if found and found.last and max(found.last, found.reach) <= last_due < quarter:
            return last_due
        return quarter

    def _is_current(self, run: Run) -> bool:
        """Whether the run read the data and settings that stand now."""
        then, now = (
            _material(written, run.flow) for written in (run.manifest.written, self.written)
        )
        if then.get("shaping", {}).get("origin") == "policy":  # which a run takes from the headers
            now["shaping"] = {"origin": "policy"} | now.get("shaping", {})
        return then == now and not self.changed_since(run)

    def changed_since(self, run: Run) -> set[str]:
        """The run's datasets whose bytes are not those that it read."""
        book, read = self.book, FLOWS[run.flow].datasets
        names = {*read(book), *(file.dataset for file in run.manifest.inputs)}
        for view in book.views if run.flow in ("check", "reserve") else ():
            names |= {view_prefix(view_of(view.data)) + name for name in read(book.as_view(view))}
        newer = (
            self.check if self.check and self.check.manifest.created > run.manifest.created else run
        )

        def now(name: str) -> frozenset[str]:
            arrival = self.arrivals.get(name)
            return arrival.hashes if arrival else _hashes(newer, name) or _hashes(run, name)

        return {name for name in names & set(sources(book)) if now(name) != _hashes(run, name)}

    def _reserves(self) -> list[Run]:
        """For each valuation in order, the reserving run that was last published or approved."""
        accepted = (run for run in self.runs if run.flow == "reserve" and run.verdict != "block")
        latest = {run.as_of or date.min: run for run in sorted(accepted, key=_last_event)}
        return [latest[day] for day in sorted(latest)]

    def _follows(self, run: Run, reserve: Run) -> bool:
        wanted = (reserve.run_id, last_approval(reserve) is not None)
        relied = (link for link in run.manifest.relied_on if link.role == "reserve")
        return any((link.run_id, link.approved) == wanted for link in relied)

    def _capital(self) -> list[Due]:
        if not self.book.capital.reserves.include or self.book.capital.reserves.run:
            return []
        # A blocked run has had its turn only until the data is mended.
        done = [
            run
            for run in self.runs
            if run.flow == "capital" and (run.verdict != "block" or self._is_current(run))
        ]
        return [
            Due(reserve.as_of, reserve.run_id)
            for reserve in self._reserves()
            if _last_event(reserve) >= self.since
            and not any(self._follows(run, reserve) for run in done)
        ]

    def _accounts(self) -> list[Due]:
        """A close waits for the capital run that its risk margin needs."""
        closed = [run for run in self.runs if self._closes(run)]
        counting = standing(closed)
        owed = accounts_owed(
            [run for run in closed if run.run_id in counting],
            [
                run
                for run in self.runs
                if run.flow == "accounts" and (run.verdict != "block" or self._is_current(run))
            ],
            lambda close: _last_event(close) >= self.since,
        )
        needs_capital = self.book.accounts.needs_capital_run and "capital" in served_flows(
            self.book
        )
        waiting = {due.as_of for due in self._capital()} if needs_capital else set()
        ready = takewhile(lambda close: close.as_of not in waiting, owed)
        return [Due(close.as_of, close.run_id) for close in ready]

    def _price(self) -> list[Due]:
        if self.owed("check"):
            return []  # new data is checked first
        book, last, due = self.book, self._last("price"), Due(self._data_date())
        reserves = self._reserves() if prices_from_triangles(book) else []
        if book.data.experience and last and last.as_of:
            reserves = [run for run in reserves if (run.as_of or date.min) <= last.as_of]
        reserve = reserves[-1] if reserves and not book.pricing.reserve_run else None
        if last and self._is_current(last) and (reserve is None or self._follows(last, reserve)):
            return []
        if reserve and not book.data.experience:
            return [Due(reserve.as_of, reserve.run_id)]
        # Experience has a date of its own, and new experience may be matched by a later run.
        return [
            Due(due.as_of, reserve.run_id) if reserve and last and self._is_current(last) else due
        ]
