"""How well rates sort risks that they were not fitted to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Bools, ratio
from lossrun.actuarial.errors import Unsuitable


def hold_out(policies: ArrayLike, share: float, rng: np.random.Generator) -> Bools:
    """Mark the rows of a random share of policies, so that none is on both sides."""
    codes, names = pd.factorize(pd.Series(policies), sort=True, use_na_sentinel=False)
    count = round(share * len(names))
    if not 0 < count < len(names):
        raise Unsuitable(f"Holding out {share:.0%} of {len(names):,} policies leaves a side empty")
    return np.asarray((rng.permutation(len(names)) < count)[codes])


@dataclass(frozen=True, eq=False)
class Lift:
    table: pd.DataFrame  # group, weight, then actual, predicted [and current] per unit of weight
    gini: float  # against weight, or against current premium; 0 is no better than that
    unrated: float  # the weight left out for want of a rate


def lift(
    predicted: ArrayLike,
    loss: ArrayLike,
    weight: ArrayLike,
    current: ArrayLike | None = None,
    groups: int = 10,
) -> Lift:
    """Group rows into near-equal weights by predicted rate; `loss` is each row's total.

    With `current` rates, sort by predicted over current instead (a double lift chart).
    Equal scores stay together, so a coarse plan gives fewer groups.
    """
    rate, lost, w = (np.asarray(v, dtype=np.float64) for v in (predicted, loss, weight))
    if groups < 2 or not (np.isfinite(lost + w) & (w >= 0)).all():
        raise Unsuitable("Lift needs two groups, known losses and weights of zero or more")
    old = np.ones(w.size) if current is None else np.asarray(current, dtype=np.float64)
    score = ratio(rate, old)
    rows = pd.DataFrame({"weight": w, "actual": lost, "predicted": rate * w, "current": old * w})
    # Single precision keeps scores that differ by round-off alone in one tie.
    ties = rows[w > 0].groupby(score[w > 0].astype(np.float32)).sum()
    if not ties["actual"].sum() > 0:
        raise Unsuitable("The held-out experience has no losses in the rated levels")
    share = ties / ties.sum()
    middle = share.cumsum() - share / 2
    gini = 1 - 2 * float(share["current"] @ middle["actual"])
    table = ties.groupby(np.minimum(middle["weight"] * groups, groups - 1).astype(int)).sum()
    rates = ["actual", "predicted", "current"]
    table[rates] = table[rates].div(table["weight"], axis=0)
    table.insert(0, "group", np.arange(1, len(table) + 1))
    table = table.drop(columns=["current"] if current is None else []).reset_index(drop=True)
    return Lift(table, gini, float(w[np.isnan(score)].sum()))
