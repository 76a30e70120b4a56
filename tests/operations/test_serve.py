"""The quick form of the drills on one `lossrun serve`, which these tests share.

A restart takes too long for every change, so it is in scripts/soak.py alone.
"""

import pytest

from tests.books import Books
from tests.operations import serving


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with serving.office(Books(tmp_path_factory.mktemp("office")), thorough=False) as opened:
        yield opened


def test_the_server_needs_its_password_and_runs_only_its_own_books(office):
    serving.who_gets_in(office)


def test_a_web_page_cannot_queue_a_run(office, browser):
    serving.a_web_page(office, browser)


def test_a_bad_book_raises_an_alert_and_is_served_once_mended(office):
    serving.a_bad_book(office)


def test_the_schedule_closes_a_quarter_and_a_suspended_run_resumes_and_no_name_gets_out(office):
    serving.a_quarter(office)
    serving.what_gets_out(office)
