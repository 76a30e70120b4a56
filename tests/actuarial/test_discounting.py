import numpy as np
import pytest
from numpy.testing import assert_allclose

from lossrun.actuarial.discounting import irr, present_value, value_ahead
from lossrun.actuarial.errors import Unsuitable


def test_present_value_broadcasts_rates_and_takes_times():
    assert_allclose(present_value([[0, 110, 121], [5, 5, 5]], [0.1, 0]), [200, 15])
    assert present_value([110], 0.21, times=[0.5]) == pytest.approx(100)


def test_value_ahead_leaves_out_the_current_flow():
    assert_allclose(value_ahead(np.array([7.0, 110, 121]), 0.1), [200, 110, 0])


@pytest.mark.parametrize("coupon", [-0.3, 0, 0.004, 0.12, 4])
def test_a_bond_at_par_returns_its_coupon(coupon):
    assert irr([-1, *[coupon] * 359, 1 + coupon]) == pytest.approx(coupon, abs=1e-10)


@pytest.mark.parametrize(
    ("flows", "reason"),
    [
        ([1, 2], "both in and out"),
        ([-100, 230, -132], "several"),
        ([-100, 100, -100], "No rate"),
        ([-1, np.nan], "unknown"),
    ],
)
def test_a_missing_or_ambiguous_return_is_refused(flows, reason):
    with pytest.raises(Unsuitable, match=reason):
        irr(flows)
