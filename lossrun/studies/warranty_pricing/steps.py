"""Price service contracts from policy years or from components, and cost their run-off."""

from datetime import timedelta
from typing import get_args

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import months_elapsed, months_of
from lossrun.actuarial.pricing.trend_fit import fit_trend, ratio_series
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.steps import offer, or_warn, row_gate, rows_of, study_step
from lossrun.studies.warranty_pricing import mathematics as costs
from lossrun.studies.warranty_pricing import tables
from lossrun.studies.warranty_pricing.datasets import (
    ACTIVITY,
    COMPONENTS,
    POLICY_YEARS,
    PRICE_CHANGES,
)
from lossrun.studies.warranty_pricing.settings import WarrantyPricing
from lossrun.wording import listed

NAME = WarrantyPricing.study_name()
_TOO_GREEN = 10  # a factor to ultimate
_FLATTERED = 2 / 3  # of the true loss ratio


def _year_faults(rows: pd.DataFrame, settings: WarrantyPricing) -> pd.DataFrame:
    idle = (rows["contracts"] == 0) & (rows["paid"] == 0)  # its factors multiply nothing
    rows = rows.assign(
        **{n: rows[n].mask(idle, 1) for n in ("to_ultimate", "cover_factor") if n in rows}
    )
    return rows.assign(
        not_a_year=(rows["policy_year_end"] - rows["policy_year_start"]).dt.days < 360,
        unsold=(rows["contracts"] == 0) & ((rows["premium"] > 0) | (rows["paid"] > 0)),
        unpriced=(rows["contracts"] > 0) & (rows["premium"] == 0),
        no_factor=rows["cover_factor"].isna() if "cover_factor" in rows else False,
    )


def _index_faults(rows: pd.DataFrame, settings: WarrantyPricing) -> pd.DataFrame:
    wanted = set(settings.index_weights or ())
    have = rows.groupby("year")["index"].agg(set)
    lacking = rows["year"].map(have.map(lambda names: listed(sorted(wanted - names))))
    years = rows["year_end"].dt.year
    gap = ~(years - 1).isin(years) & (years > years.min())
    return rows.assign(lacking=lacking, incomplete=lacking != "", gap=gap)


def _component_faults(rows: pd.DataFrame, settings: WarrantyPricing) -> pd.DataFrame:
    blank = rows["hours"].isna() if "hours" in rows else True
    return rows.assign(no_hours=blank & (settings.guarantee is not None))


GATE = (
    row_gate(
        POLICY_YEARS,
        (
            *(within(POLICY_YEARS, name) for name in ("contracts", "premium", "paid")),
            *(within(POLICY_YEARS, name, above=True) for name in ("to_ultimate", "cover_factor")),
            never(
                POLICY_YEARS,
                "unsold",
                "{policy_year} has premium or losses but no contracts. Correct one.",
            ),
            never(POLICY_YEARS, "unpriced", "{policy_year} has contracts but no premium. Add it."),
            never(POLICY_YEARS, "not_a_year", "{policy_year} is not a year. Sum it into its year."),
            never(POLICY_YEARS, "no_factor", "cover_factor is blank. Write 1 for no change."),
        ),
        _year_faults,
    ),
    row_gate(
        PRICE_CHANGES,
        (
            within(PRICE_CHANGES, "change", -0.9, 1),
            never(PRICE_CHANGES, "incomplete", "{year} has no change for {lacking}. Add it."),
            never(PRICE_CHANGES, "gap", "the year before {year} is missing. Add it."),
        ),
        _index_faults,
    ),
    row_gate(ACTIVITY, [within(ACTIVITY, name) for name in ("contracts", "claim_count", "paid")]),
    row_gate(
        COMPONENTS,
        (
            *(within(COMPONENTS, name) for name in ("frequency", "cost", "hours")),
            never(COMPONENTS, "no_hours", "the guarantee needs `hours`. Write 0 if none are lost."),
        ),
        _component_faults,
    ),
)


@study_step(
    WarrantyPricing, wants=tuple(map(rows_of, (POLICY_YEARS, PRICE_CHANGES, ACTIVITY, COMPONENTS)))
)
def price_contracts(inputs: Inputs, settings: WarrantyPricing) -> Result:
    out, trend = Result(), settings.trend
    if (changes := inputs.get(rows_of(PRICE_CHANGES))) is not None:
        with or_warn(out, NAME):
            trend = _price_index(changes, settings, out)
    if (activity := inputs.get(rows_of(ACTIVITY))) is not None:
        _own_trends(activity, out)
    if (years := inputs.get(rows_of(POLICY_YEARS))) is not None:
        years = years.assign(year=years["policy_year_end"].dt.year).sort_values("year")
        with or_warn(out, NAME):
            _rates(years, np.nan if trend is None else trend, settings, out)
        with or_warn(out, NAME):
            _run_off(years, inputs, settings, out)
    if (components := inputs.get(rows_of(COMPONENTS))) is not None:
        _new_product(components, settings, out)
    if settings.payout:
        _earning(np.array(settings.payout), settings.loss_ratio, out)
    return out


def _price_index(rows: pd.DataFrame, settings: WarrantyPricing, out: Result) -> float:
    """The book's trend, or else the one fitted to the weighted index."""
    weights = pd.Series(settings.index_weights)
    wide = rows.assign(year=rows["year_end"].dt.year).pivot(index="year", columns="index")["change"]
    index, years = costs.cost_index(wide[weights.index].to_numpy(), weights.to_numpy()), wide.index
    key = {"segment": "all", "measure": "price_index", "year": years}
    out.add(tables.WARRANTY_TRENDS, key | {"change": index / np.r_[1, index[:-1]] - 1})
    if settings.trend is not None:
        return settings.trend
    series = ratio_series(12 * years.to_numpy(), 12, index, np.ones(len(index)))
    return fit_trend(series, "annual", len(index)).trend


def _own_trends(activity: pd.DataFrame, out: Result) -> None:
    for segment, rows in activity.groupby("segment"):
        rows = rows.groupby(rows["year_end"].dt.year)[["contracts", "claim_count", "paid"]].sum()
        rows = rows.reindex(range(rows.index.min(), rows.index.max() + 1))
        for measure, change in costs.internal_trends(*rows.to_numpy(float).T).items():
            key = {"segment": segment, "measure": measure, "year": rows.index[1:]}
            out.add(tables.WARRANTY_TRENDS, key | {"change": change})


def _rates(rows: pd.DataFrame, trend: float, settings: WarrantyPricing, out: Result) -> None:
    rate_year, rates = settings.rate_year or rows["year"].max() + 1, []
    if (rows := rows[rows["contracts"] > 0]).empty:
        raise Unsuitable("no policy year has any contracts")
    newest = rows["year"].max()
    for segment, experience in rows.groupby("segment"):
        columns = ["year", "contracts", "premium", "paid", "to_ultimate"]
        years = costs.PolicyYears(*experience[columns].to_numpy(float).T)
        for method, ultimate in years.ultimates(settings.loss_ratio).items():
            key = {
                "segment": segment,
                "policy_year": experience["year"].to_numpy(),
                "method": method,
            }
            figures = {"ultimate": ultimate, "loss_ratio": ratio(ultimate, years.premium)}
            out.add(tables.WARRANTY_ULTIMATES, key | figures)
        cost = years.loss_cost(rate_year, trend, np.asarray(experience.get("cover_factor", 1)))
        if not (on_sale := years.years[-1] == newest):
            message = (
                f"None was sold after {years.years[-1]:.0f}, so the class is not in the newest mix."
            )
            out.find(f"{NAME}.withdrawn", "info", message, segment=segment)
        rates.append(
            {"segment": segment, "contracts": years.contracts[-1] * on_sale, "loss_cost": cost}
            | {
                "rate": cost / settings.loss_ratio,
                "current": years.premium[-1] / years.contracts[-1],
            }
        )
        if (green := years.to_ultimate > _TOO_GREEN).any():
            message = (
                f"Under a tenth is paid in {listed(experience.loc[green, 'year'])}, so ignore the chain "
                "ladder there."
            )
            out.find(
                f"{NAME}.immature", "warn" if green.all() else "info", message, segment=segment
            )
    table = pd.DataFrame(rates).assign(rate_year=rate_year, trend=trend).set_index("segment")
    out.add(tables.WARRANTY_RATES, table.reset_index())
    mixes = {"newest": table["contracts"]}
    if unknown := sorted(set(settings.mix or ()) - set(table.index)):
        message = f"`mix` names {listed(unknown)}, which the data lacks. Check the spelling."
        out.find(f"{NAME}.unknown_segment", "warn", message)
    elif settings.mix:
        mixes["planned"] = pd.Series(settings.mix)
    for name, mix in mixes.items():
        rate = costs.blended_rate(table.loc[mix.index, "loss_cost"], mix, settings.loss_ratio)
        out.add(tables.WARRANTY_BLENDS, [{"mix": name, "rate": rate}])


def _run_off(rows: pd.DataFrame, inputs: Inputs, settings: WarrantyPricing, out: Result) -> None:
    if (terms := settings.run_off) is None:
        return
    as_of, calendar = inputs.facts.as_of, inputs.facts.calendar
    assert as_of is not None  # policy years are dated
    start = int(calendar.start_of(months_of(as_of + timedelta(days=1)), 12))
    first, elapsed = int(calendar.label(start, 12)), float(months_elapsed(start, as_of)) / 12
    lifetime = rows["contracts"].to_numpy() * terms.claims_per_contract
    claims = costs.run_off_claims(
        rows["year"].to_numpy(), lifetime, np.array(terms.claim_shares), first
    )
    staff = np.array([(r.salary, r.claims_per_year * r.efficiency) for r in terms.staff.values()])
    prices = terms.model_dump(exclude={"claims_per_contract", "claim_shares", "staff"})
    prices["plant_inflation"] = prices.pop("other_inflation")
    part = np.ones(len(claims))
    part[:1] = 1 - elapsed
    done = costs.Office(staff[:, 0], staff[:, 1], **prices).handle(claims, part)
    row = {
        "year": first + np.arange(len(claims)),
        "claims": claims * part,
        "heads": done.heads.sum(axis=1),
    }
    out.add(tables.WARRANTY_RUN_OFF, row | {"wages": done.wages, "other_costs": done.plant})
    note = "Handling the claims on contracts already sold. Undiscounted."
    offer(out, settings, "reserve", "claim_handling", done.total, note)


def _new_product(rows: pd.DataFrame, settings: WarrantyPricing, out: Result) -> None:
    covers = (rows["frequency"] * rows["cost"]).groupby(rows["cover"]).sum()
    if terms := settings.guarantee:
        hours = rows["frequency"] @ rows["hours"]
        lost = costs.lost_revenue(hours, terms.availability, terms.revenue_per_hour)
        covers["lost revenue"] = covers.get("lost revenue", 0) + lost
        message = (
            f"The guarantee's allowance is taken off the mean of {hours:,.0f} hours lost. That "
            "understates lost revenue, as bad years cost more than good years save."
        )
        out.find(f"{NAME}.mean_hours", "info", message)
    cost = covers.to_numpy()
    row = {"cover": covers.index, "loss_cost": cost, "rate": cost / settings.loss_ratio}
    out.add(tables.WARRANTY_COVERS, row)


def _earning(payout: np.ndarray, loss_ratio: float, out: Result) -> None:
    for basis in get_args(costs.Basis):
        shown = costs.apparent_loss_ratios(payout, loss_ratio, basis)
        key = {"earning": basis, "years": np.arange(1, len(payout) + 1)}
        out.add(tables.WARRANTY_EARNING, key | {"loss_ratio": shown})
        if basis == "pro_rata" and shown.min() < _FLATTERED * loss_ratio:
            message = (
                f"Earned pro rata, a book at {loss_ratio:.0%} shows {shown.min():.0%} after year "
                f"{shown.argmin() + 1}. Earn on the payout pattern before judging results."
            )
            out.find(f"{NAME}.earns_early", "warn", message)


STEPS = (price_contracts,)
