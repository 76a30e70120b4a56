"""Alerts, delivered to a webhook and a mail server that these tests start on loopback."""

import email
import email.policy
import json
import logging
import socket
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pandas as pd
import pytest
from aiosmtpd.controller import Controller
from markdown_it import MarkdownIt
from prefect.client.orchestration import get_client

import lossrun
from lossrun.alerts.delivery import unusable_destinations
from lossrun.alerts.messages import Alert, Problem
from lossrun.book.book import Book
from lossrun.deployments.temporary_server import prefect_server
from lossrun.tasks import alerts
from lossrun.tasks.alerts import send_alert
from tests.books import classic

SECRET = "hunter2secret"
HOSTILE = "<img src=x> [a](http://b) |\x1b*c*"
QUICK = {"retries": 1, "retry_seconds": 0}


@pytest.fixture
def hook(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.refusals -= 1
            if "poison" in str(body):
                self.send_response(400)
                self.end_headers()
                return
            if server.refusals < 0:
                server.received.append(body)
            self.send_response(200 if server.refusals < 0 else 500)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.refusals = [], 0
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("HOOK", f"json://me:{SECRET}@127.0.0.1:{server.server_port}/{SECRET}")
        yield server
        server.shutdown()


@pytest.fixture
def inbox(monkeypatch):
    letters = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            letters.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = Controller(Handler(), hostname="127.0.0.1", port=port)
    server.start()
    monkeypatch.setenv(
        "MAIL", f"mailto://127.0.0.1:{port}?from=lossrun@example.com&to=ab@example.com"
    )
    yield letters
    server.stop()


@pytest.fixture
def events(monkeypatch):
    emitted = []
    monkeypatch.setattr(alerts, "emit_event", lambda **event: emitted.append(event["event"]))
    return emitted


def test_a_problem_is_sent_once_and_a_failure_next_time(books, hook, inbox, events, caplog):
    caplog.set_level(logging.INFO)
    cells = pd.read_csv(classic("taylor_ashe")).assign(segment=HOSTILE)
    book = books.write(
        {"triangles": cells}, currency="USD", alerts={"url_env": ["HOOK", "MAIL"]}, execution=QUICK
    )
    assert lossrun.check(book).verdict == "pass"
    assert (hook.received, inbox, events) == ([], [], [])

    pd.concat([cells, cells.head(1)]).to_csv(book / "triangles.csv", index=False)
    hook.refusals = 2
    run = lossrun.check(book)
    assert (run.verdict, hook.received, len(inbox)) == ("block", [], 1)
    assert events == ["lossrun.alert.raised", "lossrun.alert.failed"]
    with prefect_server(), get_client(sync_client=True) as client:
        (artifact,) = [one for one in client.read_artifacts() if run.run_id in str(one.data)]
    page = MarkdownIt().enable("table").render(artifact.data)
    assert "The alert to HOOK was not sent" in page
    assert "&lt;img src=x&gt; [a](http://b) | *c*" in page

    lossrun.reserve(book)  # another flow, on the same data
    ((message,), (letter,)) = hook.received, inbox
    assert "is blocked" in message["title"] == letter["Subject"]
    for words in ("triangles.duplicate", "USD 715,696", "Remove the repeats", str(run.report)):
        assert words in message["message"]
    assert "\x1b" not in message["message"]
    assert (letter.get_content_type(), "<img src=x>" in letter.get_content()) == (
        "text/plain",
        True,
    )
    files = [path for path in book.rglob("*") if path.is_file()]
    assert not [path for path in files if SECRET.encode() in path.read_bytes()]
    assert SECRET not in caplog.text + artifact.data
    assert "waive" not in message["message"]  # two values for one cell cannot be waived

    bad = (book / "triangles.csv").read_text()
    for content in (cells.to_csv(index=False), bad):  # the same bad file, after a good one
        (book / "triangles.csv").write_text(content)
        lossrun.check(book)
    endings = [one["title"].rpartition(" is ")[2] for one in hook.received]
    assert endings == ["blocked", "mended", "blocked"]


def alert(*keys):
    return Alert("Title", [Problem(key, f"problem {key}") for key in keys])


def test_a_refusal_is_retried_and_only_new_problems_follow(tmp_path, hook, events, caplog):
    caplog.set_level(logging.DEBUG)
    book = Book.model_validate({"name": "b", "alerts": {"url_env": "HOOK"}, "execution": QUICK})
    hook.refusals = 1
    for keys in ("a", "a", "abcdefghi"):
        assert send_alert(book, tmp_path, alert(*keys)) == []
    first, second = (one["message"] for one in hook.received)
    assert first == "1. problem a"
    assert second.startswith("1. problem b")
    assert second.endswith("And 1 more.\n\nStill open from earlier alerts: 1.")
    assert SECRET not in caplog.text


def test_an_outage_of_the_service_is_waited_on_only_once(tmp_path, hook, events):
    book = Book.model_validate({"name": "b", "alerts": {"url_env": "HOOK"}, "execution": QUICK})
    hook.refusals = 10
    for left in (8, 7):  # a try and a retry, and then a single try
        assert send_alert(book, tmp_path, alert("a"))
        assert hook.refusals == left


def test_a_message_that_is_always_refused_holds_up_no_other(tmp_path, hook, events):
    book = Book.model_validate({"name": "b", "alerts": {"url_env": "HOOK"}, "execution": QUICK})
    for key in ("poison", "a"):
        assert len(send_alert(book, tmp_path, alert(key))) == 1
    assert [one["message"] for one in hook.received] == ["1. problem a"]


@pytest.mark.parametrize(("option", "posts"), [("", 2), ("?overflow=truncate", 1)])
def test_a_long_alert_fits_the_service(tmp_path, hook, events, monkeypatch, option, posts):
    """Mattermost's limit is 4,000 characters."""
    monkeypatch.setenv("HOOK", f"mmost://127.0.0.1:{hook.server_port}/token{option}")
    book = Book.model_validate({"name": "b", "alerts": {"url_env": "HOOK"}})
    assert send_alert(book, tmp_path, alert(*(f"{key} " * 400 for key in "abcdefg"))) == []
    assert [len(one["text"]) <= 4000 for one in hook.received] == [True] * posts


@pytest.mark.parametrize(
    ("url", "words"), [("", "is not set"), (f"nothing://me:{SECRET}@", "no URL")]
)
def test_a_bad_url_is_reported_without_being_quoted(
    tmp_path, monkeypatch, caplog, events, url, words
):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("HOOK", url)
    book = Book.model_validate({"name": "b", "alerts": {"url_env": "HOOK"}})
    (failure,) = send_alert(book, tmp_path, alert("a"))
    (warning,) = unusable_destinations(book)
    assert words in failure and words in warning
    assert SECRET not in failure + warning + caplog.text
