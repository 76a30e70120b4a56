"""The flow under Prefect, and the files that finance and the board are handed."""

import json
import shutil
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest
from pptx import Presentation
from pytest import approx
from typer.testing import CliRunner

import lossrun
from lossrun import signoff
from lossrun.book.load import load_book
from lossrun.cli import app
from lossrun.replay import verify
from lossrun.unattended.agenda import Agenda
from tests.accounting.small import FIRST, RESERVING, SECOND, SIZE, Ledger, triangle, value
from tests.accounting.test_solvency import SOLVENCY
from tests.books import rows

SAID = "<b>Steady</b> & as planned."
BOOK = {
    "margin": {"share": 0.05, "reason": "Inflation.", "author": "CFO"},
    "risk_adjustment": {"load": 0.06},
    "solvency": SOLVENCY,
    "commentary": {"author": "AB", "summary": SAID, "change": "A long account. " * 200},
}


@pytest.fixture(scope="module")
def closed(reserved, tmp_path_factory):
    ledger = Ledger(reserved, tmp_path_factory.mktemp("closed"))
    ledger.close(FIRST, **BOOK)
    return ledger.close(SECOND, report=True, **BOOK)


def millions(amount):
    return f"{amount / 1e6:.2f}"


def test_the_slides_hold_the_figures_as_text_tables_and_charts(closed):
    slides = {
        one.shapes.title.text: one for one in Presentation(closed.run_dir / "board.pptx").slides
    }

    def parts(title):
        shapes = list(slides[title].shapes)
        table = next(one.table for one in shapes if getattr(one, "has_table", False))
        charts = [one.chart for one in shapes if getattr(one, "has_chart", False)]
        return (
            " ".join(one.text_frame.text for one in shapes if one.has_text_frame),
            {row.cells[0].text: [cell.text for cell in row.cells][1:] for row in table.rows},
            {series.name: series.values for chart in charts for series in chart.plots[0].series},
        )

    gross, ceded = 1.06 * value(2024) + 0.05 * value(2024, 0), 0.2 * 1.06 * value(2024)
    words, table, _ = parts("The reserve")
    assert table["Carried reserve"] == [millions(gross), millions(ceded), millions(gross - ceded)]
    assert f"EUR {millions(gross)}m gross, and EUR {millions(gross - ceded)}m after" in words

    _, table, chart = parts("The change in the reserve")
    assert table["New claims"] == [f"+{millions(1500 * SIZE)}"]
    assert table["Payments"] == [f"−{millions(1400 * SIZE)}"]
    rises, falls = (sum(filter(None, chart[name])) for name in ("Rise", "Fall"))
    assert (
        chart["Balance"][0] + rises - falls == approx(chart["Balance"][-1]) == approx(gross / 1e6)
    )

    words, table, chart = parts("Loss ratios")
    assert "for 2024 is 75.0%, against 60.0% for 2019 to 2023" in words
    assert [chart[name][-1] for name in ("Paid", "Case", "IBNR")] == approx([0.3, 0.225, 0.225])
    words, table, _ = parts("Actual against expected")
    assert table["Paid"][:2] == [millions(800 * SIZE)] * 2
    assert "as expected" in words
    words, table, _ = parts("Past estimates against today's")
    assert table["2023"][:3] == [FIRST, *[millions(1400 * SIZE)] * 2]
    assert f"made at {FIRST} still stands" in words
    _, table, _ = parts("The largest judgements")
    assert table["Management's margin"][1:3] == [
        "Inflation. (CFO)",
        f"+{millions(0.05 * value(2024, 0))}",
    ]


def test_each_page_prints_on_one_sheet_and_the_report_draws(closed, browser):
    with browser.page(offline=True) as page:
        page.goto((closed.run_dir / "board.html").as_uri())
        sheets = page.locator("section").count()
        assert sheets == len(Presentation(closed.run_dir / "board.pptx").slides) == 9
        assert SAID in page.inner_text("section")
        assert page.inner_text("body").count("A long account.") in (199, 200)  # one may be split
        assert page.locator("svg .mark-rect.role-mark").count() == 5
        for paper in ("A4", "Letter"):
            assert page.pdf(format=paper, landscape=True).count(b"/Type /Page\n") == sheets
    with browser.open(closed.report) as page:
        said = page.inner_text("main")
        assert said.count("does not by itself establish compliance") == 2
        assert "draft" not in said + closed.summary.read_text(encoding="utf-8")


def test_libreoffice_opens_the_slides_and_the_workbook(closed, tmp_path):
    program = shutil.which("soffice")
    if not program or not any(Path(program).resolve().parents[1].glob("*/registry/impress.xcd")):
        pytest.skip("LibreOffice with Impress is not on PATH")
    line = [program, f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    files = [closed.run_dir / "board.pptx", closed.workbook]
    subprocess.run(
        [*line, "--convert-to", "pdf", "--outdir", tmp_path, *files],
        check=True,
        capture_output=True,
    )
    pages = [
        (tmp_path / name).read_bytes().count(b"/Type/Page/")
        for name in ("board.pdf", "workbook.pdf")
    ]
    assert pages[0] == 9
    assert pages[1] >= 8


def test_with_no_close_the_command_reserves_first_and_the_run_replays(books):
    cells = triangle().replace({"segment": {"Home": "=Home"}})
    book = books.write({"triangles": cells}, scale=1000, reserving=RESERVING)
    done = CliRunner().invoke(app, ["accounts", str(book), "--json"], catch_exceptions=False)
    run = lossrun.open_run(json.loads(done.stdout)["run_dir"])
    (close,) = book.glob("runs/reserve-*")
    assert (run.flow, str(run.as_of), run.manifest.relied_on[0].run_id) == (
        "accounts",
        SECOND,
        close.name,
    )
    entries = pd.read_csv(run.run_dir / "journal.csv")
    assert entries["credit"].sum() == approx(1000 * value(2024, 0), abs=0.011)
    assert entries["debit"].sum() == approx(entries["credit"].sum(), abs=1e-4)
    assert set(entries["segment"]) == {"Auto", "'=Home"}
    assert len(rows(run, "journal", segment="=Home")) == 3
    assert verify(run.run_dir, replay=True).problems == []


def test_a_served_book_owes_accounts_for_each_close_once_and_in_order(ledger):
    def owed():
        agenda = Agenda(load_book(ledger.book), None, datetime.now(UTC))
        agenda.since = datetime(2000, 1, 1, tzinfo=UTC)
        return [str(due.as_of) for due in agenda.owed("accounts")]

    ledger.set(accounts={})
    assert owed() == [FIRST, SECOND]
    ledger.close(FIRST)
    ledger.close(SECOND)
    signoff.approve(
        lossrun.open_run(next(ledger.book.glob(f"runs/reserve-{SECOND}-*"))), "AB", None
    )
    assert owed() == []
    ledger.close(FIRST, margin={"amount": 1})
    assert owed() == [SECOND]
