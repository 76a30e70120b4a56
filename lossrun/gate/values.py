"""Hold the datasets of pricing, rating and capital to their suites."""

from collections.abc import Callable
from functools import partial

from lossrun.engine.step import Inputs, Result, Step, always
from lossrun.expectations import pricing, rating
from lossrun.expectations.capital import ROW_CHECKS, probability_checks, probability_total_checks
from lossrun.gate.accounting import declared, passes, upholds
from lossrun.intake.datasets import DATASETS
from lossrun.store.tables.gate import VALIDATIONS


def _check_for_capital(name: str, inputs: Inputs, settings: tuple[()]) -> Result:
    rows, out = declared(DATASETS[name], inputs[f"data.{name}"]), Result()
    weighted = "probability" in rows
    if "exposed_value" in rows:
        rows = rows.assign(beyond_exposed=rows["loss"] - rows["exposed_value"])
    checks = [check for check in ROW_CHECKS.get(name, []) if check.expectation.column in rows]  # type: ignore[attr-defined]
    if (
        passes(name, rows, checks + (probability_checks(name) if weighted else []), out)
        and weighted
    ):
        if {"event_id", "unit"} & set(rows):  # a year's probability is on each of its rows
            rows = rows.drop_duplicates("scenario")
        totals = rows.groupby("segment", as_index=False).agg({"probability": "sum", "file": "min"})
        passes(name, totals, probability_total_checks(name), out)
    return out


def _examine(name: str, inputs: Inputs, settings: tuple[()]) -> Result:
    rows, out = inputs[f"data.{name}"], Result()
    if name in rating.SUITES:
        upholds(name, out, rating.SUITES[name](rows))
    else:
        passes(name, *pricing.SUITES[name](rows), out)
    return out


def dataset_check(title: str, run: Callable[[str, Inputs, tuple[()]], Result], name: str) -> Step:
    return Step(
        title,
        partial(run, name),
        needs=(f"data.{name}",),
        wants=(),
        settings=always,
        together=True,
        makes=(VALIDATIONS,),
    )


VALUE_CHECKS = (
    *(
        dataset_check(f"examine_{name}", _examine, name)
        for name in (*pricing.SUITES, *rating.SUITES)
    ),
    *(
        dataset_check(f"check_{name}_values", _check_for_capital, name)
        for name in ("scenarios", *ROW_CHECKS)
    ),
)
