"""Large claims by count and size, and named events."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lossrun
from lossrun.accounting.board.experience import loss_ratios
from lossrun.accounting.board.parts import Money
from lossrun.report.data import ReportData
from tests import direct
from tests.books import checks, column, finding, rows

FIELDS = ["claim_id", "segment", "loss_date", "transaction_date", "paid", "case", "event"]


def booked(*moves):
    """Beside twelve small claims a year in each of two segments, which are paid at once."""
    small = [
        (f"{line}{year}-{n}", line, f"{year}-{n + 1:02}-10", f"{year}-{n + 1:02}-20", 10, 0, None)
        for line in "AB"
        for year in (2022, 2023, 2024)
        for n in range(12)
    ]
    return pd.DataFrame([*small, *moves], columns=FIELDS)


def drafted(records, **book):
    return lossrun.draft(
        {"name": "x", "as_of": "2024-12-31", "data": {"transactions": records}} | book
    )


LARGE = booked(
    ("X", "A", "2022-03-01", "2022-06-01", 0, 300, None),
    ("X", "A", "2022-03-01", "2023-06-01", 0, 60, None),
    ("Y", "A", "2022-05-01", "2022-07-01", 0, 40, None),
    ("Y", "A", "2022-05-01", "2023-07-01", 0, 460, None),
    ("Z", "A", "2024-05-01", "2024-07-01", 0, 1000, None),
    ("W", "B", "2024-05-01", "2024-07-01", 0, 1000, None),
)


@pytest.mark.parametrize(
    ("treatment", "part", "known", "size"),
    [("cap", "excess", 900, 500), ("set_apart", "large", 1000, 560)],
)
def test_a_large_claim_is_not_multiplied_by_the_few_before_it(treatment, part, known, size):
    """In its second year, one origin of two had a new large claim, and two claims grew by 60."""
    chosen = {"threshold": {"A": 100}, "treatment": treatment}
    draft = drafted(LARGE, shaping={"large_claims": chosen})
    own = rows(draft, "large_claim_reserves", origin="2024").iloc[0]
    assert list(own[["known", "to_come", "size", "growth"]]) == pytest.approx(
        [1, 0.5, size, 1.5 * 30]
    )
    found = column(draft, "reserves", "ultimate", segment=f"A / {part}", origin="2024")
    assert found == pytest.approx([known + 0.5 * size + 45 + own["tail"]])
    assert set(draft.table("reserves")["segment"]) == {"A", f"A / {part}", "B"}


def test_a_threshold_grows_with_the_date_of_the_claim():
    chosen = {"threshold": 100, "index": 0.1, "index_from": "2022-05-01"}
    draft = drafted(LARGE, shaping={"large_claims": chosen})
    found = column(draft, "reserves", "reported", segment="B / excess", origin="2024")
    assert found == pytest.approx([1000 - 121], abs=0.05)
    with pytest.raises(lossrun.LossrunError, match="has C, which matches no segment"):
        drafted(LARGE, shaping={"large_claims": {"threshold": {"C": 100}}})


def test_over_many_books_it_is_unbiased_and_closer_than_chain_ladder():
    rng, books, years = np.random.default_rng(0), 100, 8
    count = rng.poisson(4, books * years)
    book, year = np.divmod(np.repeat(np.arange(books * years), count), years)
    known = year + rng.choice(4, len(year), p=[0.3, 0.3, 0.25, 0.15])
    size = 100 + 200 * rng.exponential(size=len(year))
    claims = pd.DataFrame(
        {"segment": book.astype(str), "loss_date": [f"{2017 + y}-01-01" for y in year]}
    )
    claims = claims.assign(claim_id=claims.index.astype(str), paid=size, case=0.0)
    seen = claims.assign(transaction_date=[f"{2017 + y}-06-01" for y in known])[known < years]
    first = seen.drop_duplicates("segment").assign(
        loss_date="2017-01-01", transaction_date="2017-06-01", paid=1.0
    )
    records = pd.concat([seen, first.assign(claim_id="small " + first["segment"])])
    draft = drafted(records, shaping={"large_claims": {"threshold": 100}}, reserving={"tail": 1.0})
    truth = pd.Series(size - 100).groupby(claims["segment"] + " / excess").sum()
    to_come = pd.Series(size - 100)[known >= years].sum()
    estimates = (
        rows(draft, "ultimates", measure="reported")
        .groupby(["method", "segment"])["ultimate"]
        .sum()
    )
    ours, ladder = (
        estimates[name].reindex(truth.index) - truth for name in ("count_and_size", "chain_ladder")
    )
    assert abs(ours.sum()) < 0.15 * to_come  # twice its standard error
    assert ours.abs().mean() < 0.85 * ladder.abs().mean()


STORM = booked(
    ("S1", "A", "2024-09-02", "2024-09-05", 100, 200, "CAT 7"),
    ("S1", "A", "2024-09-02", "2024-11-05", 50, -50, None),
    ("S2", "B", "2024-09-03", "2024-09-09", 0, 100, "cat 7"),
)
EVENT = {"name": "Storm", "ultimate": 1000, "reason": "From the catastrophe model."}


@pytest.mark.parametrize(
    "found_by",
    [{"code": "Cat 7"}, {"claims": ["S1", "S2"]}, {"start": "2024-09-01", "end": "2024-09-04"}],
)
def test_an_event_leaves_the_triangles_and_is_added_back_at_its_own_ultimate(found_by):
    draft = drafted(STORM, reserving={"events": [EVENT | found_by]})
    totals = draft.table("segment_reserves").set_index("segment")
    assert totals["ultimate"].to_dict() == pytest.approx(
        {"A": 360, "A / Storm": 750, "B": 360, "B / Storm": 250}
    )
    assert column(draft, "total_reserves", "unpaid") == pytest.approx([1000 - 150])


def test_a_lines_premium_weights_and_booked_reserve_count_once_over_its_parts():
    premium = pd.DataFrame(
        [(line, year, 1000) for line in "AB" for year in (2022, 2023, 2024)],
        columns=["segment", "origin", "premium"],
    )
    book = {
        "name": "x",
        "as_of": "2024-12-31",
        "data": {
            "transactions": pd.concat([LARGE, STORM[-3:]]),
            "exposures": premium,
            "booked": pd.DataFrame({"segment": ["A", "B"], "unpaid": [5000, 2000]}),
        },
        "shaping": {"large_claims": {"threshold": {"A": 100}}},
        "reserving": {
            "events": [EVENT | {"code": "Cat 7"}],
            "expected": {"loss_ratio": 0.6},
            "selection": {"weights": [{"youngest": 1, "reported": {"expected_loss": 1}}]},
        },
    }
    draft = lossrun.draft(book)
    newest = rows(draft, "reserves", origin="2024").set_index("segment")["ultimate"]
    assert newest[["A", "A / Storm", "B / Storm"]].tolist() == pytest.approx([600, 750, 250])
    assert set(rows(draft, "ultimates", method="expected_loss")["segment"]) == {"A", "B"}
    assert draft.table("year_ends")["premium"].sum() == 6000
    apart = {"segments": {"A / excess": {"expected": {"loss_ratio": 1.1}}}}
    trial = draft.change({"reserving": apart})
    assert column(trial, "reserves", "ultimate", segment="A / excess")[-1] == pytest.approx(1100)

    accounts = lossrun.draft(book, flow="accounts")
    assert column(accounts, "carried", "amount").sum() == pytest.approx(7000)
    page = loss_ratios(ReportData(accounts), Money(None, 1, 1, 0))
    assert page.grid.rows[-1][:3] == ["2024", "2,000", f"{newest.sum():,.0f}"]


def test_it_has_its_own_line_in_the_movement_and_passes_through_an_event_cover(books):
    cover = {"name": "Cat", "type": "catastrophe", "attachment": 600, "limit": 1000}
    reserving = {
        "events": [EVENT | {"code": "Cat 7", "start": "2024-09-01", "end": "2024-09-30"}],
        "discount": {"curve": 0.03},
    }
    book = books.write({"transactions": STORM}, reserving=reserving, reinsurance=[cover])
    assert "events.no_claims" not in checks(direct.run_directly("reserve", book, "2023-12-31"))
    run = direct.reserve(book, "2024-12-31")
    walk = rows(run, "total_movements", basis="gross").set_index("years")
    assert_allclose(
        walk.loc["current", ["exposure", "events", "ultimate"]].astype(float), [240, 1000, 1240]
    )
    assert column(run, "view_reserves", "ultimate", basis="ceded").sum() == pytest.approx(
        400, rel=0.15
    )
    assert column(run, "cash_flows", "payment", basis="gross").sum() == pytest.approx(850)
    assert "From the catastrophe model." in set(run.table("judgements")["reason"])
    assert "Named events" in run.report.read_text(encoding="utf-8")
    assert checks(run, "warn") == {"movement.large"}


def test_a_single_claims_ultimate_passes_through_a_layer_as_one_claim():
    layer = {"name": "XL", "type": "excess", "attachment": 200, "limit": 10_000}
    draft = drafted(STORM, reserving={"events": [EVENT | {"claims": ["S1"]}]}, reinsurance=[layer])
    ceded = column(draft, "view_reserves", "ultimate", basis="ceded", segment="A / Storm")
    assert ceded.sum() == pytest.approx(800, rel=0.01)


def test_an_event_that_is_overtaken_or_has_no_claims_warns():
    events = [
        EVENT | {"code": "Cat 7", "ultimate": 300},
        EVENT | {"name": "Flood", "code": "Cat 8"},
    ]
    draft = drafted(STORM, reserving={"events": events})
    assert finding(draft, "judgement.overtaken")["amount"] == 100
    assert "Flood has no claim" in finding(draft, "events.no_claims")["message"]


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([EVENT], "say which claims are its own"),
        (
            [EVENT | {"code": "7", "column": "peril"}],
            "no column peril, which the event Storm needs",
        ),
        (
            [EVENT | {"code": "cat 7"}, EVENT | {"name": "S1", "claims": ["S1"]}],
            "in A / Storm and in the event S1",
        ),
    ],
)
def test_an_event_that_cannot_be_found_is_refused(events, words):
    with pytest.raises(lossrun.LossrunError, match=words):
        drafted(STORM, reserving={"events": events})
