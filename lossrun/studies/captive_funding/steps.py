"""Check a captive's submission, estimate its losses, and share the funding among its members."""

from contextlib import suppress

import numpy as np
import pandas as pd

from lossrun.actuarial.aggregate.families import Lognormal
from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import within
from lossrun.studies.captive_funding import mathematics as captives
from lossrun.studies.captive_funding import tables
from lossrun.studies.captive_funding.datasets import LARGE_CLAIMS, MEMBERS, YEARS
from lossrun.studies.captive_funding.settings import CaptiveFunding
from lossrun.studies.claim_status import status_checks, with_status
from lossrun.studies.steps import or_warn, row_gate, rows_of, study_step
from lossrun.wording import listed

NAME = CaptiveFunding.study_name()
_USUAL_SIGMA = 2
_FAULTS = {
    "no_exposure": "Losses without exposure are left out of the loss cost",
    "no_losses": "Exposure without a loss run is left out of the loss cost",
    "large_unmatched": "Large claims fall in years that the summary lacks",
    "large_over_reported": "Large claims have more reported than the whole year",
    "large_over_paid": "Large claims have more paid than the whole year",
    "closed_with_reserve": "Closed large claims still have a reserve",
    "open_without_reserve": "Claims are open with no reserve",
}


@study_step(CaptiveFunding, wants=tuple(map(rows_of, (MEMBERS, YEARS, LARGE_CLAIMS))))
def fund(inputs: Inputs, settings: CaptiveFunding) -> Result:
    out, claims, pattern = Result(), settings.expected_claims, settings.payout
    with or_warn(out, NAME):
        if scenario := settings.scenario:
            count = float(sum(np.prod(chain) for chain in scenario.sources.values()))
            streams = [(x.chance * x.amount, x.years, x.growth) for x in scenario.costs.values()]
            flows = captives.stream_costs(streams)
            indicated, claims, pattern = count * flows.sum(), claims or count, pattern or [*flows]
        else:
            members = inputs[rows_of(MEMBERS)].reindex(columns=MEMBERS.own_names)
            indicated = _loss_cost(members, inputs, settings, out) * sum(settings.exposure.values())
        loss = (settings.selected_cost or 0) * sum(settings.exposure.values()) or indicated
        out.add(tables.CAPTIVE_LOSS, [{"indicated": indicated, "selected": loss}])
        factors = captives.unpaid_discounts(pattern or [1], settings.discount_rate)
        out.add(tables.CAPTIVE_DISCOUNTS, {"years_run": range(len(factors)), "factor": factors})
        premiums = _premiums(loss, claims, factors[0], settings, out)
        out.add(tables.CAPTIVE_PREMIUMS, premiums)
        if not scenario:
            shares = _shares(members, settings, out)
            total = premiums.query("chosen")["discounted"].item() * (1 + settings.capital_load)
            rows = {"member": shares.index, "share": shares, "contribution": shares * total}
            out.add(tables.CAPTIVE_SHARES, rows)
    return out


def _shares(members: pd.DataFrame, settings: CaptiveFunding, out: Result) -> pd.Series:
    projected = pd.Series(settings.exposure)
    measures = pd.DataFrame({"exposure": projected})
    for name in ("reported_count", "reported"):
        measures[name] = captives.over_all_years(members, name, projected)
    seen = members[
        members["reported"].notna() & ((members["exposure"] != 0) | (members["reported"] > 0))
    ]
    seen = seen[seen["member"].isin(projected.index)]
    years = seen.groupby("member").size().reindex(projected.index, fill_value=0)
    if len(short := years.index[years < seen["year"].nunique()]) and {*settings.share_by} != {
        "exposure"
    }:
        message = (
            f"For the members' shares, the years that {listed(short)} lack are filled in at the "
            "other members' rate of loss. Add any earlier loss runs."
        )
        out.find(f"{NAME}.short_history", "info", message)
    return captives.member_shares(measures, {str(k): w for k, w in settings.share_by.items()})


def _loss_cost(
    members: pd.DataFrame, inputs: Inputs, settings: CaptiveFunding, out: Result
) -> float:
    large = inputs.get(rows_of(LARGE_CLAIMS))
    large = members[:0].assign(is_closed=False) if large is None else with_status(large)
    for fault, places in captives.submission_faults(members, large).items():
        if places:
            message = f"{_FAULTS[fault]}: {listed(places)}. Ask for a corrected submission."
            out.find(f"{NAME}.{fault}", "warn", message)
    if gone := sorted(set(members["member"]) - set(settings.exposure)):
        message = f"`exposure` lacks {listed(gone)}, whose losses count but who fund nothing."
        out.find(f"{NAME}.former_members", "warn", message)
    usable = members[(members["exposure"] > 0) & members["reported"].notna()]
    limited = captives.limited_losses(usable, large, settings.basic_limit)
    if usable.empty or (limited["reported"] < 0).any():
        raise Unsuitable(
            "no year has both losses and exposure, or large claims exceed a year's total"
        )
    limited, sums = (
        limited.groupby("year").sum(skipna=False),
        usable.groupby("year").sum(),
    )
    years = (
        inputs[rows_of(YEARS)].set_index("year").reindex(sums.index, columns=YEARS.own_names[1:])
    )
    needed = "benchmark_cost" if settings.benchmark_cost else "trend_factor"
    if years[needed].hasnans:
        raise Unsuitable(f"`years` has no {needed} for {years[needed].isna().idxmax():.0f}. Add it")
    incurred, factor = limited["reported"].to_numpy(), years["reported_to_ultimate"].to_numpy()
    both = captives.mean_ultimate(
        limited.to_numpy(), years[["paid_to_ultimate", "reported_to_ultimate"]].to_numpy()
    )
    ultimate = np.where(np.isnan(both), incurred * factor, both)
    exposure, benchmark = sums["exposure"].to_numpy(), years["benchmark_cost"].to_numpy()
    costs = captives.rates_with_total(ultimate * years["trend_factor"], exposure)
    against = captives.against_benchmark(incurred, factor, exposure, benchmark)
    rows = {
        "year": [*(f"{year:.0f}" for year in sums.index), "all"],
        "exposure": [*exposure, exposure.sum()],
        "limited": [*incurred, incurred.sum()],
        "implied_ilf": captives.rates_with_total(sums["reported"], incurred),
        "loss_cost": costs,
        "to_benchmark": [*against.ratios, against.mean],
    }
    out.add(tables.CAPTIVE_YEARS, rows)
    if settings.benchmark_cost and settings.credibility is not None:
        return against.mod(settings.credibility) * settings.benchmark_cost
    return float(costs[-1])


def _curve(severity: float, retention: float, settings: CaptiveFunding, out: Result) -> Lognormal:
    """A factor at the basic limit says nothing of the spread, so the nearest other one is used."""
    limit = settings.basic_limit
    if retention != limit:
        ilf = settings.retentions[retention].ilf
        return captives.matching_lognormal(severity, limit, retention, ilf)
    for other in sorted(
        set(settings.retentions) - {limit}, key=lambda other: abs(np.log(other / limit))
    ):
        with suppress(Unsuitable):
            return _curve(severity, other, settings, out)
    curve = captives.spread_lognormal(severity, limit, _USUAL_SIGMA)
    message = (
        "The data does not show the distribution of claim sizes, so the margins assume a "
        f"lognormal with a sigma of {_USUAL_SIGMA}. Add a higher retention with its `ilf`, or "
        "give `margins`."
    )
    out.find(f"{NAME}.assumed_spread", "warn", message)
    return curve


def _premiums(
    loss: float, claims: float | None, discount: float, settings: CaptiveFunding, out: Result
) -> pd.DataFrame:
    parts, chosen = [], settings.retention or min(settings.retentions)
    count_share, loss_share = settings.medical_only or (0, 0)
    loss *= settings.claims_made_factor
    for retention, option in sorted(settings.retentions.items()):
        levels = sorted(set(option.margins or settings.levels))
        if option.margins:
            margins = [option.margins[level] for level in levels]
        elif claims:
            count = claims * (1 - count_share)
            severity = loss * (1 - loss_share) / count
            try:
                curve = _curve(severity, retention, settings, out)
                margins = [*captives.risk_margins(count, curve, retention, levels)]
            except Unsuitable as reason:
                if retention == chosen:
                    raise
                message = f"The retention of {retention:,.10g} has no premium: {reason}."
                out.find(f"{NAME}.no_margin", "warn", message)
                continue
        else:
            raise Unsuitable("the scenario gives no claims. Check its `sources`")
        rows = pd.DataFrame({"retention": retention, "margin": [1, *margins]})
        rows["level"] = ["Expected", *(f"{100 * level:g}%" for level in levels)]
        rows["chosen"] = [(retention, at) == (chosen, settings.level) for at in (None, *levels)]
        expenses = option.reinsurance + settings.overhead
        for name, factor in (("nominal", 1), ("discounted", discount)):
            expected = loss * option.ilf * factor
            rows[name] = captives.funding(expected, rows["margin"], expenses, settings.profit)
        parts.append(rows)
    return pd.concat(parts, ignore_index=True)


GATE = (
    row_gate(MEMBERS, [within(MEMBERS, name) for name in MEMBERS.own_names[2:]]),
    row_gate(YEARS, [within(YEARS, name, above=True) for name in YEARS.own_names[1:]]),
    row_gate(LARGE_CLAIMS, status_checks(LARGE_CLAIMS), lambda rows, _: with_status(rows)),
)
STEPS = (fund,)
