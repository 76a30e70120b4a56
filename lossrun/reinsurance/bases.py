"""Run a step of reserving again, on the ceded or the net figures."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from lossrun.engine.step import Inputs, Named, Result, Step, always, name_of, step
from lossrun.reinsurance.portfolio import KEY
from lossrun.reinsurance.tables import CEDED, CEDED_TRIANGLES
from lossrun.reserving.tables import RESERVES
from lossrun.store.schema import DERIVED
from lossrun.store.tables.triangles import TRIANGLES

AMOUNTS = ["paid", "case", "ibnr", "unpaid", "ultimate"]


def reserves_on(basis: str) -> str:
    """Working tables, since `reserves` and `triangles` hold only what has data of its own."""
    return f"reinsurance.{basis}.{RESERVES.name}"


def triangles_on(basis: str) -> str:
    return f"reinsurance.{basis}.{TRIANGLES.name}"


@step(
    needs=(RESERVES, TRIANGLES, CEDED, CEDED_TRIANGLES),
    settings=always,
    together=True,
    makes=(*map(reserves_on, DERIVED), *map(triangles_on, DERIVED)),
)
def take_off_ceded(inputs: Inputs, settings: tuple[()]) -> Result:
    out = Result()
    for name, whole, part, key, amounts in (
        (reserves_on, RESERVES, CEDED, KEY, AMOUNTS),
        (triangles_on, TRIANGLES, CEDED_TRIANGLES, [*KEY, "valuation"], ["paid", "reported"]),
    ):
        gross, ceded = (inputs[table].set_index(key)[amounts] for table in (whole, part))
        out.add(name("ceded"), ceded.reindex(gross.index).reset_index())
        out.add(name("net"), (gross - ceded).reset_index())
    return out


def rerun(original: Step, name: str, tables: Mapping[Named, Named]) -> Step:
    """The step on other `tables`. Its findings are dropped: the gross has had them."""
    names = {name_of(old): new for old, new in tables.items()}

    def renamed(named: tuple[Named, ...]) -> tuple[Named, ...]:
        return tuple(names.get(name_of(table), table) for table in named)

    needs, wants, makes = map(renamed, (original.needs, original.wants, original.makes))
    run = partial(run_renamed, original.run, names)
    return replace(original, name=name, run=run, needs=needs, wants=wants, makes=makes)


def run_renamed(
    run: Callable[[Inputs, Any], Result], names: Mapping[str, Named], inputs: Inputs, settings: Any
) -> Result:
    old = {name_of(new): name for name, new in names.items()}
    tables: dict[str, pd.DataFrame] = {
        name: inputs[name] for name in inputs.tables if name not in names
    }
    found = run(
        Inputs(inputs.facts, {old.get(name, name): tables[name] for name in tables}), settings
    )
    out = Result()
    for table, rows in found.tables.items():
        out.tables[names.get(name_of(table), table)] = rows
    return out
