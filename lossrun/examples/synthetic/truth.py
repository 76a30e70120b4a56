"""The synthetic insurer's true parameters, and the changes that can be planted in it."""

from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from lossrun.actuarial.arrays import Floats

START, END = date(2018, 1, 1), date(2025, 12, 31)
YEAR = 365.25
MEAN_UNITS = 4.0  # of exposure on a policy: one, plus a Poisson number


def day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


class Level(NamedTuple):
    share: float  # of policies, independently of every other factor
    true: float  # multiplies frequency
    charged: float  # multiplies premium


class Option(NamedTuple):
    share: float
    charged: float


class Catastrophe(NamedTuple):
    name: str
    day: date
    frequency: float  # ground-up losses for each unit in force


@dataclass(frozen=True)
class Line:
    """Frequency, severity and the loss ratio are those of `END`. Trends are annual."""

    name: str
    policies: int  # written in a year, at size 1
    frequency: float  # ground-up losses for a unit of exposure, at relativities of 1
    frequency_trend: float  # ground up: see `insured_trends`
    mu: float
    sigma: float
    severity_trend: float  # ground up
    season: float  # frequency is this much higher on 15 January, and lower in July
    territories: dict[str, Level]
    classes: dict[str, Level]
    deductibles: dict[float, Option]
    limits: dict[float, Option]  # the most that is paid, above the deductible
    rate_changes: dict[date, float]  # for policies written from that day
    loss_ratio: float  # expected at current rates, net of recoveries, without catastrophes
    report_days: float  # the mean of an exponential lag
    settle_days: float  # the mean of a gamma lag of shape 2, from the report
    revisions: float  # the mean number of transactions between opening and closing
    adequacy: float  # the case reserve, as a share of what is left to pay
    recovery_chance: float
    recovery_share: float
    catastrophes: tuple[Catastrophe, ...] = ()

    @property
    def factors(self) -> dict[str, dict[Any, Any]]:
        return {
            "territory": self.territories,
            "class": self.classes,
            "deductible": self.deductibles,
            "limit": self.limits,
        }

    def log_median(self, days: ArrayLike) -> Floats:
        """The lognormal's mu for losses on these day numbers."""
        years = (np.asarray(days) - day_number(END)) / YEAR
        return np.asarray(self.mu + years * np.log1p(self.severity_trend))

    def expected(self, on: date) -> tuple[float, float]:
        """Claims and net loss for a unit of exposure on that day, with the season averaged out."""
        mu, sigma = float(self.log_median(day_number(on))), self.sigma

        def above(size: float) -> float:
            return float(ndtr((mu - np.log(size)) / sigma))

        def limited(size: float) -> float:
            below = np.exp(mu + sigma**2 / 2) * ndtr((np.log(size) - mu) / sigma - sigma)
            return float(below + size * above(size))

        rate = self.frequency * (1 + self.frequency_trend) ** ((on - END).days / YEAR)
        for factor in (self.territories, self.classes):
            rate *= sum(level.share * level.true for level in factor.values())
        claims = sum(option.share * above(size) for size, option in self.deductibles.items())
        cost = sum(
            low.share * high.share * (limited(deductible + limit) - limited(deductible))
            for deductible, low in self.deductibles.items()
            for limit, high in self.limits.items()
        )
        return rate * claims, rate * cost * (1 - self.recovery_chance * self.recovery_share)

    @property
    def insured_trends(self) -> dict[str, float]:
        """The trends that claims show from `START` to `END`, after deductibles and limits."""
        claims, loss = np.divide(self.expected(END), self.expected(START))
        growth = {"frequency": claims, "severity": loss / claims, "pure_premium": loss}
        years = (END - START).days / YEAR
        return {name: float(total ** (1 / years) - 1) for name, total in growth.items()}

    @property
    def average_rate(self) -> float:
        """Premium for a unit of exposure at current rates."""
        return self.expected(END)[1] / self.loss_ratio

    @property
    def base_rate(self) -> float:
        """The current rate where every charged factor is 1."""
        rate = self.average_rate
        for factor in (self.territories, self.classes, self.deductibles, self.limits):
            rate /= sum(level.share * level.charged for level in factor.values())
        return rate

    def loss_ratio_on(self, day: date) -> float:
        """The expected loss ratio at current rates, for losses on that day."""
        return self.expected(day)[1] / self.average_rate


class Change(NamedTuple):
    start: date
    factor: float
    line: str | None = None  # None is every line


class LargeClaim(NamedTuple):
    """Reserved in full when it is reported, and paid three years later, whatever the limit."""

    report_date: date
    amount: float
    line: str = "General liability"
    report_days: int = 400  # after the loss


@dataclass(frozen=True)
class Plants:
    """Each leaves the seed's other draws as they are. Only the large claim moves an ultimate."""

    strengthening: Change | None = None  # case reserves are multiplied, open ones on that day
    speed_up: Change | None = None  # from that day, claims are handled this many times as fast
    large_claim: LargeClaim | None = None


_TERRITORIES = {
    "Central": Level(0.4, 1.0, 1.0),
    "Coast": Level(0.2, 1.25, 1.1),
    "Metro": Level(0.25, 1.5, 1.3),
    "Rural": Level(0.15, 0.7, 0.85),
}
_CLASSES = {
    "Contractor": Level(0.25, 1.4, 1.2),
    "Office": Level(0.3, 0.75, 0.9),
    "Retail": Level(0.45, 1.0, 1.0),
}

LINES = (
    Line(
        name="Auto liability",
        policies=1500,
        frequency=0.09,
        frequency_trend=-0.015,
        mu=9.2,
        sigma=1.0,
        severity_trend=0.06,
        season=0.08,
        territories=_TERRITORIES,
        classes=_CLASSES,
        deductibles={250.0: Option(0.6, 1.0), 500.0: Option(0.4, 0.98)},
        limits={1e5: Option(0.3, 1.0), 2.5e5: Option(0.4, 1.05), 5e5: Option(0.3, 1.08)},
        rate_changes={
            date(2019, 7, 1): 0.05,
            date(2021, 1, 1): 0.06,
            date(2023, 4, 1): 0.08,
            date(2025, 1, 1): 0.05,
        },
        loss_ratio=0.72,
        report_days=30,
        settle_days=480,
        revisions=2.0,
        adequacy=0.8,
        recovery_chance=0.03,
        recovery_share=0.3,
    ),
    Line(
        name="General liability",
        policies=1200,
        frequency=0.07,
        frequency_trend=0.01,
        mu=9.6,
        sigma=1.2,
        severity_trend=0.05,
        season=0.0,
        territories=_TERRITORIES,
        classes=_CLASSES,
        deductibles={500.0: Option(0.6, 1.0), 1000.0: Option(0.4, 0.97)},
        limits={2.5e5: Option(0.4, 1.0), 5e5: Option(0.4, 1.08), 1e6: Option(0.2, 1.12)},
        rate_changes={date(2020, 1, 1): 0.1, date(2022, 1, 1): 0.12, date(2024, 7, 1): 0.09},
        loss_ratio=0.68,
        report_days=180,
        settle_days=800,
        revisions=3.0,
        adequacy=0.7,
        recovery_chance=0.02,
        recovery_share=0.3,
    ),
    Line(
        name="Property",
        policies=1500,
        frequency=0.1,
        frequency_trend=0.0,
        mu=8.8,
        sigma=0.9,
        severity_trend=0.04,
        season=0.15,
        territories=_TERRITORIES,
        classes=_CLASSES,
        deductibles={500.0: Option(0.5, 1.0), 1e3: Option(0.3, 0.93), 2.5e3: Option(0.2, 0.85)},
        limits={1e5: Option(0.5, 1.0), 2.5e5: Option(0.5, 1.02)},
        rate_changes={date(2019, 1, 1): 0.04, date(2021, 7, 1): 0.1, date(2024, 1, 1): 0.12},
        loss_ratio=0.58,
        report_days=10,
        settle_days=100,
        revisions=1.0,
        adequacy=0.95,
        recovery_chance=0.12,
        recovery_share=0.35,
        catastrophes=(
            Catastrophe("Hail 2019", date(2019, 5, 14), 0.008),
            Catastrophe("Freeze 2021", date(2021, 2, 16), 0.012),
            Catastrophe("Wind 2023", date(2023, 8, 22), 0.01),
        ),
    ),
)
