"""Which column is which, by headers and values. Each table is built from known amounts."""

import pandas as pd
import pytest

from lossrun.book.load import load_book
from lossrun.errors import LossrunError
from lossrun.examples.starter import start_book
from lossrun.intake.currency_names import differing
from tests.intake.reading import checks, take, workbook

CELLS = pd.DataFrame(
    [(2020 + year, 12 * (lag + 1)) for year in range(5) for lag in range(5 - year)],
    columns=["origin", "age"],
)
_SIZE = 10_000 + 700 * (CELLS["origin"] - 2020)


def path(*shares):
    return (_SIZE * CELLS["age"].map(dict(zip(range(12, 61, 12), shares, strict=True)))).round()


PAID, REPORTED = path(0.3, 0.6, 0.8, 0.9, 0.95), path(0.6, 0.85, 0.95, 0.99, 1)
BULK, COUNT = _SIZE - REPORTED, (REPORTED / 150).round()
MOVES = PAID - PAID.groupby(CELLS["origin"]).shift(fill_value=0)
SMALL = (PAID / 7).round()


def table(columns):
    return CELLS.assign(**columns).to_csv(index=False)


def triangles(columns, /, **settings):
    return take("triangles", table(columns), **settings)


def holds(intake, **expected):
    for name, values in expected.items():
        assert intake.rows[name].tolist() == list(values), name
    assert set(intake.rows.filter(["paid", "reported"])) <= set(expected)


def start(tmp_path, text):
    (tmp_path / "data.csv").write_text(text)
    said = start_book(tmp_path / "book", [tmp_path / "data.csv"])
    return load_book(tmp_path / "book").settings, "\n".join(said)


@pytest.mark.parametrize(
    ("paid", "reported", "more"),
    [
        ("Paid", "Incurred", {"Reported": COUNT}),
        ("Paid", "Incurred", {"Reported": (PAID * 0.5).round()}),  # losses in thousands
        ("Paid Amount", "Reported Amount", {"Reported Claims": COUNT, "Paid Claims": COUNT // 2}),
        ("Paid", "Incurred", {"Reported": COUNT * 1.01}),  # counts that were developed
        ("CUMPAIDLOSS", "INCURREDLOSS", {}),
        ("paid_itd", "rptd_loss", {"Paid Severity": SMALL}),
        ("Paid to Date", "Case Incurred", {"Paid": MOVES}),
        ("Paid Claims", "Reported Claims", {"Incremental Paid Claims": MOVES}),
        ("Claims Paid (£)", "Claims Incurred (£)", {"Ultimate Incurred": _SIZE}),
        (
            "Paid",
            "Total Incurred",
            {"Prior Paid": PAID - MOVES, "Paid to Incurred": PAID / REPORTED},
        ),
        ("Total Paid", "Total Incurred", {"Indemnity Paid": PAID - SMALL, "Expense Paid": SMALL}),
        ("Paid", "Reported", {"Paid Indemnity": PAID - SMALL, "Paid Expense": SMALL}),
        ("Paid Loss & ALAE", "Incurred Loss and ALAE", {}),
        ("Paid net of salvage", "Incurred net of salvage", {}),
        ("Net Paid", "Net Incurred", {}),
        ("Paid", "Reported", {"Paid Loss Ratio": PAID / 2e4, "Earned Premium": 2e4}),
    ],
)
def test_paid_and_reported_are_found_among_their_likes(paid, reported, more):
    found = triangles(more | {paid: PAID, reported: REPORTED})
    holds(found, paid=PAID, reported=REPORTED)
    assert not checks(found, "warn") | checks(found, "block")


def test_a_count_called_reported_is_a_count():
    found = triangles({"Paid": PAID, "Reported": COUNT, "Closed": COUNT - 3})
    holds(found, paid=PAID, reported_count=COUNT, closed_count=COUNT - 3)
    assert not checks(found, "warn")
    assert checks(triangles({"Paid": PAID, "Reported": COUNT}), "warn") == {"unread_amounts"}


def test_a_count_called_reported_beside_unnamed_amounts():
    found = triangles({"Reported": COUNT, "Closed": COUNT - 3, "Amount": PAID}, measure="paid")
    holds(found, paid=PAID, reported_count=COUNT)


@pytest.mark.parametrize(
    "more",
    [{"Reserve": _SIZE - PAID, "IBNR": BULK}, {"Ceded": SMALL}, {"Written Premium": 2e4}],
)
def test_what_could_be_something_else_is_left_and_asked_about(more):
    found = triangles({"Paid": PAID} | more)
    holds(found, paid=PAID)
    assert ("premium" in found.rows, checks(found, "warn")) == (False, {"unread_amounts"})


def test_a_column_of_measures_is_known_by_its_values():
    amounts = {"Paid Loss": PAID, "Reported Claims": REPORTED, "Reported Claim Counts": COUNT}
    rows = pd.concat(CELLS.assign(Type=name, Amount=values) for name, values in amounts.items())
    holds(
        take("triangles", rows.to_csv(index=False)),
        paid=PAID,
        reported=REPORTED,
        reported_count=COUNT,
    )


def test_gross_and_net_rows_are_not_segments(tmp_path):
    rows = pd.concat(CELLS.assign(Basis=basis, paid=PAID) for basis in ("Gross", "Net"))
    with pytest.raises(LossrunError, match="'Basis' separates gross from ceded or net"):
        start(tmp_path, rows.to_csv(index=False))


def test_a_transaction_fills_in_only_its_own_kind_of_payment(tmp_path):
    days = "2024-01-15,2024-12-31"
    text = f"loss_date,transaction_date,Loss Paid,Expense Paid\n{days},9,\n{days},,2\n"
    assert take("transactions", text).rows["paid"].tolist() == [9, 0]
    assert start(tmp_path, text)[0].views[0].data.transactions.component == "expense"


def test_swapped_columns_are_left_for_the_gate_and_the_book_has_the_last_word():
    holds(triangles({"paid": REPORTED, "reported": PAID}), paid=REPORTED, reported=PAID)
    found = triangles({"Paid": PAID, "Reported": COUNT}, columns={"reported": "Reported"})
    holds(found, paid=PAID, reported=COUNT)


@pytest.mark.parametrize("other", ["Reported ALAE", "Ceded Incurred", "Reported Subrogation"])
def test_another_kind_of_loss_is_never_the_reported(other):
    found = triangles({"Paid": PAID, other: SMALL})
    holds(found, paid=PAID)
    assert checks(found, "warn") == {"unread_losses"}
    assert not checks(triangles({"Paid": PAID, other: SMALL}, ignore=[other]), "warn")


def test_a_rival_with_other_values_is_asked_about():
    found = triangles({"Paid": PAID, "Reported": REPORTED, "Incurred": _SIZE})
    assert checks(found, "warn") == {"unread_amounts"}
    with pytest.raises(LossrunError, match="'Motor Paid', 'Home Paid'"):
        triangles({"Motor Paid": PAID, "Home Paid": SMALL})


def test_the_basis_or_a_named_column_chooses_all_that_go_with_it():
    columns = {"Gross Paid": PAID, "Net Paid": PAID - SMALL, "Gross Incurred": REPORTED}
    columns |= {"Net Incurred": REPORTED - SMALL, "GEP": 2e4, "NEP": 1e4, "Gross ALAE Paid": SMALL}
    with pytest.raises(LossrunError, match=r"'Gross Paid', 'Gross Incurred', 'Net Paid'.*`basis`"):
        triangles(columns)
    for settings in ({"basis": "net"}, {"columns": {"paid": "Net Paid"}}):
        found = triangles(columns, **settings)
        holds(found, paid=PAID - SMALL, reported=REPORTED - SMALL, premium=[1e4] * len(CELLS))
    holds(triangles(columns, basis="gross", component="alae"), paid=SMALL)
    plain = {"paid": PAID, "reported": REPORTED, "alae_paid": SMALL}
    holds(triangles(plain, columns={"paid": "alae_paid"}, component="alae"), paid=SMALL)


def test_init_writes_a_view_for_each_and_none_for_a_sum(tmp_path):
    columns = {"Paid Loss": PAID, "Paid DCC": SMALL, "Total Paid": PAID + SMALL}
    book, _ = start(tmp_path, table(columns | {"S&S": SMALL // 2, "RI Recoveries": SMALL // 3}))
    views = [(v.data.triangles.basis, v.data.triangles.component, v.recovery) for v in book.views]
    assert views == [
        ("unstated", "alae", False),
        ("unstated", "salvage", True),
        ("ceded", "loss", False),
    ]
    assert book.data.triangles.columns == {"paid": "Paid Loss"}


@pytest.mark.parametrize(
    ("header", "amounts", "more"),
    [
        ("Incurred", _SIZE, {}),
        ("Incurred", REPORTED, {}),
        ("Reported", REPORTED, {}),
        ("Incurred incl IBNR", _SIZE, {}),
        ("Incurred", _SIZE, {"Case": REPORTED - PAID}),
        ("Incurred", REPORTED, {"Case": REPORTED - PAID}),
    ],
)
def test_bulk_comes_off_only_what_includes_it(header, amounts, more):
    found = triangles({"Paid": PAID, header: amounts, "IBNR Reserves": BULK} | more)
    holds(found, paid=PAID, reported=REPORTED)


def test_bulk_that_could_be_either_is_asked_about():
    columns = {"Paid": PAID // 2, "Incurred": REPORTED + BULK // 2, "IBNR": BULK}
    with pytest.raises(LossrunError, match="includes_bulk"):
        triangles(columns)
    found = triangles(columns, includes_bulk=True)
    holds(found, paid=PAID // 2, reported=REPORTED + BULK // 2 - BULK)


def test_increments_block_until_they_are_declared(tmp_path):
    assert checks(triangles({"paid": MOVES}), "block") == {"looks_incremental"}
    holds(triangles({"paid": MOVES}, incremental=True), paid=PAID)
    holds(triangles({"Incremental Paid": MOVES}), paid=PAID)
    assert "`incremental` is commented out" in start(tmp_path, table({"paid": MOVES}))[1]


@pytest.mark.parametrize(
    "columns",
    [
        {"paid": path(0.9, 1, 0.97, 0.95, 0.94)},  # salvage
        {"reported": path(1.4, 1.2, 1.1, 1.05, 1)},  # savings on case reserves
        {"paid": -PAID},
        {"paid": PAID.mask(CELLS.index == 1, 1e6)},
    ],
)
def test_cumulative_amounts_may_fall(columns):
    assert not checks(triangles(columns), "block")


def test_a_table_that_leaves_out_every_nil_movement_is_filled():
    kept = ~CELLS.index.isin([2, 3, 7])
    text = CELLS.assign(paid=MOVES)[kept].to_csv(index=False)
    expected = MOVES.where(kept, 0).groupby(CELLS["origin"]).cumsum()
    holds(take("triangles", text, incremental=True), paid=expected)


def test_a_reserve_that_is_a_balance_is_not_summed():
    head = "loss_date,transaction_date,Payment Amount,Reserve\n2024-01-15,2024-02-15,1,"
    found = take("transactions", head + "9\n2024-01-15,2024-03-15,4,5\n")
    assert ("case" in found.rows, checks(found, "warn")) == (False, {"unread_amounts"})
    found = take("transactions", head + "9\n2024-01-15,2024-03-15,4,-4\n")
    assert found.rows["case"].tolist() == [9, -4]


def test_premium_is_the_earned_one_or_is_asked_about():
    assert take("exposures", "AY,Written Prem,Earned Prem\n2024,9,7\n").rows["premium"][0] == 7
    (message,) = take("exposures", "AY,Gross Premium,Net Premium\n2024,9,7\n").missing
    assert "could be any of 'Gross Premium', 'Net Premium'" in message


def test_sheets_of_different_losses_are_not_one_triangle():
    wide = [["AY", 12, 24], [2023, 10, 20], [2024, 30]]
    for names in (("Gross Paid", "Net Incurred"), ("Paid", "Reported ALAE")):
        with pytest.raises(LossrunError, match="are on different bases"):
            take("triangles", workbook(**dict.fromkeys(names, wide)))


def test_an_unread_standard_deviation_is_asked_about():
    text = "event,rate,loss,Loss Sigma Total\n1,0.1,100,40\n"
    assert checks(take("events", text), "warn") == {"unread_spread"}


def test_a_claim_id_is_no_row_number_and_no_policy():
    text = "Row No,Policy No,File #,as_of,loss_date,paid\n" + "".join(
        f"{row},P{claim},F{claim},{year}-12-31,2022-0{claim}-15,5\n"
        for row, (claim, year) in enumerate((c, y) for c in (1, 2) for y in (2022, 2023))
    )
    assert take("claims", text).rows["claim_id"].tolist() == ["F1", "F1", "F2", "F2"]


def test_a_record_taken_for_the_header_is_not_quoted():
    found = take("transactions", "Ann Other,2024-01-15,2024-02-15,5\nB,2024-01-15,2024-02-15,6\n")
    assert "Ann" not in " ".join([*found.missing, *(note.message for note in found.notes)])


@pytest.mark.parametrize(
    ("content", "codes"),
    [
        ("origin,premium,Ccy\n2023,5,usd\n2024,6,JPY\n", {"USD", "JPY"}),
        ("origin,premium,Devise\n2023,5,EUR\n2024,6,CHF\n", {"EUR", "CHF"}),
        ("origin,premium\n2023,$5\n2024,€6\n", {"$", "EUR"}),
        (
            {"a": "origin,Premium (GBP)\n2023,5\n", "b": "origin,Premium (€)\n2024,6\n"},
            {"GBP", "EUR"},
        ),
        (
            {"a": "In USD\norigin,premium\n2023,5\n", "b": "In CAD\norigin,premium\n2024,6\n"},
            {"USD", "CAD"},
        ),
        ("origin,premium,currency\n2023,$5,USD\n2024,6,\n2025,US$7, usd\nTotal,18,\n", {"USD"}),
        ("origin,Premium (USD),currency\n2023,5,EUR\n2024,6,JPY\n", {"USD"}),  # converted
    ],
)
def test_currencies_are_noticed_wherever_they_are_stated(content, codes):
    assert differing(set(take("exposures", content).currencies["currency"])) == codes


@pytest.mark.parametrize("written", ["Dollars", "840", "US Dollars", "usd"])
def test_a_currency_goes_by_many_names(written):
    found = take("exposures", f"origin,premium,currency\n2023,5,{written}\n2024,6,USD\n")
    assert differing(set(found.currencies["currency"])) == {"USD"}


def test_a_unit_may_be_called_currency():
    found = take("scenarios", "equity,currency\n5,-3\n7,40\n", scale=1000)
    assert (found.rows["currency"].tolist(), len(found.currencies)) == ([-3000, 40_000], 0)
    found = take("scenarios", "equity,currency\n5,USD\n7,USD\n")
    assert ("currency" in found.rows, found.currencies["currency"].tolist()) == (False, ["USD"])


def moves(amounts):
    return amounts - amounts.groupby(CELLS["origin"]).shift(fill_value=0)


@pytest.mark.parametrize(
    "beside",
    [
        {"Outstanding": REPORTED - PAID},
        {"Incurred": REPORTED},
        {"case": moves(REPORTED - PAID)},
        {"Incurred": moves(REPORTED)},
    ],
)
def test_a_balance_beside_payments_is_not_summed(beside):
    holds(triangles({"Paid": MOVES} | beside, incremental=True), paid=PAID, reported=REPORTED)
    holds(triangles({"Paid in Year": MOVES} | beside), paid=PAID, reported=REPORTED)


def lines(**paid):
    parts = [CELLS.assign(line=name, paid=amounts) for name, amounts in paid.items()]
    return take("triangles", pd.concat(parts).to_csv(index=False), segments=["line"])


def test_a_segment_that_holds_the_others_is_not_added_to_them():
    found = lines(Auto=PAID, Home=REPORTED, All_Lines=PAID + REPORTED)
    assert (set(found.rows["segment"]), checks(found, "block")) == ({"Auto", "Home"}, set())
    for more, blocks in [
        ({"Personal": PAID + REPORTED}, {"sum_as_segment"}),
        ({"All": PAID + REPORTED + SMALL}, {"totals_differ"}),
        ({"Combined": 3 * PAID}, set()),
    ]:
        assert checks(lines(Auto=PAID, Home=REPORTED, **more), "block") == blocks
    assert checks(lines(Gross=PAID, Net=SMALL), "block") == {"sum_as_segment"}
    assert not checks(lines(A=PAID, B=2 * PAID, C=3 * PAID), "block")


def test_reserves_in_the_column_of_payments_block():
    head = "loss_date,transaction_date,Trans Type,paid\n2024-01-05,2024-02-01,Payment,40\n"
    found = take("transactions", head + "2024-01-05,2024-01-09,Reserve change,900\n")
    (note,) = [note for note in found.notes if note.severity == "block"]
    assert (note.check, note.row, note.amount) == ("intake.reserves_as_paid", 3, 900)
    assert not checks(take("transactions", head + "2024-01-05,2024-01-09,Reserve,0\n"), "block")


def test_paid_to_date_is_not_offered_as_a_payment():
    found = take("transactions", "loss_date,transaction_date,Paid to Date\n2024-01-05,2024-02-01,4")
    assert "is a balance" in found.missing[0]


def test_origins_numbered_in_words():
    text = "origin,age,paid\nYear 1,12,5\nYear 1,24,7\nYear 2,12,6\n"
    assert take("triangles", text, first_origin="2020").rows["origin"].tolist() == [
        "2020",
        "2020",
        "2021",
    ]


@pytest.mark.parametrize("slip", ["AUTO", "Auto.", "\uff21uto"])
def test_segments_that_are_all_but_alike_warn(slip):
    assert checks(lines(Auto=PAID, **{slip: SMALL}), "warn") == {"segment_case"}
