"""Capital from scenario files and from reserving runs, through the real flow."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lossrun
from lossrun.engine import parts
from lossrun.engine.step import Facts, Inputs, Result
from lossrun.gate.labels import PARENTS
from lossrun.reserving.ranges.lines import Correlations
from lossrun.reserving.ranges.settings import Ranges
from lossrun.reserving.ranges.tables import SEGMENT_LINES
from lossrun.risk_capital.mathematics.next_year import loss_ratio_outlook, yearly_payout
from lossrun.risk_capital.measure import measure_capital
from lossrun.risk_capital.model import build_model
from lossrun.risk_capital.reserves import reserving_members
from lossrun.risk_capital.settings import Capital
from lossrun.risk_capital.tables import DASHBOARD
from lossrun.workbench.screens.changes import headline_figure
from tests import direct
from tests.books import checks, classic, column, rows
from tests.risk_capital.figures import assert_allocations_add_up, risk


def test_a_bare_scenario_file_is_allocated_as_it_stands(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "BULKY", 0)  # as a file of a million rows is read
    losses = pd.DataFrame(np.random.default_rng(0).gamma(2, 9, (20_000, 12))).add_prefix("u")
    losses["hedge"] = -0.5 * losses["u0"] - 0.5 * losses["u1"]
    losses.to_parquet(tmp_path / "years.parquet")
    run = direct.capital(tmp_path / "years.parquet")
    assert (run.as_of, run.verdict) == (None, "pass")
    worst = losses.loc[losses.sum(axis=1).nlargest(100).index].mean()
    found = rows(run, "allocations", method="co_tvar").set_index("unit")
    assert_allclose(found["amount"][worst.index], worst)
    assert found["capital"]["hedge"] < 0
    assert (found["error"] > 0).all()
    assert_allocations_add_up(run)


def test_ties_order_and_splitting_change_nothing(books):
    whole = "probability,a,b\n0.9,0,1\n0.05,10,0\n0.03,4,6\n0.02,20,5\n"
    split = "probability,a,b\n0.01,20,5\n0.03,4,6\n0.9,0,1\n0.01,20,5\n0.05,10,0\n"
    cover = {"type": "stop_loss", "units": ["a", "b"], "attachment": 10, "loss_ratio": 0.5}
    settings = {"level": 0.95, "programmes": {"stop": [cover]}}
    one, other = (
        direct.run_directly("capital", books.write({"scenarios": text}, capital=settings))
        for text in (whole, split)
    )
    # The tail is the worst row, and three eighths of the two that tie at 10.
    expected = [(0.02 * 20 + 0.375 * 0.62) / 0.05, (0.02 * 5 + 0.375 * 0.18) / 0.05]
    assert_allclose(column(one, "allocations", "amount", method="co_tvar"), expected)
    assert_allclose(column(one, "allocations", "amount"), column(other, "allocations", "amount"))
    assert not column(one, "risk", "error").any()
    assert column(one, "programmes", "recoveries", programme="stop") == pytest.approx(0.02 * 15)
    assert_allocations_add_up(one)


def test_a_book_of_triangles_before_and_after_its_reserving_run(books):
    cells = pd.read_csv(classic("taylor_ashe"))
    years = sorted(set(cells["origin"]))
    premium = pd.DataFrame({"origin": years, "premium": 8e6})
    book = books.write(
        {"triangles": cells, "exposures": premium},
        reserving={"selection": "standard-1"},
        capital={"reserves": {"method": "mack"}},
    )
    earlier = direct.run_directly("capital", book, f"{years[-2]}-12-31")
    alone = direct.capital(book)
    assert "reserve" not in [one.role for one in alone.manifest.relied_on]
    assert_allclose(column(alone, "dashboard", "previous"), column(earlier, "dashboard", "value"))
    # Mack (1993), tables 2 and 3: a reserve of 18,681 thousand, with an error of 13%.
    mean, sd = risk(alone, "reserves", "mean"), risk(alone, "reserves", "sd")
    assert (mean, sd) == pytest.approx((18_680_856, 2_447_095), rel=1e-6)
    sigma = np.log1p((sd / mean) ** 2) ** 0.5
    var = stats.lognorm.ppf(0.995, sigma, scale=mean * np.exp(-(sigma**2) / 2))
    assert risk(alone, "reserves", "var") == pytest.approx(var)
    assert {"Next year", "Reserve risk"} <= set(alone.table("capital_assumptions")["topic"])
    # The line pays for a year of its own capital, and for its reserves' over the later years.
    (line,) = alone.table("profit_provisions").itertuples()
    own, later = column(alone, "diversification", "allocated") * (0.10 / 0.79 - 0.04)
    assert line.unit == "all"
    assert later / 1.1**5 < line.capital_cost - own / 1.1 < later / 1.1**2
    assert_allocations_add_up(alone)
    assert headline_figure(alone) == pytest.approx(
        column(alone, "diversification", "allocated").sum()
    )

    reserved = direct.run_directly("reserve", book)
    linked = direct.capital(book, upstream=reserved.run_id)
    assert ("reserve", reserved.run_id) in [(r.role, r.run_id) for r in linked.manifest.relied_on]
    assert "factors" not in linked.tables
    assert_allclose(column(linked, "risk", "value"), column(alone, "risk", "value"))
    assert risk(linked, "all", "mean") == pytest.approx(
        column(reserved, "reserves", "ultimate").mean()
    )
    assert "capital.old_reserves" in checks(direct.capital(book, f"{years[-1] + 1}-03-31"), "warn")


def test_reserve_risk_keeps_the_heavy_tail_of_the_calibrated_range(schedule_p):
    run = direct.run_directly("capital", schedule_p.run_dir.parents[1])
    shapes = schedule_p.table("calibrated_parameters").query("horizon == 'ultimate'")
    shape = shapes.set_index("segment").loc["Commercial auto"]
    room, skew, t = shape["mean"] - shape.floor, shape["skew"], stats.t(shape.freedom)
    spread, above = shape.scale / room, skew**2 / (1 + skew**2)  # Fernández and Steel's two pieces
    rising = above * t.expect(lambda z: 1 + spread * skew * z, lb=0, conditional=True)
    falling = (1 - above) * t.expect(lambda z: np.exp(spread * z / skew), ub=0, conditional=True)
    worst = t.expect(lambda z: 1 + spread * skew * z, lb=t.isf(0.005 / 2 / above), conditional=True)
    found = risk(run, "Commercial auto reserves", "tvar")
    assert found == pytest.approx(shape.floor + room * worst / (rising + falling), rel=0.01)


def linked_members(**reserves):
    """From a reserving run of one segment, with a reserve of 110 and two methods' ranges."""
    day = pd.Timestamp("2024-12-31")
    what = {"segment": "x", "measure": "paid", "horizon": "ultimate"}
    origin = {"origin_start": [pd.Timestamp("2024-01-01")], "as_of": day, "run_id": "r"}
    ranges = {"method": ["bootstrap", "calibrated"], "mean": 100.0, "se": 9.0, "distribution": "-"}
    quantiles = {"method": "calibrated", "level": [0.1, 0.5, 0.9], "value": [95.0, 98.0, 130.0]}
    tables = {
        "reserves": origin | {"segment": "x", "unpaid": 110.0},
        "segment_reserves": {"segment": ["x"], "unpaid": 110.0, "ibnr": np.nan},
        "factors": what | {"age": [12], "to_ultimate": 2.0},
        "ranges": what | ranges,
        "quantiles": what | quantiles,
        "draws": what | {"method": "bootstrap", "value": [90.0, 95.0, 115.0]},
    }
    frames = {f"reserve.{name}": pd.DataFrame(columns) for name, columns in tables.items()}
    given = Inputs(Facts(day.date(), None, 0), frames)
    joint = Correlations(Ranges(correlation=0.25), SEGMENT_LINES.schema.empty_table().to_pandas())
    return reserving_members(given, Capital(reserves=reserves), joint, False, Result())


def test_draws_and_quantiles_are_centred_on_the_selected_reserve():
    assert_allclose(linked_members(method="bootstrap")[0].source.scenarios.total, [100, 105, 125])
    assert_allclose(linked_members(method="calibrated")[0].source.values, [105, 108, 140])
    with pytest.raises(lossrun.LossrunError, match="It has bootstrap paid ultimate"):
        linked_members(method="mack")
    with pytest.raises(lossrun.LossrunError, match="different horizons"):
        linked_members(horizon="one_year")


def test_large_claims_are_one_line_of_new_business_with_their_parent():
    day, years = pd.Timestamp("2024-12-31"), ["2022", "2023", "2024"]
    origins = pd.DataFrame({"segment": ["x"] * 3 + ["x / excess"] * 3, "origin": years * 2})
    starts = pd.to_datetime(origins["origin"])
    origins = origins.assign(origin_start=starts, origin_end=starts + pd.offsets.YearEnd())
    each = {"segment": ["x", "x / excess"]}
    what = each | {"method": "mack", "measure": "paid", "horizon": "ultimate"}
    tables = {
        "reserves": origins.assign(as_of=day, run_id="r", earned_share=1.0, unpaid=9.0).assign(
            premium=100.0, ultimate=[50.0, 55, 60, 0, 30, 0]
        ),
        "segment_reserves": each | {"unpaid": 27.0, "ibnr": np.nan},
        "factors": what | {"age": 12, "to_ultimate": 2.0},
        "ranges": what | {"mean": 27.0, "se": 5.0, "distribution": "lognormal"},
    }
    frames = {f"reserve.{name}": pd.DataFrame(columns) for name, columns in tables.items()}
    frames[PARENTS] = pd.DataFrame({"part": ["x / excess"], "segment": "x"})
    settings = Capital(years=1000, allocation={"methods": []})
    inputs, ranges = Inputs(Facts(day.date(), None, 0), frames), Ranges(correlation=0.2)
    out = measure_capital.run(inputs, (settings, ranges, None, []))
    found = pd.concat(out.tables[DASHBOARD]).set_index("measure")["value"]
    assert found["mean_gain"] == pytest.approx(100 * (1 - 0.25) - (165 + 30) / 3)
    assert "capital.unfunded" not in {finding.check for finding in out.findings}


def test_next_year_has_the_prediction_error_of_a_sample():
    ratios = np.array([0.5, 0.6, 0.9, 0.7])
    mean, sd = loss_ratio_outlook(np.full(4, 10.0), 10 * ratios)
    assert (mean, sd) == pytest.approx((0.675, ratios.std(ddof=1) * 1.25**0.5))


def test_payout_follows_the_pattern_from_each_origins_age():
    pattern = np.array([12, 24]), np.array([0.5, 0.9])
    assert_allclose(yearly_payout(*pattern, np.zeros(1), np.ones(1)), [0.5, 0.4, 0.1])
    assert_allclose(yearly_payout(*pattern, np.array([12, 48]), np.array([5, 5])), [0.9, 0.1])


def test_a_blank_loss_blocks_and_is_never_taken_as_zero(books):
    run = direct.capital(books.write({"scenarios": "a,b\n1,2\n3,\n5,6\n"}))
    assert run.verdict == "block"
    assert run.table("rejected_rows")["row"].tolist() == [3]


def test_reserves_take_the_correlations_of_the_books_matrix():
    day, each = pd.Timestamp("2024-12-31"), {"segment": ["a", "b", "c", "d"]}
    what = each | {"method": "mack", "measure": "paid", "horizon": "ultimate"}
    tables = {
        "reserves": each | {"origin_start": day, "as_of": day, "run_id": "r", "unpaid": 1e3},
        "segment_reserves": each | {"unpaid": 1e3, "ibnr": np.nan},
        "factors": what | {"age": 12, "to_ultimate": 2.0},
        "ranges": what | {"mean": 1e3, "se": [40.0, 30, 20, 10], "distribution": "lognormal"},
    }
    frames = {f"reserve.{name}": pd.DataFrame(columns) for name, columns in tables.items()}
    ranges = Ranges(correlation=0.2, between=["d", "x", "a"], matrix=np.eye(3).tolist())
    ranges.matrix[0][2] = ranges.matrix[2][0] = 0.8
    settings = Capital(reserves={"largest": 1, "next_year": False})
    years = build_model(
        Inputs(Facts(day.date(), None, 0), frames), settings, ranges, Result()
    ).gross
    assert years.units == ("a reserves", "d reserves", "Other segments reserves")
    assert_allclose(np.corrcoef(years.losses.T)[[0, 0, 1], [1, 2, 2]], [0.8, 0.2, 0.2], atol=0.015)
