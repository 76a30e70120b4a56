"""Every policy at a rate table, beside what it was charged."""

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import day_numbers, months_of
from lossrun.engine.step import Inputs, Result, step
from lossrun.pricing.segments import by_segment
from lossrun.pricing.settings import Pricing
from lossrun.pricing.tables import RERATED_EARNED, RERATED_WRITTEN
from lossrun.rating.classes.tables import RATE_TABLE
from lossrun.rating.records import rating_settings, terms_of
from lossrun.rating.tariff import Tariff, columns_of, tariff_of

_TABLES = {"current": "data.rate_table", "approved": f"approved.{RATE_TABLE.name}"}


@step(
    needs=("data.policies",),
    wants=tuple(_TABLES.values()),
    settings=rating_settings("classes"),
    together=True,
    makes=(RERATED_EARNED, RERATED_WRITTEN),
)
def rerate_policies(inputs: Inputs, chosen: tuple[Pricing, bool]) -> Result:
    (pricing, expiry_covered), out = chosen, Result()
    assert inputs.facts.as_of is not None  # policies are dated
    for name, policies in by_segment(inputs, "data.policies").items():
        for role, table in _TABLES.items():
            tariff = tariff_of(inputs, name, table)
            if role == "current":
                tariff = tariff.banded_by(pricing.review_for(name).classes)
            fields = columns_of(tariff.rates.relativities, policies)
            needed = {*pricing.policy_keys, *fields, "exposure", "premium"}
            if np.isnan(tariff.rates.base) or not needed <= set(policies):
                continue
            # The class step reports the faults of the policies and of the bands.
            terms = terms_of(policies, pricing.policy_keys, fields, expiry_covered, Result())
            if (daily := _daily(terms[terms["exposure"] > 0], tariff)) is None:
                continue
            start, end = (
                day_numbers(terms[n][daily.index]) for n in ("effective_date", "end_date")
            )
            written = daily.mul(end - start, axis=0).groupby(terms["term_start"]).sum()
            out.add(RERATED_WRITTEN, written.reset_index().assign(segment=name, rates=role))
            if role == "current":
                earned = _earned(daily, start, end, int(day_numbers(inputs.facts.as_of)))
                out.add(RERATED_EARNED, earned.assign(segment=name))
    return out


def _daily(terms: pd.DataFrame, tariff: Tariff) -> pd.DataFrame | None:
    """The premium for a day of each spell that has both figures."""
    try:
        whole = tariff.premiums(terms, terms["exposure"] * terms["term_days"])
    except Unsuitable:
        return None
    daily = pd.DataFrame(
        {"charged": terms["premium"], "rerated": whole / terms["term_days"]}
    ).dropna()
    return daily if len(daily) else None


def _earned(daily: pd.DataFrame, start: np.ndarray, end: np.ndarray, last: int) -> pd.DataFrame:
    days = np.arange(min(start.min(), last), last + 1)
    opens, closes = (np.minimum(day - days[0], days.size) for day in (start, end))
    in_force = {
        name: (
            np.bincount(opens, amounts, days.size + 1) - np.bincount(closes, amounts, days.size + 1)
        ).cumsum()[:-1]
        for name, amounts in daily.items()
    }
    months = pd.Series(months_of(days.astype("datetime64[D]")), name="month")
    return pd.DataFrame(in_force).groupby(months).sum().reset_index()
