"""Ceded and net subtotals."""

from collections.abc import Iterator

from lossrun.engine.step import Inputs, Named, Result, Step, always, step
from lossrun.reinsurance.bases import rerun, reserves_on
from lossrun.reinsurance.cessions import OUTCOME_TOTALS
from lossrun.reinsurance.ranges import read_across
from lossrun.reserving.close.tables import MOVEMENTS
from lossrun.reserving.group.subtotals import KEY, add_up_groups
from lossrun.reserving.group.tables import (
    SEGMENT_GROUPS,
    SUBTOTAL_MOVEMENTS,
    SUBTOTAL_RANGES,
    SUBTOTAL_RESERVES,
)
from lossrun.reserving.tables import RESERVES
from lossrun.store.schema import DERIVED


@step(
    needs=(SEGMENT_GROUPS, SUBTOTAL_RANGES, OUTCOME_TOTALS),
    settings=always,
    together=True,
    makes=tuple(map(SUBTOTAL_RANGES.on, DERIVED)),
)
def range_groups_by_basis(inputs: Inputs, settings: tuple[()]) -> Result:
    out, outcomes = Result(), inputs[SEGMENT_GROUPS].merge(inputs[OUTCOME_TOTALS], on="segment")
    sums = outcomes.groupby([*KEY, "draw"])[["gross", "ceded"]].sum().eval("net = gross - ceded")
    leads = inputs[SUBTOTAL_RANGES].set_index(KEY, drop=False)
    for key, draws in sums.groupby(KEY):
        for basis in DERIVED:
            found = read_across(leads.loc[key], draws["gross"].to_numpy(), draws[basis].to_numpy())
            out.add(
                SUBTOTAL_RANGES.on(basis),
                [leads.loc[key].to_dict() | found | {"mean_left_out": None}],
            )
    return out


def subtotal_steps() -> Iterator[Step]:
    yield range_groups_by_basis
    for basis in DERIVED:
        tables: dict[Named, Named] = {RESERVES: reserves_on(basis)}
        tables |= {
            table: table.on(basis) for table in (MOVEMENTS, SUBTOTAL_RESERVES, SUBTOTAL_MOVEMENTS)
        }
        yield rerun(add_up_groups, f"add_up_{basis}_groups", tables)
