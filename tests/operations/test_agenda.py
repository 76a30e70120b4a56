"""What unattended flows decide to run, and whom they tell. All data is synthetic."""

import errno
import os
import re
import time
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest
from dateutil.rrule import rrulestr

import lossrun
from lossrun.alerts import records
from lossrun.alerts.findings import worth_alerting
from lossrun.backfill import backfill
from lossrun.book.book import Book
from lossrun.book.load import load_book
from lossrun.deployments.catalogue import flow_of
from lossrun.deployments.definitions import quarterly_schedule
from lossrun.deployments.temporary_server import prefect_server
from lossrun.engine.runner import Runner
from lossrun.flows import shape
from lossrun.signoff import approve
from lossrun.store import atomic
from lossrun.tasks import dues
from lossrun.unattended import closes
from lossrun.unattended.agenda import Agenda, Due
from lossrun.unattended.arrivals import Settling
from lossrun.unattended.contents import examine
from lossrun.unattended.trouble import delays
from tests.direct import run_directly
from tests.operations.rig import (
    QUARTER,
    RATES,
    close_in,
    edit,
    only_reserves,
    runs,
    titles,
    triangles,
)

Q1, Q2, Q3 = date(2020, 3, 31), date(2020, 6, 30), date(2020, 9, 30)
PAYMENTS = "loss_date,transaction_date,paid\n" + "".join(
    f"{year}-01-15,{paid}-{month:02}-20,{100 + month}\n"
    for year in (2018, 2019, 2020)
    for paid in range(year, 2021)
    for month in (2, 5, 8, 11)
)
AT_ONCE = {"settle_seconds": 0}
UNATTENDED = {"schedule": AT_ONCE, "alerts": {"url_env": "HOOK"}}
pytestmark = pytest.mark.usefixtures("quick_steps")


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


@only_reserves()
def test_a_late_close_runs_earlier_quarters_first_and_a_repeat_runs_nothing(books, monkeypatch):
    book = books.write({"transactions": PAYMENTS}, schedule=AT_ONCE | {"first_close": Q1})
    for month, state in ((7, "Completed"), (4, "Skipped"), (7, "Skipped")):
        slot = datetime(2020, month, 5, 6, tzinfo=UTC)
        monkeypatch.setattr(dues.flow_run, "scheduled_start_time", slot, raising=False)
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
    assert "until the data passes its checks" in "".join(delays(agenda(book)))
    source.write_text(good)
    assert agenda(book).owed("check")


def test_a_setting_that_a_run_takes_from_the_headers_is_no_edit(books):
    book = books.write({"triangles": triangles(2020).rename(columns={"origin": "policy year"})})
    assert run_directly("check", book).manifest.settings["shaping"]["origin"] == "policy"
    assert agenda(book).owed("check") == []


@only_reserves()
def test_data_that_never_came_holds_the_close_and_alerts_once(books, told):
    """The file is saved today, but its newest diagonal is a year old."""
    stale = {"triangles": triangles(QUARTER.year - 1)}
    book = books.write(stale, fiscal_year_end=QUARTER.month, **UNATTENDED)
    source = book / "triangles.csv"
    close_in(book, 0)
    assert [wake("reserve", book), wake("reserve", book)] == ["Skipped"] * 2
    assert titles(told) == [f"lossrun: test has no data for {QUARTER}"]
    assert f"they end on {QUARTER.year - 1}-" in told.pop()["message"]
    assert agenda(book).owed("reserve") == []
    assert f"triangles for {QUARTER} have not come" in "".join(delays(agenda(book)))

    for _ in range(2):  # a fault that comes back is news
        source.write_bytes(b"")
        assert [wake("reserve", book), wake("reserve", book)] == ["Refused"] * 2
        stale["triangles"].to_csv(source, index=False)
        assert wake("reserve", book) == "Skipped"
    assert titles(told) == ["lossrun reserve: test failed", "lossrun reserve: test is mended"] * 2
    assert "triangles.csv" in told[0]["message"]

    triangles().to_csv(source, index=False)
    os.utime(source, (0, 0))  # as from an archive that keeps no times
    assert wake("reserve", book) == "Completed"
    assert titles(told)[4] == "lossrun: test has its data"


@pytest.mark.parametrize(
    ("data", "closes_at"),
    [
        ({"triangles": triangles(2019)}, []),
        ({"triangles": triangles(2020)}, [date(2020, 12, 31)]),
        (
            {"transactions": "".join(re.findall(r"(?m)^(?!.{11}2020-(?:08|11)).*\n", PAYMENTS))},
            [Q1, Q2],
        ),
    ],
    ids=["last year's", "a yearly triangle", "sparse payments"],
)
def test_a_quarter_needs_rows_of_its_own(books, monkeypatch, data, closes_at):
    book = books.write(data, schedule=AT_ONCE | {"first_close": Q1})
    monkeypatch.setattr(dues, "dues", lambda *_: [])
    wake("reserve", book)
    assert [due.as_of for due in agenda(book).owed("reserve")] == closes_at


def test_a_correction_that_comes_before_the_next_quarters_data_is_checked_as_its_own(books):
    """The file is saved in October, three days before the third quarter's close falls due."""
    book = books.write({"transactions": PAYMENTS}, as_of=Q1, schedule=AT_ONCE | {"first_close": Q1})
    source, saved = book / "transactions.csv", datetime(2020, 10, 2, tzinfo=UTC)
    rows = pd.read_csv(source)
    for last, now, checked_at in ((Q2, 2, Q2), (Q2, 6, Q3), (Q3, 2, Q3)):
        rows[rows["transaction_date"] <= str(last)].to_csv(source, index=False)
        os.utime(source, (saved.timestamp(),) * 2)
        seen = agenda(book, saved.replace(day=now))
        examine(load_book(book), Runner(), book / "runs", seen)
        assert seen.owed("check") == [Due(checked_at)]


@only_reserves()
def test_a_corrected_draft_is_rerun_and_an_approved_close_alerts(books, told):
    header, *lines = PAYMENTS.splitlines(True)
    lines = [one for one in lines if one[11:21] <= str(Q1)]
    book = books.write({"transactions": "".join([header, *lines])}, **UNATTENDED)
    edit(book, schedule={"first_close": Q1}, alerts={"level": "block"})

    def save(rows):
        (book / "transactions.csv").write_text("".join([header, *rows]))
        state = wake("reserve", book)
        assert agenda(book).owed("reserve") == []
        return state

    def of_the_close():
        return [title for title in titles(told) if "has no data" not in title]

    assert save(lines) == "Completed"
    assert save(lines[::-1]) == "Skipped"
    assert save([*lines, "2018-01-15,2020-03-30,500\n"]) == "Completed"
    first, second = runs(book)
    paid = [run.table("reconciliation")["used_amount"].sum() for run in (first, second)]
    assert (second.as_of, paid[1] - paid[0], of_the_close()) == (Q1, 500, [])

    approve(second, "An Actuary", None)
    assert [save(lines), save(lines[1:])] == ["Skipped"] * 2
    assert of_the_close() == [f"lossrun reserve: test at {Q1} was approved on outdated data"]
    approve(run_directly("reserve", book, str(Q1)), "An Actuary", None)
    assert save(lines[1:]) == "Skipped"
    assert of_the_close()[1:] == [f"lossrun reserve: test at {Q1} is mended"]


@only_reserves()
def test_the_next_quarters_first_rows_correct_nothing(books):
    rows = "".join(
        f"{QUARTER - timedelta(900)},{QUARTER - timedelta(n)},9\n" for n in (0, 400, 800)
    )
    header = PAYMENTS.partition("\n")[0]
    data = {"transactions": f"{header}\n{rows}", "rate_changes": RATES.format(3)}
    data["booked"] = f"valuation,unpaid\n{QUARTER},10\n"
    book = books.write(data, fiscal_year_end=QUARTER.month)
    edit(book, schedule=AT_ONCE)
    close_in(book, 0)
    assert wake("reserve", book) == "Completed"
    with (book / "transactions.csv").open("a") as file:
        file.write(f"{QUARTER},{QUARTER + timedelta(1)},50\n")
    (book / "rate_changes.csv").write_text(RATES.format(4))
    (book / "booked.csv").write_text(f"{data['booked']}{QUARTER + timedelta(92)},12\n")
    assert (wake("reserve", book), agenda(book).corrected()) == ("Skipped", [])


def test_a_file_that_is_replaced_under_a_run_is_read_again(books, told, monkeypatch):
    book = books.write({"triangles": triangles(2020)}, **UNATTENDED)
    source, real = book / "triangles.csv", shape._publish
    content = source.read_bytes()

    def in_the_gap(*arguments):
        monkeypatch.setattr(shape, "_publish", real)
        source.unlink()
        try:
            return real(*arguments)
        finally:
            source.write_bytes(content)

    monkeypatch.setattr(shape, "_publish", in_the_gap)
    assert (wake("check", book), told) == ("Completed", [])


def test_a_flow_that_overruns_with_no_serve_to_stop_it_alerts(books, told):
    book = books.write({"triangles": triangles(2020)}, **UNATTENDED)
    edit(book, execution={"time_limit_hours": 1e-4}, schedule={"settle_seconds": 600})
    assert (wake("check", book), titles(told)) == ("TimedOut", ["lossrun check: test hung"])


def test_a_full_disk_alerts_once_and_says_when_it_has_room(books, told, monkeypatch):
    book = books.write({"triangles": triangles(2020)}, **UNATTENDED)

    def no_room(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as full:
        full.setattr(atomic, "_flush", no_room)
        for _ in range(3):
            assert wake("check", book) == "Failed"
            records._unwritten.clear()  # as each try is a new process
    assert "No space left" in told[0]["message"]
    assert wake("check", book) == "Completed"
    assert titles(told) == ["lossrun check: test failed", "lossrun check: test is mended"]


def test_a_breach_is_sent_at_the_narrowest_level_and_so_is_its_end(books, told):
    scenarios = "motor,home\n" + "".join(f"{n},{n % 7}\n" for n in range(1000))
    alerts = {"url_env": "HOOK", "level": "block"}
    book = books.write({"scenarios": scenarios}, alerts=alerts, capital={"held": 1})
    lossrun.capital(book)
    edit(book, capital={"held": 10_000})
    lossrun.capital(book)
    assert titles(told) == [
        f"lossrun capital: test {what}" for what in ("has warnings", "is mended")
    ]
    assert all("capital.short" in one["message"] for one in told)
    omissions = ["reserves.missing", "reserves.stand_in", "capital.no_range"]
    omissions += ["indication.periods_left_out", "catastrophes.exceed"]
    found = pd.DataFrame({"check": [*omissions, "tail.assumed"]})
    sent = worth_alerting(found.assign(severity="warn", dataset=None), "data")
    assert sent["check"].tolist() == omissions


def test_a_file_is_not_settled_until_it_is_left_alone_whatever_its_date(books, monkeypatch):
    book = books.write({"triangles": triangles()}, schedule={"settle_seconds": 600})
    for path in book.iterdir():
        os.utime(path, (0, 0))  # as a copy that keeps its times would be
    assert not Settling().is_done(load_book(book))
    later = time.time() + 601
    monkeypatch.setattr(time, "time", lambda: later)
    assert Settling().is_done(load_book(book))
