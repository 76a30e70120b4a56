"""Ceded and net cash flows, and what they are worth."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lossrun.engine.step import Inputs, Named, Result, Step, always, step
from lossrun.reinsurance.bases import rerun, reserves_on, run_renamed
from lossrun.reinsurance.portfolio import KEY
from lossrun.reinsurance.tables import CEDED, FRACTIONS, RECOVERY_CURVES
from lossrun.reserving.ranges.tables import QUANTILES, RANGES, RESERVE_RANGES
from lossrun.reserving.settings import Assumptions, Reserving
from lossrun.reserving.tables import RESERVES
from lossrun.reserving.valuation.fair_value import value_reserves
from lossrun.reserving.valuation.roll_forward import roll_values_forward
from lossrun.reserving.valuation.tables import (
    CASH_FLOWS,
    FAIR_VALUES,
    ROLL_FORWARDS,
    UNSPREAD,
    YIELD_CURVES,
)
from lossrun.reserving.views.tables import VIEW_RESERVES
from lossrun.store.schema import DERIVED


def recoveries(flows: pd.DataFrame, ceded: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """The gross `flows` with what is `recovered` of each, which adds up to ceded unpaid."""
    ceded = ceded.loc[ceded["unpaid"].abs() > 0, [*KEY, "unpaid"]]
    # Shared annual terms can leave a recovery on an origin that has nothing more to pay.
    soonest = flows.sort_values("time").drop_duplicates("segment").drop(columns="origin")
    bare = ceded[KEY].merge(flows[KEY].drop_duplicates(), "left", indicator=True)
    bare = bare.loc[bare["_merge"] == "left_only", KEY].merge(soonest.assign(payment=0.0))
    rows = pd.concat([flows, bare] if len(bare) else [flows])
    rows = rows.sort_values([*KEY, "time"], ignore_index=True)
    cells = [rows[name] for name in KEY]
    whole = rows["payment"].groupby(cells).transform("sum")
    paid = (rows["payment"].groupby(cells).cumsum() / whole.where(whole != 0)).fillna(1).to_numpy()
    lag = rows[KEY].merge(curves, "left").drop(columns=KEY).to_numpy() - FRACTIONS
    weights = np.column_stack([np.interp(paid, FRACTIONS, unit) for unit in np.eye(len(FRACTIONS))])
    due = rows[KEY].merge(ceded, "left")["unpaid"].fillna(0) * (paid + (lag * weights).sum(axis=1))
    return rows.assign(recovered=due - due.groupby(cells).shift(fill_value=0))


@step(
    needs=(CASH_FLOWS, CEDED, RECOVERY_CURVES),
    settings=always,
    together=True,
    makes=tuple(map(CASH_FLOWS.on, DERIVED)),
)
def spread_recoveries(inputs: Inputs, settings: tuple[()]) -> Result:
    out, rows = Result(), recoveries(inputs[CASH_FLOWS], inputs[CEDED], inputs[RECOVERY_CURVES])
    payments = (rows["recovered"], rows["payment"] - rows["recovered"])
    for basis, payment in zip(DERIVED, payments, strict=True):
        out.add(CASH_FLOWS.on(basis), rows.assign(payment=payment)[payment != 0])
    return out


def _value(basis: str, tables: dict[str, Named], inputs: Inputs, settings: Reserving) -> Result:
    """A price quoted for the gross reserve is taken to have the same load on any part of it."""
    gross, on_basis = (
        inputs[t].set_index("segment")["mean"] for t in (RESERVE_RANGES, RESERVE_RANGES.on(basis))
    )
    segments = dict(settings.segments)
    for segment, share in (on_basis / gross.where(gross != 0)).fillna(0).items():
        if (chosen := settings.section("fair_value", segment)) and chosen.price is not None:
            quoted = chosen.model_copy(update={"price": chosen.price * share})
            discount = settings.section("discount", segment)
            segments.pop(segment, None)  # so that this entry comes last, and wins
            segments[segment] = Assumptions.model_construct(fair_value=quoted, discount=discount)
    priced = settings.model_copy(update={"segments": segments})
    return run_renamed(value_reserves.run, tables, inputs, priced)


def valuing_steps() -> Iterator[Step]:
    yield spread_recoveries
    for basis in DERIVED:
        read = (RESERVE_RANGES, RANGES, QUANTILES, CASH_FLOWS)
        tables: dict[Named, Named] = {table: table.on(basis) for table in read}
        tables |= {
            table: table.on(basis) for table in value_reserves.makes if not isinstance(table, str)
        }
        valuing = rerun(value_reserves, f"value_{basis}_reserves", tables)
        names = {
            table.name: renamed for table, renamed in tables.items() if not isinstance(table, str)
        }
        wants: tuple[Named, ...] = (
            RESERVE_RANGES,
            *(table.on(basis) for table in (CASH_FLOWS, QUANTILES)),
            UNSPREAD,
        )
        yield replace(valuing, run=partial(_value, basis, names), wants=wants)

        tables |= {RESERVES: reserves_on(basis), ROLL_FORWARDS: ROLL_FORWARDS.on(basis)}
        for table in (CASH_FLOWS, YIELD_CURVES, FAIR_VALUES):
            tables[f"previous.{table.name}"] = f"previous.{table.on(basis).name}"
        tables[f"previous.{RESERVES.name}"] = f"previous.{VIEW_RESERVES.on(basis).name}"
        yield rerun(roll_values_forward, f"roll_{basis}_values_forward", tables)
