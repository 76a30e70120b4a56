"""Run the Great Expectations checks that the book adds."""

import json
from dataclasses import replace
from functools import partial

import pandas as pd

from lossrun.book.book import Book
from lossrun.book.data import Source
from lossrun.engine.step import Inputs, Result, Step
from lossrun.errors import LossrunError
from lossrun.expectations.check import Check, validate
from lossrun.expectations.own import prepare
from lossrun.expectations.records import Suite
from lossrun.gate.accounting import money_of, upholds
from lossrun.gate.settings import OwnExpectation
from lossrun.intake.datasets import Dataset
from lossrun.store.tables.gate import VALIDATIONS

Numbered = tuple[list[tuple[int, OwnExpectation]], Source]


def own_step(dataset: Dataset) -> Step:
    def settings(book: Book) -> Numbered | None:
        numbered = enumerate(book.gate.expectations, 1)
        rules = [(place, rule) for place, rule in numbered if rule.dataset == dataset.name]
        return (rules, source) if rules and (source := book.source(dataset.name)) else None

    name, run = f"run_own_checks_on_{dataset.name}", partial(_run, dataset)
    return Step(
        name,
        run,
        needs=(f"data.{dataset.name}",),
        wants=(),
        settings=settings,
        together=True,
        makes=(VALIDATIONS,),
    )


def _run(dataset: Dataset, inputs: Inputs, settings: Numbered) -> Result:
    (rules, source), rows, out = settings, inputs[f"data.{dataset.name}"], Result()
    money = dataset.amount_column(rows)
    for number, rule in rules:
        place = f"The book's `gate.expectations`, number {number}"
        ready = prepare(rule, rows, source, place, money)
        if ready.matches and not _holds(dataset.name, ready.rows, ready.matches, place, out):
            continue
        _holds(dataset.name, ready.rows, ready.check, place, out)
        for column in ready.unread.columns[ready.unread.any()]:
            places = rows[["segment", "file", "row"]].assign(column=column)
            suite = Suite(ready.check.id, places, money_of(dataset, rows))
            message = (
                "{column} is not a number or a date, as on the other rows, so the rule cannot "
                "judge it. Correct it, or list it under `missing_codes` in `gate.fields`."
            )
            suite.refuse("unreadable", rule.severity, ready.unread[column], message)
            upholds(dataset.name, out, suite)
    return out


def _holds(dataset: str, rows: pd.DataFrame, check: Check, place: str, out: Result) -> bool:
    found = validate(dataset, rows, [check])
    result = json.loads(found.results[0]["result"])
    if crash := result["exception_info"]:
        raise LossrunError(
            f"{place}, could not run: {crash.strip()}. Check its `kwargs`, and that the columns "
            "hold what it compares them with."
        )
    seen = result["result"].get("observed_value")
    observed = (
        "" if seen is None or check.id.endswith(".no_rows") else f" Observed: {str(seen)[:200]}."
    )
    out.findings += [
        replace(finding, message=finding.message + observed) for finding in found.findings
    ]
    out.add(VALIDATIONS, found.results)
    return not found.findings
