"""Segments named by sheets or headers, stacked triangles, totals and units."""

import pytest

from lossrun.errors import LossrunError
from lossrun.intake.unit_words import scale_stated
from tests.intake.reading import cells, checks, take, workbook

PAID = [["AY", 12, 24], [2023, 10, 20], [2024, 30]]
INCURRED = [["AY", 12, 24], [2023, 15, 25], [2024, 35]]
STACKED = "Paid\nAY,12,24\n2023,10,20\n2024,30,\n\nIncurred\nAY,12,24\n2023,15,25\n2024,35,\n"


def sums(intake, column):
    return intake.rows.groupby("segment")[column].sum().to_dict()


def by_sheet(sheets, **settings):
    return take("triangles", {"a.xlsx": workbook(**sheets)}, segments_from="sheet", **settings)


def test_each_sheet_is_a_segment_and_their_total_is_not():
    sheets = {"Motor Paid": PAID, "Motor Incurred": INCURRED, "Home (paid)": INCURRED}
    others = {"Total Paid": PAID, "Ledger": [["Period", "Paid"], [2024, 40]]}
    found = by_sheet(sheets | others)
    assert sums(found, "paid") == {"Home": 75, "Motor": 60}
    assert sums(found, "reported")["Motor"] == 75
    assert not checks(found, "warn")
    assert any("are not: 'Total Paid', 'Ledger'" in note.message for note in found.notes)
    with pytest.raises(LossrunError, match="`segments_from: sheet`"):
        take("triangles", {"a.xlsx": workbook(**sheets)})
    with pytest.raises(LossrunError, match="'Paid' does not name a segment"):
        by_sheet({"Paid": PAID})
    with pytest.raises(LossrunError, match="not a workbook"):
        take("triangles", STACKED, segments_from="sheet")


def test_a_damaged_sheet_and_a_sum_under_another_name_warn():
    long = [["origin", "age", "paid"], [2023, 12, 10], [2024, 12, 20]]
    damaged = [["orgn", "age", "paid"], *long[1:]]
    assert checks(by_sheet({"Motor": long, "Home": damaged}), "warn") == {"sheet_unread"}
    both = [long[0], [2023, 12, 20], [2024, 12, 40]]
    found = by_sheet({"Motor": long, "Home": long, "Personal": both})
    assert checks(found, "warn") == {"sum_as_segment"}


@pytest.mark.parametrize(
    "text",
    [
        STACKED,
        STACKED + "\nClaim counts\nAY,12,24\n2023,1,2\n2024,3,\n",
        STACKED + "\nPaid development factors\nAY,12-24\n2023,2.0\n",
        STACKED.replace("\n\n", "\nTotal,40,20\n\n"),
        "Paid,12,24\n2023,10,20\n2024,30,\nIncurred,12,24\n2023,15,25\n2024,35,\n",
    ],
)
def test_stacked_triangles_are_a_measure_each(text):
    found = take("triangles", text)
    assert cells(found) == [("2023", 12, 10), ("2023", 24, 20), ("2024", 12, 30)]
    assert found.rows["reported"].tolist() == [15, 25, 35]
    assert found.rejected.empty
    assert not checks(found, "warn")


def test_a_stack_keeps_its_row_numbers_and_is_never_guessed():
    assert take("triangles", STACKED.replace("35", "x")).rejected["row"].tolist() == [9]
    for title in ("Home", "Paid"):
        with pytest.raises(LossrunError, match="row 7: a second triangle starts here"):
            take("triangles", STACKED.replace("Incurred", title))


@pytest.mark.parametrize(
    "head", ["Earned premium\nAY,Motor,Home,Total", "AY,Motor premium,Home premium,Total premium"]
)
def test_premium_may_have_a_column_for_each_segment(head):
    found = take("exposures", f"{head}\n2023,5,7,12\n2024,6,,6\n", segments_from="header")
    assert sums(found, "premium") == {"Home": 7, "Motor": 11}
    assert found.rows["premium"].isna().sum() == 1
    assert not checks(found, "warn")
    found = take("exposures", f"{head}\n2023,5,7,22\n2024,6,,6\n", segments_from="header")
    assert checks(found, "block") == {"totals_differ"}


def test_wide_premium_must_be_declared_and_named():
    wide = [["AY", "Motor", "Home"], [2023, 5, 7]]
    text = "AY,Motor,Home\n2023,5,7\n"
    assert "`segments_from: header`" in take("exposures", text).missing[0]
    assert "premium or exposure" in take("exposures", text, segments_from="header").missing[0]
    book = workbook(Premium=wide, Exposure=[wide[0], [2023, 1, 2]])
    found = take("exposures", {"a.xlsx": book}, segments_from="header", scale=1000)
    assert found.rows[["segment", "premium", "exposure"]].to_numpy().tolist() == [
        ["Motor", 5000, 1],
        ["Home", 7000, 2],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "period,segment,paid\n2023,a,5\n2024,a,7\nTotal,,12\n",
        "segment,period,paid\na,2023,5\na,2024,7\nTotal,,12\n",
        "segment,paid\na,5\nb,7\nTotal,12\n",
        "period,paid\n2023,5\n2024,7\nTotal,13\n",  # 5.4 + 7.4 is 12.8
    ],
)
def test_a_ledgers_total_is_checked_and_skipped(text):
    found = take("controls", text)
    assert (found.rows["paid"].tolist(), checks(found, "warn")) == ([5, 7], set())
    wrong = take("controls", text[:-3] + "14\n")
    assert (wrong.rows["paid"].tolist(), checks(wrong, "block")) == ([5, 7], {"totals_differ"})


def test_a_ledger_row_that_lost_its_period_is_no_total():
    found = take("controls", "period,paid\n2023,5\n,9\n2024,7\n")
    assert len(found.rows) + len(found.rejected) == 3


def test_units_are_known_by_their_words_and_amounts_are_not():
    said = {
        1e3: ["Paid ($000)", "A$'000", "$000s", "in thousands", "£k", "(000)", "AUD 000"],
        1e6: ["$m", "EUR millions", "Premium (£m)"],
        None: ["Capped at $250,000", "Excess of $1m", "Thousands of claims", "Motor", "$ Motor"],
    }
    for scale, texts in said.items():
        assert {text: scale_stated(text) for text in texts} == dict.fromkeys(texts, scale)


@pytest.mark.parametrize(
    "head", ["Premium in $000\norigin,premium", "origin,Premium ($000)", "origin,premium\n,$'000"]
)
def test_a_stated_unit_blocks_until_it_is_declared(head):
    text = f"{head}\n2023,5\n2024,6.5\n"
    found = take("exposures", text)
    assert (found.rows["premium"].tolist(), checks(found, "block")) == ([5, 6.5], {"stated_scale"})
    found = take("exposures", text, scale=1000)
    assert (found.rows["premium"].tolist(), checks(found, "block")) == ([5000, 6500], set())


def test_scale_moves_only_money_even_in_a_rejected_row():
    text = "origin,age,paid,reported_count\n2023,12,1.5,4\n2023,x,2,5\n"
    found = take("triangles", text, scale=1000)
    assert found.rows[["paid", "reported_count"]].to_numpy().tolist() == [[1500, 4]]
    assert found.rejected["amount"].tolist() == [2000]
    with pytest.raises(LossrunError, match="no column of money"):
        take("rate_changes", "effective_date,change\n2024-01-15,0.05\n", scale=1000)
