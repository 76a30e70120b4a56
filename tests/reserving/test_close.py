"""Judgement that rolls forward, and the analysis of change, on figures worked by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lossrun
from lossrun.accounting.board.experience import actual_expected
from lossrun.accounting.board.parts import Money
from lossrun.report.data import ReportData
from lossrun.reserving.close.report import new_judgement, roll_forward
from lossrun.reserving.development.mathematics.imposed import Span, impose, read_pattern, spans_of
from tests import direct
from tests.books import checks, column, field, finding, rows

CAUSES = ["restated", "exposure", "experience", "assumptions", "judgement", "coverage"]
YEAR_END = dict(pd.read_csv(field("year_end_pattern")).astype({"age": object}).to_numpy().tolist())
FIRST = "origin,age,paid,premium\n2022,12,100,500\n2022,24,200,500\n2022,36,250,500\n"
FIRST += "2023,12,200,1000\n2023,24,400,1000\n2024,12,400,2000\n"
SECOND = FIRST + "2022,48,250,500\n2023,36,500,1000\n2024,24,800,2000\n2025,12,600,3000\n"


def rewrite(book, **reserving):
    path = book / "book.yaml"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"reserving": reserving}))


def walk(run, **where):
    return rows(run, "movements", **where)[CAUSES].sum().round(6).to_dict()


def only(**causes):
    return pytest.approx(dict.fromkeys(CAUSES, 0) | causes)


def test_a_year_end_pattern_is_read_at_other_ages():
    found = read_pattern(YEAR_END, np.array([15, 27, 39, 9.0]))
    assert_allclose(found, [2.0, 1.176471, 1, np.nan], atol=5e-7)
    assert np.isnan(read_pattern({12: 2.5, 24: 1.25}, np.array([27.0]))).all()


def test_annual_factors_are_shared_among_quarters_and_beyond_the_oldest_age():
    ages, own = np.array([9, 12, 15, 18]), np.array([[1.3, 9, 9]])
    found = impose(ages, own, np.array([3]), spans_of(YEAR_END))
    assert_allclose(found.factors, [[1.3, 0.5 / 0.4, 0.6 / 0.5]])
    assert found.typed.tolist() == [False, True, True]
    assert_allclose(found.beyond, 1 / 0.6)
    assert np.isnan(impose(ages, own, np.array([3]), [Span(48, 60, 1.1)]).beyond).all()


def test_a_year_end_pattern_rolls_to_march(books):
    chosen = {"selection": "standard-1", "development": {"pattern": YEAR_END, "reason": "Year end"}}
    book = books.write(
        {"triangles": "origin,age,paid\n2023,12,300\n2023,24,600\n2024,12,400\n"}, reserving=chosen
    )
    assert_allclose(column(direct.reserve(book), "reserves", "ultimate"), [750, 1000])
    (book / "triangles.csv").write_text(
        "origin,age,paid\n2023,15,375\n2023,27,637.5\n2024,15,530\n"
    )
    run = direct.reserve(book)
    assert_allclose(column(run, "factors", "to_ultimate"), [2.0, 1.176471], atol=5e-7)
    found = rows(run, "actual_expected", origin="2024").iloc[0]
    assert (found.expected, found.actual, found.difference) == pytest.approx((100, 130, 30))
    assert column(run, "reserves", "ultimate")[1] == pytest.approx(1060)
    assert walk(run) == only(experience=60)
    assert str(run.table("judgements").dropna(subset="reason")["since"].item()) == "2024-12-31"


def test_each_cause_is_told_from_the_others(books):
    def cells(text, **changes):
        frames = []
        for name in ("calm", "surprise", "restated", "factor", "typed", *changes.pop("more", ())):
            own = text
            for old, new in changes.get(name, {}).items():
                own = own.replace(old, new)
            frames.append(
                pd.DataFrame([line.split(",") for line in own.split()[1:]]).assign(segment=name)
            )
        return pd.concat(frames).set_axis(["origin", "age", "paid", "premium", "segment"], axis=1)

    fixed = {"selection": "standard-1", "development": {"factors": {12: 2, 24: 1.25, 36: 1}}}
    book = books.write({"triangles": cells(FIRST)}, reserving=fixed)
    direct.run_directly("reserve", book)
    later = {
        "surprise": {"2024,24,800": "2024,24,880"},
        "restated": {"2024,12,400": "2024,12,440", "2024,24,800": "2024,24,880"},
    }
    cells(SECOND, more=["new"], **later).to_csv(book / "triangles.csv", index=False)
    typed = {"selection": {"ultimates": [{"origin": 2023, "ultimate": 470, "reason": "Settled"}]}}
    segments = {"factor": {"development": {"factors": {24: 1.5}}}, "typed": typed}
    rewrite(book, **fixed, segments=segments, stale_after=11)
    run = direct.reserve(book)

    assert walk(run, segment="calm") == only(exposure=1500)
    assert walk(run, segment="surprise") == only(exposure=1500, experience=100)
    assert walk(run, segment="restated") == only(exposure=1500, restated=100)
    assert walk(run, segment="factor", years="prior") == only(judgement=200)
    assert walk(run, segment="factor", years="current") == only(exposure=1500, judgement=300)
    assert walk(run, segment="typed") == only(exposure=1500, judgement=-30)
    assert walk(run, segment="new") == only(exposure=1500, coverage=1750)
    totals = run.table("total_movements")
    assert totals["prior"].sum() == pytest.approx(5 * 1750)
    assert totals[["prior", *CAUSES]].sum().sum() == pytest.approx(
        column(run, "reserves", "ultimate").sum()
    )
    assert list(run.table("reviews").sort_values("rank")["segment"][:2]) == ["new", "factor"]
    assert rows(run, "reviews", segment="calm")[["cause", "worst_origin"]].isna().all(axis=None)
    assert finding(run, "judgement.overtaken").amount == 30
    assert "since 2024-12-31" in finding(run, "judgement.stale").message
    register = rows(run, "materiality_register", kind="change").set_index("scope")["amount"]
    assert register.to_dict() == pytest.approx({"factor": 500, "typed": -30})

    stored = ReportData(run)
    reasons = new_judgement(stored).frame.dropna(subset="reason").set_index("setting")["reason"]
    assert reasons.to_dict() == {"typed: typed-in ultimate": "Settled"}
    line = roll_forward(stored).frame.iloc[0]
    # Five segments held 700 and paid 1,100, two with 80 more. The new one has paid 2,150.
    assert (line.opening, line.paid) == pytest.approx((5 * 700, 5 * 1100 + 160 + 2150))
    assert line.closing == pytest.approx(column(run, "reserves", "unpaid").sum())
    assert line.current == pytest.approx(6 * 1500 + 300)


def test_a_quarter_is_expected_to_bring_what_it_did_in_older_origins(books):
    head, chosen = "origin,age,paid\n", {"selection": "standard-1"}
    first = "2022,12,600\n2022,24,990\n2022,36,1000\n2023,12,600\n2023,24,990\n2024,12,600\n"
    book = books.write({"triangles": head + first}, reserving=chosen)
    direct.run_directly("reserve", book)
    newest = "2022,39,1000\n2023,27,996\n2024,15,850\n"
    (book / "triangles.csv").write_text(head + "2022,15,850\n2022,27,996\n2023,15,850\n" + newest)
    draft = lossrun.draft(book)
    assert_allclose(column(draft, "actual_expected", "expected"), [0, 6, 250], atol=1e-9)
    assert walk(draft) == only()

    # With no such cells, a straight line expects only 697.5 by 15 months, and the run says so.
    (book / "triangles.csv").write_text(head + first + newest)
    run = direct.run_directly("reserve", book)
    surprise = 850 / 0.6975 - 1000
    assert walk(run, origin="2024") == only(experience=surprise)

    def bend(paid, start, step, slowing):
        on_curve = start + step * (1 - slowing**0.25) / (1 - slowing)
        return paid / (start + step / 4) - paid / on_curve

    warning = finding(run, "movement.interpolated")
    assert warning.amount == pytest.approx(bend(850, 0.6, 0.39, 10 / 390))
    board = actual_expected(ReportData(direct.run_directly("accounts", book)), Money(None, 1, 1, 0))
    assert board.sentences[0].endswith("156 more than expected on a rough estimate.")


def test_a_typed_years_factor_never_passes_for_a_quarters(books):
    """Each year pays 100 in its first June, and 20 in each later quarter."""
    days = pd.date_range("2021-03-31", "2024-12-31", freq="QE")
    records = pd.DataFrame(
        [(year, f"{year}-06-01", f"{year}-06-30", 100) for year in range(2021, 2025)]
        + [(y, f"{y}-06-01", day, 20) for y in range(2021, 2025) for day in days if day.year > y],
        columns=["claim_id", "loss_date", "transaction_date", "paid"],
    ).astype({"transaction_date": "datetime64[s]"})
    excluded = {"development": {"exclude": [{"origin": 2021, "age": 24}]}}
    book = books.write({"transactions": records}, as_of="2024-12-31", reserving=excluded)
    direct.run_directly("reserve", book, "2023-12-31")
    annual = lossrun.draft(book)
    quarterly = annual.change({"shaping": {"age_grain": "quarter"}})

    def typed(draft, **development):
        trial = draft.change({"reserving": {"development": development}})
        factors = trial.table("factors").set_index("age")["selected"]
        return trial, factors[12], factors.loc[12:23].prod()

    for development in ({"factors": {12: 2}}, {"by_age": {12: 2}}):
        assert typed(annual, **development)[1] == 2
        with pytest.raises(lossrun.LossrunError, match="add `span: 12` for a year"):
            typed(quarterly, **development)
    assert typed(quarterly, factors={12: 2}, span=12)[1:] == pytest.approx((1.25, 2))
    assert typed(quarterly, factors={12: 1.5, 15: 1.1})[1] == 1.5
    with pytest.raises(lossrun.LossrunError, match="steps of 12 months"):
        typed(annual, factors={12: 1.5, 15: 1.1})
    lapsed, factor, _ = typed(quarterly, by_age={12: {"factor": 2, "span": 12}})
    assert factor == pytest.approx(1.2)
    assert "no effect for 12" in finding(lapsed, "judgement.unmatched").message
    assert "chosen for link ratios of 12 months" in finding(lapsed, "judgement.carried").message


def test_imported_patterns_and_booked_reserves_stand_beside_ours(books):
    patterns = "pattern,age,factor\na,12,2.2\na,24,1.25\na,36,1\n"
    patterns += "industry,12,3\nindustry,24,1.5\nindustry,36,1.1\n"
    cells = pd.DataFrame(
        [line.split(",") for line in FIRST.split()[1:]], columns=FIRST.split()[0].split(",")
    )
    data = {
        "triangles": pd.concat(cells.assign(segment=name) for name in "ab"),
        "patterns": patterns,
        "booked": "segment,valuation,unpaid\na,2024-12-31,500\na,2024-12-31,200\n"
        "a,2023-12-31,9\nb,2024-12-31,1\nc,2024-12-31,5\n",
    }
    settings = {
        "selection": "standard-1",
        "segments": {"b": {"development": {"pattern": "industry"}}},
    }
    run = direct.reserve(books.write(data, reserving=settings))
    assert_allclose(column(run, "ultimates", "ultimate", method="imported"), [250, 500, 1100])
    assert_allclose(column(run, "reserves", "ultimate", segment="b"), [275, 660, 1980])
    booked = run.table("booked_reserves")
    assert_allclose(booked["margin"], [0, 1 - 1865], atol=1e-9)
    assert booked["level"][0] == pytest.approx(0.55, abs=0.1)
    assert {"booked.unmatched", "booked.far"} <= checks(run, "warn")


def test_one_typed_ultimate_for_many_segments_is_refused(books):
    cells = pd.read_csv(field("zero_start"))
    with pytest.raises(lossrun.LossrunError, match="Move it under its own segment"):
        books.reserve(
            pd.concat(cells.assign(segment=name) for name in "ab"),
            selection={"ultimates": [{"origin": 2023, "ultimate": 1}]},
        )


def test_ceded_expenses_and_recoveries_are_views_of_one_run(books):
    cells = pd.DataFrame([line.split(",") for line in SECOND.split()[1:]]).astype(int)
    cells = cells.set_axis(["origin", "age", "paid", "premium"], axis=1).assign(line="auto")
    cells = cells.assign(
        ceded=cells["paid"] / 5, alae=cells["paid"] / 10, salvage=cells["paid"] / 50
    )

    def view(own, **labels):
        return {"data": {"triangles": {"path": "triangles.csv", "columns": {"paid": own}} | labels}}

    views = [
        view("ceded", basis="ceded"),
        view("alae", basis="gross", component="alae")
        | {"reserving": {"selection": "standard-1", "tail": 1.1}},
        view("salvage", basis="gross", component="salvage") | {"recovery": True},
    ]
    data = {"triangles": (cells, {"segments": ["line"], "basis": "gross"})}
    book = books.write(data, views=views, reserving={"selection": "standard-1"})
    direct.run_directly("reserve", book, "2024-12-31")
    run = direct.reserve(book)
    ultimate = run.table("view_reserves").groupby(["basis", "component"])["ultimate"].sum()
    shares = {"gross loss": 1, "ceded loss": 0.2, "net loss": 0.8, "gross alae": 0.11}
    shares |= {"gross salvage": -0.02, "gross combined": 1.09}
    assert {" ".join(key): value / 3250 for key, value in ultimate.items()} == pytest.approx(shares)
    ceded = rows(run, "reserves", basis="ceded")
    assert (ceded["ultimate"].sum(), set(ceded["line"])) == (pytest.approx(650), {"auto"})
    assert column(run, "total_movements", "prior", basis="ceded").sum() == pytest.approx(350)
    assert "(ceded loss)" in (run.run_dir / "report-1.html").read_text(encoding="utf-8")
    assert "[ceded loss] triangles" in set(run.table("reconciliation")["dataset"])
