"""What the optional methods share: a batch's inputs as arrays, and one way to report."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, Ints, ratio
from lossrun.actuarial.reserving.cells import Prediction
from lossrun.actuarial.reserving.claim_counts import severity_trend
from lossrun.actuarial.reserving.default_tail import developed_counts
from lossrun.actuarial.triangle import Triangle
from lossrun.book.base import MEASURES
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Named, Result, Step, reads, step
from lossrun.reserving.blend.steps import book_tail
from lossrun.reserving.methods.settings import Method, method_module, optional_methods
from lossrun.reserving.methods.tables import METHOD_PARAMETERS
from lossrun.reserving.ranges.rows import add_predictions
from lossrun.reserving.ranges.tables import ORIGIN_RANGES, QUANTILES, RANGES
from lossrun.reserving.settings import TAIL_KEYS, Reserving
from lossrun.reserving.tables import AT_LAST_AGE, FACTORS, LINK_RATIOS, ULTIMATES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import listed

NEEDS = (TRIANGLES, ORIGINS, FACTORS, LINK_RATIOS, ULTIMATES)
_MAKES = (ULTIMATES, METHOD_PARAMETERS, AT_LAST_AGE, RANGES, ORIGIN_RANGES, QUANTILES)


def method_step(
    method: type[Method], *keys: str, wants: tuple[Named, ...] = (), makes: tuple[Named, ...] = ()
) -> Callable[[Callable[[Inputs, Reserving], Result]], Step]:
    """Declare a method's step. It reads its own section, the tails, and any further `keys`."""
    settings = reads("reserving", method.section(), *TAIL_KEYS, *keys)
    return step(needs=NEEDS, wants=wants, settings=settings, makes=(*_MAKES, *makes))


def method_steps(settings: Reserving) -> Iterator[Step]:
    """Those of the methods that the book switches on. No other is imported."""
    for name in filter(settings.uses, optional_methods()):
        for found in vars(method_module(name, "steps")).values():
            if isinstance(found, Step) and ULTIMATES in found.makes:
                yield found


class MethodBatch:
    """One method's work on one batch."""

    def __init__(self, inputs: Inputs, settings: Reserving, method: type[Method]) -> None:
        self.inputs, self.batch, self.out = inputs, Batch(inputs), Result()
        self.section = method.section()
        self._settings_for = partial(settings.section, self.section)
        self.sections: list[Any] = [self._settings_for(segment) for segment in self.batch.segments]
        self.on = np.array([section is not None for section in self.sections])
        self._settings = settings
        self.share = self.by_origin("earned_share")
        self._parameters: list[dict[str, Any]] = []
        self._explained: dict[tuple[str, str], set[int]] = defaultdict(set)

    def by_origin(self, column: str) -> Floats:
        return self.batch.array(BY_ORIGIN, self.inputs[ORIGINS], column)

    def present(self, measure: str) -> Bools:
        """(segment, origin): those with cells, in the segments for which the section is on."""
        return np.asarray(~np.isnan(self.batch.triangles[measure].latest) & self.on[:, None])

    def tail(self, measure: str) -> Floats:
        """(segment, 1): the book's, for a method that ends at the oldest age."""
        return self.batch.pattern(self.inputs[FACTORS], measure).tail[:, None]

    @cached_property
    def untailed(self) -> Bools:
        """(segment,): the book sets no tail, so claim counts take their own."""
        tails = [book_tail(self.inputs, self.batch, self._settings, name) for name in MEASURES]
        return np.asarray(np.isnan(tails).all(axis=0))

    def groups(self) -> Iterator[tuple[Any, Ints]]:
        return (
            (section, at)
            for section, at in self.batch.alike(self._settings_for)
            if section is not None
        )

    def has(self, column: str) -> Bools:
        """(segment,): those with any such cell."""
        return np.asarray(~np.isnan(self.triangles[column].latest).all(axis=1))

    @cached_property
    def triangles(self) -> dict[str, Triangle]:
        """Losses and counts, whether or not they have cells."""
        columns = ("paid", "reported", "reported_count", "closed_count", "open_count")
        return {column: self.batch.triangle(column) for column in columns}

    def only_with(self, data: Bools, what: str) -> None:
        """Switch the section off for the segments that lack its data, and say so."""
        for _, segment in self.batch.each(self.on & ~data):
            message = f"`{self.section}` is left out, as it needs {what}."
            self.out.find(f"{self.section}.no_data", "info", message, segment=segment)
        self.on &= data

    @cached_property
    def ultimate_count(self) -> Floats:
        """(segment, origin), for the full period: chain ladder on reported, or else closed."""
        reported, closed = (
            developed_counts(self.triangles[name], self.untailed)
            for name in ("reported_count", "closed_count")
        )
        return np.where(self.has("reported_count")[:, None], reported, closed)

    def trends(self) -> Floats:
        """(segment,): the book's severity trend, or else that of paid per closed claim."""
        paid = self.triangles["paid"]
        seen = severity_trend(ratio(paid.values, self.triangles["closed_count"].values), paid)
        typed = np.array(
            [section and section.severity_trend for section in self.sections], dtype=np.float64
        )
        return np.where(np.isnan(typed), seen, typed)

    def refuse(self, method: str, measure: str, index: int, why: object) -> None:
        self._explained[method, measure].add(index)
        message = f"`{method}` on {measure} gives no estimate. {why}"
        segment = self.batch.segments[index]
        self.out.find(f"{self.section}.unsuitable", "info", message, segment=segment)

    def note(self, method: str, measure: str, index: int, notes: Iterable[str]) -> None:
        if words := " ".join(notes):
            message = f"`{method}` on {measure}: {words}"
            segment = self.batch.segments[index]
            self.out.find(f"{self.section}.note", "info", message, segment=segment)

    def record(self, method: str, measure: str, index: int, **values: float | None) -> None:
        key = {"segment": self.batch.segments[index], "method": method, "measure": measure}
        self._parameters += [
            key | {"parameter": name, "value": value}
            for name, value in values.items()
            if value is not None and np.isfinite(value)
        ]

    def estimate(
        self,
        method: str,
        measure: str,
        earned: Floats,
        present: Bools | None = None,
    ) -> None:
        """Rows of `ultimates`. A null that `refuse` has not explained gets a finding here."""
        present = self.present(measure) if present is None else present
        columns = {"latest": self.batch.triangles[measure].latest, "expected": np.nan}
        columns |= {"ultimate": ratio(earned, self.share), "earned_ultimate": earned}
        key = {"method": method, "measure": measure}
        self.out.add(ULTIMATES, self.batch.rows(BY_ORIGIN, present, **key, **columns))
        null = present & np.isnan(earned)
        for index, _ in self.batch.each(null):
            if index not in self._explained[method, measure]:
                origins = listed(self.batch.origins(null[index]))
                self.refuse(method, measure, index, f"A factor or tail is missing for {origins}.")

    def predict(
        self,
        method: str,
        measure: str,
        found: dict[int, Prediction],
        present: Bools | None = None,
        horizon: str = "ultimate",
    ) -> None:
        """An estimate with its range. At `last_age` the estimate serves only the back-test."""
        present = self.present(measure) if present is None else present
        earned = np.full(present.shape, np.nan)
        for index, prediction in found.items():
            earned[index] = self.batch.triangles[measure].latest[index] + prediction.reserve
        if horizon == "ultimate":
            self.estimate(method, measure, earned, present)
        else:
            self.at_last_age(method, measure, earned, present)
        what = {"method": method, "measure": measure, "horizon": horizon}
        add_predictions(self.out, self.batch, what, present, found)

    def at_last_age(self, method: str, measure: str, value: Floats, present: Bools) -> None:
        rows = self.batch.rows(BY_ORIGIN, present, method=method, measure=measure, value=value)
        if len(rows):
            self.out.add(AT_LAST_AGE, rows)

    def paid_by_last_age(self, earned: Floats) -> Floats:
        """Of ultimates that count claims still open at the oldest age, what is paid by then.

        The share is that of the origins which have reached it.
        """
        paid = self.triangles["paid"]
        there = paid.latest_age >= paid.ages[paid.oldest][:, None]
        share = ratio(paid.latest.sum(axis=1, where=there), earned.sum(axis=1, where=there))
        return np.where(there, paid.latest, np.maximum(earned * share[:, None], paid.latest))

    def result(self) -> Result:
        self.out.add(METHOD_PARAMETERS, self._parameters)
        return self.out
