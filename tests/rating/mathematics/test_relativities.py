import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.cells import collapse
from lossrun.actuarial.rating.design import Aliased, NotConverged
from lossrun.actuarial.rating.lift import hold_out, lift
from lossrun.actuarial.rating.rate_table import RateTable
from lossrun.rating.classes.mathematics.glm import fit_glm
from lossrun.rating.classes.mathematics.impact import (
    Caps,
    rebalance,
    select_relativities,
    spread_of_changes,
)
from lossrun.rating.classes.mathematics.minimum_bias import GAMMA, Powers, minimum_bias
from tests.rating.mathematics.rating_cases import assert_figures, each_case
from tests.support import CASES, case_table

COLLISION = case_table("fu-wu-minimum-bias", "collision.csv")
CELLS = collapse(COLLISION, ["age", "use"], "severity", "claims")
TRUTH = RateTable(
    0.4, {f: pd.Series(np.linspace(1, 2, n)) for f, n in zip("abc", (5, 12, 10), strict=True)}
)
ENGINES = pytest.mark.parametrize("dense_limit", [0, 10**6])
FITS = pytest.mark.parametrize("fit", [minimum_bias, lambda *given: fit_glm(*given).fit])


def policies(rows=4000, seed=1):
    """Synthetic rows with the relativities of TRUTH."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {f: rng.integers(len(v), size=rows) for f, v in TRUTH.relativities.items()}
    )
    table["exposure"] = rng.uniform(0.2, 1, rows)
    table["claims"] = rng.poisson(TRUTH.rate(table) * table["exposure"])
    return table.assign(size=rng.gamma(2, 500 * TRUTH.rate(table)))


def frequency(table, factors="abc"):
    return collapse(table, list(factors), "claims", "exposure", total=True)


def flat(series):
    return np.concatenate([values.to_numpy()[1:] for values in series.values()])


@each_case("fu-wu-minimum-bias")
def test_fu_and_wu(case):
    given = case["inputs"]
    bases = given["base_levels"]
    if "grid_p_q" not in given:
        powers = Powers(**{name: given[name] for name in "pqk" if name in given})
        options = {name: given[name] for name in ("form", "sweeps") if name in given}
        fit = minimum_bias(CELLS, powers, bases, **options)
        assert fit.converged == ("sweeps" not in given)
        figures = {"mean": CELLS.mean, "wchi": fit.bias.chi_square, "balance": fit.bias.balance}
        return assert_figures(case, **asdict(fit.rates), **figures)
    grid = [Powers(p, q, given["k"]) for p, q in given["grid_p_q"]]
    fits = [minimum_bias(CELLS, powers, bases) for powers in grid]
    best = grid[np.argmin([fit.bias.combined for fit in fits])]
    names = {"wab": "absolute", "wapb": "relative", "wchi": "chi_square", "combined": "combined"}
    return assert_figures(
        case,
        relativities=[[f.rates.relativities[a][b] for a, b in given["level_order"]] for f in fits],
        best_p_q=[best.p, best.q],
        **{key: [getattr(fit.bias, name) for fit in fits] for key, name in names.items()},
    )


@ENGINES
@each_case("mildenhall-minimum-bias")
def test_mildenhall(case, dense_limit):
    powers, bases = Powers(*(case["inputs"][n] for n in "pqk")), case["inputs"]["base_levels"]
    glm = fit_glm(CELLS, powers, bases, dense_limit=dense_limit)
    assert glm.engine == ("statsmodels" if dense_limit else "level_totals")
    figures = {"variance_power": powers.variance_power, "se_log_relativity": glm.errors}
    assert_figures(case, **asdict(glm.fit.rates), **figures)
    iterated = minimum_bias(CELLS, powers, bases).rates.rate(COLLISION)
    assert_allclose(glm.fit.rates.rate(COLLISION), iterated, rtol=1e-7)
    rescaled = COLLISION.assign(severity=COLLISION["severity"] * 7, claims=COLLISION["claims"] / 9)
    other = fit_glm(collapse(rescaled, ["age", "use"], "severity", "claims"), powers, bases)
    pd.testing.assert_frame_equal(other.intervals(), glm.intervals(), rtol=1e-6)


@ENGINES
def test_relativities_match_glum(dense_limit):
    recorded = json.loads((CASES / "mildenhall-minimum-bias/glum.json").read_text(encoding="utf-8"))
    for power, expected in recorded["by_power"].items():
        bases = {"age": "17-20", "use": "Business"}
        rates = fit_glm(CELLS, Powers(q=2 - float(power)), bases, dense_limit=dense_limit).fit.rates
        assert_allclose([rates.base, *flat(rates.relativities)], expected, rtol=1e-6)


@ENGINES
@pytest.mark.parametrize(("column", "power"), [("rate", 1), ("rate", 1.6), ("size", 2)])
def test_errors_are_those_of_a_fit_to_the_rows(column, power, dense_limit):
    rows = policies().eval("rate = claims / exposure")
    x = sm.add_constant(
        pd.get_dummies(rows[list("abc")].astype("category"), drop_first=True, dtype=float)
    )
    family = sm.families.Poisson() if power == 1 else sm.families.Tweedie(var_power=power)
    model = sm.GLM(rows[column], x, family, var_weights=rows["exposure"])
    full = model.fit(scale="X2", tol_criterion="params", atol=1e-11)
    cells = collapse(rows, list("abc"), column, "exposure")
    glm = fit_glm(cells, Powers(q=2 - power), dict.fromkeys("abc", 0), dense_limit=dense_limit)
    assert_allclose(flat(glm.fit.rates.relativities), np.exp(full.params.iloc[1:]), rtol=1e-7)
    assert_allclose([glm.base_error, *flat(glm.errors)], full.bse, rtol=1e-6)
    assert glm.engine == ("statsmodels" if dense_limit else "level_totals")
    assert glm.dispersion == pytest.approx(full.scale)


def test_intervals_cover_the_true_relativities_about_as_often_as_they_say():
    inside = []
    for seed in range(30):
        glm = fit_glm(frequency(policies(seed=seed)), bases=dict.fromkeys("abc", 0), dense_limit=0)
        table = glm.intervals(0.9).query("se_log > 0")
        inside += list(
            (table["lower"] < flat(TRUTH.relativities))
            & (table["upper"] > flat(TRUTH.relativities))
        )
    assert 0.84 < np.mean(inside) < 0.96


@FITS
def test_poisson_balances_every_level_in_any_order(fit):
    rows = policies()
    rates = fit(frequency(rows)).rates.rate(rows)
    for factor in "abc":
        assert_allclose(
            (rates * rows["exposure"] - rows["claims"]).groupby(rows[factor]).sum(), 0, atol=1e-5
        )
    other = fit(frequency(rows[::-1], "cab"), Powers(), {"b": 3})
    assert_allclose(other.rates.rate(rows), rates, rtol=1e-7)


@FITS
@pytest.mark.parametrize("powers", [Powers(), GAMMA, Powers(2, -1, 2.5), Powers(0, 1, -1)])
def test_exact_data_is_recovered(fit, powers):
    rows = policies().assign(rate=TRUTH.rate)
    fitted = fit(collapse(rows, list("abc"), "rate", "exposure"), powers)
    assert_allclose(fitted.rates.rate(rows), rows["rate"], rtol=1e-7)


@FITS
def test_levels_without_exposure_or_losses_are_named_and_unrated(fit):
    rows = policies()
    rows.loc[rows["b"] == 2, ["exposure", "claims"]] = 0
    rows.loc[rows["c"] == 4, "claims"] = 0
    result = fit(frequency(rows.assign(a=pd.Categorical(rows["a"], range(6)))))
    assert (result.no_exposure, result.no_losses) == ((("a", 5), ("b", 2)), (("c", 4),))
    kept = (rows["b"] != 2) & (rows["c"] != 4)
    expected = np.where(kept, fit(frequency(rows[kept])).rates.rate(rows), np.nan)
    assert_allclose(result.rates.rate(rows), expected, rtol=1e-7)


@FITS
def test_aliasing_and_failure_to_converge_are_told_apart(fit):
    with pytest.raises(Aliased) as aliased:
        fit(frequency(policies().eval("d = b // 4"), "abcd"))
    assert aliased.value.factors == ("b", "d")
    # Every level has claims, yet only infinite relativities can meet the empty cell.
    corner = pd.DataFrame({"a": [0, 0, 1], "b": [0, 1, 1], "claims": [5, 0, 5], "exposure": 9})
    with pytest.raises(NotConverged):
        fit(frequency(pd.concat([corner, corner]), "ab"))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"exposure": -1}, "not negative"),
        ({"exposure": 0}, "but no exposure"),
        ({"a": None}, "no a"),
        ({"claims": 0}, "no losses"),
    ],
)
def test_bad_rows_are_refused(change, reason):
    with pytest.raises(Unsuitable, match=reason):
        fit_glm(frequency(policies(50).assign(**change)))


def test_selection_blends_caps_and_says_why():
    current = RateTable(100, {"use": pd.Series({"a": 1, "b": 1.2, "c": 1, "d": 0.9, "f": 1})})
    indicated = RateTable(7, {"use": pd.Series({"a": 2, "b": 2.8, "c": 4, "e": 3, "f": 2})})
    z = {"use": pd.Series(0.5, index=list("abcf"))}
    table = select_relativities(
        current, indicated, {"use": "a"}, z, Caps(0.1, 0.2), {("use", "f"): 1.1}
    ).table
    assert_allclose(table["selected"], [1, 1.3, 1.2, 0.9, 1.1, 1.5])
    assert list(table["reason"]) == [
        "indicated",
        "indicated",
        "capped",
        "no_indication",
        "chosen",
        "new",
    ]


def test_indications_take_the_current_scale_when_the_base_level_is_not_at_one():
    current = RateTable(100, {"use": pd.Series({"a": 0.8, "b": 1})})
    indicated = RateTable(7, {"use": pd.Series({"a": 2, "b": 3})})
    table = select_relativities(current, indicated, {"use": "a"}).table
    assert_allclose(table["selected"], [0.8, 1.2])


def test_caps_are_paid_for_by_other_policies():
    result = rebalance([100, 100, 100], [100, 100, 200], 0.1, Caps(0.2, 0.2))
    assert_allclose(result.premium, [105, 105, 120])
    assert_allclose([result.off_balance, result.base_factor, result.forgone], [4 / 3, 1.05, 90])
    spread = spread_of_changes([100, 100, 100], result.premium, [0, 0.05])
    assert list(spread["policies"]) == [0, 2, 1]
    assert list(spread_of_changes([100, 100], [85, 115], [-0.15, 0.15])["policies"]) == [0, 2, 0]
    assert_allclose(rebalance([1, 2], [3, 1], 0.2, Caps(0, 0.2)).premium, [1.2, 2.4])
    with pytest.raises(Unsuitable, match="within the caps"):
        rebalance([1], [1], 0.3, Caps(0.2, 0.2))


def test_new_rates_give_the_overall_change_and_lift_on_held_out_policies():
    rows = policies(20_000)
    held = hold_out(rows.index // 2, 0.3, np.random.default_rng(0))
    assert held.sum() == 6000
    assert (held[::2] == held[1::2]).all()
    rates, test = fit_glm(frequency(rows[~held])).fit.rates, rows[held]
    factor = rebalance(rows["exposure"], rates.rate(rows) * rows["exposure"], 0.07).base_factor
    assert np.average(factor * rates.rate(rows), weights=rows["exposure"]) == pytest.approx(1.07)
    table = lift(rates.rate(test), test["claims"], test["exposure"], groups=5).table
    assert_allclose(table["actual"], table["predicted"], rtol=0.12)
    assert_allclose(rates.times(TRUTH).rate(test), rates.rate(test) * TRUTH.rate(test))


def test_lift_by_hand():
    result = lift([1, 3, 3, np.nan], [1, 1, 2, 9], [2, 1, 1, 5], groups=2)
    assert (result.gini, result.unrated) == (0.25, 5)
    same = lift([1, 3], [1, 3], [1, 1], current=[2, 6])
    assert (same.gini, len(same.table)) == (0, 1)
