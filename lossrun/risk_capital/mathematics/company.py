"""Simulated years for a whole company, gross and net of any number of reinsurance programmes.

Common shocks follow Meyers, Klinker and Lalonde (2003), "The aggregation and correlation of
insurance exposure", CAS Forum.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from zlib import crc32

import numpy as np

from lossrun.actuarial.aggregate.uncertainty import draw_scores, multiplier
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital.covers import (
    Cover,
    Excess,
    SharedExcess,
    StopLoss,
    check_programme,
    layers_in,
)
from lossrun.actuarial.capital.dependence import Copula
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.capital.sources import Events, Line, Source, Table, has_claims, units_of
from lossrun.actuarial.errors import Unsuitable
from lossrun.risk_capital.mathematics.claim_years import ClaimYears, claim_years
from lossrun.risk_capital.mathematics.common_shocks import Shocks


@dataclass(frozen=True)
class ClaimCheck:
    """A line's or an event table's simulated mean, beside its exact one."""

    exact_mean: float
    simulated_mean: float
    standard_error: float
    pooled_up_to: float  # claims of this size or less were drawn as a sum


@dataclass(frozen=True, eq=False)
class Net:
    scenarios: Scenarios  # row for row the same years as the gross
    recoveries: Floats  # (cover, unit), expected
    # By a cover's place: each year's premium for reinstatements, as a share of the cover's own.
    reinstated: Mapping[int, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Company:
    horizon: str
    gross: Scenarios
    programmes: Mapping[str, Sequence[Cover]]
    layer_recoveries: Mapping[Excess, Floats]  # each (year,)
    checks: Mapping[str, ClaimCheck]

    def net(self, programme: str) -> Net:
        """Built on demand, so that only one net matrix need be held at a time."""
        covers, units = self.programmes[programme], self.gross.units
        losses = self.gross.losses.copy(order="F") if covers else self.gross.losses
        chances = self.gross.probabilities
        expected = np.zeros((len(covers), len(units)))
        reinstated, seen = {}, {}
        for place, cover in enumerate(covers):
            columns = [units.index(unit) for unit in cover.units]
            if isinstance(cover, Excess):
                paid = self.layer_recoveries[cover][:, None]
            elif isinstance(cover, SharedExcess):
                parts = [self.layer_recoveries[part] for part in cover.parts]
                paid = cover.recoveries(np.column_stack(parts))
            elif isinstance(cover, StopLoss):
                if not cover.in_tower:
                    seen[cover.units] = losses[:, columns]
                paid = cover.recoveries(seen[cover.units])
            else:
                paid = cover.recoveries(losses[:, columns])
            if isinstance(cover, Excess | SharedExcess) and any(cover.terms.reinstatements):
                reinstated[place] = cover.terms.reinstated(paid.sum(axis=1) / cover.terms.share)
            losses[:, columns] -= paid
            expected[place, columns] = chances @ paid
        return Net(Scenarios(units, losses, chances), expected, reinstated)


def simulate(
    sources: Sequence[Source],
    dependence: Shocks | Copula | None,
    programmes: Mapping[str, Sequence[Cover]],
    years: int,
    rng: np.random.Generator,
    large_claims: float = 50,
) -> Company:
    """Equally likely years. A copula has a row for each source, and None means independence.

    Each source draws from a stream keyed by its name, so adding or reordering sources leaves
    the others' own losses as they were. See `claim_years` for `large_claims`.
    """
    units = tuple(unit for source in sources for unit in units_of(source))
    layers = layers_in(programmes.values())
    for name, covers in programmes.items():
        check_programme(name, covers, units)
    _check(sources, dependence, layers)
    if years < 2 or not large_claims > 0:
        raise Unsuitable("A simulation needs two years or more, and some claims drawn singly")
    seed = int(rng.integers(2**63))

    def stream(kind: str, name: str = "") -> np.random.Generator:
        return np.random.default_rng([seed, crc32(kind.encode()), *name.encode()])

    shocks = dependence if isinstance(dependence, Shocks) else Shocks(0.0, "gamma")
    scores = draw_scores(shocks.shape, stream("severity"), years)
    inflation = multiplier(shocks.severity_variance, scores, shocks.shape)
    ranks = dependence.ranks(stream("copula"), years) if isinstance(dependence, Copula) else None

    losses = np.empty((years, len(units)), order="F")
    recoveries: dict[Excess, Floats] = {}
    checks = {}
    for index, source in enumerate(sources):
        draws, paid = stream("source", source.name), {}
        if isinstance(source, Line | Events):
            its = [layer for layer in layers if layer.unit == source.name]
            if isinstance(source, Line):
                scores = draw_scores(shocks.shape, stream("group", str(source.group)), years)
                often = multiplier(source.generator, scores, shocks.shape)
                drawn = _line_years(source, often, inflation, its, large_claims, draws)
                mean = source.mixture.mean
            else:
                counts, mean = source.model.counts.sample(draws, years), source.model.mean
                sizes = source.model.severity
                drawn = claim_years(counts, sizes, np.ones(years), its, large_claims, draws)
            block, paid = drawn.gross[:, None], drawn.recoveries
            error = float(block.std(ddof=1) / np.sqrt(years))
            checks[source.name] = ClaimCheck(mean, float(block.mean()), error, drawn.pooled_up_to)
        elif isinstance(source, Table):
            picked = source.pick(draws, years)
            block = source.scenarios.losses[picked]
            paid = {layer: amounts[picked] for layer, amounts in source.recoveries(layers).items()}
        else:
            block = source.draw(draws, years)
        # Whole years are reordered, so recoveries stay with the claims that caused them.
        rows = np.arange(years) if ranks is None else np.argsort(block.sum(axis=1))[ranks[index]]
        first = units.index(units_of(source)[0])
        losses[:, first : first + block.shape[1]] = block[rows]
        recoveries |= {layer: amounts[rows] for layer, amounts in paid.items()}
    gross = Scenarios.equally_likely(units, losses)
    return Company(sources[0].horizon, gross, programmes, recoveries, checks)


def _line_years(
    line: Line,
    often: Floats,
    inflation: Floats,
    layers: Sequence[Excess],
    large_claims: float,
    rng: np.random.Generator,
) -> ClaimYears:
    """`often` is the year's factor on expected claims."""
    years, variants = often.size, line.mixture
    picks = np.zeros(years, np.int64)
    if line.variants:
        picks = rng.choice(variants.weights.size, years, p=variants.weights)
    gross, paid, pooled = np.empty(years), {layer: np.empty(years) for layer in layers}, 0.0
    for pick in np.unique(picks):
        model, at = variants.models[pick], np.flatnonzero(picks == pick)
        if line.generator:
            expected = model.counts.mean * often[at]
            if line.contagion > 0:
                expected *= rng.gamma(1 / line.contagion, line.contagion, at.size)
            counts = rng.poisson(expected)
        else:
            counts = model.counts.sample(rng, at.size)
        drawn = claim_years(counts, model.severity, inflation[at], layers, large_claims, rng)
        gross[at], pooled = drawn.gross, max(pooled, drawn.pooled_up_to)
        for layer, amounts in drawn.recoveries.items():
            paid[layer][at] = amounts
    return ClaimYears(gross, paid, pooled)


def _check(
    sources: Sequence[Source], dependence: Shocks | Copula | None, layers: Sequence[Excess]
) -> None:
    names = [source.name for source in sources]
    units = [unit for source in sources for unit in units_of(source)]
    if not names or len(set(names)) < len(names) or len(set(units)) < len(units):
        raise Unsuitable("A company needs at least one unit, and each needs a name of its own")
    if len({source.horizon for source in sources}) > 1:
        listed = ", ".join(f"{source.name}: {source.horizon}" for source in sources)
        raise Unsuitable(f"Risks over different horizons cannot be added ({listed})")
    if isinstance(dependence, Copula) and len(dependence.correlation) != len(sources):
        raise Unsuitable(f"The correlation matrix needs one row for each of {', '.join(names)}")
    for source in sources:
        if isinstance(source, Line) and source.generator and not isinstance(dependence, Shocks):
            raise Unsuitable(f"{source.name} has a frequency shock, which needs common shocks")
    with_claims = {unit for source in sources if has_claims(source) for unit in units_of(source)}
    for layer in layers:
        if layer.unit not in with_claims:
            raise Unsuitable(
                f"{layer.unit} has annual totals only, with no claims or events for an excess "
                "layer to apply to: use a stop loss"
            )
