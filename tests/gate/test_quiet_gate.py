"""Each finding has its effect on the reserve, small ones are notes, and repeats are said once."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossrun.actuarial.reserving.development import chain_ladder
from lossrun.actuarial.triangle import Triangle
from lossrun.gate.mathematics.leverage import leverage
from tests.books import classic, finding, rows
from tests.gate.planting import Gated

CELLS, AS_OF = pd.read_csv(classic("taylor_ashe")), date(2010, 12, 31)
SQUARE = CELLS.pivot(index="origin", columns="age", values="paid").to_numpy(float)


def reserve(square):
    triangle = Triangle.of(square)
    return (chain_ladder(triangle) - triangle.latest).sum()


def test_leverage_is_the_slope_of_the_chain_ladder_reserve():
    found = leverage(Triangle.of(SQUARE), is_paid=True)
    for origin, age in np.argwhere(~np.isnan(SQUARE)):
        for slopes, ages in ((found.cell, age), (found.movement, slice(age, None))):
            moved = SQUARE.copy()
            moved[origin, ages] += 1
            change = reserve(moved) - reserve(SQUARE)
            assert slopes[0, origin, age] == pytest.approx(change, abs=1e-4)


def fallen(name, size=1):
    """The latest cell of 2007 has lost a third."""
    at = (CELLS["origin"] == 2007) & (CELLS["age"] == 48)
    return CELLS.assign(segment=name, paid=size * CELLS["paid"].mask(at, 1_600_000))


def test_a_fall_is_worth_what_it_does_to_the_reserve_and_a_speck_is_a_note():
    run = Gated({"triangles": pd.concat([fallen("large"), fallen("speck", 1e-5)])}, AS_OF)
    assert {segment for _, _, segment in run.raised()} == {"large"}
    assert "too small" in finding(run, "triangles.paid_falls", segment="speck")["message"]
    low, level = SQUARE.copy(), SQUARE.copy()
    low[6, 3], level[6, 3] = 1_600_000, SQUARE[6, 2]
    found = finding(run, "triangles.paid_falls", segment="large")
    assert found["effect"] == pytest.approx(reserve(level) - reserve(low), rel=0.02)
    assert not Gated({"triangles": fallen("large")}, AS_OF, materiality=1e7).raised()


def test_no_effect_is_larger_than_its_segment():
    """A negative cell leaves the last factor almost no volume, so the chain ladder runs wild."""
    cells = CELLS.assign(premium=6e6)
    cells.loc[(cells["origin"] <= 2002) & (cells["age"] == 96), "paid"] = [-5_000_000, 5_001_000]
    cells = pd.concat(cells.assign(segment=name, reported=cells["paid"]) for name in "abc")
    found = Gated({"triangles": cells}, AS_OF).table("findings").dropna(subset="effect")
    each, folded = (found[found["segment"].isna() == is_folded] for is_folded in (False, True))
    assert each[["amount", "effect"]].max().tolist() == [60e6, 60e6]
    assert folded[["amount", "effect"]].max().tolist() == [180e6, 180e6]


def test_a_fault_of_many_segments_is_one_warning_that_a_waiver_can_narrow():
    cells = pd.concat([fallen(name, size) for size, name in enumerate("abcd", 1)])
    waiver = {"check": "triangles.paid_falls", "segment": "b", "author": "A", "reason": "R"}
    run = Gated({"triangles": cells}, AS_OF, waivers=[waiver])
    found = finding(run, "triangles.paid_falls", severity="warn")
    assert found["message"].startswith(
        "3 segments have this finding: d, c and a. The largest is in d"
    )
    parts = rows(run, "findings", check="triangles.paid_falls", folded=True)
    assert sorted(parts["segment"]) == ["a", "c", "d"]
    assert found["effect"] == pytest.approx(parts["effect"].sum())
