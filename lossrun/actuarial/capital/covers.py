"""Reinsurance covers, and their recoveries in simulated years."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.aggregate.severity import check_layer
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable


def _check_terms(share: float, attachment: float = 0.0, limit: float = np.inf) -> None:
    if not 0 < share <= 1:
        raise Unsuitable("The share ceded must be above 0 and at most 1")
    check_layer(attachment, limit)


@dataclass(frozen=True)
class Excess:
    """A layer on each claim of a line or, as a catastrophe cover, on each event of a table."""

    unit: str
    attachment: float
    limit: float
    share: float = 1.0
    annual_limit: float = np.inf  # before the share: limit × (1 + reinstatements)

    def __post_init__(self) -> None:
        _check_terms(self.share, self.attachment, min(self.limit, self.annual_limit))


@dataclass(frozen=True)
class QuotaShare:
    units: tuple[str, ...]
    share: float

    def __post_init__(self) -> None:
        _check_terms(self.share)

    def recoveries(self, subject: Floats) -> Floats:
        return self.share * subject


@dataclass(frozen=True)
class StopLoss:
    """A layer on the units' combined losses for the year."""

    units: tuple[str, ...]
    attachment: float
    limit: float
    share: float = 1.0

    def __post_init__(self) -> None:
        _check_terms(self.share, self.attachment, self.limit)

    def recoveries(self, subject: Floats) -> Floats:
        """(year, unit): shared among the units that had losses, in proportion to them."""
        paid = self.share * np.clip(subject.sum(axis=1) - self.attachment, 0, self.limit)
        losses = np.maximum(subject, 0)
        return np.asarray(losses * (paid / np.where(paid > 0, losses.sum(axis=1), np.inf))[:, None])


Cover = Excess | QuotaShare | StopLoss


def check_programme(name: str, covers: Sequence[Cover], units: Sequence[str]) -> None:
    """Covers apply in the order listed, each to what the earlier ones leave.

    Excess layers all see the gross claim, so they come first on their unit and together may
    not cede more than the whole of any part of it.
    """
    annual: set[str] = set()
    for cover in covers:
        named = (cover.unit,) if isinstance(cover, Excess) else cover.units
        if not named or len(set(named)) < len(named) or not set(named) <= set(units):
            raise Unsuitable(
                f"A cover in {name} names {list(named)}: name each of its units once, "
                f"from {list(units)}"
            )
        if not isinstance(cover, Excess):
            annual.update(named)
            continue
        if cover.unit in annual:
            raise Unsuitable(
                f"In {name}, list the excess layers on {cover.unit} before its other covers"
            )
        ceded = sum(
            other.share
            for other in covers
            if isinstance(other, Excess)
            and other.unit == cover.unit
            and other.attachment
            <= cover.attachment
            < (other.attachment + other.limit) * (1 - 1e-12)
        )
        if ceded > 1 + 1e-12:
            raise Unsuitable(
                f"In {name}, layers on {cover.unit} overlap at {cover.attachment:,.6g} and would "
                "recover more than the claim"
            )
