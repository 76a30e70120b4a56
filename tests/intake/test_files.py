import gzip
import io
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from lossrun.errors import LossrunError
from lossrun.intake import limits, rows
from tests.intake.reading import cells, checks, take, workbook
from tests.support import CASES

CLEAN = "segment,origin,premium\nNA,2023,100.5\nZürich,2024,200\n007,2024,300\n"
HEAD = "claim_id,loss_date,transaction_date,paid\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.replace(",", mark) for mark in (",", ";", "\t", "|", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n")),
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        gzip.compress(CLEAN.encode(), mtime=0),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Premium report\nRun on,2025-01-05\n\n" + CLEAN,
        CLEAN + "Total,,600.5\n\nSource: the ledger\n",
        CLEAN + ",,600.5\n",
        CLEAN.replace("premium", "premium\n,year,USD"),
        CLEAN.replace("origin,premium", " Accident Year,EARNED_PREMIUM (USD)"),
        CLEAN.replace("007", 'segment,origin,premium\n="007"'),
    ],
)
def test_a_file_as_people_save_it(content):
    intake = take("exposures", content)
    assert intake.rows[["segment", "origin", "premium"]].to_numpy().tolist() == [
        ["NA", "2023", 100.5],
        ["Zürich", "2024", 200],
        ["007", "2024", 300],
    ]
    assert intake.rejected.empty
    assert not checks(intake, "warn")


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    body = '"A\nB",2024-01-01,2024-01-02,1\n\nC,2024-01-01\nD,2024-01-01,2024-01-02,1,500\n'
    intake = take("transactions", "Title\n" + HEAD + body + "E,2024-01-01,2024-01-02,2\n")
    assert intake.rows.row.tolist() == [3, 7]
    assert intake.rejected.row.tolist() == [5, 6]
    assert "more fields" in intake.rejected.cause[1]


def test_late_posting_case():
    intake = take("transactions", (CASES / "field" / "late_posting.csv").read_bytes())
    assert intake.rows.paid.sum() == 2990 + 30
    assert intake.rejected[["column", "amount"]].to_numpy().tolist() == [["loss_date", 60]]
    assert intake.rows.loss_date.dtype == "datetime64[s]"


def test_a_totals_row_that_differs_blocks():
    (note,) = take("exposures", CLEAN + "Total,,700.5\n").notes
    assert (note.severity, note.row, note.amount) == ("block", 5, 100)


def test_records_are_not_taken_for_totals():
    body = "Total loss,2024-01-01,2024-01-02,5\nTotal loss,,2024-01-02,6\n,,,7\n"
    intake = take("transactions", HEAD + body)
    assert intake.rows.paid.tolist() == [5]
    assert intake.rejected.amount.tolist() == [6, 7]


@pytest.mark.parametrize("closing", ["", '"'])
def test_a_stray_quotation_mark_loses_no_rows(closing):
    line = "2024-01-01,2024-01-02,5,"
    text = f'loss_date,transaction_date,paid,note\n{line}"oops\n{line}b\n{line}c{closing}\n'
    with pytest.raises(LossrunError, match=r"row 2.*quotation"):
        take("transactions", text)


def test_a_missing_column_is_reported_with_its_fix():
    content = "origin,Premum,other\n2024,5,x\n"
    (message,) = take("exposures", content).missing
    assert "data.csv" in message
    assert "`columns: {premium: Premum}`" in message
    assert take("exposures", content, columns={"premium": "premum"}).rows.premium[0] == 5


def test_two_headers_for_one_column_stop_the_run():
    with pytest.raises(LossrunError, match="columns"):
        take("exposures", "accident_year,policy_year,premium\n2024,2023,5\n")


def test_segments():
    content = "Company,LOB,origin,premium\nA,auto ,2023,1\nA,auto,2024,2\nA,,2024,3\n"
    intake = take("exposures", content, segments=["company", "line"], columns={"line": "LOB"})
    assert intake.rows.segment.tolist() == ["A / auto"] * 2
    assert intake.rows.line.tolist() == ["auto"] * 2
    assert intake.rejected.amount.tolist() == [3]


@pytest.mark.parametrize(
    ("body", "keys", "words"),
    [
        ("x / y,z,2024,1\nx,y / z,2024,1", ["a", "b"], "both be labelled"),
        ("Total,z,2024,1", ["a"], "sum of all segments"),
        ("x,z,2024,1", ["method"], "collides"),
    ],
)
def test_labels_that_collide_are_refused(body, keys, words):
    with pytest.raises(LossrunError, match=words):
        take("exposures", "a,b,origin,premium\n" + body, segments=keys)


def test_scenarios_keep_their_units_but_not_their_totals():
    intake = take("scenarios", "Trial,Auto,Home,Total\n1,1,2,3\n2,3,x,7\n3,5,6,11\nTotal,9,8,21\n")
    assert list(intake.rows) == ["segment", "scenario", "Auto", "Home", "file", "row"]
    assert intake.rows.Auto.tolist() == [1, 5]
    assert intake.rejected.row.tolist() == [3]


def test_parquet_types():
    table = {
        "segment": pa.array([7.0]),
        "claim_id": pa.array(["a"]).dictionary_encode(),
        "loss_date": [20240315],
        "transaction_date": pa.array(
            [datetime(2025, 1, 1, 2, tzinfo=UTC)], pa.timestamp("us", "America/New_York")
        ),
        "report_date": [datetime(1969, 12, 31, 23)],
        "paid": [Decimal("1.10")],
    }
    pq.write_table(pa.table(table), saved := io.BytesIO())
    row = take("transactions", saved.getvalue(), decimal=",").rows.iloc[0]
    assert (row.segment, row.claim_id, row.paid) == ("7", "a", 1.1)
    assert row.loss_date.date() == date(2024, 3, 15)
    assert row.transaction_date.date() == date(2024, 12, 31)
    assert row.report_date.date() == date(1969, 12, 31)


def test_parquet_periods_from_pandas():
    frame = pd.DataFrame({"origin": pd.period_range("2024Q1", periods=2, freq="Q"), "premium": 1})
    assert take("exposures", frame.to_parquet()).rows.origin.tolist() == ["2024Q1", "2024Q2"]


def test_a_workbooks_own_numbers_ignore_the_decimal_mark():
    table = [["origin", "premium"], [date(2023, 1, 1), 1.234], [date(2024, 1, 1), "1.234,5"]]
    intake = take("exposures", workbook(Notes=[["Read me"]], Data=table))
    assert intake.rows.premium.tolist() == [1.234, 1234.5]


def test_a_workbooks_error_cell_is_not_a_blank():
    table = [["origin", "premium"], [2023, 5], [2024, "#REF!"], [2025, "=B2*2"]]
    assert take("exposures", workbook(Data=table)).rejected.value.tolist() == ["#REF!", "=B2*2"]


def test_sheet_and_range():
    table = [[], [None, "origin", "premium", "premium"], [None, 2023, 1, 9], [None, 2024, 2, 9]]
    content = workbook(Old=table, New=table)
    with pytest.raises(LossrunError, match="`sheet`"):
        take("exposures", content, range="B2:C3")
    found = take("exposures", content, sheet="new", range="B2:C3").rows
    assert found[["premium", "row"]].to_numpy().tolist() == [[1, 3]]


@pytest.mark.parametrize(
    "content",
    [b"", b"\n\n", b"origin,premium", b"PAR1x", b"PK\x03\x04x", b"\x1f\x8bx", bytes(range(256))],
)
def test_no_table(content):
    with pytest.raises(LossrunError, match=r"data\.csv"):
        take("exposures", content)


def test_limits(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(far := io.BytesIO())
    monkeypatch.setattr(limits, "PACKING_FLOOR", 2**20)
    monkeypatch.setattr(limits, "SEGMENTS", 2)
    for content in (far.getvalue(), gzip.compress(b"0" * 2**23), "a," * 3000, "a" * 2**21, CLEAN):
        with pytest.raises(LossrunError, match="limit of"):
            take("exposures", content)


DAYS = st.sampled_from(["2024-01-31", "25/12/2023", "", "2024-02-30", "soon"])
AMOUNTS = {"10": 10, "(2.50)": -2.5, '"1,000.25"': 1000.25, "": 0, "?": 0}
RECORDS = st.lists(st.tuples(DAYS, DAYS, st.sampled_from(list(AMOUNTS))), min_size=1, max_size=12)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(records=RECORDS, random=st.randoms())
def test_every_row_is_accounted_for_in_any_order_and_batch(records, random):
    lines = [f"C{i},{','.join(record)}\n" for i, record in enumerate(records)]
    intake = take("transactions", HEAD + "".join(lines))
    assert sorted([*intake.rows.row, *intake.rejected.row]) == list(range(2, len(lines) + 2))
    money = sum(AMOUNTS[record[2]] for record in records)
    assert intake.rows.paid.sum() + intake.rejected.amount.sum() == money

    random.shuffle(lines)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rows, "BATCH_ROWS", 5)
        shuffled = take("transactions", HEAD + "".join(lines))
    one, other = (
        i.rows.drop(columns="row").sort_values("claim_id", ignore_index=True)
        for i in (intake, shuffled)
    )
    pd.testing.assert_frame_equal(one, other)


@pytest.mark.parametrize("word", [b"premium", b"Fire"])
def test_parquet_whose_text_is_damaged_is_refused(word):
    file = io.BytesIO()
    table = pa.table({"segment": ["Fire"], "origin": [2023], "premium": [1.0]})
    pq.write_table(table, file, compression="none", store_schema=False)
    with pytest.raises(LossrunError, match="damaged"):
        take("exposures", file.getvalue().replace(word, b"\xb7" + word[1:]))


def test_a_dos_end_mark_does_not_hide_a_legacy_encoding():
    content = "segment,origin,premium,note\nZürich,2024,200\n".encode("cp1252") + b"\x1a\0"
    assert list(take("exposures", content).rows["segment"]) == ["Zürich"]


def test_ascii_is_read_however_little_it_looks_like_prose():
    lines = "".join(f"<a> [b](c) |\x1b*d*,{year},1\n" for year in range(2000, 2020))
    assert len(take("exposures", f"segment,origin,premium\n{lines}").rows) == 20


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le"])
@pytest.mark.parametrize("name", ["ÉÈÀ", "Motor – TP", "Île-de-France"])
def test_a_short_file_keeps_its_accents_and_signs(name, encoding):
    text = f"segment;origin;premium\n{name};2023;€100\n{name};2024;100\xa0000 €\n"
    found = take("exposures", text.encode(encoding)).rows
    assert found[["segment", "premium"]].to_numpy().tolist() == [[name, 100], [name, 100_000]]


def test_text_that_cannot_be_read_asks_for_its_encoding():
    content = "segment,origin,premium\n自動車保険,2023,1\n火災保険,2024,2\n".encode("shift_jis")
    with pytest.raises(LossrunError, match="Set `encoding`"):
        take("exposures", content)
    assert take("exposures", content, encoding="Shift-JIS").rows.segment[1] == "火災保険"
    with pytest.raises(LossrunError, match="as utf-8 text"):
        take("exposures", content, encoding="utf-8")


def parquet(**columns):
    pq.write_table(pa.table(columns), saved := io.BytesIO())
    return saved.getvalue()


def test_long_decimal_ids_stay_apart():
    ids = ["123456789012345678", "123456789012345679", "0", "100", "7.5"]
    days = [date(2024, 1, 15)] * 5
    content = parquet(
        claim_id=pa.array(map(Decimal, ids), pa.decimal128(38, 10)),
        loss_date=days,
        transaction_date=days,
        paid=[1] * 5,
    )
    assert take("transactions", content).rows.claim_id.tolist() == ids


@pytest.mark.parametrize("name", ["origin", None])
def test_a_pandas_range_index_is_a_column(name):
    frame = pd.DataFrame({"12": [1, 3], "24": [2, None]}, pd.RangeIndex(2023, 2025, name=name))
    found = take("triangles", frame.to_parquet(), measure="paid")
    assert cells(found) == [("2023", 12, 1), ("2023", 24, 2), ("2024", 12, 3)]


def test_partitions_are_columns_but_never_units():
    files = {"t/year=2024/segment=Motor%20TP/a.csv": "origin,premium\n2024,5\n"}
    assert take("exposures", files).rows.segment[0] == "Motor TP"
    assert "year" not in take("scenarios", {"t/year=2024/a.csv": "Auto,Home\n1,2\n"}).rows


@pytest.mark.parametrize("form", ["parquet", "text"])
@pytest.mark.parametrize(
    ("lost", "booked", "zone", "days"),
    [
        ("2022-12-31 13:00", "2023-01-05 20:17", None, ["2023-01-01", "2023-01-06"]),  # Sydney
        ("2023-01-01 05:00", "2023-01-05 05:00", None, ["2023-01-01", "2023-01-05"]),  # New York
        ("2023-01-01 00:00", "2023-01-05 22:00", None, ["2023-01-01", "2023-01-05"]),  # a batch
        ("2022-12-31 23:00", "2023-01-05 23:00", "UTC", ["2022-12-31", "2023-01-05"]),
        ("2022-12-31 23:10", "2023-01-05 22:10", "Europe/Zurich", ["2023-01-01", "2023-01-05"]),
    ],
)
def test_timestamps_in_utc(form, lost, booked, zone, days):
    stamps = {"loss_date": lost, "transaction_date": booked}
    if form == "text":
        stamps = {name: [f"{text.replace(' ', 'T')}:00Z"] for name, text in stamps.items()}
    else:
        stamps = {name: [pd.Timestamp(text, tz="UTC")] for name, text in stamps.items()}
    rows = take("transactions", parquet(**stamps, paid=[1]), time_zone=zone).rows
    assert [str(rows[name][0].date()) for name in stamps] == days


def written_by_a_program(write, **options):
    with xlsxwriter.Workbook(saved := io.BytesIO(), options) as book:
        write(book, book.add_worksheet())
    return saved.getvalue()


def test_a_bare_serial_in_a_1904_workbook():
    def write(book, sheet):
        sheet.write_row(0, 0, ["loss_date", "transaction_date", "paid"])
        sheet.write_row(1, 0, [(date(2024, 3, 15) - date(1904, 1, 1)).days, "2024-04-01", 5])

    rows = take("transactions", written_by_a_program(write, date_1904=True)).rows
    assert rows.loss_date[0].date() == date(2024, 3, 15)


def test_a_formula_may_truly_be_zero():
    def write(book, sheet):
        sheet.write_column(0, 0, ["origin", 2023, 2024])
        sheet.write(0, 1, "premium")
        sheet.write_formula(1, 1, "=2+3", None, 5)
        sheet.write_formula(2, 1, "=2-2", None, 0)

    assert take("exposures", written_by_a_program(write)).rows.premium.tolist() == [5, 0]


@pytest.mark.parametrize(
    ("title", "shown", "scale"),
    [
        ("$000", "#,##0,", 1),
        ("$m", '#,##0.0,,"m";(#,##0.0,,)', 1),
        ("$m", "_(* #,##0.0,_)", 1000),
        ("$000", "#,##0", 1000),
        ("$000", '0.0" a, b"', 1000),
    ],
)
def test_a_title_speaks_of_what_the_format_shows(title, shown, scale):
    def write(book, sheet):
        sheet.write_column(0, 0, [title, "origin", 2023, 2024])
        sheet.write_column(1, 1, ["premium", 5e6, 6e6], book.add_format({"num_format": shown}))

    assert take("exposures", written_by_a_program(write)).stated == {scale}


def repacked(content, member, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(saved := io.BytesIO(), "w", 8) as new,
    ):
        for name in {*old.namelist(), member}:
            text = old.read(name) if name in old.namelist() else b""
            new.writestr(name, change(text) if name == member else text)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("member", "change", "words"),
    [
        (
            "xl/styles.xml",
            lambda t: t.replace(b"</cellXfs>", b"<xf/>" * 10**6 + b"</cellXfs>"),
            "styles",
        ),
        ("xl/styles.xml", lambda t: t.replace(b"Calibri", b"0" * 10**6), "in a format"),
        ("content.xml", lambda t: b'<number:number number:display-factor="1000"/>', "thousands"),
        ("xl/workbook.bin", lambda t: t, "xlsb.*Save it as xlsx"),
        ("content.xml", lambda t: b'<table:table-cell calcext:value-type="error">', "an error"),
    ],
)
def test_workbooks_that_cannot_be_read_safely_are_refused(member, change, words):
    with pytest.raises(LossrunError, match=words):
        take(
            "exposures", repacked(workbook(Data=[["origin", "premium"], [2024, 5]]), member, change)
        )


@pytest.mark.parametrize("mark", [",", ", ", ";"])
def test_spaces_in_headers_do_not_part_the_fields(mark):
    lines = [
        ["Accident Year", "Age", "Paid Loss", "Reported Loss", "Case Loss"],
        ["2.024E+03", "12", "1", "3", "2"],
    ]
    assert cells(take("triangles", "\n".join(map(mark.join, lines)))) == [("2024", 12, 1)]
    assert cells(take("triangles", "origin age paid\n2024 12 1,000.5\n")) == [("2024", 12, 1000.5)]
