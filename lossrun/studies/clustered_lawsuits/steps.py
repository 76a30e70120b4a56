"""Simulate years of correlated lawsuits, and price each layer."""

import numpy as np
import pandas as pd

from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.clustered_lawsuits import mathematics as events
from lossrun.studies.clustered_lawsuits import tables
from lossrun.studies.clustered_lawsuits.datasets import COMPANIES
from lossrun.studies.clustered_lawsuits.settings import ClusteredLawsuits
from lossrun.studies.steps import row_gate, rows_of, study_step
from lossrun.studies.tables import STUDY_LOSSES

NAME = ClusteredLawsuits.study_name()
_NONE = {"notches": 0, "attachment": 0, "limit": np.inf, "share": 1}
_SIZES = ["market_cap", "loss_share_mean", "loss_share_sd"]
_TERMS = ["attachment", "limit", "share"]


def _faults(rows: pd.DataFrame, settings: ClusteredLawsuits) -> pd.DataFrame:
    mean, spread = rows["loss_share_mean"], pd.notna(rows.get("spread"))
    full = rows.reindex(columns=COMPANIES.own_names).fillna(_NONE)
    facts = full.drop(columns=[*_TERMS, "policy_id"])
    return rows.assign(
        duplicate=full.duplicated(),
        differs=rows.duplicated("company") & ~facts.duplicated(),
        unrated=~rows["rating"].isin(list(settings.chances)),
        too_wide=rows["loss_share_sd"] ** 2 >= mean * (1 - mean),
        unread_spread=spread & (None in (settings.recovery_rate, settings.risk_free)),
    )


@study_step(ClusteredLawsuits, needs=(rows_of(COMPANIES),))
def simulate_suits(inputs: Inputs, settings: ClusteredLawsuits) -> Result:
    out, ladder = Result(), pd.Series(settings.chances).sort_values(kind="stable")
    policies = inputs[rows_of(COMPANIES)].reindex(columns=COMPANIES.own_names).fillna(_NONE)
    rows = policies.drop_duplicates("company").sort_values("company")
    implied = np.full(len(rows), np.nan)
    if settings.recovery_rate is not None and settings.risk_free is not None:
        implied = events.implied_default(rows["spread"], settings.recovery_rate, settings.risk_free)
    grades, notches = ladder.index.get_indexer(rows["rating"]), rows["notches"].to_numpy(int)
    adjusted = ladder.iloc[events.adjusted_grades(ladder.to_numpy(), grades, implied, notches)]
    placed = policies.set_index([policies.groupby("company").cumcount(), "company"])
    terms = (placed[name].unstack(fill_value=0)[rows["company"]].to_numpy(float) for name in _TERMS)
    book = events.Insureds(adjusted.to_numpy(), *rows[_SIZES].to_numpy(float).T, *terms)
    sector = pd.factorize(rows["sector"])[0]
    wanted = np.where(sector[:, None] == sector, settings.within_sector, settings.between_sectors)
    normal = events.normal_matrix(list(rows["company"]), book.chance, wanted)
    valid = events.repaired(normal)
    if change := np.abs(valid - normal).max():
        message = (
            "The correlations contradict each other, so those of the underlying normal variables "
            f"were adjusted by up to {change:.3f}. Lower them, or bring the two closer."
        )
        out.find(f"{NAME}.repaired", "warn", message)
    losses, year = book.simulate(valid, settings.years, inputs.facts.rng(NAME))
    treaties = {"gross": events.Treaty()} | {
        name: events.Treaty(
            layer.attachment, layer.limit, layer.annual_deductible, layer.annual_limit or np.inf
        )
        for name, layer in settings.layers.items()
    }
    for name, treaty in treaties.items():
        ceded = treaty.ceded(losses, year, settings.years)
        row = {"layer": name, "exact_mean": book.expected(treaty).sum(), **events.summary(ceded)}
        row["claim_count"] = (losses > treaty.attachment).sum() / settings.years
        out.add(tables.LAWSUIT_LAYERS, [row])
        amounts, counts = np.unique(ceded, return_counts=True)
        key = {"study": NAME, "item": name, "outcome": np.arange(len(amounts))}
        out.add(STUDY_LOSSES, key | {"loss": amounts, "probability": counts / settings.years})
    rows = rows.assign(adjusted_rating=adjusted.index, chance=book.chance)
    out.add(tables.LAWSUIT_COMPANIES, rows.assign(expected_loss=book.expected(events.Treaty())))
    return out


_CHECKS = (
    *(within(COMPANIES, name, above=True) for name in ("market_cap", "loss_share_sd", "limit")),
    *(within(COMPANIES, name) for name in ("notches", "attachment")),
    within(COMPANIES, "spread", high=1),
    never(
        COMPANIES, "duplicate", "{company} has this policy twice. Remove one, or add `policy_id`."
    ),
    never(
        COMPANIES, "differs", "{company} has another sector, rating or size above. Make them agree."
    ),
    within(COMPANIES, "share", high=1, above=True),
    never(COMPANIES, "unrated", "`chances` lacks the rating {rating}. Add it."),
    never(
        COMPANIES, "too_wide", "loss_share_sd squared must be under mean × (1 - mean). Correct one."
    ),
    never(
        COMPANIES, "unread_spread", "a spread needs `recovery_rate` and `risk_free` in the book."
    ),
)
GATE = (row_gate(COMPANIES, _CHECKS, _faults),)
STEPS = (simulate_suits,)
