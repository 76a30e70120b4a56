"""What the steps of all studies share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypeVar

import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Named, Result, Step
from lossrun.expectations.check import Check
from lossrun.gate.accounting import passes
from lossrun.intake.datasets import Dataset
from lossrun.store.schema import Table
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.studies.settings import Study, study_module
from lossrun.studies.tables import STUDY_LOSSES, STUDY_RESULTS

T = TypeVar("T")
S = TypeVar("S", bound=Study)
FEW = 30  # records, below which an estimate is thin


def rows_of(dataset: Dataset) -> str:
    """The input that holds a dataset's rows, once they have passed the gate."""
    return f"data.{dataset.name}"


def for_segment(setting: T | Mapping[str, T], segment: str) -> T | None:
    """From a setting that is given once, or for each segment."""
    return setting.get(segment) if isinstance(setting, Mapping) else setting


def _tables_of(study: str) -> tuple[Table, ...]:
    declared = vars(study_module(study, "tables")).values()
    return (*(table for table in declared if isinstance(table, Table)), STUDY_RESULTS, STUDY_LOSSES)


def study_step(
    study: type[S],
    *,
    needs: tuple[Named, ...] = (),
    wants: tuple[Named, ...] = (),
) -> Callable[[Callable[[Inputs, S], Result]], Step]:
    """A step over all segments, given the study's section, which may make the study's tables.

    `Unsuitable` becomes a warning.
    """
    name = study.study_name()

    def declare(run: Callable[[Inputs, S], Result]) -> Step:
        def guarded(inputs: Inputs, settings: S) -> Result:
            out = Result()
            with or_warn(out, name):
                return run(inputs, settings)
            return out

        return Step(
            f"{name}: {run.__name__}",
            guarded,
            needs,
            wants,
            lambda book: book.studies[name],
            True,
            makes=_tables_of(name),
        )

    return declare


@contextmanager
def or_warn(out: Result, study: str, **where: Any) -> Iterator[None]:
    """Go on after `Unsuitable`, with its reason as a finding. `where` may name a segment."""
    try:
        yield
    except Unsuitable as reason:
        message = f"No estimate: {str(reason).rstrip('.')}."
        out.find(f"{study}.unsuitable", "warn", message, **where)


def warn_if_thin(out: Result, study: str, count: int, what: str) -> None:
    if count < FEW:
        message = (
            f"The result rests on too few {what} to rely on: {count}, where at least {FEW} are "
            "needed. Add more years, or industry data."
        )
        out.find(f"{study}.thin", "warn", message)


def row_gate(
    dataset: Dataset,
    checks: Sequence[Check],
    derive: Callable[[pd.DataFrame, Any], pd.DataFrame] = lambda rows, settings: rows,
) -> Step:
    """Hold a study's dataset to GX checks. `derive` takes its rows and the study's section, and
    adds the columns that the checks need. A check on a column that is absent is left out."""

    def check(inputs: Inputs, settings: Study) -> Result:
        out, rows = Result(), derive(inputs[rows_of(dataset)], settings)
        usable = [rule for rule in checks if getattr(rule.expectation, "column", "row") in rows]
        passes(dataset.name, rows, usable, out)
        return out

    study, _, key = dataset.name.partition(".")
    name, needs = f"{study}: test the {key}", (rows_of(dataset),)
    return Step(
        name, check, needs, (), lambda book: book.studies[study], True, makes=(VALIDATIONS,)
    )


def offer(
    out: Result,
    study: Study,
    kind: Literal["reserve", "load", "rate_adjustment"],
    item: str,
    value: float,
    note: str,
    segment: str = "all",
) -> None:
    """Publish a result that a main flow may take: see the table `study_results`."""
    key = {"study": study.study_name(), "kind": kind, "item": item, "segment": segment}
    out.add(STUDY_RESULTS, [key | {"value": value, "note": note}])
