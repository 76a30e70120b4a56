"""Drafts: a book's results in memory."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import lossrun
from lossrun import LossrunError
from tests import direct
from tests.books import classic, column
from tests.operations.rig import temporary_server

CELLS = pd.read_csv(classic("taylor_ashe"))
MACK = 18_680_856  # Mack (1993): chain ladder's reserve
PAID = 34_358_090


@pytest.fixture(scope="module")
def draft():
    plain = {"selection": "standard-1", "bootstrap": {"draws": 0}}
    return lossrun.draft({"name": "x", "data": {"triangles": CELLS}, "reserving": plain})


def unpaid(draft):
    return draft.table("reserves")["unpaid"].sum()


def assert_equal(draft, run):
    assert (draft.tables, draft.verdict, draft.as_of) == (run.tables, run.verdict, run.as_of)
    for name in run.tables:
        ours, theirs = (one.table(name).drop(columns="run_id") for one in (draft, run))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-12, obj=name)


def test_its_tables_are_those_of_the_published_run(schedule_p):
    assert_equal(lossrun.draft(schedule_p.run_dir.parents[1]), schedule_p)


def test_it_has_the_books_history_and_views_and_can_be_asked_for_one_table(books):
    ceded = books.root / "ceded.csv"
    CELLS.assign(paid=CELLS["paid"] / 5).to_csv(ceded, index=False)
    views = [{"data": {"triangles": {"path": str(ceded), "basis": "ceded"}}}]
    data = {"triangles": (CELLS, {"basis": "gross"})}
    book = books.write(data, views=views, reserving={"selection": "standard-1"})
    last = int(CELLS["origin"].max())
    direct.run_directly("reserve", book, f"{last - 1}-12-31")
    draft = lossrun.draft(book)
    net = column(draft, "view_reserves", "unpaid", basis="net").sum()
    assert net == pytest.approx(0.8 * MACK, abs=1)
    assert_equal(draft, direct.run_directly("reserve", book))
    assert "movements" in draft.tables


def test_a_change_is_merged_in_and_leaves_the_draft_as_it_was(draft):
    trial = draft.change({"reserving": {"tail": {"factor": 1.05}}})
    assert unpaid(trial) == pytest.approx((MACK + PAID) * 1.05 - PAID, abs=1)
    assert unpaid(draft) == pytest.approx(MACK, abs=1)
    assert unpaid(trial.change({"reserving": {"tail": None}})) == pytest.approx(MACK, abs=1)


def test_a_tail_of_another_method_replaces_the_old_one(draft):
    curved = draft.change({"reserving": {"tail": {"method": "exponential", "fit_from": 36}}})
    assert curved.change({"reserving": {"tail": {"reason": "Why."}}}).settings["reserving"][
        "tail"
    ] == {
        "method": "exponential",
        "fit_from": 36,
        "reason": "Why.",
    }
    assert unpaid(curved.change({"reserving": {"tail": {"factor": 1.0}}})) == pytest.approx(
        MACK, abs=1
    )


def test_a_change_may_bring_other_data(draft):
    doubled = draft.change({"data": {"triangles": CELLS.assign(paid=2 * CELLS["paid"])}})
    assert unpaid(doubled) == pytest.approx(2 * MACK, abs=2)
    assert unpaid(draft.change({"seed": 1})) == pytest.approx(MACK, abs=1)


@pytest.mark.parametrize(
    "source",
    [
        CELLS.set_index(["origin", "age"]),
        CELLS.assign(origin=pd.PeriodIndex(CELLS["origin"].astype(str), freq="Y")),
        CELLS.sample(frac=1, random_state=0).astype(object),
        {"path": CELLS.pivot(index="origin", columns="age", values="paid"), "measure": "paid"},
        Path(classic("taylor_ashe")),
    ],
    ids=["indexed", "periods", "shuffled objects", "wide", "path"],
)
def test_a_source_may_be_as_pandas_users_have_it(source):
    book = {"name": "x", "data": {"triangles": source}, "reserving": {"selection": "standard-1"}}
    assert unpaid(lossrun.draft(book)) == pytest.approx(MACK, abs=1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"reserving": {"tial": 1.1}}, "^unknown key `tial`. The nearest known key is `tail`"),
        ({"reserving": {"development": {"latest": 0}}}, "^`reserving.development.latest` is 0"),
        ({"reserving": {"development": {"exclude": [{"origin": 1066}]}}}, "not in the triangles"),
        ({"data": {"triangles": None}}, "has nothing for `lossrun reserve`"),
    ],
)
def test_a_bad_change_is_refused_as_a_run_would_refuse_it(draft, changes, words):
    with pytest.raises(LossrunError, match=words):
        unpaid(draft.change(changes))


def test_a_blocked_draft_has_its_findings_and_no_estimates():
    draft = lossrun.draft(
        {"name": "x", "data": {"triangles": pd.concat([CELLS, CELLS[:1].assign(paid=1)])}}
    )
    assert draft.verdict == "block" and "block" in set(draft.table("findings")["severity"])
    with pytest.raises(LossrunError, match="draft has no table `reserves`"):
        draft.table("reserves")
    assert "block" in draft._repr_html_().lower() and not draft.charts()


def test_it_reads_once_writes_nothing_and_leaves_the_process_alone(books):
    book = books.write({"triangles": CELLS})
    program = f"""
import gc, pathlib, sys
before = gc.isenabled(), gc.get_freeze_count(), gc.get_threshold()
import lossrun
book = pathlib.Path({str(book)!r})
draft = lossrun.draft(book / "triangles.csv"), lossrun.draft(book)
(book / "triangles.csv").rename(book / "gone.csv")
for one in draft:
    assert one.change({{"gate": {{"max_rejected": 0}}, "seed": 2}}).verdict != "block"
assert sorted(path.name for path in book.iterdir()) == ["book.yaml", "gone.csv"]
assert "prefect" not in sys.modules
lossrun.check(book / "gone.csv")
assert (gc.isenabled(), gc.get_freeze_count(), gc.get_threshold()) == before
"""
    server = dict(
        zip(("PREFECT_API_URL", "PREFECT_API_AUTH_STRING"), temporary_server(), strict=True)
    )
    done = subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | server,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr


def test_a_notebook_shows_the_headline_and_draws_the_charts(draft, schedule_p):
    assert "18.68m" in draft._repr_html_() and "Reserves: " in schedule_p._repr_html_()
    charts = draft.charts() | draft.charts("all")
    assert len(charts) > 1
    assert all('class="mark-' in chart._repr_svg_() for chart in charts.values())


def test_other_flows_have_drafts():
    years = pd.DataFrame({"probability": [0.9, 0.1], "line": [50.0, 150]})
    book = {"name": "x", "data": {"scenarios": years}, "capital": {"level": 0.95}}
    assert column(
        lossrun.draft(book, flow="capital"), "risk", "value", measure="mean"
    ) == pytest.approx(60)
    with pytest.raises(LossrunError, match="no flow `reserves`"):
        lossrun.draft(book, flow="reserves")
