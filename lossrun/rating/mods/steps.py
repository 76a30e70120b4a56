"""Experience mods, and the test of earlier ones against the losses that followed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.pricing.claims.valuing import YES, require, valued, with_columns
from lossrun.pricing.segments import by_segment, effective_date
from lossrun.pricing.settings import OVERALL_KEYS, Pricing
from lossrun.rating.mods.mathematics.experience_mod import PLAN_1990, Worksheets, worksheets
from lossrun.rating.mods.mathematics.quintiles import quintiles_test
from lossrun.rating.mods.tables import EXPERIENCE_MODS, QUINTILES
from lossrun.rating.records import RECORDS, Notes, claim_records
from lossrun.wording import listed


@step(
    wants=(*RECORDS, "data.payroll"),
    settings=reads("pricing", *OVERALL_KEYS, "experience_rating"),
    together=True,
    makes=(EXPERIENCE_MODS, QUINTILES),
)
def rate_experience(inputs: Inputs, pricing: Pricing) -> Result:
    out, records = Result(), claim_records(inputs, "Experience rating")
    for name, payroll in by_segment(inputs, "data.payroll").items():
        review, notes = pricing.review_for(name), Notes(out, "mods", name)
        with notes.attempt("There are no mods"):
            if (settings := review.experience_rating) is None:
                raise Unsuitable("Set `pricing.experience_rating.reference_point`")
            if name not in records:
                raise Unsuitable("The segment has no claims: check how the claims spell it")
            payroll = payroll.assign(risk=payroll["policy_id"]).astype({"policy_year": int})
            claims = _claims(records[name], notes)
            point, plan = settings.reference_point, replace(PLAN_1990, split=settings.split)
            g = settings.g or point / 250_000
            rate = partial(worksheets, payroll, claims, reference_point=point, g=g, plan=plan)
            year = settings.rating_year or effective_date(review, inputs.facts.as_of).year
            sheets = rate(year)
            cause = "the claim's risk has no payroll in its policy year"
            notes.left_out("unmatched", claims.loc[sheets.unmatched], cause, "Add the payroll")
            rows = sheets.risks.rename_axis("policy_id").reset_index()
            if len(idle := rows.loc[rows["mod"].isna(), "policy_id"]):
                notes.warn(
                    "no_expected",
                    f"No losses are expected of {listed(idle)}, so no mod is calculated.",
                )
            out.add(EXPERIENCE_MODS, rows.assign(segment=name, rating_year=year))
            tested, rng = settings.test_year or year - 2, inputs.facts.rng("quintiles", name)
            with notes.attempt(f"The mods of {tested} cannot be tested"):
                _test(rate, payroll, claims, tested, point * plan.claim_cap, rng, notes)
    return out


def _claims(records: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    require(records, ["policy_id"], "experience rating")
    claims = with_columns(valued(records), ["occurrence", "disease", "grouped"])
    sound = claims["loss"] >= 0
    notes.left_out("negative", claims[~sound], "the claim is blank or nets below 0", "Correct it")
    began = claims.get("policy_date", pd.Series(pd.NaT, claims.index))
    if began.hasnans:
        message = "A claim with no policy_date is put in the policy year in which its loss fell."
        notes.tell("no_policy_date", message)
    year = began.dt.year.fillna(claims["loss_date"].dt.year).astype(int)
    for flag in claims.columns.intersection(["disease", "grouped"]):
        claims[flag] = claims[flag].str.lower().isin(YES)
    return claims.assign(risk=claims["policy_id"], policy_year=year, incurred=claims["loss"])[sound]


def _test(
    rate: Callable[[int], Worksheets],
    payroll: pd.DataFrame,
    claims: pd.DataFrame,
    year: int,
    cap: float,
    rng: np.random.Generator,
    notes: Notes,
) -> None:
    """A year's mods rest on years before it, so the test never sees what made them."""
    payroll, claims = (rows[rows["policy_year"] == year] for rows in (payroll, claims))
    expected = (payroll["payroll"] / 100 * payroll["elr"]).groupby(payroll["risk"]).sum()
    risks = rate(year).risks[["mod"]].assign(expected=expected).dropna().query("expected > 0")
    actual = claims["incurred"].clip(upper=cap).groupby(claims["risk"]).sum()
    risks = risks.assign(actual=actual.reindex(risks.index, fill_value=0.0))
    if not risks["actual"].sum() > 0:
        raise Unsuitable("No rated risk has payroll and losses in that year: set `test_year`")
    test = quintiles_test(risks.rename_axis("risk").reset_index(), rng)
    flat = test.flatness
    rows = {"before": flat.before / flat.overall_before, "after": flat.after / flat.overall_after}
    whole = {"statistic": flat.statistic, "low": test.low, "high": test.high, "test_year": year}
    key = {"segment": notes.segment, "quintile": range(1, 6), "risks": test.counts.astype(int)}
    notes.out.add(QUINTILES, key | rows | whole)
    if flat.statistic > 1:
        message = f"The mods of {year} left loss ratios less even than no mods. Review the plan."
        notes.warn("not_predictive", message)
