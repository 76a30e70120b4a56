import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossrun.errors import LossrunError
from tests.intake.reading import cells, checks, take, workbook
from tests.support import CASES

CELLS = [("2023", 12, 100), ("2023", 24, 150), ("2024", 12, 120)]


def long(header, first, second, third):
    return f"origin,{header},paid\n2023,{first},100\n2023,{second},150\n2024,{third},120\n"


@pytest.mark.parametrize(
    "content",
    [
        long("age", 12, 24, 12),
        long("age", "12m", "24 months", "12.0"),
        long("age", 1, 2, 1),
        long("age", 12, 24, 12) + "2024,24,\n",
        long("valuation", 2023, 2024, 2024) + "2024,2023,0\n",
        long("lag", 0, 1, 0),
        long("valuation", 2023, 2024, 2024),
        long("valuation", "2023Q4", "Dec 2024", "31/12/2024"),
        long("valuation", "2023-12-01", "2024-12-01", "2024-12-01"),
        long("valuation", "2024-01-01", "2025-01-01", "2025-01-01"),
        long("valuation", "2023-12-29", "2024-12-31", "2024-12-31"),
        long("development", 2023, 2024, 2024),
        long("DevelopmentYear,DevelopmentLag", "2023,1", "2024,2", "2024,1"),
        "origin,12,24\n2023,100,150\n2024,120,\n",
        "Acme\n,Age in months\n,12,24\n2023,100,150\n2024,120\nTotal,220,150\n",
        "AY,Dev 1,Dev 2,Latest\n2023,100,150,150\n2024,120,-,120\n",
        "origin,0,1\n2023,100,150\n2024,120,0\n",
        "origin,2023,2024\n2023,100,150\n2024,0,120\n",
        "origin,12/31/2023,12/31/2024\n2023,100,150\n2024,,120\n",
    ],
)
def test_layouts_agree(content):
    intake = take("triangles", content, measure="paid")
    assert cells(intake) == CELLS
    assert intake.rows.valuation.astype(str).tolist() == ["2023-12-31", *["2024-12-31"] * 2]
    assert intake.rejected.empty


def test_lags_that_could_be_months_need_the_setting():
    square = "origin,1,2\n2023,1,2\n2024,3,4\n"
    with pytest.raises(LossrunError, match="age_unit"):
        take("triangles", square, measure="paid")
    for unit, ages in (("years", [12, 24]), ("quarters", [3, 6]), ("months", [1, 2])):
        assert (
            take("triangles", square, measure="paid", age_unit=unit).rows.age[:2].tolist() == ages
        )


def test_months_from_zero_need_the_setting():
    with pytest.raises(LossrunError, match="first_lag"):
        take("triangles", long("age", 0, 12, 0))
    assert cells(take("triangles", long("age", 0, 12, 0), first_lag=0)) == CELLS


def test_a_wide_table_must_say_what_it_measures():
    wide = "origin,12,24\n2023,100,150\n2024,120,\n"
    with pytest.raises(LossrunError, match="measure"):
        take("triangles", wide)
    assert cells(take("triangles", {"auto_incurred.csv": wide}), "reported") == CELLS


def test_measures_on_two_sheets_or_in_two_files():
    paid = [["origin", 12, 24], [2023, 100, 150], [2024, 120]]
    case = [["origin", 12, 24], [2023, 50, 10], [2024, 70]]
    one, two = ("\n".join(",".join(map(str, row)) for row in rows) for rows in (paid, case))
    for intake in (
        take("triangles", workbook(Paid=paid, Outstanding=case)),
        take("triangles", workbook(A=paid, B=case, C=case), measure={"paid": "A", "case": "B"}),
        take("triangles", {"a.csv": one, "b.csv": two}, measure={"paid": "a.csv", "case": "b.csv"}),
    ):
        assert cells(intake) == CELLS
        assert intake.rows.reported.tolist() == [150, 160, 190]


def test_long_files_with_a_measure_each():
    paid = long("age", 12, 24, 12)
    intake = take("triangles", {"a": paid, "b": paid.replace("paid", "incurred")})
    assert cells(intake) == cells(intake, "reported") == CELLS


def test_paid_is_derived_from_reported_and_case():
    assert take("triangles", "origin,age,incurred,case\n2024,12,50,20\n").rows.paid[0] == 30


def test_paid_and_case_movements():
    content = (CASES / "field" / "paid_and_case.csv").read_bytes()
    with pytest.raises(LossrunError, match="incremental"):
        take("triangles", content)
    intake = take("triangles", content, incremental=True, absent_increments="zero")
    assert intake.rows.reported.tolist() == [500, 600, 660, 500, 500, 600]


def test_a_missing_increment_is_not_bridged_and_a_duplicate_stays():
    content = "origin,age,paid\n2022,12,5\n2022,36,1\n2023,12,7\n2023,12,7\n2023,24,2\n"
    intake = take("triangles", content, incremental=True)
    np.testing.assert_equal(intake.rows.paid.to_numpy(), [5, np.nan, 7, 7, 9])
    assert checks(intake, "warn") == {"absent_increment"}


@pytest.mark.parametrize("absent", ["unknown", "zero"])
def test_increments_with_a_short_latest_diagonal(absent):
    content = "origin,age,paid\n2022,12,5\n2022,24,2\n2022,36,1\n2022,45,1\n"
    intake = take("triangles", content, incremental=True, absent_increments=absent)
    assert intake.rows.paid.tolist() == [5, 7, 8, 9]


@pytest.mark.parametrize(
    "line", ["2023,36,2024-12-31,9", "2024,,2023-12-31,9", "2024,,2024-06-15,9", "2024,,,9"]
)
def test_a_cell_with_no_sound_age_is_rejected(line):
    content = long("age,valuation", "12,2023-12-31", "24,2024-12-31", "12,2024-12-31") + line
    intake = take("triangles", content)
    assert cells(intake) == CELLS
    assert intake.rejected[["row", "amount"]].to_numpy().tolist() == [[5, 9]]


# Amounts of this size could also be read as a spreadsheet's dates.
WIDE = ["2021,30000,45000,50000,52000", "2022,31000,46000,51000,", "2023,32000,47000,,"]
WIDE += ["2024,33000,,,"]


@pytest.mark.parametrize(
    "headers",
    [
        *(f"{first},24,36,48" for first in ("#REF!", "", "l2", "twelve", "1", "21")),
        *(f"12,24,36,{last}" for last in ("#REF!", "", "48*", "480", "84")),
        "2021,2022,2023,#REF!",
    ],
)
def test_a_damaged_header_at_the_edge_blocks(headers):
    lines = WIDE if headers[:4] != "2021" else ["2021,1,2,3,4", "2022,,1,2,3", "2024,,,,1"]
    intake = take("triangles", "\n".join([f"origin,{headers}", *lines]), measure="paid")
    assert checks(intake, "block") == {"edge_header"}


def test_a_figure_for_each_origin_is_no_age():
    lines = ["origin,12,24,36,48,Vehicles", *(f"{line},700" for line in WIDE)]
    intake = take("triangles", "\n".join(lines), measure="paid")
    assert (checks(intake, "warn"), checks(intake, "block")) == ({"stray_amounts"}, set())
    assert not checks(
        take("triangles", "\n".join(lines), measure="paid", ignore=["Vehicles"]), "warn"
    )


def test_one_bad_cell_rejects_a_wide_row():
    intake = take("triangles", "origin,12,24\n2023,100,x\n2024,120,\n", measure="paid")
    assert cells(intake) == CELLS[2:]
    assert intake.rejected[["row", "column"]].to_numpy().tolist() == [[2, "24"]]


@pytest.mark.parametrize(
    "content",
    ["origin,age,paid\nx,12,1\n", "origin,valuation,paid\n2024,x,1", "origin,12,24\nx,1,2"],
)
@pytest.mark.parametrize("incremental", [None, True])
def test_every_row_may_be_rejected(content, incremental):
    intake = take("triangles", content, measure="paid", incremental=incremental)
    assert (len(intake.rows), len(intake.rejected)) == (0, 1)


def test_a_second_triangle_on_the_sheet_needs_a_range():
    block = "origin,12,24\n2023,100,150\n2024,120,\n"
    with pytest.raises(LossrunError, match="range"):
        take("triangles", block + "\n" + block, measure="paid")
    assert cells(take("triangles", block + "\n" + block, measure="paid", range="A1:C3")) == CELLS


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.permutations(["2023,12,100", "2023,24,50", "2024,12,120"]))
def test_increments_accumulate_in_any_order(lines):
    assert (
        cells(take("triangles", "\n".join(["origin,age,paid", *lines]), incremental=True)) == CELLS
    )
