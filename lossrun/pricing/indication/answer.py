"""Test each indication before it is published, and name what drives one that is beyond belief."""

import numpy as np
import pandas as pd

from lossrun.engine.step import Inputs, Result, always, step
from lossrun.findings import Finding
from lossrun.gate.weighing import OF_BOOK, folded
from lossrun.pricing.tables import ASSUMPTIONS, INDICATION_PERIODS, INDICATIONS
from lossrun.store.tables.gate import FINDINGS
from lossrun.wording import amount

_TIMES = 3  # rates would be this many times as high, or as low: +200% or -67%
_USUAL_COSTS = 0.35  # of premium, for expenses and profit
_LOADS = ("large_loss_load", "catastrophe_load", "study_adjustment")


@step(needs=(INDICATIONS, INDICATION_PERIODS, ASSUMPTIONS), settings=always, together=True)
def check_indications(inputs: Inputs, settings: tuple[()]) -> Result:
    rows, out, found = inputs[INDICATIONS].query("carried"), Result(), []
    strange = rows[(rows["weighted"] > _TIMES - 1) | (rows["weighted"] < 1 / _TIMES - 1)]
    for row in strange.itertuples():
        periods, assumed = (
            table[table["segment"] == row.segment]
            for table in (inputs[INDICATION_PERIODS], inputs[ASSUMPTIONS])
        )
        drivers = _drivers(periods, assumed.set_index("assumption"), row.indicated, row.weighted)
        sign = np.sign(row.weighted)
        cause = max(drivers, key=lambda words: np.nan_to_num(sign * (drivers[words] - 1), nan=-1))
        stake = abs(row.weighted * row.premium)
        found.append(
            Finding(
                "answer.indication",
                "info" if stake < OF_BOOK * rows["premium"].sum() else "warn",
                f"The indication is {row.weighted:+,.0%}. {cause}",
                segment=row.segment,
                amount=stake,
            )
        )
    if found:
        out.add(FINDINGS, folded(pd.DataFrame([vars(finding) for finding in found])))
    return out


def _drivers(
    periods: pd.DataFrame, assumed: pd.DataFrame, unweighted: float, weighted: float
) -> dict[str, float]:
    """What each part multiplies the rate by, against an ordinary figure, under words that name it."""

    def value(name: str) -> float:
        return float(np.nan_to_num(assumed["value"].get(name, 0)))

    def mean(column: str) -> float:
        return float(np.average(periods[column], weights=periods[base]))

    base = "premium" if periods["premium"].notna().all() else "exposure"
    ratios = periods["ultimate"] / periods[base]
    odd = periods.loc[(periods["ultimate"] - ratios.median() * periods[base]).abs().idxmax()]
    rest = periods.drop(odd.name) if len(periods) > 1 else periods
    usual = rest["ultimate"].sum() / rest[base].sum()
    source, load = assumed["source"].get("loss_trend"), max(_LOADS, key=value)
    costs = value("variable_expense") + value("profit")
    developed = "" if odd["development"] == 1 else f", developed by {odd['development']:,.3f},"
    with np.errstate(divide="ignore", invalid="ignore"):
        drivers = {
            f"{odd['period']} drives it: its losses{developed} are {amount(odd['ultimate'])} on "
            f"{base} of {amount(odd[base])}, where the other periods would give "
            f"{amount(usual * odd[base])}. Check that row, and whether a large loss or catastrophe "
            "is in it.": periods["ultimate"].sum() / periods[base].sum() / usual,
            f"The loss trend drives it: {value('loss_trend'):+.1%} a year, from {source}, "
            f"multiplies losses by {mean('loss_trend_factor'):,.2f}. Check `pricing.trend` and "
            "`pricing.effective_date`.": mean("loss_trend_factor"),
            f"The premium trend drives it: {value('premium_trend'):+.1%} a year multiplies premium "
            f"by {mean('premium_trend_factor'):,.2f}. Check `pricing.trend.premium`.": 1
            / np.float64(mean("premium_trend_factor")),
            f"The rate history drives it: it multiplies premium by {mean('on_level_factor'):,.2f}. "
            "Check `data.rate_changes`.": 1 / np.float64(mean("on_level_factor")),
            f"The {load.replace('_', ' ')} of {value(load):,.0%} drives it. Check the losses or "
            "the setting behind it.": 1 + value(load),
            f"Expenses and profit drive it: {costs:.0%} of premium goes to variable expense and "
            f"profit, and {value('fixed_expense'):.0%} is fixed. Check `pricing.expenses` and "
            "`pricing.profit`.": (1 - _USUAL_COSTS + value("fixed_expense")) / (1 - costs),
            "The complement of credibility drives it, since the segment's own experience gives "
            f"{unweighted:+,.0%}. Check `pricing.credibility`.": (1 + weighted)
            / np.float64(1 + unweighted),
        }
        if rate := value("current_rate"):
            cost = periods["ultimate"].sum() / periods["exposure"].sum()
            level = (
                f"The current rate of {amount(rate)} drives it, against losses of {amount(cost)} a "
                "unit. Check `pricing.current_rate`."
            )
            return drivers | {level: cost / rate / (1 - _USUAL_COSTS)}
    level = (
        f"Losses run at {usual:,.0%} of premium in most periods. Check that both are for the same "
        "business, and in the same unit."
    )
    return drivers | {level: usual / (1 - _USUAL_COSTS)}
