from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import Calendar
from lossrun.actuarial.rating.experience_tables import experience_table, in_quarters, roll_up
from lossrun.actuarial.rating.terms import (
    attach_terms,
    band,
    compress_history,
    value_claims,
)
from tests.actuarial.rating.rating_cases import assert_figures, each_case
from tests.support import case_table

PAPER, KEYS, FIELDS = "bukhbinder-decision-support", ["policy_id", "vehicle"], ["use", "driver_age"]
HISTORY = case_table(PAPER, "history.csv", parse_dates=["effective_date", "end_date"])
PREMIUM = case_table(PAPER, "premium.csv", parse_dates=["period_start"])
CLAIMS = case_table(PAPER, "claims.csv", parse_dates=["accident_date", "as_of"])


def cube(dimensions, valuation="2004-07-31", bands=None, history=HISTORY, window=None):
    sides, claims = [], value_claims(CLAIMS, np.datetime64(valuation))
    for rows, day in ((PREMIUM, "period_start"), (claims, "accident_date")):
        rows = in_quarters(rows, day, date.fromisoformat(valuation), Calendar(), window)
        rows = attach_terms(rows, day, history, KEYS, FIELDS)
        if bands:
            rules = pd.DataFrame(
                [(k, *v) for k, v in bands.items()], columns=["label", "low", "high"]
            )
            rows["age_band"] = band(rows, "driver_age", rules).labels
        sides.append(rows)
    return experience_table(*sides, dimensions)


@each_case(PAPER, "cube")
def test_tables(case):
    given = case["inputs"]
    table = cube(given["dimensions"], given["valuation"], given.get("age_bands"))
    table = table[[*given["dimensions"], "earned_premium", "incurred", "loss_ratio"]]
    expected = pd.DataFrame(case["expected"]["rows"], columns=table.columns)
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-8)


@each_case(PAPER, "totals")
def test_figure_1(case):
    rows = case_table(PAPER, "figure1.csv").rename(columns={"incurred_loss": "incurred"})
    table = roll_up(rows, ["use"]).set_index("use")
    assert_figures(case, earned_premium=table["earned_premium"], incurred_loss=table["incurred"])


@each_case(PAPER, "size")
def test_only_occupied_cells_are_kept(case):
    rows = pd.DataFrame({f"d{n}": range(size) for n, size in enumerate(case["inputs"]["sizes"])})
    table = experience_table(rows.assign(earned_premium=1), rows.assign(incurred=1), list(rows))
    assert len(table) == 8
    assert_figures(case, cells=table[list(rows)].nunique().prod())


@each_case(PAPER, "compress")
def test_compression(case):
    rows = compress_history(HISTORY[::-1], KEYS, FIELDS).astype(
        {"effective_date": str, "end_date": str}
    )
    assert_figures(case, rows=rows.to_numpy())


def test_totals_survive_rolling_up_compressing_and_reordering():
    fine = cube(["quarter", *FIELDS], history=compress_history(HISTORY, KEYS, FIELDS)[::-1])
    pd.testing.assert_frame_equal(roll_up(fine, ["use"]), cube(["use"]))
    assert list(roll_up(fine, []).iloc[0, :4]) == [1350, 1575, 30, 5]
    assert list(cube(["quarter"], window=2)["quarter"]) == ["2004Q2"]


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
    with pytest.raises(Unsuitable, match=r"A / 1 .* overlaps"):
        compress_history(pd.concat([HISTORY, HISTORY[:1]]), KEYS, FIELDS)
