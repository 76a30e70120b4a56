"""One line's policies, claims and transactions. Dates are day numbers, and money is in cents."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lossrun.examples.synthetic.truth import (
    END,
    MEAN_UNITS,
    START,
    YEAR,
    Change,
    LargeClaim,
    Line,
    day_number,
)

Columns = dict[str, NDArray[Any]]

_PARTIAL_CHANCE = 0.6  # that a revision comes with a payment
_PARTIAL_SHARE = 0.7  # of what has accrued since the transaction before
_CASE_NOISE = 0.4  # the sigma of a first reserve, which shrinks to nothing at closing
_RECOVERY_DAYS = 90


def take(table: Columns, rows: NDArray[Any]) -> Columns:
    return {name: column[rows] for name, column in table.items()}


def stack(*tables: Columns) -> Columns:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def draw_policies(line: Line, size: float, rng: np.random.Generator) -> Columns:
    first, last = day_number(START), day_number(END)
    count = max(round(line.policies * size * (last - first + 365) / YEAR), 1)
    written = first - 364 + (np.arange(count) * (last - first + 365)) // count
    begin, end = np.maximum(written, first), written + 365
    units = 1 + rng.poisson(MEAN_UNITS - 1, count)
    table: Columns = {"effective_date": begin, "expiry_date": end, "units": units}
    table["exposure"] = np.round(units * (end - begin) / 365, 4)
    table["relativity"] = np.ones(count)
    rate = np.full(count, line.base_rate)
    for name, factor in line.factors.items():
        levels = list(factor.values())
        picked = rng.choice(len(levels), count, p=[level.share for level in levels])
        table[name] = np.array(list(factor))[picked]
        rate *= np.array([level.charged for level in levels])[picked]
        if name in ("territory", "class"):
            table["relativity"] *= np.array([level.true for level in levels])[picked]
    for day, change in line.rate_changes.items():
        rate[begin < day_number(day)] /= 1 + change
    table["premium"] = np.rint(100 * rate * table["exposure"])
    return table


def draw_claims(line: Line, policies: Columns, cats: bool, rng: np.random.Generator) -> Columns:
    begin, end = policies["effective_date"], policies["expiry_date"]

    def intensity(days: NDArray[Any]) -> NDArray[Any]:
        years = (days - day_number(END)) / YEAR
        season = 1 + line.season * np.cos(2 * np.pi * (years - 15 / YEAR))
        return np.asarray(season * (1 + line.frequency_trend) ** years)

    # Draw at the highest intensity, then thin each day down to its own.
    peak = intensity(np.arange(begin.min(), end.max())).max()
    mean = peak * line.frequency * policies["exposure"] * policies["relativity"]
    policy = np.repeat(np.arange(len(begin)), rng.poisson(mean))
    day = rng.integers(begin[policy], end[policy])
    ordinary = {"policy": policy, "loss_date": day, "catastrophe": np.full(len(day), "")}
    parts = [take(ordinary, rng.random(len(day)) * peak < intensity(day))]
    for event in line.catastrophes if cats else ():
        on = day_number(event.day)
        exposed = policies["units"] * policies["relativity"] * ((begin <= on) & (on < end))
        hit = np.repeat(np.arange(len(begin)), rng.poisson(event.frequency * exposed))
        days, names = np.full(len(hit), on), np.full(len(hit), event.name)
        parts.append({"policy": hit, "loss_date": days, "catastrophe": names})
    claims = stack(*parts)
    policy, count = claims["policy"], len(claims["policy"])
    ground_up = rng.lognormal(line.log_median(claims["loss_date"]), line.sigma)
    covered = np.minimum(ground_up - policies["deductible"][policy], policies["limit"][policy])
    claims["gross"] = np.rint(100 * covered)
    recovers = rng.random(count) < line.recovery_chance
    claims["recovery"] = np.rint(claims["gross"] * line.recovery_share * recovers)
    lag = rng.exponential(line.report_days, count).astype(np.int64)
    claims["report_date"] = claims["loss_date"] + lag
    return take(claims, claims["gross"] > 0)


def draw_events(
    line: Line, claims: Columns, limit: NDArray[Any], rng: np.random.Generator
) -> Columns:
    """A row a transaction, in order within each claim. `balance` is the case reserve after it."""
    count = len(claims["gross"])
    rows = 2 + rng.poisson(line.revisions, count)
    claim = np.repeat(np.arange(count), rows)
    last = np.cumsum(rows) - 1
    first = last - rows + 1
    progress = rng.random(len(claim))
    progress[first], progress[last] = 0, 1
    progress = progress[np.lexsort((progress, claim))]
    settle = 1 + rng.gamma(2, line.settle_days / 2, count)
    gross = claims["gross"][claim]

    accrued = np.maximum(np.diff(progress, prepend=0), 0) * _PARTIAL_SHARE * gross
    paid = np.floor(accrued) * (rng.random(len(claim)) < _PARTIAL_CHANCE)
    paid[last] = 0
    paid[last] = claims["gross"] - np.bincount(claim, paid, count)
    to_date = np.cumsum(paid) - (np.cumsum(claims["gross"]) - claims["gross"])[claim]
    sigma = _CASE_NOISE * (1 - progress)
    estimate = line.adequacy * (gross - to_date) * rng.lognormal(-(sigma**2) / 2, sigma)
    handling: Columns = {
        "claim": claim,
        "day": claims["report_date"][claim] + (progress * settle[claim]).astype(np.int64),
        "paid": paid,
        "balance": np.ceil(np.minimum(estimate, 100 * limit[claim] - to_date)),
    }
    recovering = np.flatnonzero(claims["recovery"])
    wait = 1 + rng.exponential(_RECOVERY_DAYS, len(recovering)).astype(np.int64)
    recoveries: Columns = {
        "claim": recovering,
        "day": handling["day"][last[recovering]] + wait,
        "paid": -claims["recovery"][recovering],
        "balance": np.zeros(len(recovering)),
    }
    return _in_order(stack(handling, recoveries))


def speed_up(events: Columns, claims: Columns, change: Change) -> Columns:
    since = np.maximum(claims["report_date"][events["claim"]], day_number(change.start))
    faster = since + np.rint((events["day"] - since) / change.factor).astype(np.int64)
    return events | {"day": np.where(events["day"] > since, faster, events["day"])}


def strengthen(events: Columns, change: Change) -> Columns:
    start, day = day_number(change.start), events["day"]
    # A row that leaves a reserve is never its claim's last, so the next row is the same claim's.
    review = take(events, (events["balance"] > 0) & (day < start) & (np.roll(day, -1) >= start))
    review["day"][:], review["paid"][:] = start, 0
    both = stack(review, events)
    raised = np.ceil(both["balance"] * change.factor)
    return _in_order(both | {"balance": np.where(both["day"] >= start, raised, both["balance"])})


def add_large_claim(
    policies: Columns, claims: Columns, events: Columns, large: LargeClaim
) -> tuple[Columns, Columns]:
    reported, cents = day_number(large.report_date), float(round(100 * large.amount))
    occurred = reported - large.report_days
    in_force = (policies["effective_date"] <= occurred) & (occurred < policies["expiry_date"])
    if not in_force.any():
        raise ValueError(f"No policy covers a loss {large.report_days} days before its report")
    claim = {
        "policy": np.argmax(in_force * policies["limit"]),
        "loss_date": occurred,
        "catastrophe": "",
        "gross": cents,
        "recovery": 0.0,
        "report_date": reported,
    }
    rows: Columns = {
        "claim": np.full(2, len(claims["gross"])),
        "day": np.array([reported, reported + 3 * 365]),
        "paid": np.array([0, cents]),
        "balance": np.array([cents, 0]),
    }
    return stack(claims, {k: np.array([v]) for k, v in claim.items()}), stack(events, rows)


def _in_order(events: Columns) -> Columns:
    return take(events, np.lexsort((events["day"], events["claim"])))
