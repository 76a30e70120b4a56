"""What the book's treaties are expected to cost a segment in a year of new business."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from lossrun.actuarial.aggregate.severity import Severity
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.layers import Layer
from lossrun.reinsurance.mathematics.programme import OUTCOMES, Cover, Losses, cede
from lossrun.reinsurance.settings import Treaty

_YEARS, _FEWEST_YEARS, _MOST_CLAIMS = 50_000, 1000, 2_000_000


@dataclass(frozen=True)
class Year:
    """A segment's year of business, gross."""

    premium: float
    losses: float  # expected, apart from the events
    cv: float = 0.0  # of those losses, for a stop loss. Large claims alone may give more
    claim_size: Severity | None = None  # for excess layers
    event_size: Severity | None = None  # for catastrophe layers
    events: float = 0.0  # expected
    part: float = 1.0  # its share of a `premium` in money, where a treaty covers other segments


@dataclass(frozen=True)
class TreatyCost:
    treaty: str
    recoveries: float
    premium: float  # net of commission, with the reinstatements expected
    is_priced: bool  # else the book gives no price, and it is taken to cost what it recovers

    @property
    def net_cost(self) -> float:
        return self.premium - self.recoveries


def expected_costs(
    treaties: Sequence[Treaty], segment: str, day: date, year: Year, rng: np.random.Generator
) -> list[TreatyCost]:
    """Of each treaty that covers the segment on that day. Their `net_cost`s add up.

    Annual terms are taken to be the segment's alone, and an index clause is ignored.
    """
    in_force = [
        treaty for treaty in treaties if treaty.covers(segment) and treaty.period.holds(day)
    ]
    losses = _simulated(in_force, year, rng)
    covers = [_cover(treaty, year, len(losses.day)) for treaty in in_force]
    found, subject = [], year.premium
    for treaty, cover, cession in zip(in_force, covers, cede(losses, covers), strict=True):
        recoveries, reinstated = float(cession.ceded[:, OUTCOMES].sum(axis=0).mean()), 0.0
        if cession.erosion:
            reinstated = float(
                cover.layer.reinstated(cession.erosion.recovered[:, OUTCOMES]).mean()
            )
        price = treaty.premium * year.part if treaty.premium else treaty.price_on(subject)
        premium = (
            recoveries / (treaty.loss_ratio or 1) if price is None else price * (1 + reinstated)
        )
        priced = price is not None or treaty.loss_ratio is not None
        found.append(TreatyCost(treaty.name, recoveries, premium, priced))
        subject *= 1 - treaty.ceded * (treaty.type == "quota_share")
    return found


def _follows_terms(treaty: Treaty, year: Year) -> bool:
    known = {"excess": year.claim_size, "catastrophe": year.event_size, "net_to_gross": None}
    return known.get(treaty.type, True) is not None


def _cover(treaty: Treaty, year: Year, rows: int) -> Cover:
    term, kept = np.zeros(rows, np.int64), None
    if not _follows_terms(treaty, year):
        if treaty.net_to_gross is None:
            size = "claim" if treaty.type == "excess" else "event"
            raise Unsuitable(f"{treaty.name} needs a curve of {size} sizes, or `net_to_gross`")
        ratios = treaty.net_to_gross.ibnr
        newest = ratios[max(ratios)] if isinstance(ratios, dict) else ratios  # `default` sorts last
        kept = np.full((rows, 3), newest)
    return Cover(treaty.type, Layer.of(treaty), term, treaty.tower, treaty.as_loss_ratio, kept=kept)


def _simulated(treaties: list[Treaty], year: Year, rng: np.random.Generator) -> Losses:
    """Claims that a layer could see, the events, and one row for the rest, which has the premium."""
    floor = min(
        (treaty.attachment or 0.0 for treaty in treaties if treaty.type == "excess"), default=np.inf
    )
    size, chance, expected = year.claim_size, 0.0, 0.0
    if size and np.isfinite(floor):
        chance = float(size.survival(floor))
        expected = year.losses / size.mean * chance
    count = int(np.clip(_MOST_CLAIMS / (expected + year.events + 1), _FEWEST_YEARS, _YEARS))
    claims = _sizes(size, expected, chance, count, rng)
    events = _sizes(year.event_size, year.events, 1.0, count, rng)
    rest = np.full(count, mean := year.losses - claims.sum(axis=0).mean())
    if (variance := (year.cv * year.losses) ** 2 - claims.sum(axis=0).var()) > 0 and mean > 0:
        rest = rng.gamma(mean**2 / variance, variance / mean, count)
        rest *= mean / rest.mean()
    amounts = np.pad(np.vstack([claims, events, rest]), ((0, 0), (2, 0)))
    rows = np.arange(len(amounts))
    event = np.where((rows >= len(claims)) & (rows < rows[-1]), rows, -1)
    return Losses(amounts, rows, rows < len(claims), event, year.premium * (rows == rows[-1]))


def _sizes(
    size: Severity | None, expected: float, chance: float, count: int, rng: np.random.Generator
) -> Floats:
    """(slot, year): a Poisson number from the top `chance` of the curve, stratified."""
    if size is None or not expected > 0:
        return np.zeros((0, count))
    numbers = rng.poisson(expected, count)
    held = np.arange(numbers.max())[:, None] < numbers
    found, total = np.zeros(held.shape), int(numbers.sum())
    found[held] = size.exceeded(chance * (rng.permutation(total) + 0.5) / max(total, 1))
    return found
