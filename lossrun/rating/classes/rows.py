"""A segment's experience by class, and the policies that new rates would fall on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.expectations.rating import cell_faults
from lossrun.rating.classes.late_claims import reporting_of
from lossrun.rating.classes.settings import Classes
from lossrun.rating.classes.tables import CLASS_REPORTING
from lossrun.rating.records import DAY, Notes, term_of_each
from lossrun.rating.tariff import as_levels
from lossrun.wording import amount, counted, listed

PERIOD = "period"
FOLD, POLICY, WEIGHT = "_fold", "_policy", "_weight"  # marked, since a factor may be called weight
LATE = "_late"  # starts a column for each speed of reporting: the standard error of that exposure
# The fits set `loss`, which is developed, against the exposure whose claims have been reported.
AMOUNTS = ["exposure", "reported_exposure", "claim_count", "loss", "valued_loss", "premium"]


@dataclass(frozen=True, eq=False)
class ClassRows:
    experience: pd.DataFrame  # risk, the fields, AMOUNTS and perhaps PERIOD
    in_force: (
        pd.DataFrame
    )  # POLICY, the fields, a term's exposure and premium, and its WEIGHT in a year


def from_cells(
    cells: pd.DataFrame, cap: float | None, settings: Classes, notes: Notes
) -> ClassRows:
    faulty = np.logical_or.reduce([marks for marks, _ in cell_faults(cells).values()])
    rows = cells[~faulty & (cells["exposure"] > 0)]
    rows = rows.assign(risk=np.arange(len(rows)), premium=rows.get("premium", np.nan))
    if cap:  # exact where a row has one claim, as a policy's mostly has
        rows["loss"] = rows["loss"].clip(upper=cap * np.ceil(rows["claim_count"]))
    rows = rows.assign(reported_exposure=rows["exposure"], valued_loss=rows["loss"])
    nil = rows[(rows["loss"] == 0) & (rows["claim_count"] > 0)]
    if len(nil) and settings.model != "frequency":
        # They have no size to fit, so in frequency alone they would be priced at the average.
        rows.loc[nil.index, "claim_count"] = 0.0
        message = (
            f"{nil['file'].iloc[0]}, row {listed(nil['row'])}: {nil['claim_count'].sum():,.6g} claims "
            "cost nothing, so they are not counted. If their cost is missing, fill it in."
        )
        notes.tell("nil_claims", message)
    if PERIOD in rows:
        rows[PERIOD] = as_levels(rows[PERIOD], pd.Index([]))
    # Each unit of exposure stands for a policy.
    names = rows["file"].astype(str) + ", row " + rows["row"].astype(str)
    each = {"exposure": 1.0, "premium": rows["premium"] / rows["exposure"]}
    return ClassRows(rows, rows.assign(**each, **{POLICY: names, WEIGHT: rows["exposure"]}))


def from_records(
    terms: pd.DataFrame,
    claims: pd.DataFrame | None,
    keys: Sequence[str],
    factors: Sequence[str],
    as_of: date,
    years: int,
    cap: float | None,
    rng: np.random.Generator,
    notes: Notes,
) -> ClassRows:
    """A row for each spell in each year, so that a year's own level takes up trend."""
    if claims is None:
        raise Unsuitable("The segment has policies but no claims: check how the claims spell it")
    close = pd.Timestamp(as_of) + DAY
    edges = [close - pd.DateOffset(years=back) for back in range(years, -1, -1)]
    claims = _matched(claims[claims["loss_date"] >= edges[0]], terms, keys, notes)
    costs = {"loss": claims["ultimate"], "valued_loss": claims["loss"]}
    claims = claims.assign(**{name: cost.clip(upper=cap) for name, cost in costs.items()})
    reporting, parts = reporting_of(claims, terms, factors, (edges[0], close), rng, notes), []
    for opens, closes in pairwise(edges):
        begin, end = terms["effective_date"].clip(lower=opens), terms["end_date"].clip(upper=closes)
        days = (end - begin).dt.days
        earned = (days > 0) & (terms["exposure"] > 0)
        spells = terms[earned].drop(columns=list(keys))
        lost = claims[claims["loss_date"].between(opens, closes, "left")].groupby("term")
        spells[["exposure", "premium"]] = spells[["exposure", "premium"]].mul(days[earned], axis=0)
        spells["reported_exposure"] = spells["exposure"] * reporting.share(
            begin[earned], end[earned]
        )
        for place, error in enumerate(reporting.errors):
            spells[f"{LATE}{place}"] = (
                error * spells["reported_exposure"] * (reporting.group[earned] == place)
            )
        spells["claim_count"] = lost.size().reindex(spells.index, fill_value=0)
        spells[list(costs)] = lost[list(costs)].sum().reindex(spells.index, fill_value=0.0)
        period = str((closes - DAY).year)
        parts.append(spells.assign(**{PERIOD: period}))
        sums = spells.groupby(reporting.group[earned])[AMOUNTS].sum()
        shares = sums.assign(
            reported=sums["reported_exposure"] / sums["exposure"],
            classes=[reporting.names[place] for place in sums.index],
        )
        notes.out.add(CLASS_REPORTING, shares.assign(segment=notes.segment, period=period))
    rows = pd.concat(parts, ignore_index=True).astype({PERIOD: "category"})
    return ClassRows(rows, _in_force(terms[terms["end_date"] >= close], keys))


def _in_force(terms: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Each policy as it now stands, for a whole term."""
    live = terms[terms["exposure"] > 0].drop_duplicates("risk")
    days, names = live["term_days"], live[keys[0]].astype(str)
    for key in keys[1:]:
        names += " / " + live[key].astype(str)
    whole = {name: (live[name] * days).round(9) for name in ("exposure", "premium")}
    weight = (365 / days).mask(days.between(364, 366), 1)
    return live.assign(**whole, **{POLICY: names, WEIGHT: weight})


def _matched(
    claims: pd.DataFrame, terms: pd.DataFrame, keys: Sequence[str], notes: Notes
) -> pd.DataFrame:
    """The claims to fit, each with its `term`."""
    claims = claims[claims["loss"] != 0]
    sound = claims["loss"] > 0
    notes.left_out("negative", claims[~sound], "the claim is blank or nets below 0", "Correct it")
    if len(struck := claims[sound & claims["part_of"].notna()]):
        message = (
            f"The fits leave out {counted(len(struck), 'claim')} of catastrophes, amounting to "
            f"{amount(struck['loss'].sum())}. Every class pays for them through the overall "
            "change."
        )
        notes.tell("catastrophes", message)
    claims = claims[sound & claims["part_of"].isna()]
    term = term_of_each(claims, terms, keys)
    covered = term.isin(terms.index[terms["exposure"] > 0])
    cause = "no policy with exposure was in force on the loss date"
    notes.left_out("unmatched", claims[~covered], cause, "Check the policy's id and dates")
    return claims.assign(term=term)[covered]
