"""Read the earning pattern from experience, and hold the carried reserve to the three tests."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import Calendar, first_days, months_of
from lossrun.actuarial.studies import earning_curves as curves
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.steps import for_segment, offer, or_warn, row_gate, rows_of, study_step
from lossrun.studies.warranty_reserve import mathematics as upr
from lossrun.studies.warranty_reserve import tables
from lossrun.studies.warranty_reserve.datasets import COHORTS
from lossrun.studies.warranty_reserve.settings import Mileage, WarrantyReserve
from lossrun.wording import amount, listed

NAME = WarrantyReserve.study_name()
_TESTS = ["refunds", "proportional", "discounted"]
_MUCH_TAIL = 0.25
_YEARS_APART = 3


def _with_lags(rows: pd.DataFrame) -> pd.DataFrame:
    issued, month = (months_of(rows[f"{name}_start"]) for name in ("issue_month", "month"))
    return rows.assign(issued=issued, lag=month - issued).sort_values(["issued", "lag"])


def _faults(rows: pd.DataFrame, settings: WarrantyReserve) -> pd.DataFrame:
    rows = _with_lags(rows)
    cohort = rows.groupby(["segment", "issued"])
    term = (
        rows["segment"]
        .map(lambda segment: for_segment(settings.term_months, segment))
        .astype(float)
    )
    longest = np.maximum(*(rows[f"{n}_end"] - rows[f"{n}_start"] for n in ("issue_month", "month")))
    return rows.assign(
        term=term,
        no_term=term.isna(),
        not_monthly=longest.dt.days > 31,
        outside_term=(rows["lag"] < 0) | (rows["lag"] > term),
        rises=cohort["in_force"].diff() > 0,
        uncovered=(rows["in_force"] == 0) & (rows["loss"] != 0),
    )


_CHECKS = (
    within(COHORTS, "in_force"),
    never(COHORTS, "no_term", "{segment} has no `term_months`. Add it to the book."),
    never(COHORTS, "not_monthly", "{issue_month} and {month} must be months, such as 2024-03."),
    never(
        COHORTS,
        "outside_term",
        "{month} is outside the {term:.0f}-month term of contracts sold in {issue_month}. Date "
        "losses by breakdown, and check `term_months`.",
        amount="loss",
    ),
    never(
        COHORTS,
        "rises",
        "premium in force rises in {month} for contracts sold in {issue_month}. It can only fall, "
        "by cancellation: put late entries in their month of issue.",
    ),
    never(COHORTS, "uncovered", "there are losses but no premium in force. Correct one of them."),
)


@study_step(WarrantyReserve, needs=(rows_of(COHORTS),))
def apply_the_tests(inputs: Inputs, settings: WarrantyReserve) -> Result:
    out, sums, rows = Result(), [], _with_lags(inputs[rows_of(COHORTS)])
    now = int(months_of(pd.Series([pd.Timestamp(inputs.facts.as_of)]))[0])
    for segment, cells in rows.groupby("segment"):
        with or_warn(
            out, NAME, segment=segment, amount=cells.groupby("issued")["in_force"].last().sum()
        ):
            sums.append(_test_segment(segment, _cohorts(cells, now, settings), now, settings, out))
    if not sums:
        return out
    years = _by_policy_year(pd.concat(sums), now, inputs.facts.calendar, settings.refunds)
    out.add(tables.UNEARNED_YEARS, years.reset_index())
    total, left_out = years.sum(numeric_only=True), rows["segment"].nunique() - len(sums)
    required, binding = total["required"], years.groupby("binding")["required"].sum().idxmax()
    verdict = {"binding": binding, "segments_left_out": left_out}
    out.add(tables.TOTAL_UNEARNED, [total.to_dict() | verdict])
    if (short := max(required - total["carried"], 0)) > 1e-9 * required:
        lacking = years.index[years["required"] > years["carried"] * (1 + 1e-9)]
        message = (
            f"The carried curve holds {amount(total['carried'])}, and the tests require "
            f"{amount(required)}. It falls short for {listed(lacking)}. Hold the difference too."
        )
        out.find(f"{NAME}.deficient", "warn", message, amount=short)
    whole = np.nan if left_out else 1  # the tests apply to the whole book, or not at all
    offer(out, settings, "reserve", "required", required * whole, "Unearned premium under SSAP 65.")
    offer(out, settings, "reserve", "shortfall", short * whole, "The part that is not carried.")
    return out


def _by_policy_year(
    cohorts: pd.DataFrame, now: int, calendar: Calendar, refunds: float | None
) -> pd.DataFrame:
    """SSAP 65 lets no margin in one of the latest three years make up for another's lack."""
    pooled = int(calendar.start_of(now, 12)) - 12 * _YEARS_APART
    starts = np.maximum(calendar.start_of(now - cohorts.index.to_numpy(), 12), pooled)
    years = cohorts.groupby(starts).sum()
    if refunds is not None:
        pro_rata = years["refunds"] if years["refunds"].any() else pd.Series(1.0, years.index)
        years["refunds"] = refunds * pro_rata / pro_rata.sum()
    labels = [calendar.label(at, 12) + " or earlier" * (at == pooled) for at in years.index]
    years = years.assign(required=years[_TESTS].max(axis=1), binding=years[_TESTS].idxmax(axis=1))
    return years.set_axis(pd.Index(labels, name="policy_year"))


def _cohorts(rows: pd.DataFrame, now: int, settings: WarrantyReserve) -> upr.Cohorts:
    term = for_segment(settings.term_months, rows["segment"].iloc[0])
    assert term is not None
    wide = rows.pivot(index="issued", columns="lag", values=["in_force", "loss"])
    stated, lost = (wide[name].reindex(columns=range(term + 1)) for name in ("in_force", "loss"))
    ages, last = now - wide.index.to_numpy(), stated.ffill(axis=1)
    since = ages[:, None] - np.arange(term + 1)
    # Rows may stop once all have cancelled, or before the last half month if none has that.
    over = (last == 0) | ((np.arange(term + 1) == term) & stated[term].isna().all())
    over &= stated.isna() & (since >= 0)
    force, losses = stated.mask(over, last).to_numpy(), lost.mask(over, 0).to_numpy()
    cohorts = upr.Cohorts(ages, force, losses, np.array(settings.cumulative_reported))
    extracted = since <= now - (rows["issued"] + rows["lag"]).min()
    if len(holes := np.argwhere(np.isnan(force) & (since >= 0) & extracted)):
        issued = wide.index[holes[0, 0]]
        sold, month = (str(first_days(month))[:7] for month in (issued, issued + holes[0, 1]))
        raise Unsuitable(
            f"contracts sold in {sold} have no row for {month}. Give every month up to the "
            "valuation, with 0 where there were no losses"
        )
    return cohorts


def _test_segment(
    segment: str, cohorts: upr.Cohorts, now: int, settings: WarrantyReserve, out: Result
) -> pd.DataFrame:
    """Each cohort's amounts, by its age."""
    carried = settings.carried
    earning = upr.earning_pattern(cohorts, settings.lookback_months, carried.factory_months)
    shares, term = earning.shares, cohorts.term
    decay = upr.best_decay(cohorts, shares) if settings.decay is None else settings.decay
    expected = upr.loss_ratios(cohorts, shares, decay)
    tests = upr.statutory_tests(cohorts, shares, expected, settings.discount_rate)
    if np.isnan(tests.discounted).any():
        raise Unsuitable("the newest contracts have no loss ratio of their own. Raise `decay`")
    shapes = {"indicated": shares}
    if carried.curve != "mileage":
        formula = curves.by_formula(carried.curve, term, carried.factory_months)
        shapes["carried"] = curves.from_mid_month(curves.trended(formula, carried.trend))
    if settings.mileage:
        name = "carried" if carried.curve == "mileage" else "mileage"
        shapes[name] = _by_mileage(segment, term, settings.mileage, carried.trend, out)
    left, months = (
        {name: curves.unearned(shape) for name, shape in shapes.items()},
        np.arange(term + 2),
    )
    for name, curve in left.items():
        tail = (months > earning.seen) & (name == "indicated")
        row = {"segment": segment, "curve": name, "months": months, "unearned": curve}
        out.add(tables.UNEARNED_CURVES, row | {"tail": tail})

    booked, at = -np.diff(left["carried"]), cohorts.ages.clip(max=term) + 1
    amounts = {"in_force": cohorts.premium, "carried": upr.unearned_on(cohorts, booked)} | vars(
        tests
    )
    restated = upr.loss_ratios(cohorts, shares, decay=0)
    apparent = curves.restated_loss_ratio(restated, left["indicated"][at], left["carried"][at])
    ratios = {
        "apparent_loss_ratio": apparent,
        "restated_loss_ratio": restated,
        "expected_loss_ratio": expected,
    }
    key = {"segment": segment, "issue_month": first_days(now - cohorts.ages)}
    out.add(tables.UNEARNED_COHORTS, key | amounts | ratios)
    sums = {name: float(values.sum()) for name, values in amounts.items()}
    adequacy = float(ratio(curves.steady_state(booked), curves.steady_state(shares)))
    shape = {"segment": segment, "tail_share": earning.tail_share, "adequacy": adequacy}
    out.add(tables.UNEARNED_SEGMENTS, [sums | shape | {"decay": decay}])
    _comment(segment, earning, sums["proportional"], out)
    if np.isnan(apparent).any():
        message = "Cohorts that have earned nothing yet have no loss ratio of their own."
        out.find(f"{NAME}.unearned", "info", message, segment=segment)
    return pd.DataFrame(amounts, cohorts.ages)


def _by_mileage(segment: str, term: int, mileage: Mileage, trend: float, out: Result) -> Floats:
    terms = mileage.model_dump(exclude={"miles", "drivers"})
    miles, shares = np.array([*mileage.drivers.items()]).T
    costs = curves.MileageModel((term, mileage.miles), **terms).costs(miles, trend)
    if not (shares @ costs).any():
        raise Unsuitable("under `mileage`, the contract ends before it covers anything")
    relativity = ratio(costs.sum(axis=1), shares @ costs.sum(axis=1))
    row = {"segment": segment, "miles": miles, "share": shares, "relativity": relativity}
    out.add(tables.MILEAGE_RELATIVITIES, row)
    return curves.from_mid_month(shares @ costs)


def _comment(segment: str, earning: upr.Earning, reserve: float, out: Result) -> None:
    if len(negative := np.flatnonzero(earning.shares < -1e-12)):
        message = (
            f"Losses are negative {listed(negative)} months after issue, so the indicated curve "
            "rises there. Date recoveries by the breakdown that they belong to."
        )
        out.find(f"{NAME}.negative_earnings", "warn", message, segment=segment)
    if earning.tail_share > _MUCH_TAIL:
        message = (
            f"{earning.tail_share:.0%} of the indicated curve lies past the oldest contracts, and "
            "only repeats their last months. Compare it with a modelled curve."
        )
        stake = reserve * earning.tail_share
        out.find(f"{NAME}.mostly_tail", "warn", message, segment=segment, amount=stake)


GATE = (row_gate(COHORTS, _CHECKS, _faults),)
STEPS = (apply_the_tests,)
