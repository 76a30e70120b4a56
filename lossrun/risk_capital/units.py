"""The company's units, from the book's models and its datasets."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossrun.actuarial.aggregate.compound import Compound, Mixture, aggregate
from lossrun.actuarial.aggregate.counts import Counts, TabulatedCounts
from lossrun.actuarial.aggregate.families import (
    FAMILIES,
    Gamma,
    Lognormal,
    Pareto,
    Spliced,
    Weibull,
)
from lossrun.actuarial.aggregate.severity import Empirical, Severity
from lossrun.actuarial.aggregate.uncertainty import uncertain_scale
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital.event_losses import widest_sd
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.capital.sources import Events, Line, Source, Table
from lossrun.actuarial.errors import Unsuitable
from lossrun.book.data import ScenarioSource
from lossrun.engine.step import Inputs, Result
from lossrun.errors import LossrunError
from lossrun.rating.limits.tables import SEVERITY_CURVES
from lossrun.risk_capital.mathematics.common_shocks import Shocks, under_shocks
from lossrun.risk_capital.settings import Capital
from lossrun.risk_capital.tables import CAPITAL_ASSUMPTIONS, SHOCK_ESTIMATES
from lossrun.risk_capital.unit_settings import PARAMETERS, ClaimSize, Unit
from lossrun.risk_capital.years import SCENARIOS, years_of
from lossrun.studies.tables import UNIT_LOSSES
from lossrun.wording import listed

EVENTS, SEVERITIES = "data.events", "data.severities"
CURVES = f"pricing.{SEVERITY_CURVES.name}"
_OF_MEAN = {"lognormal": Lognormal.of_mean, "gamma": Gamma.of_mean, "weibull": Weibull.of_mean}


@dataclass(frozen=True, eq=False)
class Member:
    """A source of loss, with what its data says of its premium and its payout."""

    kind: str  # as in the table `diversification`
    source: Source
    exact: Mixture | None = None  # its model for the aggregate engine
    premium: float = np.nan
    paid: Floats | None = None
    segment: str | None = None  # of a unit from reserving; for a pool, its largest
    is_pool: bool = False
    line: str | None = None  # of reserves: the unit whose new business leaves such reserves


@contextmanager
def refusing(setting: str) -> Iterator[None]:
    """A company that leaves out a risk would look safer than it is, so a bad model stops the run."""
    try:
        yield
    except Unsuitable as reason:
        raise LossrunError(f"`{setting}`: {reason}.") from None


def assume(out: Result, topic: str, words: str) -> None:
    out.add(CAPITAL_ASSUMPTIONS, [{"topic": topic, "assumption": words}])


def shocks_of(settings: Capital) -> Shocks | None:
    variance = settings.dependence.severity_shock
    shocked = variance or any(unit.shock for unit in settings.units.values())
    return Shocks(variance, "three_point") if shocked else None


def given_members(
    inputs: Inputs, settings: Capital, source: ScenarioSource | None, out: Result
) -> list[Member]:
    members = []
    for name, unit in settings.units.items():
        if unit.frequency:
            with refusing(f"capital.units.{name}"):
                members.append(_line(name, unit, inputs, settings))
    if (events := inputs.get(EVENTS)) is not None:
        for segment, rows in events.groupby("segment"):
            name = "catastrophes" if segment == "all" else str(segment)
            with refusing("data.events"):
                table = _events(name, settings.horizon, rows, out)
            members.append(Member("catastrophe", table, Mixture([table.model], np.ones(1))))
    if (rows := inputs.get(SCENARIOS)) is not None:
        with refusing("data.scenarios"):
            members.append(Member("scenario", years_of(rows, source, settings.horizon, out)))
    if (losses := inputs.get(UNIT_LOSSES)) is not None:
        for (study, name), rows in losses.groupby(["study", "item"]):
            with refusing(f"capital.from_studies.{study}"):
                outcomes = Scenarios((name,), rows[["loss"]].to_numpy(np.float64), _chances(rows))
            members.append(Member("study", Table(name, settings.horizon, outcomes)))
    return members


def _events(name: str, horizon: str, rows: pd.DataFrame, out: Result) -> Events:
    # Catastrophe models give the two parts so that they add, and not as variances do.
    parts = rows.reindex(columns=["sd_independent", "sd_correlated"]).sum(axis=1)
    stated = rows.reindex(columns=["sd", "exposed_value"])
    sd, exposed = stated["sd"].fillna(parts).to_numpy(), stated["exposed_value"].fillna(np.inf)
    words = "costs the same whenever it occurs, which understates capital if its loss is a mean."
    if sd.any():
        words = (
            "varies by its standard deviation: as a beta up to its exposed value, or else a gamma."
        )
    assume(out, f"Events of {name}", f"Each event {words}")
    if len(wide := rows[sd > 1.001 * widest_sd(rows["loss"].to_numpy(), exposed.to_numpy())]):
        message = (
            f"{wide['file'].iloc[0]}, row {listed(wide['row'])}: no loss within the exposed value "
            "has so large a standard deviation, so the largest possible is taken. Check both."
        )
        stake = (wide["rate"] * wide["loss"]).sum()
        out.find("events.too_spread", "warn", message, dataset="events", amount=stake)
    return Events.of_table(name, horizon, rows["rate"], rows["loss"], sd, exposed)


def _chances(rows: pd.DataFrame) -> Floats:
    equal = np.full(len(rows), 1 / len(rows))
    return np.asarray(rows.get("probability", equal), dtype=np.float64)


def _line(name: str, unit: Unit, inputs: Inputs, settings: Capital) -> Member:
    frequency, size = unit.frequency, unit.severity
    assert frequency is not None
    assert size is not None
    contagion, generator = _shock(name, unit, inputs.get(SHOCK_ESTIMATES))
    counts: Counts | TabulatedCounts
    if frequency.mean is None:
        counts = TabulatedCounts(np.array(frequency.probabilities))
    elif frequency.variance is None:
        counts = Counts(frequency.mean, frequency.mean * (1 + contagion * frequency.mean))
    else:
        counts = Counts(frequency.mean, frequency.variance)
    if size.family == "fitted":
        ground_up = Compound(counts, _fitted(name, size, inputs.get(CURVES)))
    else:
        ground_up = Compound(counts, _severity(name, size, inputs.get(SEVERITIES)))
    layer = (size.attachment, size.limit or np.inf)
    model = ground_up.layer(*layer) if size.attachment or size.limit else ground_up
    variants = Mixture([model], np.ones(1))
    if size.uncertainty:
        variants = uncertain_scale(ground_up, size.uncertainty, "three_point", *layer)
    if unit.aggregate:
        if settings.dependence.severity_shock:
            raise Unsuitable("A severity shock would inflate its annual limit: use a copula")
        ends = (unit.aggregate.attachment, unit.aggregate.attachment + unit.aggregate.limit)
        total = aggregate(variants, 0.5, ends).distribution
        model = Compound(Counts(1, 0), total.ceded(ends[0], unit.aggregate.limit).as_one_claim())
        variants = Mixture([model], np.ones(1))
    group = unit.shock.group if unit.shock else None
    uncertain = variants if len(variants.models) > 1 else None
    line = Line(name, settings.horizon, model, group, generator, uncertain)
    if (shocks := shocks_of(settings)) is None:
        return Member("line", line, variants)
    return Member("line", line, under_shocks(line, shocks))


def _fitted(name: str, size: ClaimSize, curves: pd.DataFrame | None) -> Severity:
    if curves is None:
        raise Unsuitable("Set `capital.pricing_run` to the id of a run with `pricing.limits`")
    rows = curves[curves["segment"] == size.segment] if size.segment else _segment(curves, name)
    if (rows := rows[rows["risk_class"] == size.risk_class]).empty:
        known = listed(curves["segment"] + " (" + curves["risk_class"] + ")", 12)
        raise Unsuitable(f"Set `segment` and `risk_class` to one of the run's curves: {known}")
    curve = rows.iloc[0]
    named = {key: float(curve[key]) for key in PARAMETERS[curve["family"]][0]}
    body = FAMILIES[curve["family"]](**named)
    if pd.isna(curve.get("tail_from")):
        return body
    return Spliced(body, curve["tail_from"], Pareto(curve["tail_shape"], curve["tail_scale"]))


def _severity(name: str, size: ClaimSize, table: pd.DataFrame | None) -> Severity:
    if size.mean and size.cv:
        return _OF_MEAN[size.family](size.mean, size.cv)
    if size.family != "empirical":
        return FAMILIES[size.family](**{key: getattr(size, key) for key in size.parameters})
    if size.amounts and size.probabilities:
        return Empirical(np.array(size.amounts), np.array(size.probabilities))
    if size.amounts:
        return Empirical.of_claims(size.amounts)
    if table is None or (rows := _segment(table, name)).empty:
        raise Unsuitable(f"Give `amounts`, or rows with the segment {name} in `data.severities`")
    return Empirical(rows["amount"].to_numpy(), _chances(rows))


def _shock(name: str, unit: Unit, estimates: pd.DataFrame | None) -> tuple[float, float]:
    """Contagion and generator."""
    if unit.shock is None:
        return 0.0, 0.0
    if unit.shock.generator is not None:
        return 0.0, unit.shock.generator
    segment = unit.shock.panel or name
    if estimates is None or (rows := _segment(estimates, segment).dropna(subset="generator")).empty:
        raise Unsuitable(
            f"`data.panel` gives no estimate for {segment}: add ten or more companies over "
            "several years under that segment, or set `shock.generator`"
        )
    return max(rows["contagion"].iloc[0], 0.0), max(rows["generator"].iloc[0], 0.0)


def _segment(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """A table with no segments serves every unit."""
    return rows[rows["segment"] == (name if (rows["segment"] == name).any() else "all")]
