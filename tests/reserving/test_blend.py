"""The default recipe and its range through the flow, checked from the stored workings alone."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lossrun
from tests.books import classic, column, finding, rows

OWN = {"segment": "Commercial auto"}


def test_the_blend_can_be_redone_by_hand_from_its_tables(schedule_p):
    premium, total = column(schedule_p, "origins", "premium", **OWN), 0
    for measure, weight in (("paid", 0.3), ("reported", 0.7)):
        own = OWN | {"measure": measure}
        factors = column(schedule_p, "blend_factors", "selected", **own)
        developed = 1 / np.cumprod(factors[::-1])
        latest = column(schedule_p, "positions", "latest", **own)
        decay = 0.64 ** np.abs(np.subtract.outer(range(10), range(10)))
        loss_ratio = (decay @ latest) / (decay @ (premium * developed))
        projected = latest + premium * loss_ratio * (1 - developed)
        assert_allclose(column(schedule_p, "blend_origins", "projected", **own), projected)
        total += weight * (projected + column(schedule_p, "blend_origins", "carry", **own))
    assert_allclose(column(schedule_p, "reserves", "ultimate", **OWN), total)


def test_the_oldest_year_keeps_its_case_reserves(schedule_p):
    oldest = rows(schedule_p, "reserves", origin="1998", segment="Other liability").iloc[0]
    assert oldest.case > 0
    assert oldest.unpaid == pytest.approx(oldest.case)


def test_the_calibrated_range_is_centred_on_the_selection_and_leads(schedule_p):
    unpaid = schedule_p.table("segment_reserves").set_index("segment")["unpaid"]
    own = {"method": "calibrated", "measure": "paid"}
    ultimate, last_age = (
        column(schedule_p, "ranges", "mean", horizon=one, **own) for one in ("ultimate", "last_age")
    )
    assert_allclose(ultimate, unpaid)
    assert last_age.sum() < ultimate.sum()
    shape = rows(schedule_p, "calibrated_parameters", horizon="ultimate", **OWN).iloc[0]
    student = stats.t(shape.freedom, shape["mean"], shape.scale)
    levels = rows(schedule_p, "quantiles", horizon="ultimate", **own, **OWN)
    assert_allclose(levels["value"], student.ppf(levels["level"]))
    led = rows(schedule_p, "reserve_ranges", **OWN).iloc[0]
    assert (led.method, led.p95) == ("calibrated", pytest.approx(student.ppf(0.95)))
    assert (
        "not the blend's"
        in finding(schedule_p, "calibrated.untested", segment="Products liability").message
    )


def test_damping_is_flagged_where_it_cuts_deep_and_a_chosen_average_is_obeyed(books):
    cells = pd.read_csv(classic("raa"))
    settings = {
        "segments": {"mine": {"development": {"average": "volume"}}},
        "ranges": {"lead": "mack"},
    }
    data = pd.concat(cells.assign(segment=name) for name in ("default", "mine"))
    run = lossrun.reserve(books.write({"triangles": data}, reserving=settings))
    default, mine = column(run, "segment_reserves", "ibnr")
    assert mine == pytest.approx(52_135.228)  # Mack's published reserve
    assert finding(run, "blend.damped", severity="warn").amount == pytest.approx(mine - default)
    led = run.table("reserve_ranges")
    assert_allclose(led["mean"], [default, mine])
    assert_allclose(led["se"], 26_909.011, rtol=1e-7)
