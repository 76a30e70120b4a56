"""Complete Schedule P squares, cut at the valuation date so that the rest is the outcome."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from schedule_p import cells

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.reserving.blend import BLEND_1, Blend, Constants, blend_1
from lossrun.actuarial.reserving.blend_component import Measure
from lossrun.actuarial.triangle import Triangle

FITTING_ERA, SCORING_ERA = 1988, 1998


def known_part(square: Floats) -> Triangle:
    origin, age = np.indices(square.shape[1:])
    return Triangle.of(np.where(origin + age < square.shape[1], square, np.nan))


@dataclass(frozen=True, eq=False)
class Squares:
    company: np.ndarray  # (segment,)
    line: np.ndarray  # (segment,)
    full_paid: Floats  # (segment, origin, age)
    full_reported: Floats
    premium: Floats  # (segment, origin)

    @cached_property
    def paid(self) -> Triangle:
        return known_part(self.full_paid)

    @cached_property
    def reported(self) -> Triangle:
        return known_part(self.full_reported)

    @property
    def unpaid(self) -> Floats:
        """(segment,): what was in fact paid between the valuation and the oldest age."""
        return (self.full_paid[..., -1] - self.paid.latest).sum(axis=1)

    def outcome(self, case: str) -> Floats:
        """With reported alone, the outcome is what was still to be reported."""
        unreported = (self.full_reported[..., -1] - self.reported.latest).sum(axis=1)
        return unreported if case == "reported" else self.unpaid

    def blend(
        self, case: str = "both", priced: bool = True, constants: Constants = BLEND_1
    ) -> Blend:
        """The blend given `both` measures, or `paid` or `reported` alone."""
        return blend_1(
            None if case == "reported" else Measure(self.paid),
            None if case == "paid" else Measure(self.reported),
            self.premium if priced else None,
            constants=constants,
        )

    def window(self, first: int, size: int) -> "Squares":
        """A smaller square, from origin number `first`."""
        origins = slice(first, first + size)
        paid, reported = self.full_paid[:, origins, :size], self.full_reported[:, origins, :size]
        return Squares(self.company, self.line, paid, reported, self.premium[:, origins])


def load(first_year: int) -> Squares:
    """Ten accident years of each company and line that has all 100 cells, positive premium in
    every year, and positive paid and reported in the 55 known cells."""
    rows, key = cells(first_year, known=False), ["company", "line"]
    rows = rows[rows.groupby(key)["origin"].transform("size") == 100]
    paid, reported, premium = (
        rows[name].to_numpy().reshape(-1, 10, 10) for name in ("paid", "reported", "premium")
    )
    known = np.indices((10, 10)).sum(axis=0) < 10
    kept = ((paid > 0) & (reported > 0) & (premium > 0))[:, known].all(axis=1)
    company, line = (rows[name].to_numpy(dtype=str)[::100][kept] for name in key)
    return Squares(company, line, paid[kept], reported[kept], premium[kept, :, 0])
