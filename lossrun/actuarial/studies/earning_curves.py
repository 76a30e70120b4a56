"""How a service contract earns: by formula, or from how far its owner drives.

Vaughan (2014), "The unearned premium reserve for warranty insurance", CAS E-Forum. Earnings are
by month since issue, in any unit.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable

Formula = Literal["pro_rata", "rule_of_78", "reverse_rule_of_78"]
Limit = tuple[float, float]  # months and miles, whichever comes first


def by_formula(formula: Formula, term: int, factory_months: int = 0) -> Floats:
    """Nothing is earned while the factory's warranty runs."""
    if factory_months >= term:
        raise Unsuitable("the factory's warranty lasts as long as the contract")
    month = np.arange(1.0, term - factory_months + 1)
    shapes = {"pro_rata": month**0, "rule_of_78": month[::-1], "reverse_rule_of_78": month}
    return np.append(np.zeros(factory_months), shapes[formula])


def trended(earnings: Floats, trend: float) -> Floats:
    return np.asarray(earnings * (1 + trend) ** (np.arange(earnings.shape[-1]) / 12))


def from_mid_month(earnings: Floats) -> Floats:
    """By calendar month, one more than the term, for contracts sold evenly through the first."""
    return np.asarray(np.convolve(earnings, [0.5, 0.5]))


def unearned(earnings: Floats) -> Floats:
    """The share unearned after 0, 1, 2 and more months."""
    if earnings.sum() <= 0:
        raise Unsuitable("nothing is ever earned, as no month has any losses or cover")
    left = np.r_[earnings[::-1].cumsum()[::-1], 0]
    return np.asarray(left / left[0])


def steady_state(earnings: Floats) -> float:
    """The reserve of a book with level sales, in months of sales."""
    return float(unearned(earnings)[1:].sum())


def restated_loss_ratio(apparent: ArrayLike, carried: ArrayLike, indicated: ArrayLike) -> Floats:
    """A loss ratio on the `carried` share unearned, moved to the `indicated` share."""
    return ratio(np.multiply(apparent, np.subtract(1, carried)), np.subtract(1, indicated))


@dataclass(frozen=True)
class MileageModel:
    contract: Limit
    factory: Limit = (0, 0)
    power_train: Limit = (0, 0)  # the factory's warranty on it
    by_miles: float = 0.8  # the share of failures that depends on use, not on time
    usual_miles: float = 15_000
    power_train_share: float = 0.35
    power_train_covered: float = 1
    other_covered: float = 1
    extras: float = 0
    spike: float = 0  # the rise in claims in the last month of cover

    def costs(self, miles: Floats, trend: float = 0) -> Floats:
        """(driver, month), in miles' worth of failures, for drivers of `miles` a year."""
        month = np.arange(int(np.ceil(self.contract[0])))

        def ending(limit: Limit) -> Floats:
            return np.asarray(np.minimum(limit[0], 12 * limit[1] / miles)[:, None])

        end = ending(self.contract)

        def cover_from(start: Floats | float) -> Floats:
            def part(since: Floats | float) -> Floats:
                return np.asarray((np.minimum(end, month + 1) - np.maximum(since, month)).clip(0))

            return part(start) + self.spike * part(np.maximum(start, end - 1))

        share = self.power_train_share
        covered = (
            self.extras * cover_from(0)
            + share * self.power_train_covered * cover_from(ending(self.power_train))
            + (1 - share) * self.other_covered * cover_from(ending(self.factory))
        )
        failures = (self.by_miles * miles + (1 - self.by_miles) * self.usual_miles) / 12
        return trended(failures[:, None] * covered, trend)
