"""What `lossrun init` makes of a workbook and its neighbours. No flow is run."""

import pytest

from lossrun.book.load import load_book
from lossrun.examples.starter import start_book
from tests.intake.reading import workbook

PAID = [["AY", 12, 24], [2023, 10, 20], [2024, 30]]
LINE = [["$000"], ["Paid"], *PAID, [], ["Incurred"], *PAID]
PREMIUM = [["Earned premium ($000)"], ["Year", "Motor", "Home"], [2023, 50, 40], [2024, 60, 45]]
LEDGER = [
    ["Ledger, A$'000"],
    ["Financial Year", "Class", "Claims Paid"],
    [2024, "Motor", 40],
    [2024, "Home", 40],
    ["Total", None, 80],
]
CLAIMS = (
    "Claim No,Class of Business,Date of Loss,Txn Date,Estimate,Estimate Mvmt,Paid,Status\n"
    "1,Motor,15/01/2024,20/12/2024,0,-5,40000,Finalised\n"
    "2,Home,15/01/2024,30/12/2024,7,7,40000,Open\n"
)


@pytest.fixture
def start(tmp_path):
    def start(**files):
        paths = []
        for name, content in files.items():
            is_text = isinstance(content, str)
            paths.append(tmp_path / f"{name}.{'csv' if is_text else 'xlsx'}")
            paths[-1].write_bytes(content.encode() if is_text else workbook(**content))
        said = start_book(tmp_path / "book", paths)
        return load_book(tmp_path / "book").settings, "\n".join(said)

    return start


def test_a_sheet_for_each_line_with_wide_premium_and_a_ledger(start):
    sheets = {"Notes": [["By", "AB"]], "Motor": LINE, "Home": LINE, "Total": LINE}
    book, said = start(pack=sheets | {"Premium": PREMIUM, "Ledger": LEDGER})
    data = book.data
    assert (data.triangles.segments_from, data.exposures.segments_from) == ("sheet", "header")
    assert (data.controls.sheet, data.controls.columns["segment"]) == ("Ledger", "Class")
    assert (book.scale, data.exposures.scale) == (1000, None)
    assert "Left out: ../pack.xlsx, sheet Notes" in said
    assert "Left out: ../pack.xlsx, sheet Total: it is the sum of the other" in said


def test_claims_in_dollars_join_a_workbook_in_thousands(start):
    rates = "Effective Date,Product,Rate Change\n15/01/2024,Motor,5%\n15/01/2024,Home,3%\n"
    book, said = start(pack={"Premium": PREMIUM, "Ledger": LEDGER}, claims=CLAIMS, rates=rates)
    data = book.data
    assert data.transactions.columns["case"] == "Estimate Mvmt"
    for name in ("transactions", "exposures", "controls", "rate_changes"):
        assert getattr(data, name).segments == ["Class of Business"]
    assert data.rate_changes.columns == {"Class of Business": "Product"}
    assert (book.scale, data.transactions.scale) == (1, None)
    assert data.exposures.scale == data.controls.scale == 1000
    assert "does not state a single unit" in said
    assert "change `as_of`" in said


def test_a_ledger_in_total_leaves_the_claims_split(start):
    book, said = start(claims=CLAIMS, ledger="Year,Paid\n2024,80000\n")
    assert (book.data.transactions.segments, book.data.controls.segments) == (
        ["Class of Business"],
        [],
    )
    assert "cannot be joined" not in said


def test_a_rate_history_keeps_its_segments_beside_losses_with_none(start):
    rates = "effective_date,line,change\n2024-01-15,Motor,0.05\n"
    book, said = start(pack={"Paid": PAID}, rates=rates)
    assert book.data.rate_changes.segments == ["line"]
    assert "cannot be joined" in said


def test_claims_beside_triangles_and_unreadable_files_are_spoken_of(start, tmp_path):
    book, said = start(scan="%PDF-1.4", pack={"Paid": PAID}, claims=CLAIMS, odd="a,b\nx,y\n")
    assert book.data.present == ["triangles", "transactions"]
    assert "checked but not reserved" in said
    written = (tmp_path / "book" / "book.yaml").read_text(encoding="utf-8")
    for words in ("../scan.csv is a PDF", "../odd.csv is not a kind of table"):
        assert f"Left out: {words}" in said
        assert f"# LEFT OUT. {words}" in written


def test_a_table_that_the_reader_refuses_stops_no_other(start):
    premium = "origin,segment,premium\n2023,Total,5\n2024,Total,6\n"
    book, said = start(claims=CLAIMS, premium=premium)
    assert book.data.present == ["transactions"]
    assert book.data.transactions.segments == ["Class of Business"]
    assert "Left out: ../premium.csv: this looks like exposures, but cannot be read" in said


def test_gross_and_net_are_not_taken_for_segments(start):
    premium = [["Premium"], ["Year", "Gross", "Net"], [2023, 50, 40]]
    book, said = start(pack={"Gross Paid": PAID, "Net Paid": PAID, "Premium": premium})
    assert (book.data.triangles.segments_from, book.data.exposures) == (None, None)
    assert "`sheet` is commented out" in said
    assert "Left out: ../pack.xlsx, sheet Premium" in said
