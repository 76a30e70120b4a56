import numpy as np
import pandas as pd
import pytest

from lossrun.actuarial.errors import Unsuitable
from lossrun.gate.mathematics import balancing
from lossrun.gate.mathematics.balancing import balance
from lossrun.gate.mathematics.recasting import mapping_version, recast, regrouped
from lossrun.gate.mathematics.restatement import bridge
from tests.support import assert_case, case_table, paper_cases

PAPER = "strube-russell-data-management"
CASES = paper_cases(PAPER)
CURRENT = case_table(PAPER, "current_extract.csv")
UNIQUE = CURRENT.drop_duplicates()
LEDGER = case_table(PAPER, "ledger.csv")
CLASSES = case_table(PAPER, "vehicle_classes.csv")
KEYS = ["line", "booked_month"]


@pytest.mark.parametrize(
    ("name", "detail"), [("offsetting_breaks", CURRENT), ("break_after_deduplication", UNIQUE)]
)
def test_balancing(name, detail):
    found = balance(detail, LEDGER, KEYS).eval("difference = cents_difference / 100")
    breaks = found.loc[found.broken, [*KEYS, "row_difference", "difference"]]
    assert_case(CASES[name], grand_total_difference=found.difference.sum(), breaks=breaks.values)


def test_completeness():
    case = CASES["completeness"]
    expected = {"line": case["inputs"]["lines"], "booked_month": case["inputs"]["months"]}
    missing = balancing.missing_groups(CURRENT, expected).values
    assert_case(case, duplicate_ids=balancing.repeated_ids(CURRENT.txn_id), missing=missing)


def test_bridge():
    prior = case_table(PAPER, "prior_extract.csv")
    found = bridge(
        prior,
        UNIQUE,
        keys=["txn_id"],
        booked="booked_month",
        cutoff="2004-09",
        watched=["accident_year"],
    )
    parts = ("removed", "back_dated", "changed", "new_activity")
    assert_case(
        CASES["restatement_bridge"],
        prior_total=found.prior / 100,
        current_total=found.current / 100,
        moved_accident_year=found.moved.txn_id,
        **{name: getattr(found, name) / 100 for name in parts},
    )
    assert found.items.txn_id.tolist() == ["T02", "T07", "T08"]
    assert found.moved[["before", "after"]].values.tolist() == [[2004, 2003]]


def test_recasting():
    old, new = (mapping_version(CLASSES, version, "vehicle") for version in (2003, 2004))
    for name, mapping in (("2003", old), ("2004", new)):
        totals = UNIQUE.amount.groupby(recast(UNIQUE.vehicle, mapping)).sum()
        assert totals.to_dict() == CASES["recast"]["expected"][name]
    assert UNIQUE.vehicle[recast(UNIQUE.vehicle, old) == "UNMAPPED"].tolist() == ["V4"]
    moves = regrouped(UNIQUE.vehicle, UNIQUE.amount, old, new).values.tolist()
    assert moves == [["UNMAPPED", "low", 1, 90_000], ["low", "high", 3, 460_000]]
    with pytest.raises(Unsuitable, match="V1, V2, V3 more than once"):
        recast(UNIQUE.vehicle, pd.concat([old, new]))


@pytest.mark.parametrize("sizes", [(40, 60), (0, 9), (9, 0), (0, 0)])
def test_any_bridge_adds_up_in_any_row_order(sizes):
    rng = np.random.default_rng(0)
    prior, current = (
        pd.DataFrame(
            {
                "id": rng.choice([*range(30), np.nan], n),
                "month": rng.integers(0, 9, n),
                "year": rng.integers(0, 3, n),
                "amount": rng.normal(0, 1e6, n).round(2),
            }
        )
        for n in sizes
    )
    options = {"keys": ["id"], "booked": "month", "cutoff": 5, "watched": ["year"]}
    found = bridge(prior, current, **options)
    total = found.prior + found.removed + found.back_dated + found.changed + found.new_activity
    assert total == found.current == sum(round(100 * x) for x in current.amount)
    turned = bridge(prior[::-1], current[::-1], **options)
    assert turned.items.equals(found.items) and turned.moved.equals(found.moved)
    same = bridge(current, current, **options)
    assert same.items.empty and same.moved.empty


@pytest.mark.parametrize("keys", [["line"], []])
@pytest.mark.parametrize(("control", "broken"), [(4.0, False), (4.01, False), (4.02, True)])
def test_fractions_of_a_cent_and_blank_keys_are_kept(keys, control, broken):
    detail = pd.DataFrame({"line": np.nan, "amount": [0.004] * 1000})
    controls = pd.DataFrame({"line": [np.nan], "amount": [control]})
    assert balance(detail, controls, keys, rows=None).broken.tolist() == [broken]


def test_a_group_that_the_ledger_lacks_is_a_break():
    found = balance(UNIQUE, LEDGER.drop(index=[0, 10]), KEYS).query("broken")
    assert found[["row_difference", "cents_difference"]].values.tolist() == [[1, 100_000]]
    with pytest.raises(Unsuitable, match="blank"):
        balance(UNIQUE.assign(amount=np.nan), LEDGER, KEYS)
