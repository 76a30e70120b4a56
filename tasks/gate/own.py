"""Run the Great Expectations checks that the book adds."""

import json
from dataclasses import replace
from functools import partial

from lossrun.book.book import Book
from lossrun.book.gate import OwnExpectation
from lossrun.errors import LossrunError
from lossrun.expectations.check import validate
from lossrun.expectations.fields import own_check
from lossrun.intake.datasets import Dataset
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.tasks.step import Inputs, Result, Step

Numbered = list[tuple[int, OwnExpectation]]


def own_step(dataset: Dataset) -> Step:
    def settings(book: Book) -> Numbered | None:
        numbered = enumerate(book.gate.expectations, 1)
        return [(place, own) for place, own in numbered if own.dataset == dataset.name] or None

    name, run = f"run_own_checks_on_{dataset.name}", partial(_run, dataset)
    return Step(name, run, (f"data.{dataset.name}",), (), settings, True)


def _run(dataset: Dataset, given: Inputs, settings: Numbered) -> Result:
    rows, out = given[f"data.{dataset.name}"], Result()
    money = next((name for name in dataset.amounts if name in rows), None)
    for number, own in settings:
        place = f"The book's `gate.expectations`, number {number}"
        found = validate(dataset.name, rows, [own_check(own, rows, place, money)])
        result = json.loads(found.results[0]["result"])
        if crash := result["exception_info"]:
            raise LossrunError(
                f"{place}, could not run: {crash.strip()}. Check its `kwargs`. A column that is "
                "not a standard one is text: for numbers in it, use `gate.fields`."
            )
        seen = result["result"].get("observed_value")
        observed = "" if seen is None else f" Observed: {str(seen)[:200]}."
        out.findings += [replace(one, message=one.message + observed) for one in found.findings]
        out.add(VALIDATIONS, found.results)
    return out
