"""What unattended flows decide to run, and whom they tell. All data is synthetic."""

import os
import time
from datetime import UTC, date, datetime, timedelta

import pytest
from dateutil.rrule import rrulestr

import lossrun
from lossrun.backfill import backfill
from lossrun.book.book import Book
from lossrun.book.load import load_book
from lossrun.deployments.definitions import flow_of, quarterly_schedule
from lossrun.deployments.own_server import prefect_server
from lossrun.signoff import approve
from lossrun.tasks.unattended import closes, turn
from lossrun.tasks.unattended.agenda import Agenda, Due
from lossrun.tasks.unattended.arrivals import is_settled
from tests.operations.rig import QUARTER, close_in, edit, runs, triangles, webhook

Q1, Q2, Q3 = date(2020, 3, 31), date(2020, 6, 30), date(2020, 9, 30)
PAYMENTS = "loss_date,transaction_date,paid\n" + "".join(
    f"{year}-01-15,{paid}-{month:02}-20,{100 + month}\n"
    for year in (2018, 2019, 2020)
    for paid in range(year, 2021)
    for month in (2, 5, 8, 11)
)
AT_ONCE = {"settle_seconds": 0}


def wake(flow, book):
    with prefect_server():
        return flow_of(flow)(str(book), scheduled=True, return_state=True).name


def agenda(book, now=None):
    return Agenda(load_book(book), None, now or datetime.now(UTC))


@pytest.mark.parametrize("year_end", [12, 1, 11])
@pytest.mark.parametrize("days", [1, 45, 60, 85])
def test_the_schedule_falls_so_many_days_after_each_quarter_in_leap_years_too(year_end, days):
    when = {"days_after": days, "at": "07:30", "timezone": "Asia/Tokyo"}
    schedule = quarterly_schedule(Book(name="a", fiscal_year_end=year_end, schedule=when))
    slots = rrulestr(schedule.rrule, dtstart=datetime(2023, 1, 1))[:12]
    assert (schedule.timezone, slots[-1].year) == ("Asia/Tokyo", 2025)
    for slot in slots:
        first = slot - timedelta(days - 1)
        assert (first.day, (first.month - 1 - year_end) % 3, f"{slot:%H:%M}") == (1, 0, "07:30")


@pytest.mark.parametrize(("zone", "quarter"), [("Asia/Tokyo", Q2), ("America/New_York", Q1)])
def test_a_close_falls_due_in_the_books_zone(zone, quarter):
    book = Book(name="a", schedule={"timezone": zone})
    assert closes.last_due(book, datetime(2020, 7, 4, 21, tzinfo=UTC)) == quarter
    assert closes.next_due(book, datetime(2020, 7, 4, 21, tzinfo=UTC)) == {Q1: Q2, Q2: Q3}[quarter]


def test_a_late_close_runs_earlier_quarters_first_and_a_repeat_runs_nothing(books, monkeypatch):
    book = books.write({"transactions": PAYMENTS}, schedule=AT_ONCE | {"first_close": Q1})
    for month, state in ((7, "Completed"), (4, "Skipped"), (7, "Skipped")):
        slot = datetime(2020, month, 5, 6, tzinfo=UTC)
        monkeypatch.setattr(turn.flow_run, "scheduled_start_time", slot, raising=False)
        assert wake("reserve", book) == state
    first, second = runs(book)
    assert (first.as_of, second.as_of, second.manifest.as_of_source) == (Q1, Q2, "schedule")
    assert first.run_id in [one.run_id for one in second.manifest.relied_on]
    assert agenda(book).owed("capital") == [Due(Q1, first.run_id), Due(Q2, second.run_id)]

    edit(book, schedule={"flows": ["reserve"]})
    (third,) = backfill(book, date(2020, 1, 1), Q3, again=False)
    assert third.as_of == Q3
    assert second.run_id in [one.run_id for one in third.manifest.relied_on]


def test_what_follows_a_run_an_approval_and_a_change(books):
    book = books.write({"triangles": triangles(2020)}, schedule=AT_ONCE, pricing={})
    source, day = book / "triangles.csv", date(2020, 12, 31)
    assert (agenda(book).owed("check"), agenda(book).owed("price")) == ([Due(None)], [])
    assert wake("check", book) == "Completed"
    close = lossrun.reserve(book)
    assert [wake(flow, book) for flow in ("price", "capital")] == ["Completed"] * 2
    source.write_text(good := source.read_text())
    edit(book, execution={"retries": 1})
    assert [wake(flow, book) for flow in ("check", "price", "capital")] == ["Skipped"] * 3

    approve(close, "An Actuary", None)  # with no server to tell
    assert agenda(book).owed("price") == agenda(book).owed("capital") == [Due(day, close.run_id)]
    source.write_text(good + good.splitlines()[-1])
    assert wake("check", book) == "Blocked"
    assert [agenda(book).owed(flow) for flow in ("check", "price", "capital")] == [[], [], []]
    source.write_text(good)
    assert agenda(book).owed("check")


def test_data_that_never_came_holds_the_close_and_alerts_once(books, monkeypatch):
    settings = {"fiscal_year_end": QUARTER.month, "alerts": {"url_env": "HOOK"}}
    book = books.write({"triangles": triangles()}, schedule=AT_ONCE, **settings)
    close_in(book, 0)
    old = time.time() - 60 * 86400
    os.utime(book / "triangles.csv", (old, old))
    with webhook() as (url, alerts):
        monkeypatch.setenv("HOOK", url)
        assert [wake("reserve", book), wake("reserve", book)] == ["Skipped"] * 2
        assert [one["title"] for one in alerts] == [f"lossrun: test has no data for {QUARTER}"]

        (book / "triangles.csv").write_bytes(b"\x00\x01\x02\xff" * 50)
        assert [wake("reserve", book), wake("reserve", book)] == ["Refused"] * 2
        assert [one["title"] for one in alerts[1:]] == ["lossrun reserve: test failed"]
        assert "triangles.csv" in alerts[1]["message"]

        os.utime(book / "triangles.csv", (old, old))  # well again, though nothing is published
        assert wake("reserve", book) == "Skipped"
        os.utime(book / "triangles.csv")
        assert (wake("reserve", book), len(alerts)) == ("Refused", 3)


def test_a_file_is_not_settled_until_it_is_left_alone_whatever_its_date(books, monkeypatch):
    book = books.write({"triangles": triangles()}, schedule={"settle_seconds": 600})
    for path in book.iterdir():
        os.utime(path, (0, 0))  # as a copy that keeps its times would be
    assert not is_settled(load_book(book))
    later = time.time() + 601
    monkeypatch.setattr(time, "time", lambda: later)
    assert is_settled(load_book(book))
