"""The two promises of docs/api.md. Never remake the stored book or run: add new ones beside them.

The stored report was sealed without its chart library, which is not ours to keep here.
"""

import shutil
from pathlib import Path

import pytest

import lossrun
from lossrun.pipeline.documents import summarise
from lossrun.replay import verify
from scripts import surface
from tests.books import column
from tests.direct import run_directly

STORED = Path(__file__).parent / "format-1"


@pytest.fixture
def book(tmp_path):
    shutil.copytree(STORED / "book", tmp_path / "book")
    shutil.unpack_archive(STORED / "runs.zip", tmp_path / "book" / "runs")
    return tmp_path / "book"


def test_no_public_name_is_lost_and_each_new_one_is_recorded():
    now, promised = surface.surface(), surface.promised()
    assert sorted(promised - now) == []
    assert sorted(now - promised) == [], "run scripts/surface.py"


def test_a_stored_run_opens_whole_and_the_next_close_follows_it(book):
    (folder,) = book.glob("runs/reserve-*")
    stored = lossrun.open_run(folder)
    assert verify(folder, replay=False).problems == []
    assert all("run_id" in stored.table(name) for name in stored.tables)
    ladder = column(stored, "ultimates", "ultimate", method="chain_ladder", measure="paid")
    assert ladder == pytest.approx([2100, 2050 * 2100 / 1800, 1200 * 3850 / 2100 * 2100 / 1800])
    assert summarise(stored).figures[0].label == "Unpaid"

    after = lossrun.reserve(book, "2024-12-31")
    (link,) = [one for one in after.manifest.relied_on if one.role == "previous"]
    assert (link.run_id, link.approved) == (stored.run_id, True)
    assert column(after, "total_movements", "prior").sum() == pytest.approx(
        column(stored, "reserves", "ultimate").sum()
    )

    # The stored run had no tail. What this release adds to it stands apart from judgement.
    again = run_directly("reserve", book, str(stored.as_of))
    moved = (
        column(again, "reserves", "ultimate").sum() - column(stored, "reserves", "ultimate").sum()
    )
    assert moved > 0
    assert column(after, "total_movements", "release").sum() == pytest.approx(moved)
    assert column(after, "total_movements", "judgement") == pytest.approx(0, abs=1e-9)
    assert "a new release of lossrun adds" in after.report.read_text("utf-8")
