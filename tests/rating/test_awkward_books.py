"""Ready-made cells, endorsed policies, and data that a fit cannot use."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lossrun.errors import LossrunError
from tests import direct
from tests.books import Books, checks, column, finding, rows
from tests.pricing.stepped import price

HEADER = "segment,area,use,exposure,claim_count,loss\n"
PLAIN = ["a,x,1000,100,100000", "a,y,500,100,100000", "b,x,500,150,150000", "b,y,100,60,60000"]
CELLS = {
    "plain": PLAIN,
    "empty": [*PLAIN, "c,x,0,3,900"],
    "aliased": [PLAIN[0], PLAIN[0], PLAIN[3], PLAIN[3]],
    "endless": ["a,x,1000,100,100000", "a,y,500,0,0", "b,y,100,60,60000"],
}
RATES = "factor,level,value\nbase,,150\narea,a,1\narea,b,2\narea,c,4\nuse,x,1\nuse,y,1.5\n"


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    text = HEADER + "".join(f"{name},{row}\n" for name, own in CELLS.items() for row in own)
    books = Books(tmp_path_factory.mktemp("cells"))
    data = {"class_experience": text, "rate_table": RATES}
    return direct.price(books.write(data, pricing={"classes": {"standard": 0}}))


def test_cells_alone_are_rated_and_keep_premium_level(cells):
    assert_allclose(
        column(cells, "rate_table", "value", segment="plain")[[0, 1, 2, 4, 5]], [1, 3, 4, 1, 2]
    )
    before = 150 * (1000 + 500 * 1.5 + 500 * 2 + 100 * 3)
    base = column(cells, "rate_table", "value", segment="plain", factor="base")
    assert_allclose(base * (1000 + 500 * 2 + 500 * 3 + 100 * 6), before)
    assert (
        "no overall change" in finding(cells, "classes.no_overall_change", segment="plain").message
    )


def test_a_level_with_no_exposure_is_named_and_keeps_its_rate(cells):
    assert "area = c" in finding(cells, "classes.no_exposure", segment="empty").message
    assert finding(cells, "class_experience.no_exposure").row == 10
    level = rows(cells, "relativities", segment="empty", level="c").iloc[0]
    assert (level["selected"], level["reason"]) == (4, "no_indication")


def test_of_aliased_factors_one_is_fitted_net_of_the_other(cells):
    assert "area and use" in finding(cells, "classes.aliased", segment="aliased").message
    selected = rows(cells, "relativities", segment="aliased").set_index("level")["selected"]
    assert_allclose(selected[["b", "y"]], [6 / 1.5, 1.5])


def test_a_fit_that_does_not_converge_leaves_the_current_rates(cells):
    finding(cells, "classes.not_converged", segment="endless")
    assert_allclose(column(cells, "rate_table", "value", segment="endless"), [1, 2, 4, 150, 1, 1.5])


def test_claims_meet_the_terms_in_force_after_an_endorsement(books):
    policies = """policy_id,effective_date,expiry_date,exposure,premium,age
A,2023-01-01,2024-01-01,365,3650,20
A,2023-04-11,2024-01-01,265,2650,40
B,2023-01-01,2024-01-01,365,3650,22
B,2023-01-31,2024-01-01,-335,-3350,
"""
    claims = """claim_id,policy_id,loss_date,valuation,paid,case
1,A,2023-04-10,2023-12-31,100,0
2,A,2023-04-11,2023-12-31,200,50
3,B,2023-01-05,2023-12-31,400,0
4,B,2023-06-05,2023-12-31,800,0
"""
    classes = {"factors": ["age"], "bands": {"age": {"young": [16, 24], "adult": [25, None]}}}
    data, pricing = {"policies": policies, "claims": claims}, {"classes": classes}
    run = direct.price(books.write(data, pricing=pricing, as_of="2023-12-31"))
    assert_allclose(run.table("relativities")[["exposure", "loss"]], [[530, 250], [130, 500]])
    assert finding(run, "classes.unmatched").amount == 800
    assert_allclose(column(run, "class_balance", "current_premium"), 7300)
    with pytest.raises(LossrunError, match=r"policies\.csv has no column zone"):
        direct.price(books.write(data, pricing={"classes": {"factors": ["zone"]}}), "2023-12-31")


def test_large_losses_give_a_curve_and_a_bad_table_of_limits_is_found(books):
    sizes = np.random.default_rng(0).lognormal(10, 1, 4000)
    large = pd.DataFrame({"loss_date": "2023-06-30", "loss": sizes[sizes > 20_000].round()})
    limits = {"listed_above": 20_000, "trend": 0, "families": ["lognormal"]}
    pricing = {"limits": limits | {"limits": [1e5, 2e5, 3e5]}}
    data = {
        "large_losses": large,
        "class_experience": "limit,exposure,claim_count,loss\n100000,10,1,5\n",
        "rate_table": "factor,level,value\nlimit,100000,1\nlimit,200000,1.1\nlimit,300000,1.4\n",
    }
    run = direct.price(books.write(data, pricing=pricing, as_of="2023-12-31"))
    assert_allclose(run.table("severity_curves")[["mu", "sigma"]], [[10, 1]], atol=0.2)
    assert "300,000" in finding(run, "limits.inconsistent").message


def test_terms_are_found_under_capitals_and_a_limit_net_of_the_deductible_is_seen():
    sizes = stats.lognorm(1, scale=np.exp(9)).ppf((np.arange(400) + 0.5) / 400).round()
    paid = sizes[sizes > 1000].clip(max=20_000) - 1000
    claims = pd.DataFrame({"claim_id": np.arange(paid.size).astype(str), "paid": paid, "case": 0.0})
    claims = claims.assign(loss_date="2025-06-30", valuation="2025-12-31")
    data = {"claims": claims.assign(Limit="20000", Deductible="1000")}
    data["rate_table"] = pd.DataFrame({"factor": "Limit", "level": ["1e4", "2e4"], "value": [1, 2]})
    data["class_experience"] = pd.DataFrame(
        {"Limit": ["1e4"], "exposure": 1.0, "claim_count": 1.0, "loss": 1.0}
    )
    limits = {"trend": 0, "families": ["lognormal"], "limits": [1e4, 2e4]}
    run = price(data, pricing={"limits": limits})
    assert column(run, "severity_fits", "censored") == (sizes >= 20_000).sum()
    assert_allclose(run.table("severity_curves")[["mu", "sigma"]], [[9, 1]], atol=0.02)
    assert_allclose(column(run, "limit_factors", "current"), [1, 2])


def test_a_relativity_of_zero_blocks(books):
    data = {"class_experience": f"{HEADER}all,{PLAIN[0]}\n", "rate_table": RATES + "use,z,0\n"}
    assert checks(direct.price(books.write(data)), "block") == {"rate_table.not_positive"}
