"""From indicated relativities to selected rates, and what those do to policyholders."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from lossrun.actuarial.arrays import Bools, Floats, ratio
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.cells import Level
from lossrun.actuarial.rating.rate_table import Charges, RateTable

BANDS = (-0.25, -0.15, -0.1, -0.05, 0, 0.05, 0.1, 0.15, 0.25)


@dataclass(frozen=True)
class Caps:
    """The largest fall and rise, both as positive fractions."""

    down: float = 1.0
    up: float = np.inf

    def __post_init__(self) -> None:
        if not (0 <= self.down <= 1 and self.up >= 0):
            raise Unsuitable("Caps are fractions of zero or more, and a fall cannot exceed 1")

    def hold(self, proposed: Floats, current: Floats) -> Floats:
        return np.clip(proposed, current * (1 - self.down), current * (1 + self.up))


UNCAPPED, NO_CHARGES = Caps(), Charges()


@dataclass(frozen=True, eq=False)
class Selection:
    rates: RateTable  # with the current base rate, until it is rebalanced
    table: pd.DataFrame  # factor, level, current, indicated, credibility, selected, reason


def select_relativities(
    current: RateTable,
    indicated: RateTable,
    bases: Mapping[str, object],
    credibility: Mapping[str, pd.Series] | None = None,
    caps: Caps = UNCAPPED,
    chosen: Mapping[Level, float] | None = None,
    exposure: Mapping[str, pd.Series] | None = None,
    interactions: Collection[str] = (),
) -> Selection:
    """Move each relativity towards its indication, on the current table's own scale.

    Credibility blends the two at one average over `exposure`, and caps are measured against the
    level that has most of it. So `bases`, at which the result agrees with the current table, moves
    no premium, except that `chosen` values are written against it. With no `exposure`, the base
    level stands for all of it. The reason is one of indicated, capped, chosen, no_indication (the
    current value stays) and new (no current one). `interactions` are blended as they stand, since
    their main effects hold the average.
    """
    if current.additive or indicated.additive:
        raise Unsuitable("Relativities can be selected only between multiplicative tables")
    left, empty = dict(chosen or {}), pd.Series(dtype=float)
    parts, selected = [], {}
    for factor in {**current.relativities, **indicated.relativities}:
        now, new = (
            current.relativities.get(factor, empty),
            indicated.relativities.get(factor, empty),
        )
        if unrated := now.empty:  # a factor not yet rated on charges every level alike
            now = pd.Series(1.0, index=new.index)
        if (now <= 0).any():
            raise Unsuitable(f"The current relativities of {factor} must be positive")
        base = bases.get(factor)
        if not new.empty:
            if not (now.get(base, 0) > 0 and new.get(base, 0) > 0):
                raise Unsuitable(f"The base level of {factor}, {base!r}, must be in both tables")
            new = new * now.loc[base] / new.loc[base]
        levels = now.index.union(new.index, sort=False)
        old, aim = now.reindex(levels).to_numpy(float), new.reindex(levels).to_numpy(float)
        z = np.ones(old.size)
        if credibility is not None and not new.empty:
            z = credibility.get(factor, empty).reindex(levels).to_numpy(float)
        if not ((z >= 0) & (z <= 1))[~np.isnan(old + aim)].all():
            raise Unsuitable(f"Each indicated level of {factor} needs a credibility from 0 to 1")
        value, capped = old.copy(), np.zeros(old.size, bool)
        if not new.empty and factor in interactions:
            blend = np.where(np.isnan(aim), old, old + z * (aim - old))
            value = caps.hold(blend, old)
            capped = value != blend
        elif not new.empty:
            weights = (exposure or {}).get(factor, pd.Series({base: 1.0}))
            value, capped = _blended(pd.Series(old, levels), aim, z, weights, caps, unrated)
            value *= old[levels.get_loc(base)] / value[levels.get_loc(base)]
        cases = [np.isnan(aim), np.isnan(old), capped]
        reason = np.select(cases, ["no_indication", "new", "capped"], "indicated").astype(object)
        for place, level in enumerate(levels):
            if (factor, level) in left:
                value[place], reason[place] = left.pop((factor, level)), "chosen"
        if (value <= 0).any():
            raise Unsuitable(f"The selected relativities of {factor} must be positive")
        selected[factor] = pd.Series(value, index=levels)
        shown = {"factor": factor, "level": levels, "current": old, "indicated": aim}
        parts.append(pd.DataFrame(shown | {"credibility": z, "selected": value, "reason": reason}))
    if left:
        raise Unsuitable(f"A relativity is chosen for {next(iter(left))}, which no table has")
    return Selection(RateTable(current.base, selected), pd.concat(parts, ignore_index=True))


def _blended(
    current: pd.Series, aim: Floats, z: Floats, exposure: pd.Series, caps: Caps, unrated: bool
) -> tuple[Floats, Bools]:
    """One factor's relativities, with the largest level at its current one, and those capped."""
    old = current.to_numpy(float)
    both = ~np.isnan(old + aim)
    exposure = exposure[exposure.index.isin(current.index[both])].sort_values(kind="stable")
    weight = exposure.reindex(current.index, fill_value=0).to_numpy(float)[both]
    aim = aim * (weight @ old[both]) / (weight @ aim[both])
    blend = np.select([both, np.isnan(old)], [old + z * (aim - old), aim], old)
    largest = current.index.get_loc(exposure.index[-1])
    blend *= old[largest] / blend[largest]
    blend[largest] = old[largest]  # exactly, so that no cap takes it for a change
    if not unrated:  # else a level with no indication is at the average
        blend = np.where(np.isnan(aim), old, blend)
    held = np.where(np.isnan(old), blend, caps.hold(blend, old))
    return held, held != blend


@dataclass(frozen=True, eq=False)
class Rebalanced:
    off_balance: float  # proposed over current premium, before any change of base rate
    base_factor: float  # on the base rate: overall change, off-balance and the caps' cost
    premium: Floats  # (policy,) after the caps
    capped: Bools
    forgone: float  # what the caps cost, net of the falls that they hold back
    at_minimum: Bools


def rebalance(
    current: ArrayLike,
    proposed: ArrayLike,
    change: float,
    caps: Caps = UNCAPPED,
    charges: Charges = NO_CHARGES,
    weight: Floats | float = 1.0,
) -> Rebalanced:
    """Find the base rate at which premiums, each `weight` times over, total the overall change.

    A premium is its rate plus the fee, held within the caps, raised to the minimum and rounded.
    """
    old, new = _premiums(current, proposed)
    if not (-caps.down <= change <= caps.up and change > -1):
        raise Unsuitable(f"An overall change of {change:+.1%} cannot be met within the caps")
    wanted = (weight * old).sum() * (1 + change)

    def held(factor: float) -> Floats:
        return caps.hold(new * factor + charges.fee, old)

    def excess(factor: float) -> float:
        return float((weight * charges.finish(held(factor))).sum() / wanted - 1)

    # At these two ends every policy gets less, and then more, than the overall change.
    reaching = (1 + change) * old / new
    low, high = reaching.min() * (1 - 1e-9), (reaching + charges.unit / new).max() * (1 + 1e-9)
    if charges != NO_CHARGES and change > -caps.down and excess(low := low * 1e-6) > 0:
        raise Unsuitable(
            f"The fee and the minimum premium alone come to more than an overall change of "
            f"{change:+.1%} allows: lower them"
        )
    if excess(low) >= 0 or excess(high) <= 0:  # the change is at a cap, so all policies are
        factor = float(low if excess(low) >= 0 else high)
    else:
        factor = float(optimize.brentq(excess, low, high, xtol=1e-15 * low, maxiter=500))
    if charges.unit:
        # The solution lies just where some premium rounds either way, so take a plain figure beside it.
        places = 7 - int(np.floor(np.log10(factor)))
        sides = (round(factor + side * 10.0**-places, places) for side in (-1, 1))
        factor = min(sides, key=lambda trial: abs(excess(trial)))
    free = new * factor + charges.fee
    premium = charges.finish(held(factor))
    return Rebalanced(
        float((weight * new).sum() / (weight * old).sum()),
        factor,
        premium,
        held(factor) != free,
        float((weight * (charges.finish(free) - premium)).sum()),
        held(factor) < charges.minimum,
    )


def spread_of_changes(
    current: ArrayLike,
    proposed: ArrayLike,
    edges: Sequence[float] = BANDS,
    weight: Floats | float = 1.0,
) -> pd.DataFrame:
    """Policies and premium by band of change.

    A change on an edge is in the band nearer to no change, so no band beyond a cap has any policy.
    """
    old, new = _premiums(current, proposed)
    cuts, change = np.unique(edges), np.round(new / old - 1, 10)
    band = np.where(change < 0, cuts.searchsorted(change, "right"), cuts.searchsorted(change))
    size = cuts.size + 1
    before, after = np.bincount(band, old * weight, size), np.bincount(band, new * weight, size)
    policies = np.bincount(band, minlength=size)
    ends = {"above": np.append(-np.inf, cuts), "up_to": np.append(cuts, np.inf)}
    money = {"current": before, "proposed": after, "change": ratio(after, before) - 1}
    return pd.DataFrame(ends | {"policies": policies, "share": policies / old.size} | money)


def _premiums(current: ArrayLike, proposed: ArrayLike) -> tuple[Floats, Floats]:
    old, new = np.asarray(current, dtype=np.float64), np.asarray(proposed, dtype=np.float64)
    if not old.size or old.shape != new.shape:
        raise Unsuitable("Each policy needs a current and a proposed premium")
    if bad := int((~(np.isfinite(old + new) & (old > 0) & (new > 0))).sum()):
        raise Unsuitable(f"{bad:,} policies lack a positive premium: does each level have a rate?")
    return old, new
