"""Price limits, deductibles and aggregate covers from a curve, and develop excess layers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lossrun.actuarial.aggregate.counts import Counts
from lossrun.actuarial.aggregate.severity import Severity
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import last_days, months_of
from lossrun.actuarial.rating.limits import consistency, deductible_credits, limit_factors
from lossrun.actuarial.rating.rate_table import RateTable
from lossrun.engine.step import Facts
from lossrun.pricing.claims.valuing import valued
from lossrun.rating.limits.mathematics.aggregate_covers import (
    aggregate_deductible,
    ground_up_model,
    stop_loss,
)
from lossrun.rating.limits.mathematics.claim_sizes import ground_up
from lossrun.rating.limits.mathematics.excess_development import excess_factor, pareto_shape
from lossrun.rating.limits.mathematics.severity_check import empirical_limited_means
from lossrun.rating.limits.mathematics.severity_fit import SeverityFit
from lossrun.rating.limits.settings import AggregateCover, Limits
from lossrun.rating.limits.tables import AGGREGATE_COVERS, EXCESS_DEVELOPMENT, LIMIT_FACTORS
from lossrun.rating.records import Notes
from lossrun.rating.tariff import TERMS, sizes_of, terms_in
from lossrun.wording import amount, listed

_COMMONEST = 20
_FAR_SHORT = 0.1


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    fit: SeverityFit
    risk: Mapping[str, Any]

    @property
    def severity(self) -> Severity:
        return self.fit.severity(self.risk)


@dataclass(frozen=True)
class Menu:
    """What to price, in ascending order."""

    limits: list[float]
    basic: float  # infinite with no limits
    deductibles: list[float]
    seen_from: float  # the lowest deductible in the data


def menu_of(claims: pd.DataFrame, settings: Limits) -> Menu:
    floors = claims["deductible"].fillna(0)
    written = [list(sizes.value_counts().index[:_COMMONEST]) for sizes in (claims["limit"], floors)]
    limits = sorted({*(settings.limits or written[0]), *filter(None, [settings.basic])})
    deductibles = sorted(set(settings.deductibles or ([] if settings.listed_above else written[1])))
    return Menu(limits, settings.basic or min(limits, default=np.inf), deductibles, floors.min())


def price_terms(
    curve: Curve, menu: Menu, current: RateTable, settings: Limits, notes: Notes
) -> None:
    def limited(severity: Severity) -> Floats:
        return limit_factors(severity, menu.limits, menu.basic, settings.variance_load).factors

    def kept(severity: Severity) -> Floats:
        erodes, sizes = bool(settings.deductible_erodes_limit), menu.deductibles
        return 1 - deductible_credits(
            severity, sizes, sizes[0], menu.basic, deductible_erodes_limit=erodes
        )

    def table(name: str, sizes: list[float], base: float, figure: Callable[..., Floats]) -> Any:
        value = figure(curve.severity)
        now = current.relativities.get(terms_in(current).get(name, name), pd.Series(dtype=float))
        reach = ndtri(0.975) * curve.fit.standard_error(figure, curve.risk)
        now = now.groupby(np.array(sizes_of(now.index))).first()
        # More cover never costs less.
        least = np.where(value >= 1, 1.0, 0.0)
        low = np.maximum(value - reach, least)
        rows = {"amount": sizes, "indicated": value, "low": low, "high": value + reach}
        return pd.DataFrame(rows).assign(
            segment=notes.segment,
            risk_class=curve.name,
            factor=name,
            unloaded=value,
            empirical=np.nan,
            current=now.reindex(sizes).to_numpy() / now.get(base, np.nan),
            consistent=None,
            current_consistent=None,
        )

    if menu.limits:
        rows = table("limit", menu.limits, menu.basic, limited)
        rows["unloaded"] = limit_factors(curve.severity, menu.limits, menu.basic).unloaded
        if curve.name == "all":
            means = empirical_limited_means(curve.fit, curve.risk, np.array(menu.limits))
            rows["empirical"] = means / means[menu.limits.index(menu.basic)]
            _compare_with_claims(rows, notes)
        for column, flag in (("indicated", "consistent"), ("current", "current_consistent")):
            rows[flag] = _consistent(rows, column, curve.name == "all", notes)
        notes.out.add(LIMIT_FACTORS, rows)
    if len(menu.deductibles) > 1:
        notes.out.add(
            LIMIT_FACTORS, table("deductible", menu.deductibles, menu.deductibles[0], kept)
        )
    lowest = min([*menu.deductibles, menu.basic])
    if curve.name == "all" and (lowest < menu.seen_from or settings.listed_above):
        message = (
            f"No claim below {amount(menu.seen_from)} is seen, so the cost of smaller ones rests "
            "on the curve's shape alone. Check the factors against other data."
        )
        notes.warn("extrapolated", message)


def _compare_with_claims(rows: pd.DataFrame, notes: Notes) -> None:
    """Claims that fall short of the curve say little, as the largest may be yet to come."""
    short = rows[rows["empirical"] > rows["unloaded"] * (1 + _FAR_SHORT)]
    for row in short[short["empirical"] > 1].tail(1).itertuples():
        message = (
            f"The curve misses the largest claims: at {amount(row.amount)} they give a factor of "
            f"{row.empirical:.3f}, and it gives {row.unloaded:.3f}. Check those claims, and "
            "choose between the two factors."
        )
        notes.warn("misses_tail", message)


def _consistent(rows: pd.DataFrame, column: str, report: bool, notes: Notes) -> pd.Series:
    known = rows.dropna(subset=column)
    if known.empty:
        return pd.Series(None, rows.index, "boolean")
    test = consistency(known["amount"], known[column], 0.001 if column == "current" else 0.0)
    failed = test.inconsistent | test.falling
    if report and failed.any():
        message = (
            f"The {column} limit factors fall, or charge more for each unit of cover than the layer "
            f"below, at {listed(map(amount, test.limits[failed]))}. Smooth them."
        )
        notes.warn("inconsistent", message)
    return pd.Series(~failed, known.index, "boolean")


def price_cover(name: str, cover: AggregateCover, severity: Severity, notes: Notes) -> None:
    counts = Counts(cover.claims, cover.variance or cover.claims)
    model = ground_up_model(counts, severity, cover.counted_above)
    points, top = sorted(set(cover.attachments)), cover.limit or np.inf
    if cover.type == "stop_loss":
        floor = cover.deductible or 0.0
        priced = stop_loss(model.layer(floor, top - floor), points, cover.width or np.inf)
        subject, cost = priced.subject, priced.cost
    else:
        kept = aggregate_deductible(model, points, cover.deductible or np.inf, top)
        priced, subject, cost = kept.excess, kept.full_cost, kept.insured
    if not np.isfinite(subject):
        raise Unsuitable("The claim size has no finite mean: set the cover's `limit`")
    if not priced.check.converged:
        error = f"{priced.check.refinement_error:.2g}"
        notes.warn(
            "grid", f"The price of {name} may have a relative error of {error}. Set a `limit`."
        )
    rows = {"attachment": points, "cost": cost, "chance_attached": priced.chance_attached}
    figures = {"subject": subject, "credit": 1 - cost / subject}
    key = {"segment": notes.segment, "cover": name, "type": cover.type}
    error_of = {"grid_error": priced.check.refinement_error}
    notes.out.add(AGGREGATE_COVERS, rows | figures | key | error_of)


def develop_excess(
    records: pd.DataFrame, claims: pd.DataFrame, settings: Limits, facts: Facts, notes: Notes
) -> None:
    """On the accident years that have reached the later age. `claims` gives each one's terms."""
    if (wanted := settings.excess_development) is None:
        return
    assert facts.as_of is not None  # claim records are dated
    starts = facts.calendar.start_of(months_of(records["loss_date"].to_numpy()), 12)
    days = [pd.Series(last_days(starts + age - 1), records.index) for age in wanted.ages]
    mature, (bottom, top) = days[1] <= pd.Timestamp(facts.as_of), wanted.known
    if not mature.any():
        raise Unsuitable(f"No accident year is {wanted.ages[1]} months old: choose younger ages")
    shapes, layer, years = [], [], []
    for day in days:
        seen = records[mature & (records.get("transaction_date", records.get("valuation")) <= day)]
        if seen.empty:
            raise Unsuitable(
                f"No claim is valued by {wanted.ages[0]} months: add earlier loss runs"
            )
        then = valued(seen)[["claim_id", "loss", "loss_date"]]
        then = then[then["loss"] > 0].merge(claims[["claim_id", *TERMS]])
        erodes = bool(settings.deductible_erodes_limit)
        sizes = ground_up(then, loss="payment", deductible_erodes_limit=erodes)
        shapes.append(pareto_shape(sizes, bottom))
        layer.append(float((sizes.size.clip(bottom, top) - bottom).sum()))
        years.append(set(facts.calendar.start_of(months_of(then["loss_date"].to_numpy()), 12)))
    if years[0] != years[1]:
        raise Unsuitable("Some accident years have no claim at the first age: choose a later one")
    known = wanted.factor or layer[1] / layer[0]
    found = {ends: excess_factor(known, wanted.known, ends, *shapes) for ends in wanted.layers}
    both = {"from_age": wanted.ages[0], "to_age": wanted.ages[1], "known_factor": known}
    both |= {"from_shape": shapes[0].value, "to_shape": shapes[1].value}
    for ends, developed in found.items():
        row = {"bottom": ends[0], "top": ends[1], "factor": developed.factor}
        spread = {"segment": notes.segment, "low": developed.low, "high": developed.high}
        notes.out.add(EXCESS_DEVELOPMENT, [both | row | spread])
    if any(developed.shape_rises for developed in found.values()):
        notes.tell("shape_rises", "The tail thins with age, so higher layers develop less.")
    if far := [amount(ends[0]) for ends, developed in found.items() if developed.extrapolated]:
        message = f"Layers from {listed(far)} are far above the claims that set the Pareto's shape."
        notes.tell("far_layer", message)
