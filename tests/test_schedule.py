from datetime import UTC, date, datetime

import pytest

import lossrun
from lossrun.deployments.own_server import prefect_server
from lossrun.deployments.quarterly import quarterly_close
from lossrun.flows import shape
from lossrun.flows.reserving import reserving
from tests.books import classic


@pytest.mark.parametrize(("year_end", "months"), [(12, "1,4,7,10"), (5, "3,6,9,12")])
def test_the_close_follows_the_fiscal_quarters(books, year_end, months):
    schedule = {"days_after": 9, "at": "07:30", "timezone": "Asia/Tokyo"}
    book = books.write({"triangles": classic("raa")}, fiscal_year_end=year_end, schedule=schedule)
    found = quarterly_close(book).schedules[0].schedule
    assert (found.cron, found.timezone) == (f"30 7 9 {months} *", "Asia/Tokyo")


@pytest.mark.parametrize(
    ("zone", "as_of"), [("Asia/Tokyo", date(1989, 12, 31)), ("America/New_York", date(1989, 9, 30))]
)
def test_a_scheduled_run_values_the_quarter_before_its_slot(books, monkeypatch, zone, as_of):
    slot = datetime(1989, 12, 31, 21, tzinfo=UTC)
    monkeypatch.setattr(shape.flow_run, "scheduled_start_time", slot, raising=False)
    book = books.write(
        {"triangles": classic("raa")}, as_of="1985-12-31", schedule={"timezone": zone}
    )
    with prefect_server():
        run = lossrun.open_run(reserving(str(book), scheduled=True))
    assert (run.as_of, run.manifest.as_of_source) == (as_of, "schedule")


def test_a_blocked_run_fails_in_a_state_of_its_own(books):
    book = books.write({"triangles": "origin,age,paid\n2023,12,1\n2023,12,2\n"})
    with prefect_server():
        state = reserving(str(book), return_state=True)
    assert (state.name, state.is_failed()) == ("Blocked", True)
