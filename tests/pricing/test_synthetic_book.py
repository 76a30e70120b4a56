"""The synthetic insurer knows its true trends and rate need."""

from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lossrun.examples import EXAMPLES, write_example
from lossrun.examples.synthetic import LINES, generate
from tests import direct
from tests.books import checks, column, rows
from tests.browser import drawn_charts

FUTURE = date(2027, 7, 1)  # the average accident under annual policies written from July 2026


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Last year's review, developed in the run; then this year's, on a reserving run."""
    example = next(one for one in EXAMPLES if one.name == "synthetic")
    book = write_example(example, tmp_path_factory.mktemp("demo"))
    earlier = direct.run_directly("price", book, "2024-12-31")
    reserving = direct.run_directly("reserve", book)
    return earlier, reserving, direct.price(book, upstream=reserving.run_id)


def assert_recovers(run, line):
    """Within three standard errors, which 95% intervals put at about 1.5 times their reach."""
    for measure, truth in line.insured_trends.items():
        pick = rows(run, "trend_picks", segment=line.name, measure=measure).iloc[0]
        assert abs(pick["trend"] - truth) < 1.5 * (pick["high"] - pick["low"]) / 2, measure
    periods = rows(run, "indication_periods", segment=line.name)
    lines = rows(run, "indication_lines", segment=line.name, method="loss_ratio")
    lines = lines.set_index("line")["value"]
    # The level of a compound Poisson sum, and the trend's error over the years projected.
    level = np.sqrt(np.exp(line.sigma**2) / periods["claim_count"].sum())
    error = np.hypot(level, (pick["high"] - pick["low"]) / 4 * periods["trend_years"].mean())
    ordinary = lines["experience_loss"] + lines["large_losses"]
    loss = lines["loss"] / ordinary * line.loss_ratio_on(FUTURE)
    need = (loss + lines["fixed_expense"] + lines["reinsurance_cost"]) / lines["permissible"] - 1
    assert abs(lines["indicated"] - need) < 2.5 * error * loss / lines["permissible"]
    return lines["indicated"], need


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.name)
def test_the_demo_recovers_the_truth_from_transactions(demo, line):
    assert_recovers(demo[2], line)


def test_a_larger_insurer_is_recovered_closely(books):
    insurer = generate(size=10)
    data = {
        "experience": (insurer.experience(), {"segments": ["line"]}),
        "rate_changes": insurer.extract().rate_changes,
    }
    run = direct.run_directly("price", books.write(data, pricing={"trend": {"windows": [8]}}))
    for line in LINES:
        indicated, need = assert_recovers(run, line)
        assert indicated == pytest.approx(need, abs=0.05)


def test_ultimates_are_those_of_the_reserving_run_which_is_marked_as_a_draft(demo):
    earlier, reserving, run = demo
    whole = run.table("experience")[["ultimate", "catastrophes"]].sum(axis=1)
    assert_allclose(whole, reserving.table("reserves")["ultimate"])
    assert "reserve.draft" in checks(run)
    assert "reserves" not in run.tables
    assert "reserve.developed_here" in checks(earlier)


def test_the_causes_lead_from_last_year_to_this(demo):
    earlier, _, run = demo
    moves = run.table("indication_movement")
    before, now = (column(one, "indications", "selected", carried=True) for one in (earlier, run))
    assert_allclose(moves.query("cause == 'previous'")["effect"], before)
    assert_allclose(moves.groupby("segment")["effect"].sum(), now)
    assert_allclose(moves.query("cause == 'method'")["effect"], 0, atol=1e-12)


def test_the_report_opens_with_the_change_and_draws_its_charts(demo, browser):
    earlier, _, run = demo
    before = rows(earlier, "indications", carried=True)["weighted"]
    before = np.average(before, weights=column(run, "indications", "premium", carried=True))
    with browser.open(run.report) as page:
        assert drawn_charts(page) >= 20
        first_screen = page.inner_text(".figures")
        assert f"{run.table('total_indications')['weighted'].item():+.1%}" in first_screen
        assert "draft reserving run" in first_screen
        assert f"The indication was {before:+.1%}" in first_screen
