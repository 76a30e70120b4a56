"""Shock the balance sheet, query the scenarios, and replay the trials."""

import numpy as np
import pandas as pd

from lossrun.actuarial.capital.measures import VaR
from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.intake.headers import OURS
from lossrun.studies.steps import row_gate, rows_of, study_step
from lossrun.studies.stress_tests import tables
from lossrun.studies.stress_tests.datasets import SCENARIOS, TRIALS
from lossrun.studies.stress_tests.mathematics.conditioning import (
    condition,
    history_alone,
    narrow,
    splice,
)
from lossrun.studies.stress_tests.mathematics.joint_shocks import Insurer, Reinsurer, Shock
from lossrun.studies.stress_tests.mathematics.trial_replay import replay
from lossrun.studies.stress_tests.settings import Between, StressTests
from lossrun.studies.tables import STUDY_LOSSES
from lossrun.wording import amount, listed

NAME = StressTests.study_name()
FEWEST_ROWS = 30
_USUAL_MOST = {"loss_ratio": 5, "asset_return": 0.6}
_LEVELS = {"p05": 0.05, "median": 0.5, "p95": 0.95}


@study_step(StressTests)
def apply_shocks(inputs: Inputs, settings: StressTests) -> Result:
    out = Result()
    if settings.company is None:
        return out
    panel = settings.company.reinsurers
    reinsurers = tuple(Reinsurer(**dict(member)) for member in panel.values())
    terms = settings.company.model_dump(exclude={"reinsurers", "attachment"})
    insurer = Insurer(**terms, retention=settings.company.attachment, reinsurers=reinsurers)
    for name, rate in zip(panel, insurer.under(Shock()).pay_rates, strict=True):
        if rate < 1:
            message = (
                f"{name} cannot pay in full even with no shock, so the interaction is understated. "
                "Check its assets and liabilities."
            )
            out.find(f"{NAME}.insolvent", "warn", message, amount=panel[name].recoverable)
    for name, sizes in settings.shocks.items():
        shock = Shock(**dict(sizes))
        hit, left = insurer.under(shock), insurer.closing_surplus(shock)
        row = {"shock": name, "loss": hit.loss, "surplus": left}
        row |= {"event_loss": hit.event, "bad_debt": hit.bad_debt}
        row |= {"equity_loss": hit.equities, "reserve_loss": hit.reserves}
        row["interaction"] = insurer.interaction(shock)
        row["cover_benefit"] = insurer.cover_benefit(shock)
        row["multiple"] = insurer.breaking_multiple(shock, settings.floor)
        out.add(tables.STRESS_RESULTS, [row])
        rates = {"shock": name, "reinsurer": list(panel), "pay_rate": hit.pay_rates}
        out.add(tables.STRESS_REINSURERS, rates)
        if left < settings.floor:
            message = f"Under {name}, surplus falls to {amount(left)}, which is below the floor."
            out.find(f"{NAME}.below_floor", "warn", message, amount=settings.floor - left)
    return out


def _is_from(rows: pd.DataFrame, source: str) -> pd.Series:
    return rows.get("source", pd.Series("history", rows.index)).str.lower().isin([source])


def _scenario_faults(rows: pd.DataFrame, settings: StressTests) -> pd.DataFrame:
    return rows.assign(
        no_source=~(_is_from(rows, "history") | _is_from(rows, "hypothetical")),
        no_weight=rows["weight"].isna() if "weight" in rows else False,
    )


@study_step(StressTests, needs=(rows_of(SCENARIOS),))
def query_scenarios(inputs: Inputs, settings: StressTests) -> Result:
    out, rows, join = Result(), inputs[rows_of(SCENARIOS)], settings.splice
    units = [name for name in rows if name not in (*OURS, *SCENARIOS.own_names)]
    columns = {name: rows[name].to_numpy(float) for name in units}
    columns["total"] = rows[units].to_numpy(float).sum(axis=1)
    named = {name for where in settings.queries.values() for name in where}
    if unknown := sorted((named | ({join.driver} if join else set())) - set(columns)):
        raise Unsuitable(f"the scenarios have no {listed(unknown)}. Choose from {listed(columns)}")
    weights = rows["weight"].to_numpy(float) if "weight" in rows else np.ones(len(rows))
    invented = _is_from(rows, "hypothetical").to_numpy(bool)
    if join:
        chances = splice(weights, invented, columns[join.driver], join.threshold, join.probability)
    else:
        chances = history_alone(weights, invented)
        if invented.any():
            message = (
                "The hypothetical scenarios are not used. Add a `splice` to give them a chance."
            )
            out.find(f"{NAME}.no_splice", "warn", message)
    for name, losses in columns.items():
        item = (
            "scenario_total" if name == "total" else name
        )  # capital keeps `total` for the company
        unit = {"study": NAME, "item": item, "outcome": np.flatnonzero(chances)}
        out.add(
            STUDY_LOSSES, unit | {"loss": losses[chances > 0], "probability": chances[chances > 0]}
        )
    for name, where in {"all": {}, **settings.queries}.items():
        met = condition(columns, chances, {key: between.bounds for key, between in where.items()})
        row = {"query": name, "probability": met.probability, "effective_rows": met.effective_rows}
        out.add(tables.STRESS_QUERIES, [row | {"hypothetical_share": met.chances @ invented}])
        if not met.probability:
            message = f"No scenario matches {name}, which does not make it impossible. Widen it."
            out.find(f"{NAME}.query_unmatched", "warn", message)
            continue
        if met.effective_rows < FEWEST_ROWS - 1e-9:
            message = (
                f"The query {name} rests on {met.effective_rows:.1f} effective rows, fewer than "
                f"{FEWEST_ROWS}. Widen it, or add scenarios."
            )
            out.find(f"{NAME}.query_thin", "warn", message)
        for variable, losses in columns.items():
            spread = {key: VaR(level).of(losses, met.chances) for key, level in _LEVELS.items()}
            about = {"query": name, "variable": variable, "mean": met.chances @ losses}
            out.add(tables.STRESS_ANSWERS, [about | spread])
    return out


def _trial_faults(rows: pd.DataFrame, settings: StressTests) -> pd.DataFrame:
    years = rows["year"].max() - rows["year"].min() + 1
    short = rows.groupby("trial")["year"].transform("nunique") != years
    # One trial may be extreme, but not half of them.
    sizes = rows[list(_USUAL_MOST)].abs()
    whole = {
        f"{name}_in_percent": (rows.index == sizes[name].idxmax()) & (sizes[name].median() > most)
        for name, most in _USUAL_MOST.items()
    }
    return rows.assign(missing_year=short & ~rows["trial"].duplicated(), **whole)


@study_step(StressTests, needs=(rows_of(TRIALS),))
def replay_trials(inputs: Inputs, settings: StressTests) -> Result:
    assert settings.response
    out, plan = Result(), dict(settings.response)
    rows = inputs[rows_of(TRIALS)].sort_values(["trial", "year"])
    count = rows["trial"].nunique()
    losses, returns = (
        rows[name].to_numpy(float).reshape(count, -1) for name in ("loss_ratio", "asset_return")
    )
    years = losses.shape[1]
    for with_response in (False, True):
        played = replay(losses, returns, **(plan if with_response else plan | {"keep": 1}))
        summary = {
            "with_response": with_response,
            "ruin": played.ruin,
            "mean_final_surplus": played.mean_final,
        }
        out.add(tables.STRESS_RESPONSE, [summary])
        by_year = rows.assign(
            with_response=with_response,
            year=np.tile(np.arange(1, years + 1), count),
            surplus=played.surplus.ravel(),
            change=np.diff(played.surplus, prepend=plan["surplus"]).ravel(),
            first_breach=played.first_breach.repeat(years),
        )
        out.add(tables.STRESS_TRIALS, by_year)
    return out


@study_step(StressTests)
def narrow_ranges(inputs: Inputs, settings: StressTests) -> Result:
    out, sums = Result(), list(settings.sums.items())
    names = [name for total, parts in sums for name in (*parts, total)]
    known = {name: settings.ranges.get(name, Between()).bounds for name in names}
    for name, ends in narrow(known, sums).items():
        low, high = np.where(np.isfinite(ends), ends, np.nan)
        out.add(tables.STRESS_RANGES, [{"name": name, "low": low, "high": high}])
    return out


_SCENARIO_CHECKS = (
    within(SCENARIOS, "weight"),
    never(SCENARIOS, "no_weight", "the weight is blank. Fill it in, or remove the column."),
    never(SCENARIOS, "no_source", "the source must be `history` or `hypothetical`. Correct it."),
)
_TRIAL_CHECKS = (
    within(TRIALS, "asset_return", -1),
    *(
        never(
            TRIALS,
            f"{name}_in_percent",
            f"{name} is {{{name}:g}}, and most rows are as far out. Write 5% as 0.05, or as 5%.",
        )
        for name in _USUAL_MOST
    ),
    never(TRIALS, "missing_year", "trial {trial} lacks a year. Give each trial every year."),
)
GATE = (
    row_gate(SCENARIOS, _SCENARIO_CHECKS, _scenario_faults),
    row_gate(TRIALS, _TRIAL_CHECKS, _trial_faults),
)
STEPS = (apply_shocks, query_scenarios, replay_trials, narrow_ranges)
