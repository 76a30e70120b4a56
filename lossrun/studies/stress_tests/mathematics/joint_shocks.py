"""Surplus when the same shocks hit a company and its reinsurers.

Smith and Segre-Tossani (2003), "Advanced modeling, visualization, and data mining techniques for a
new risk landscape", CAS Forum, argue that risks cascade and do not add. The formulas are ours.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from lossrun.actuarial.arrays import Floats, ratio

GREATEST_MULTIPLE = 10


@dataclass(frozen=True)
class Shock:
    industry_loss: float = 0.0
    equity_fall: float = 0.0
    reserve_growth: float = 0.0

    def times(self, multiple: float) -> "Shock":
        fall = min(multiple * self.equity_fall, 1)
        return Shock(multiple * self.industry_loss, fall, multiple * self.reserve_growth)


@dataclass(frozen=True)
class Reinsurer:
    share: float  # of our cover
    recoverable: float
    assets: float
    equities: float
    liabilities: float
    market_share: float


@dataclass(frozen=True, eq=False)
class Stressed:
    pay_rates: Floats  # (reinsurer,)
    event: float  # net of what the reinsurers owe
    bad_debt: float
    equities: float
    reserves: float

    @property
    def loss(self) -> float:
        return self.event + self.bad_debt + self.equities + self.reserves


@dataclass(frozen=True)
class Insurer:
    surplus: float
    equities: float
    reserves: float
    market_share: float
    retention: float
    limit: float
    cover_cost: float
    reinsurers: tuple[Reinsurer, ...]

    def under(self, shock: Shock) -> Stressed:
        """One round of knock-on effects: each reinsurer pays all its creditors pro rata."""
        gross = self.market_share * shock.industry_loss
        layer = min(max(gross - self.retention, 0), self.limit)
        rates, ceded, bad_debt = [], 0.0, 0.0
        for reinsurer in self.reinsurers:
            ours = reinsurer.share * layer
            owed = reinsurer.liabilities * (1 + shock.reserve_growth)
            owed += reinsurer.market_share * shock.industry_loss + ours
            cover = ratio(reinsurer.assets - shock.equity_fall * reinsurer.equities, owed)
            rates.append(float(np.clip(cover, 0, 1)) if owed > 0 else 1.0)
            ceded += ours
            bad_debt += (1 - rates[-1]) * (ours + reinsurer.recoverable)
        fall, growth = shock.equity_fall * self.equities, shock.reserve_growth * self.reserves
        return Stressed(np.array(rates), gross - ceded, bad_debt, fall, growth)

    def closing_surplus(self, shock: Shock) -> float:
        return self.surplus - self.cover_cost - self.under(shock).loss

    def losses_alone(self, shock: Shock) -> list[float]:
        return [self.under(Shock(**{name: size})).loss for name, size in vars(shock).items()]

    def interaction(self, shock: Shock) -> float:
        return self.under(shock).loss - sum(self.losses_alone(shock))

    def cover_benefit(self, shock: Shock) -> float:
        bare = replace(self, limit=0, cover_cost=0)
        return self.closing_surplus(shock) - bare.closing_surplus(shock)

    def breaking_multiple(self, shock: Shock, floor: float) -> float:
        """Of the shock, to bring surplus to the floor: 0 if it is there, NaN if out of reach."""

        def room(multiple: float) -> float:
            return self.closing_surplus(shock.times(multiple)) - floor

        if room(0) <= 0:
            return 0.0
        if room(GREATEST_MULTIPLE) > 0:
            return np.nan
        return float(optimize.brentq(room, 0, GREATEST_MULTIPLE))
