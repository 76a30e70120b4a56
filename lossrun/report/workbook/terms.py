"""Spreadsheet formulas that know their own values, so that each is written with its result."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lossrun.actuarial.arrays import Floats

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class Term:
    """A formula and its value. NaN is null: such a term is never written to a cell."""

    __slots__ = ("binding", "text", "value")

    def __init__(self, text: str, value: float, binding: int = _ATOM) -> None:
        self.text, self.value, self.binding = text, value, binding

    @property
    def known(self) -> bool:
        return self.value == self.value

    def otherwise(self, other: "Term") -> "Term":
        return self if self.known else other

    def _join(self, sign: str, other: "Term", value: float, binding: int) -> "Term":
        left = self.text if self.binding >= binding else f"({self.text})"
        right = other.text if other.binding > binding else f"({other.text})"
        return Term(left + sign + right, value, binding)

    def __add__(self, other: "Term") -> "Term":
        return self._join("+", other, self.value + other.value, _SUM)

    def __sub__(self, other: "Term") -> "Term":
        return self._join("-", other, self.value - other.value, _SUM)

    def __mul__(self, other: "Term") -> "Term":
        return self._join("*", other, self.value * other.value, _PRODUCT)

    def __truediv__(self, other: "Term") -> "Term":
        """Null unless the divisor is positive, as everywhere in the mathematics."""
        value = self.value / other.value if other.value > 0 else math.nan
        return self._join("/", other, value, _PRODUCT)

    def __pow__(self, other: "Term") -> "Term":
        value = self.value**other.value if self.value > 0 and other.known else math.nan
        return self._join("^", other, value, _POWER)


def constant(value: float) -> Term:
    return Term(f"{value:.15g}", value, _ATOM if value >= 0 else _SUM)


NULL, ZERO, ONE = constant(math.nan), constant(0), constant(1)


def each(formula: Callable[..., Term], *columns: Sequence[object]) -> list[Term]:
    return [formula(*line) for line in zip(*columns, strict=True)]


def larger(first: Term, other: Term) -> Term:
    value = max(first.value, other.value) if first.known and other.known else math.nan
    return Term(f"MAX({first.text},{other.text})", value)


def smaller(first: Term, other: Term) -> Term:
    value = min(first.value, other.value) if first.known and other.known else math.nan
    return Term(f"MIN({first.text},{other.text})", value)


def logarithm(term: Term) -> Term:
    return Term(f"LN({term.text})", math.log(term.value) if term.value > 0 else math.nan)


def exponential(term: Term) -> Term:
    return Term(f"EXP({term.text})", math.exp(term.value))


def when(test: str, holds: bool, then: Term, otherwise: Term) -> Term:
    chosen = then if holds else otherwise
    if not (then.known and otherwise.known):
        return chosen  # a formula would read the null branch's empty cells as 0
    return Term(f"IF({test},{then.text},{otherwise.text})", chosen.value)


class Span(NamedTuple):
    """A run of cells in one row or column."""

    text: str
    values: Floats


def span(cells: Sequence[Term]) -> Span:
    return Span(f"{cells[0].text}:{cells[-1].text}", np.array([cell.value for cell in cells]))


def sum_product(*spans: Span) -> Term:
    """Empty cells add nothing."""
    products = math.prod(cells.values for cells in spans)
    return Term(
        f"SUMPRODUCT({','.join(cells.text for cells in spans)})", float(np.nansum(products))
    )


def total(cells: Sequence[Term], among: Sequence[Term] | None = None) -> Term:
    """The sum of the known cells, or of those whose partner in `among` is known. Null if none."""
    summed, partners = span(cells), span(among or cells)
    counted = ~np.isnan(summed.values + partners.values)
    if not counted.any():
        return NULL
    value = float(summed.values[counted].sum())
    if (counted | np.isnan(summed.values)).all():
        return Term(f"SUM({summed.text})", value)
    return Term(f"SUMPRODUCT(ISNUMBER({partners.text})*{summed.text})", value)
