import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lossrun.gate.mathematics import method_assumptions as grid
from lossrun.gate.mathematics.link_alarms import link_alarms, reserve_effects
from tests.support import case_square, paper_cases

PAPER = "popelyukhin-visualizing"
ALARM, RATIOS, SUBTOTAL = paper_cases(PAPER).values()
LINKS = case_square(PAPER, "age_to_age.csv", "factor")
TRIANGLE = 1000 * np.insert(LINKS, 0, 1, axis=-1).cumprod(axis=-1)


def test_the_outlier_that_hides_itself_is_found_in_any_order_or_currency():
    found = link_alarms(TRIANGLE, threshold=3)
    # 1.429 lifts two origins by about 4% each; 1.981 lifts one by about 6%.
    ranked = np.argwhere(found.flagged)[np.argsort(-np.abs(found.reserve_effect[found.flagged]))]
    assert ranked[:2].tolist() == [[0, 1, 2], [0, 2, 1]]
    turned = link_alarms(TRIANGLE[:, ::-1] / 137, threshold=3)
    assert_array_equal(turned.flagged[:, ::-1], found.flagged)


def test_effects_match_a_chain_ladder_rerun_without_each_link():
    cells = TRIANGLE[0].copy()
    cells[1, 2], cells[4, 0] = np.nan, 0

    def ultimate(skip):
        square = cells.copy()
        for age in range(8):
            rows = [i for i in range(8) if (i, age) != skip and cells[i, age : age + 2].sum() > 0]
            factor = cells[rows, age + 1].sum() / cells[rows, age].sum()
            ahead = np.isnan(cells[:, age + 1 :]).all(axis=1)
            square[ahead, age + 1] = square[ahead, age] * factor
        return square[:, -1].sum()

    effects = reserve_effects(np.pad(cells, (0, 2), constant_values=np.nan)[None])[0]
    for origin, age in np.argwhere(~np.isnan(np.diff(cells)[:, :7])):
        assert_allclose(effects[origin, age], ultimate(None) - ultimate((origin, age)), atol=1e-7)


def test_leave_one_out_scores_are_normal_under_macks_model():
    rng = np.random.default_rng(0)
    first = rng.uniform(100, 2000, (4000, 5))
    cells = np.stack([first, rng.normal(2 * first, 10 * first**0.5)], axis=-1)
    assert link_alarms(cells, threshold=1.96).flagged.mean() == pytest.approx(0.05, abs=0.006)


@pytest.mark.parametrize("ages", [1, 2, 8])
def test_empty_zero_and_flat_triangles_raise_no_alarm(ages):
    cells = np.ones((4, 8, ages)) * np.array([np.nan, 0, -3, 5])[:, None, None]
    found = link_alarms(cells)
    assert not found.flagged.any() and np.isnan(found.score[:3]).all()


def test_assumption_grid():
    cells = np.array([[[1, 3], [2, np.nan]], [[4, 3], [2, np.nan]], [[0, 3], [2, np.nan]]])
    cells = np.pad(cells, (0, 1), constant_values=np.nan)
    tests = (grid.positive_cells, grid.positive_increments, grid.never_falls, grid.positive_volume)
    holds = [test(cells).holds.tolist() for test in tests]
    assert holds == [[1, 1, 0, 0], [1, 0, 0, 0], [1, 0, 1, 0], [1, 1, 0, 0]]
