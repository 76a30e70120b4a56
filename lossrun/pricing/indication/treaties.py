"""The net cost of the book's treaties, as a share of each segment's premium."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lossrun.actuarial.aggregate.severity import Empirical
from lossrun.actuarial.arrays import ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.indication import project
from lossrun.engine.step import Inputs
from lossrun.pricing.claims.capping import CATASTROPHES
from lossrun.pricing.claims.tables import CLAIMS
from lossrun.pricing.indication.cases import Case
from lossrun.pricing.indication.loads import events_today
from lossrun.pricing.profit.provisions import is_from_capital, profit_provision
from lossrun.pricing.segments import by_segment, first_given, periods_of
from lossrun.pricing.tables import INCOME, PROFIT_TARGETS, TREATY_COSTS
from lossrun.reinsurance.pricing import TreatyCost, Year, expected_costs
from lossrun.reinsurance.settings import Treaty
from lossrun.wording import amount, listed


class Programme:
    """The book's treaties, and what the segments that they cover share."""

    def __init__(self, treaties: Sequence[Treaty], cases: Sequence[Case], inputs: Inputs) -> None:
        self.treaties, self.inputs = treaties, inputs
        self.premiums = {case.segment.name: np.nan_to_num(_a_year(case)[1]) for case in cases}
        self.claims = by_segment(inputs, CLAIMS)
        self.large, self.events = (
            by_segment(inputs, "data.large_losses"),
            first_given(inputs, CATASTROPHES),
        )

    def charge(self, case: Case) -> None:
        """At the premium that the indication itself requires, since a price may be a share of it."""
        segment, treaties = case.segment, self._in_force(case)
        if not treaties or "reinsurance" in segment.review.expenses.model_fields_set:
            return
        if is_from_capital(segment, self.inputs):
            message = (
                "The capital run's profit provision pays for the treaties, so no cost is added."
            )
            segment.note("reinsurance.in_profit", message)
            return
        (base, premium), found = _a_year(case), case.indicate()
        if not premium > 0:
            message = "With no premium the treaties have no net cost. Give `pricing.current_rate`."
            segment.warn("reinsurance.left_out", message)
            return
        year = self._year(case, base, premium)
        treaties = [treaty for treaty in treaties if _can_follow(treaty, year, case)]

        def costs(subject: float) -> list[TreatyCost]:
            rng = self.inputs.facts.rng("treaties", segment.name)
            return expected_costs(
                treaties, segment.name, case.effective, replace(year, premium=subject), rng
            )

        if not treaties:
            return
        rows = costs(subject := found.required * base)
        if any(treaty.price_on(1.0) for treaty in treaties):
            cost = sum(row.net_cost for row in rows)
            slope = (sum(row.net_cost for row in costs(1.1 * subject)) - cost) / (0.1 * subject)
            if slope >= found.permissible:
                raise Unsuitable(
                    "The treaties, expenses and profit add up to the whole premium or more."
                )
            rows = costs(subject + cost / (found.permissible - slope))
        table = [
            vars(row) | {"net_cost": row.net_cost, "share": row.net_cost / premium} for row in rows
        ]
        segment.out.add(TREATY_COSTS, pd.DataFrame(table).assign(segment=segment.name))
        if unpriced := [row.treaty for row in rows if not row.is_priced]:
            message = (
                f"The book gives no price for {listed(unpriced)}, so the indication has no cost for "
                "it beyond what it recovers. Give its `premium`, `premium_rate`, "
                "`commission` or `loss_ratio`."
            )
            segment.out.find("reinsurance.unpriced", "warn", message, segment=segment.name)
        share = sum(row.net_cost for row in rows) / premium
        case.figures["reinsurance_cost"] = (share, f"the treaties {listed(r.treaty for r in rows)}")
        if segment.review.profit.target:  # its provision depends on that cost
            for solved in (PROFIT_TARGETS, INCOME):
                segment.out.tables[solved] = [
                    frame
                    for frame in segment.out.tables[solved]
                    if frame["segment"].iloc[0] != segment.name
                ]
            case.figures["profit"] = profit_provision(segment, case.indicate(), self.inputs)

    def _in_force(self, case: Case) -> list[Treaty]:
        """A price in money is shared by premium among the segments that it covers."""
        name, found = case.segment.name, []
        for treaty in self.treaties:
            if treaty.covers(name) and treaty.period.holds(case.effective):
                whole = sum(
                    premium for other, premium in self.premiums.items() if treaty.covers(other)
                )
                price = treaty.premium and treaty.premium * float(ratio(self.premiums[name], whole))
                found.append(treaty.model_copy(update={"premium": price}))
        if not found and (ended := [other.name for other in self.treaties if other.covers(name)]):
            message = (
                f"The new rates start outside the period of {listed(ended)}, so no cost is added."
            )
            case.segment.note("reinsurance.not_in_force", message)
        return found

    def _year(self, case: Case, base: float, premium: float) -> Year:
        found, segment, projected = (
            case.indicate(),
            case.segment,
            project(case.experience, case.assumed),
        )
        losses = (found.experience_loss + found.large_losses) * base
        costs, cv = projected.loss / case.volume, 0.0
        if costs.size > 1 and costs.mean() > 0:
            cv = float(costs.std(ddof=1) / costs.mean() * np.sqrt(segment.grain / 12))
        # From the latest period's cost level to that of the new rates.
        ahead = float(projected.loss_trend_factor[-1])
        year = Year(premium, losses, cv, self._claim_size(case, ahead))
        if found.catastrophes and (sizes := _event_sizes(case, self.events) * ahead).any():
            count = found.catastrophes * base / sizes.mean()
            return replace(year, event_size=Empirical.of_claims(sizes), events=count)
        return replace(year, losses=losses + found.catastrophes * base)

    def _claim_size(self, case: Case, ahead: float) -> Empirical | None:
        """The segment's own claims, developed and trended. A list of large ones is made up with small."""
        segment, claims = case.segment, self.claims.get(case.segment.name)
        if claims is not None:
            claims = claims[claims["part_of"].isna()].assign(loss=claims["outcome"])
        elif (claims := self.large.get(segment.name)) is None:
            return None
        place, cost = (
            periods_of(claims, segment.rows),
            segment.to_latest(case.severity_trend) * ahead,
        )
        sizes = (claims["loss"].to_numpy(float) * cost[place])[place >= 0]
        if not (sizes := sizes[sizes > 0]).size:
            return None
        # Claims yet to be reported are like the rest, but those that no list holds are small.
        known = np.nansum(segment["ultimate"] / segment["development"] * cost)
        is_whole = "outcome" in claims and sizes.sum() > 0.8 * known
        rest, small = (
            0 if is_whole else np.nansum(segment["ultimate"] * cost) - sizes.sum(),
            sizes.min() / 10,
        )
        counts = np.append(np.ones(sizes.size), max(rest, 0) / small)
        return Empirical(np.append(sizes, small), counts / counts.sum())


def _a_year(case: Case) -> tuple[float, float]:
    """The latest year's volume, in the unit of the method carried, and its premium at current rates."""
    base = case.a_year_of(case.volume)
    return base, base * case.indicate().current


def _event_sizes(case: Case, events: Mapping[str, pd.DataFrame]) -> np.ndarray:
    struck = events.get(case.segment.name)
    try:
        return (
            np.zeros(0)
            if struck is None
            else events_today(case.segment, struck, case.assumed.loss_trend)
        )
    except Unsuitable:  # the loads have said why
        return np.zeros(0)


def _can_follow(treaty: Treaty, year: Year, case: Case) -> bool:
    size = {"excess": year.claim_size, "catastrophe": year.event_size}.get(treaty.type, True)
    if treaty.net_to_gross is None and size is None:
        kind = "claims or `large_losses`" if treaty.type == "excess" else "`past_catastrophes`"
        message = (
            f"With no {kind}, the recoveries of {treaty.name} cannot be estimated, and the "
            "indication has no cost for it. Add them, or type `pricing.expenses.reinsurance`."
        )
        case.segment.warn("reinsurance.left_out", message)
        return False
    if isinstance(size, Empirical) and size.largest <= (treaty.attachment or 0):
        message = (
            f"No loss on record reaches {treaty.name}, the largest being {amount(size.largest)} at "
            "future costs. So the indication has no losses in that layer, and bears its whole price."
        )
        case.segment.note("reinsurance.unreached", message)
    return True
