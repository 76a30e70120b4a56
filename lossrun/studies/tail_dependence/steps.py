"""Test each pair of series for independence: in all years, the body and the tail."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.steps import row_gate, rows_of, study_step
from lossrun.studies.tail_dependence import tables
from lossrun.studies.tail_dependence.datasets import SERIES
from lossrun.studies.tail_dependence.mathematics import (
    RankTest,
    holm,
    in_tail,
    level_p,
    normal_p,
    rank_test,
)
from lossrun.studies.tail_dependence.settings import TailDependence
from lossrun.wording import counted

NAME = TailDependence.study_name()


def _faults(rows: pd.DataFrame, settings: TailDependence) -> pd.DataFrame:
    return rows.assign(
        no_exposure=rows["exposure"].isna() if "exposure" in rows else False,
        part_year=(rows["year_end"] - rows["year_start"]).dt.days < 360,
    )


@study_step(TailDependence, needs=(rows_of(SERIES),))
def compare_ranks(inputs: Inputs, settings: TailDependence) -> Result:
    out, series, found = Result(), inputs[rows_of(SERIES)], []
    if settings.drop_zero_losses and (zeros := int((series["loss"] == 0).sum())):
        series = series[series["loss"] > 0]
        out.find(f"{NAME}.dropped", "info", f"Dropped {counted(zeros, 'row')} with no loss.")
    if (under_way := series["year_end"] > pd.Timestamp(inputs.facts.as_of)).any():
        series = series[~under_way]
        out.find(f"{NAME}.under_way", "info", "The year under way is left out, as it is not whole.")
    if series.empty:
        raise Unsuitable("no year has a loss")
    for segment, rows in series.groupby("segment"):
        found += _one_pair(segment, rows, settings, inputs.facts.rng(NAME, segment), out)
    tests = (
        pd.DataFrame(found)
        .rename(columns={"p": "p_value"})
        .assign(p_adjusted=np.nan, p_overall=np.nan)
    )
    # The worst years may be bad as a group, or in their order. Looking for both doubles the odds.
    both = tests[["p_value", "p_level"]]
    either = (both.min(axis=1) * both.count(axis=1)).clip(upper=1).dropna()
    for group in ("tail", "all"):
        p_values = either[tests["group"] == group]
        tests.loc[p_values.index, "p_adjusted" if group == "tail" else "p_overall"] = holm(
            p_values.to_numpy()
        )
    out.add(tables.TAIL_TESTS, tests)
    others = tests[tests["group"] == "body"].set_index("segment")["mean_outcome"]
    advice = "Stress the two together in the capital model."
    dependent = tests[tests["p_adjusted"] <= 0.05]
    for test in dependent.itertuples():
        how = f"the outcome averages {test.mean_outcome:.3g}, against {others[test.segment]:.3g} in others"
        if not test.p_level < test.p_value and not np.isnan(test.p_value):
            how = f"the outcome worsens as losses grow, with a tau of {test.tau:.2f}"
        message = f"In the {test.years} worst years {how} (p {test.p_adjusted:.2g}). {advice}"
        out.find(f"{NAME}.dependent", "warn", message, segment=test.segment)
    overall = tests[(tests["p_overall"] <= 0.05) & ~tests["segment"].isin(dependent["segment"])]
    for test in overall.itertuples():
        message = (
            f"The worst years are too few to show it, but over all {test.years} the outcome worsens "
            f"as losses grow (tau {test.tau:.2f}, p {test.p_overall:.2g}). {advice}"
        )
        out.find(f"{NAME}.dependent_overall", "warn", message, segment=test.segment)
    return out


def _one_pair(
    segment: str,
    rows: pd.DataFrame,
    settings: TailDependence,
    rng: np.random.Generator,
    out: Result,
) -> list[dict[str, Any]]:
    losses = rows["loss"] / rows.get("exposure", 1)
    x, y, years = losses.to_numpy(), rows["outcome"].to_numpy(), rows["year_end"].dt.year.to_numpy()
    tail, sign = in_tail(x, settings.split), 1 if settings.adverse == "low" else -1
    ranks = {"loss_rank": losses.rank(pct=True), "outcome_rank": rows["outcome"].rank(pct=True)}
    about = {"segment": segment, "year": years, "group": np.where(tail, "tail", "body")}
    out.add(tables.TAIL_YEARS, about | ranks)
    found: list[dict[str, Any]] = []
    for name, kept in (("all", np.ones_like(tail)), ("body", ~tail), ("tail", tail)):
        row = dict.fromkeys((field.name for field in fields(RankTest)), np.nan)
        try:
            test = rank_test(x[kept], sign * y[kept], years[kept], rng)
        except Unsuitable as reason:
            message = f"The group `{name}` is not testable: {reason}. Add years, or move `split`."
            out.find(f"{NAME}.not_testable", "warn", message, segment=segment)
        else:
            row = vars(test) | {"tau": sign * test.tau, "partial_tau": sign * test.partial_tau}
            row["tau_low"], row["tau_high"] = sorted([sign * test.tau_low, sign * test.tau_high])
            if np.isnan(test.partial_tau):
                message = f"In the group `{name}` a series only rises or falls: no partial tau."
                out.find(f"{NAME}.no_partial_tau", "info", message, segment=segment)
        group = {"segment": segment, "group": name, "years": int(kept.sum())}
        found.append(group | row | {"mean_outcome": rows["outcome"][kept].mean()})
    _, body, worst = found
    worst["p_level"] = level_p(sign * y, tail)
    gap = worst["difference"] = worst["tau"] - body["tau"]
    sizes = body["years"], worst["years"]
    worst["p_difference"] = np.nan if np.isnan(gap) else normal_p(sign * gap, *sizes)
    return found


_CHECKS = (
    within(SERIES, "loss"),
    within(SERIES, "exposure", above=True),
    never(SERIES, "no_exposure", "the exposure is blank. Fill it in, or remove the column."),
    never(SERIES, "part_year", "{year} is less than a year. Give one row a year."),
)
GATE = (row_gate(SERIES, _CHECKS, _faults),)
STEPS = (compare_ranks,)
