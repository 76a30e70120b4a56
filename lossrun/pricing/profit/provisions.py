"""The profit provision: typed in, solved for a target return, or read from a capital run."""

from contextlib import suppress
from typing import get_args

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, Ints, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.indication import Indication
from lossrun.engine.step import Inputs
from lossrun.pricing.profit.mathematics.equity_flows import Finance
from lossrun.pricing.profit.mathematics.income_statements import System, statement
from lossrun.pricing.profit.mathematics.profit_provision import (
    TargetPremium,
    policy_from_pattern,
    target_premium,
)
from lossrun.pricing.profit.mathematics.target_return import Capm, TargetReturn
from lossrun.pricing.profit.settings import Target
from lossrun.pricing.segments import Segment, Sourced, reserving_table
from lossrun.pricing.tables import INCOME, PROFIT_TARGETS
from lossrun.reserving.tables import FACTORS
from lossrun.risk_capital.tables import PROFIT_PROVISIONS
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.wording import listed

PROVISIONS = f"capital.{PROFIT_PROVISIONS.name}"
_DEFAULT = 0.05
_TAIL_MONTHS = 36


def is_from_capital(segment: Segment, inputs: Inputs) -> bool:
    is_set = segment.review.profit.provision is not None or segment.review.profit.target is not None
    return not is_set and any(run.role == "capital" for run in inputs.facts.relied_on)


def profit_provision(segment: Segment, costs: Indication, inputs: Inputs) -> Sourced:
    """`costs` is an indication at any provision: its losses and expenses do not depend on that."""
    choice = segment.review.profit
    if choice.provision is not None:
        return choice.provision, "book"
    if choice.target is not None:
        return _solve(segment, choice.target, costs, inputs)
    run = next((run for run in inputs.facts.relied_on if run.role == "capital"), None)
    if run is None:
        return _DEFAULT, "default"
    rows, unit = inputs.get(PROVISIONS), choice.unit or segment.name
    known = {} if rows is None else rows.set_index("unit")["provision"].dropna().to_dict()
    if unit not in known:
        raise Unsuitable(
            f"{run.run_id} has no profit provision for {unit!r}; it has "
            f"{listed(known) or 'none'}. Set `pricing.profit.unit`, or type a `provision`."
        )
    if segment.review.expenses.reinsurance:
        segment.warn(
            "profit.reinsurance_twice",
            "A capital run's provision already pays for the reinsurance that it models. Remove "
            "`pricing.expenses.reinsurance`, unless that is for other covers.",
        )
    return known[unit], f"{run.run_id}{'' if run.approved else ', a draft'}"


def _solve(segment: Segment, target: Target, costs: Indication, inputs: Inputs) -> Sourced:
    capm = Capm(**target.capm.model_dump()) if target.capm else None
    aim = TargetReturn(target.rate, target.basis, target.source, capm)
    ages, shares, origin_months = _pattern(segment, target, inputs)
    policy = policy_from_pattern(
        loss=costs.loss,
        fixed_expense=costs.fixed_expense + costs.reinsurance_cost,
        variable_expense=segment.review.expenses.variable,
        term_months=max(round(segment.review.term_months), 1),
        ages=ages,
        paid_share=shares,
        origin_months=origin_months,
    )
    terms = target.model_dump(exclude={"rate", "basis", "source", "capm", "paid_shares"})
    solved = target_premium(policy, Finance(cost_of_equity=aim.rate, **terms))
    row = {
        "segment": segment.name,
        "target": aim.rate,
        "target_basis": aim.basis,
        "source": aim.source,
    }
    row |= {"provision": solved.provision, "npv": solved.run.npv / solved.premium}
    segment.out.add(PROFIT_TARGETS, [row])
    _income(segment, solved)
    return solved.provision, f"a return of {aim.rate:.1%} ({aim.source})"


def _pattern(segment: Segment, target: Target, inputs: Inputs) -> tuple[Ints, Floats, int]:
    if target.paid_shares:
        ages, shares = zip(*sorted(target.paid_shares.items()), strict=True)
        return np.array(ages), np.array(shares, float), 12
    factors, cells = reserving_table(inputs, FACTORS), reserving_table(inputs, TRIANGLES)
    paid = pd.DataFrame()
    if factors is not None:
        paid = factors[(factors["segment"] == segment.name) & (factors["measure"] == "paid")]
    if paid.empty or cells is None:
        raise Unsuitable(
            "A target return needs a payment pattern. Give paid triangles with the same segments, "
            "or `pricing.profit.target.paid_shares`."
        )
    paid = paid.sort_values("age")
    known = paid["age"].to_numpy()
    # Any tail is paid evenly, as it is in a reserve's cash flows.
    whole = np.append(ratio(1, paid["to_ultimate"].to_numpy(float)), 1)
    return np.append(known, known[-1] + _TAIL_MONTHS), whole, int(cells["origin_months"].iloc[0])


def _income(segment: Segment, solved: TargetPremium) -> None:
    steps = solved.run.policy.steps_per_year
    for system in get_args(System):
        with suppress(Unsuitable):  # flows with no single rate of return have no `irr` statement
            found = statement(solved.run, system)
            income = np.diff(np.cumsum(found.income)[::steps], prepend=0) / solved.premium
            figures = {"income": income, "capital": found.capital[::steps] / solved.premium}
            key = {"segment": segment.name, "system": system, "year": range(len(income))}
            segment.out.add(INCOME, key | figures)
