"""What a tort reform saves. The cautions are from Tverberg (2005), on the pitfalls in evaluating
medical malpractice reforms, CAS Forum; the formulas for caps and phasing are ours."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Floats, ratio

CODINGS = ("both", "economic_only", "non_economic_only", "neither")


def by_injury(payments: pd.DataFrame) -> pd.DataFrame:
    """A cap applies to all payers together, and each of them reports the same damages."""
    rows = payments.groupby("injury")
    return rows.max(numeric_only=True).assign(indemnity=rows["indemnity"].sum())


def by_coding(injuries: pd.DataFrame) -> pd.DataFrame:
    kind = np.take(CODINGS, 2 * (injuries["economic"] <= 0) + (injuries["non_economic"] <= 0))
    return injuries.assign(count=1).groupby(np.asarray(kind)).sum().reindex(CODINGS, fill_value=0)


def audit(classes: pd.DataFrame) -> pd.DataFrame:
    """The sums of `by_coding`, with a total and the ratios that show poor coding."""
    rows = pd.concat([classes, classes.sum().to_frame("all").T])
    return rows.assign(
        share=ratio(rows["count"], classes["count"].sum()),
        average_indemnity=ratio(rows["indemnity"], rows["count"]),
        economic_to_indemnity=ratio(rows["economic"], rows["indemnity"]),
    )


def mark_ups(injuries: pd.DataFrame) -> Floats:
    """Indemnity over the damages coded, where it is more: interest and the like, which shrink with them.

    With no non-economic damages coded, the usual mark-up applies, and the rest is taken for them.
    """
    parts = injuries.reindex(columns=["economic", "non_economic"]).fillna(0)
    mark_up = (injuries["indemnity"] / parts.sum(axis=1).where(parts["non_economic"] > 0)).clip(
        lower=1
    )
    both = mark_up[parts["economic"] > 0].dropna()
    return np.asarray(mark_up.fillna(both.median() if len(both) else 1), dtype=float)


def cap_saving(
    injuries: pd.DataFrame, cap: float, retention: float, top: float, uplift: float = 1
) -> float:
    """The share of a layer's indemnity that goes. NaN for a layer with none."""
    before = injuries["indemnity"].to_numpy(float)
    after = np.minimum(
        before, mark_ups(injuries) * (injuries["economic"].to_numpy(float) * uplift + cap)
    )
    old, new = (np.clip(x - retention, 0, top - retention).sum() for x in (before, after))
    return float(1 - ratio(new, old))


def interest_saving(old: float, new: float, years: float) -> float:
    """On an award with simple pre-judgment interest."""
    return 1 - (1 + new * years) / (1 + old * years)


def phased(saving: float, report_lags: ArrayLike) -> Floats:
    """By report year, where only injuries after the reform are subject to it."""
    return np.asarray(saving * np.cumsum(report_lags))


def total_saving(costs: Mapping[str, float], changes: Mapping[str, float]) -> float:
    return -sum(costs[name] * change for name, change in changes.items()) / sum(costs.values())


def rate_change(prior_indication: float, saving: float) -> float:
    return (1 + prior_indication) * (1 - saving) - 1
