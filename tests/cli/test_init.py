"""`lossrun init` writes a book that runs, and says what it guessed."""

import pandas as pd
import pytest
import xlsxwriter

from lossrun.book.load import load_book
from lossrun.errors import LossrunError
from lossrun.examples.starter import start_book
from lossrun.examples.synthetic import END, generate
from tests import direct
from tests.books import command, field


def start(tmp_path, **files):
    for name, content in files.items():
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    said = start_book(tmp_path / "book", [tmp_path / f"{name}.csv" for name in files])
    return load_book(tmp_path / "book").settings, "\n".join(said)


def test_with_no_files_the_starter_runs(tmp_path):
    (tmp_path / ".gitignore").write_text("*.tmp")
    start_book(tmp_path, [])
    assert "selection: blend-1" in (tmp_path / "book.yaml").read_text(encoding="utf-8")
    assert (tmp_path / ".gitignore").read_text() == "*.tmp\nruns/\n"
    assert direct.reserve(tmp_path).table("reserves")["premium"].notna().all()
    with pytest.raises(LossrunError, match="already there"):
        start_book(tmp_path, [])


def test_the_command_guesses_several_files_with_their_own_headers(tmp_path):
    extract = generate(size=0.1).extract()
    names = {"line": "LOB", "loss_date": "DOL", "transaction_date": "Post Dt", "paid": "NetPayment"}
    extract.transactions.rename(columns=names).to_csv(tmp_path / "a #1.csv", index=False)
    extract.policies.rename(columns={"premium": "WrittenPrem"}).to_parquet(tmp_path / "b.parquet")
    done = command("init", "my: book", "--from", "b.parquet", "a #1.csv", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for words in ("paid from 'NetPayment'", "3 segments, by 'LOB'", "policies", "2025-12-31"):
        assert words in done.stdout
    totals = direct.reserve(tmp_path / "my: book").table("total_reserves").iloc[0]
    assert totals["paid"] == pytest.approx(extract.transactions["paid"].sum())
    assert totals["premium"] == pytest.approx(extract.exposures["premium"].sum())


def test_two_readings_are_left_to_the_user(tmp_path):
    book, said = start(tmp_path, claims=field("day_first").read_text())
    assert book.data.transactions.day_first is None
    assert "`day_first` is commented out" in said
    path = tmp_path / "book" / "book.yaml"
    path.write_text(path.read_text().replace("# day_first: true", "day_first: true"))
    assert load_book(path).settings.data.transactions.day_first is True


def test_a_late_posting_does_not_move_the_guessed_date(tmp_path):
    book, said = start(tmp_path, claims=field("late_posting").read_text())
    assert str(book.as_of) == "2024-12-31"
    assert "row 8: loss_date is blank" in said


def test_segments_are_the_columns_that_tell_cells_apart(tmp_path):
    cells = pd.DataFrame(
        (code, f"Insurer {code}", "USD", year, lag, 10 * lag + code, 50, code * year + lag)
        for code in (7, 8)
        for year in (2022, 2023, 2024)
        for lag in range(1, 2026 - year)
    ).set_axis(
        [
            "GRCODE",
            "GRNAME",
            "Ccy",
            "AccidentYear",
            "DevelopmentLag",
            "CumPaidLoss",
            "IncurLoss",
            "Bulk",
        ],
        axis=1,
    )
    book, said = start(tmp_path, cells=cells)
    assert book.data.triangles.segments == ["GRNAME"]
    assert book.data.triangles.columns == {"reported": "IncurLoss"}
    assert "Not used: 'GRCODE'" in said


def test_each_kind_of_table_is_told_apart(tmp_path):
    insurer = generate(size=0.05)
    runs = insurer.loss_runs(END)
    book, said = start(
        tmp_path,
        runs=runs.assign(case=runs["case"].where(runs["case"] > 0)),
        premium=insurer.earned(),
        history=insurer.experience(),
        draws="motor,home\n1.5,2\n3,4.25\n",
    )
    found = {name: source["path"] for name, source in book.data.model_dump().items() if source}
    files = {
        "claims": "runs",
        "exposures": "premium",
        "experience": "history",
        "scenarios": "draws",
    }
    assert found == {name: f"../{file}.csv" for name, file in files.items()}
    assert "`blank_case` is commented out" in said


def test_wide_files_are_joined_and_an_unnamed_measure_is_asked_for(tmp_path):
    wide = "AY,12,24\n2023,1,2\n2024,3,\n"
    assert start(tmp_path, paid=wide, incurred=wide)[0].data.triangles.path == [
        "../paid.csv",
        "../incurred.csv",
    ]
    (tmp_path / "book" / "book.yaml").unlink()
    assert "`measure` is commented out" in start(tmp_path, table=wide)[1]


def test_an_unknown_table_writes_nothing(tmp_path):
    with pytest.raises(LossrunError, match=r"most like transactions.*transaction_date"):
        start(tmp_path, odd="claim,loss_date,paid\nA,2024-01-15,5\n")
    assert not (tmp_path / "book").exists()


def test_premium_is_found_on_another_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "all.xlsx") as workbook:
        for name, lines in {
            "Notes": [["Prepared by", "AB"]],
            "Premium": [["Earned premium"], [], ["Year", "Earned Premium"], [2023, 50], [2024, 60]],
            "Paid": [["AY", 12, 24], [2023, 10, 20], [2024, 30]],
            "Incurred": [["AY", 12, 24], [2023, 15, 25], [2024, 35]],
        }.items():
            sheet = workbook.add_worksheet(name)
            for at, line in enumerate(lines):
                sheet.write_row(at, 0, line)
    start_book(tmp_path / "book", [tmp_path / "all.xlsx"])
    reserves = direct.reserve(tmp_path / "book").table("reserves")
    assert reserves[["paid", "reported", "premium"]].sum().tolist() == [50, 60, 110]


def test_claims_are_split_as_their_premium_is(tmp_path):
    claims = "loss_date,transaction_date,paid,{}\n2024-01-15,2024-12-31,5,Motor\n"
    premium = "origin,premium,Class\n2023,8,Motor\n2024,9,Motor\n2023,6,Home\n2024,7,Home\n"
    book, _ = start(tmp_path, claims=claims.format("Class"), premium=premium)
    assert book.data.transactions.segments == book.data.exposures.segments == ["Class"]
    (tmp_path / "book" / "book.yaml").unlink()
    claims = claims.format("Note").replace("Motor", "Hail")
    assert "cannot be joined" in start(tmp_path, claims=claims, premium=premium)[1]


def test_premium_by_quarter_is_exposures(tmp_path):
    book, _ = start(tmp_path, premium="Quarter,Earned Premium\n2024Q1,5\n2024Q2,6\n")
    assert book.data.exposures.columns == {"origin": "Quarter"}
