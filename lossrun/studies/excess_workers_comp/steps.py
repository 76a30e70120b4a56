"""Build each injury's cost from the statute, and weigh what lies above each retention."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.aggregate.severity import Empirical
from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.excess_workers_comp import mathematics as comp
from lossrun.studies.excess_workers_comp import tables
from lossrun.studies.excess_workers_comp.datasets import LIFE_TABLE, MEDICAL_CLAIMS
from lossrun.studies.excess_workers_comp.settings import Benefits, ExcessWorkersComp
from lossrun.studies.steps import offer, row_gate, rows_of, study_step
from lossrun.wording import amount, listed

NAME = ExcessWorkersComp.study_name()
_PUBLISHED_TO = 1e-4


def _life_faults(rows: pd.DataFrame, settings: ExcessWorkersComp) -> pd.DataFrame:
    rows = rows.sort_values("age")
    return rows.assign(
        gap=rows["age"] != rows["age"].min() // 1 + np.arange(len(rows)),
        rises=rows["living"].diff() > 0,
        open_ended=(rows["age"] == rows["age"].max()) & (rows["living"] > 0),
    )


def _claim_faults(rows: pd.DataFrame, settings: ExcessWorkersComp) -> pd.DataFrame:
    blank = rows["trend_years"].isna() if "trend_years" in rows else True
    return rows.assign(
        unknown=~rows["injury"].isin(settings.injuries),
        no_years=blank & bool(settings.medical_trend),
    )


GATE = (
    row_gate(
        LIFE_TABLE,
        (
            within(LIFE_TABLE, "living"),
            never(LIFE_TABLE, "gap", "age {age:g} is out of sequence. Give every whole age."),
            never(
                LIFE_TABLE, "rises", "more are living at {age:g} than a year before. Correct it."
            ),
            never(
                LIFE_TABLE, "open_ended", "some outlive the table. End it with a row of 0 living."
            ),
        ),
        _life_faults,
    ),
    row_gate(
        MEDICAL_CLAIMS,
        (
            within(MEDICAL_CLAIMS, "paid"),
            within(MEDICAL_CLAIMS, "case"),
            within(MEDICAL_CLAIMS, "trend_years", 0, 100),
            never(
                MEDICAL_CLAIMS, "unknown", "{injury} is not under `injuries`. Check the spelling."
            ),
            never(MEDICAL_CLAIMS, "no_years", "`medical_trend` needs `trend_years`. Add it."),
        ),
        _claim_faults,
    ),
)


def _table(chances: Mapping[Any, float]) -> Empirical:
    return Empirical(*np.array([*chances.items()], float).T)


def _medical(name: str, claims: pd.DataFrame | None, settings: ExcessWorkersComp) -> Empirical:
    if typed := settings.injuries[name].medical:
        return _table(typed)
    assert claims is not None and settings.case_factor
    if (rows := claims[claims["injury"] == name]).empty:
        raise Unsuitable(
            f"`medical_claims` has no rows for {name}. Add some, or give its `medical`"
        )
    years = rows["trend_years"] if settings.medical_trend else 0
    growth = (settings.case_factor, settings.medical_trend, years)
    return Empirical.of_claims(comp.developed_medical(rows["paid"], rows["case"], *growth))


@study_step(ExcessWorkersComp, needs=(rows_of(LIFE_TABLE),), wants=(rows_of(MEDICAL_CLAIMS),))
def weigh_the_excess(inputs: Inputs, settings: ExcessWorkersComp) -> Result:
    out, life, injuries = (
        Result(),
        inputs[rows_of(LIFE_TABLE)].sort_values("age"),
        settings.injuries,
    )
    lived = comp.years_lived(
        _table(settings.ages), int(life["age"].min()), life["living"].to_numpy()
    )
    retentions = np.unique(settings.retentions)

    def cost(name: str, law: Benefits | None) -> comp.ClaimCost:
        medical = _medical(name, inputs.get(rows_of(MEDICAL_CLAIMS)), settings)
        if law is None:
            return comp.ClaimCost(_table(injuries[name].indemnity or {}), medical)
        statute, wages = comp.Statute(**law.model_dump(exclude_none=True)), _table(settings.wages)
        return comp.ClaimCost(
            comp.indemnity(statute, settings.average_weekly_wage, wages, lived), medical
        )

    current = {name: cost(name, injury.benefits) for name, injury in injuries.items()}
    weights = np.array([injury.weight for injury in injuries.values()])
    factors = _tabulate("current", current, weights, retentions, out)
    _add_factors("current", retentions, factors, np.nan, out)
    for retention, factor in zip(retentions, factors, strict=True):
        note = f"Losses above {amount(retention)}, on those capped there. Current law."
        item = f"excess_of_{retention:.15g}"  # in a book in millions, retentions are fractions
        offer(out, settings, "load", item, factor / (1 - factor), note)
    if any(injury.proposed for injury in injuries.values()):
        proposed = {
            name: cost(name, injury.proposed or injury.benefits)
            for name, injury in injuries.items()
        }
        # As many are hurt as before, so each injury's losses move with its mean cost.
        moved = weights * [proposed[name].mean / current[name].mean for name in injuries]
        growth = 1 + (moved - weights).sum()
        after = _tabulate("proposed", proposed, moved / growth, retentions, out)
        _add_factors("proposed", retentions, after, ratio(after * growth, factors) - 1, out)
        note = "All losses under the proposed law, with minor injuries unchanged."
        offer(out, settings, "rate_adjustment", "law_change", growth - 1, note)
    if settings.published:
        at, theirs = np.array(sorted(settings.published.items())).T
        _add_factors("published", at, theirs, np.nan, out)
        if len(found := comp.reversals(at, theirs, _PUBLISHED_TO)):
            message = (
                f"In the published factors, the layer from {listed(map(amount, found))} has a "
                "negative cost, or costs more per unit than the layer below. No distribution can "
                "do that."
            )
            out.find(f"{NAME}.reversal", "warn", message)
    if (factors == 0).any():
        message = (
            f"No modelled claim passes {amount(retentions[factors == 0][0])}, so cover above it "
            "looks free. Extend the medical costs."
        )
        out.find(f"{NAME}.out_of_reach", "warn", message)
    return out


def _tabulate(
    law: str, costs: dict[str, comp.ClaimCost], weights: Floats, retentions: Floats, out: Result
) -> Floats:
    ratios = [cost.excess_ratio(retentions) for cost in costs.values()]
    for (name, cost), weight, excess in zip(costs.items(), weights, ratios, strict=True):
        key, means = {"law": law, "injury": name}, {p: part.mean for p, part in vars(cost).items()}
        out.add(tables.COMP_INJURIES, [key | means | {"weight": weight}])
        out.add(tables.COMP_RATIOS, key | {"retention": retentions, "excess_ratio": excess})
        largest = cost.indemnity.largest + cost.medical.largest
        step = 10 ** np.floor(np.log10(largest / 50))  # round, and 50 to 500 bands
        chance, mean = cost.bands(step)
        used = np.flatnonzero(chance > 0)
        out.add(
            tables.COMP_BANDS,
            key | {"bottom": step * used, "probability": chance[used], "mean": mean[used]},
        )
    return comp.excess_factor(weights, ratios)


def _add_factors(
    law: str, at: Floats, factors: Floats, change: Floats | float, out: Result
) -> None:
    figures = {
        "excess_factor": factors,
        "layer_share": -np.diff(factors, append=0),
        "change": change,
    }
    out.add(tables.COMP_FACTORS, {"law": law, "retention": at} | figures)


STEPS = (weigh_the_excess,)
