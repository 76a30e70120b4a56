"""Experience modifications under a split plan. These are not official bureau mods.

Gillam (1992), "Workers compensation experience rating: what every actuary should know" and
"Parametrizing the workers compensation experience rating plan", PCAS LXXIX.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable


def nearest(values: ArrayLike, unit: ArrayLike) -> Floats:
    """Round to a unit as published tables do, with halves going up."""
    return np.asarray(np.floor(np.divide(values, unit) + 0.5 + 1e-9) * np.asarray(unit))


@dataclass(frozen=True)
class Ballast:
    """K = max(floor, E (c E + g d) / (E + g f)), for expected losses E and state scale g."""

    c: float
    d: float
    f: float
    floor: float

    def of(self, expected: ArrayLike, g: float) -> Floats:
        e = np.asarray(expected, dtype=np.float64)
        if not 0 < g < np.inf:
            raise Unsuitable("The state scale G must be positive")
        return np.asarray(np.maximum(self.floor, e * (self.c * e + g * self.d) / (e + g * self.f)))


@dataclass(frozen=True)
class Plan:
    name: str
    primary: Ballast
    excess: Ballast
    split: float
    claim_cap: float  # this and the next two are shares of the state reference point
    occurrence_cap: float
    disease_cap: float
    disease_expected: float  # times expected losses, added to the disease cap
    ballast_step: float  # this and the next are multiples of g
    ballast_table_end: float
    mod_caps: tuple[tuple[float, float], ...]  # (expected losses below, highest mod)

    def capped(self, mod: Floats, expected: ArrayLike) -> Floats:
        for below, most in self.mod_caps:
            mod = np.where(np.less(expected, below), np.minimum(mod, most), mod)
        return mod

    def weight(self, expected: ArrayLike, g: float) -> Floats:
        """W, the share of actual excess losses that counts, before it is tabulated."""
        return ratio(*(np.add(expected, k.of(expected, g)) for k in (self.primary, self.excess)))

    def tabulated(self, expected: Floats, g: float) -> tuple[Floats, Floats]:
        """B and W as a table gives them. W dips for small risks, so its running maximum is used."""
        unit = np.where(expected < self.ballast_table_end * g, self.ballast_step * g, 1)
        ballast = np.maximum(nearest(self.primary.of(expected, g), unit), self.primary.floor)
        sizes = np.geomspace(1, 1e10, 20_000)
        peaks = np.append(0, np.maximum.accumulate(self.weight(sizes, g)))
        weight = np.maximum(self.weight(expected, g), peaks[np.searchsorted(sizes, expected)])
        return ballast, nearest(weight, 0.01)


PLAN_1990 = Plan(
    name="gillam-1990",
    primary=Ballast(0.10, 2_570, 700, 7_500),
    excess=Ballast(0.75, 203_825, 5_100, 150_000),
    split=5_000,
    claim_cap=0.1,
    occurrence_cap=0.2,
    disease_cap=0.3,
    disease_expected=1.2,
    ballast_step=500,
    ballast_table_end=477_500,
    mod_caps=((5_000, 1.6), (10_000, 1.8), (15_000, 2.0)),
)


@dataclass(frozen=True, eq=False)
class Worksheets:
    risks: pd.DataFrame  # by risk; the mod is NaN without expected losses
    years: range
    unmatched: pd.Index  # claims of those years whose risk has no payroll in their year


def worksheets(
    payroll: pd.DataFrame,
    claims: pd.DataFrame,
    rating_year: int,
    reference_point: float,
    g: float,
    plan: Plan = PLAN_1990,
) -> Worksheets:
    """Mods for policies of `rating_year`, from the three years before the one just ending.

    `payroll` has risk, policy_year, payroll, elr and d_ratio. `claims` has risk, policy_year and
    incurred, and optionally occurrence, disease, and grouped (small claims, wholly primary).
    """
    years = range(rating_year - 4, rating_year - 1)
    payroll, claims = (table[table["policy_year"].isin(years)] for table in (payroll, claims))
    if payroll.empty or not reference_point > 0:
        raise Unsuitable(f"A mod needs a reference point and payroll in {years[0]} to {years[-1]}")
    if not (
        (payroll[["payroll", "elr"]] >= 0).all(axis=None) and payroll["d_ratio"].between(0, 1).all()
    ):
        raise Unsuitable("Each class needs its payroll, a loss rate and a D-ratio from 0 to 1")
    if not (claims["incurred"] >= 0).all():
        raise Unsuitable("Each claim needs an incurred amount of zero or more")
    expected = payroll["payroll"] / 100 * payroll["elr"]
    lines = pd.DataFrame({"expected": expected, "expected_primary": expected * payroll["d_ratio"]})
    sheet = lines.groupby(payroll["risk"]).sum()
    claimed, insured = (
        pd.MultiIndex.from_frame(t[["risk", "policy_year"]]) for t in (claims, payroll)
    )
    matched = claimed.isin(insured)
    actual = _ratable(claims[matched], sheet["expected"], reference_point, plan)
    sheet[["actual", "actual_primary"]] = actual.reindex(sheet.index, fill_value=0.0)
    e = sheet["expected"].to_numpy()
    sheet["expected_excess"] = e - sheet["expected_primary"]
    sheet["actual_excess"] = sheet["actual"] - sheet["actual_primary"]
    ballast, w = plan.tabulated(e, g)
    stabilising = (1 - w) * sheet["expected_excess"] + ballast
    top = sheet["actual_primary"] + w * sheet["actual_excess"] + stabilising
    mod = ratio(top, np.where(e > 0, e + ballast, 0))
    sheet = sheet.assign(ballast=ballast, weight=w, stabilising=stabilising, numerator=top)
    sheet = sheet.assign(denominator=e + ballast, uncapped=mod, mod=plan.capped(mod, e))
    return Worksheets(sheet, years, claims.index[~matched])


def _ratable(claims: pd.DataFrame, expected: pd.Series, point: float, plan: Plan) -> pd.DataFrame:
    """Each risk's losses after the three caps, which take from the excess part first."""
    rows = claims.reindex(columns=["risk", "policy_year", "incurred", "occurrence"])
    rows = rows.reset_index(drop=True)
    flags = claims.reindex(columns=["grouped", "disease"]).astype(float).to_numpy() > 0
    grouped, rows["disease"] = flags.T
    loss = rows["incurred"].to_numpy(dtype=np.float64)
    rows["actual"] = np.where(grouped, loss, np.minimum(loss, plan.claim_cap * point))
    rows["primary"] = np.where(grouped, loss, np.minimum(rows["actual"], plan.split))
    parts, policy = ["actual", "primary"], ["risk", "policy_year", "disease"]
    shared = rows["occurrence"].notna() & ~grouped
    events = rows[shared].groupby([*policy, "occurrence"])[parts].sum()
    events = events.clip(upper=plan.occurrence_cap * point).reset_index()
    years = pd.concat([rows[~shared], events]).groupby(policy)[parts].sum().reset_index()
    most = plan.disease_cap * point + plan.disease_expected * expected.reindex(years["risk"])
    ceiling = np.where(years["disease"], most, np.inf)
    return years[parts].clip(upper=ceiling, axis=0).groupby(years["risk"]).sum()


def mean_mod(mods: ArrayLike, weights: ArrayLike) -> float:
    """Weighted by manual premium, this is the plan's off-balance."""
    return float(ratio(np.multiply(mods, weights).sum(), np.sum(np.asarray(weights))))
