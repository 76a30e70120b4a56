import numpy as np
import pandas as pd
import pytest

from lossrun.actuarial.arrays import ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.cells import collapse
from lossrun.actuarial.rating.terms import attach_terms, band
from lossrun.pricing.claims.valuing import valued
from tests.rating.mathematics.rating_cases import assert_figures, each_case
from tests.support import case_table

PAPER, KEYS, FIELDS = "bukhbinder-decision-support", ["policy_id", "vehicle"], ["use", "driver_age"]
HISTORY = case_table(PAPER, "history.csv", parse_dates=["effective_date", "end_date"])
PREMIUM = case_table(PAPER, "premium.csv", parse_dates=["period_start"])
CLAIMS = case_table(PAPER, "claims.csv", parse_dates=["accident_date", "as_of"])


def cube(dimensions, valuation="2004-07-31", bands=None, history=HISTORY):
    """Claims are valued, joined and banded as a rating run does it. Only the sums are ours."""
    runs = CLAIMS.rename(columns={"as_of": "valuation", "reserve": "case"})
    runs = runs.assign(paid=runs.eval("paid - salvage - subrogation"), file="", row=runs.index)
    claims, sides = valued(runs[runs["valuation"] <= valuation]), []
    for rows, day in ((PREMIUM, "period_start"), (claims, "accident_date")):
        rows = attach_terms(rows, day, history, KEYS, FIELDS)
        sides.append(rows.assign(quarter=rows[day].dt.to_period("Q").astype(str)))
    rows = pd.concat(sides, ignore_index=True)
    if bands:
        rules = pd.DataFrame([(k, *v) for k, v in bands.items()], columns=["label", "low", "high"])
        rows["age_band"] = band(rows, "driver_age", rules).labels
    return rows.groupby(dimensions)[["earned_premium", "loss"]].sum().reset_index()


@each_case(PAPER, "cube")
def test_tables(case):
    given = case["inputs"]
    table = cube(given["dimensions"], given["valuation"], given.get("age_bands"))
    table["loss_ratio"] = ratio(table["loss"], table["earned_premium"])
    expected = pd.DataFrame(case["expected"]["rows"], columns=table.columns)
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-8)


@each_case(PAPER, "totals")
def test_figure_1(case):
    rows, totals = case_table(PAPER, "figure1.csv").fillna(0).assign(rows=1), {}
    for name in case["expected"]:
        cells = collapse(rows, ["use", "peril"], name, "rows", total=True)
        by_use, _ = cells.by_level(cells.weight * cells.response)
        totals[name] = pd.Series(by_use, cells.levels["use"])
    assert_figures(case, **totals)


@each_case(PAPER, "size")
def test_only_occupied_cells_are_kept(case):
    rows = pd.DataFrame({f"d{n}": range(size) for n, size in enumerate(case["inputs"]["sizes"])})
    cells = collapse(rows.assign(premium=1, loss=1), list(rows), "loss", "premium")
    assert len(cells.weight) == 8
    assert_figures(case, cells=np.prod([len(levels) for levels in cells.levels.values()]))


def test_totals_survive_rolling_up_and_reordering():
    fine = cube(["quarter", *FIELDS], history=HISTORY[::-1])
    rolled = fine.groupby("use")[["earned_premium", "loss"]].sum()
    pd.testing.assert_frame_equal(rolled.reset_index(), cube(["use"]))
    assert list(rolled.sum()) == [1350, 1575]


def test_rules_vary_by_state_and_overlaps_are_refused():
    rows = pd.DataFrame({"state": ["x", "y", "y"], "age": [20, 20, 9]})
    rules = pd.DataFrame(
        {"state": ["x", "y"], "label": ["young", "adult"], "low": [16, 18], "high": [20, None]}
    )
    banded = band(rows, "age", rules, ["state"])
    assert list(banded.labels) == ["young", "adult", "UNCOVERED"]
    assert banded.uncovered.to_dict() == {9: 1}
    codes = pd.DataFrame({"code": ["x"], "label": ["east"]})
    assert list(band(rows, "state", codes).labels) == ["east", "UNCOVERED", "UNCOVERED"]
    with pytest.raises(Unsuitable, match="overlaps"):
        band(rows, "age", rules)
