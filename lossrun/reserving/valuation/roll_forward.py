"""From the previous run's fair value to this one's."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import months_of
from lossrun.engine.step import Inputs, Result, step
from lossrun.reserving.tables import RESERVES
from lossrun.reserving.valuation.fair_value import by_segment, liability
from lossrun.reserving.valuation.margins import CUTS_IN_RATE
from lossrun.reserving.valuation.mathematics.valuation import (
    Liability,
    Risk,
    YieldCurve,
    roll_forward,
)
from lossrun.reserving.valuation.tables import CASH_FLOWS, FAIR_VALUES, ROLL_FORWARDS, YIELD_CURVES
from lossrun.wording import listed


@dataclass(frozen=True)
class _Valuation:
    """One run's tables, by segment."""

    flows: dict[str, pd.DataFrame]
    curves: dict[str, pd.DataFrame]
    reserves: dict[str, pd.DataFrame]
    values: pd.DataFrame

    @classmethod
    def of(cls, inputs: Inputs, prefix: str) -> "_Valuation":
        flows, curves, reserves = (
            by_segment(inputs[prefix + table.name])
            for table in (CASH_FLOWS, YIELD_CURVES, RESERVES)
        )
        values = inputs[prefix + FAIR_VALUES.name].set_index("segment")
        return cls(flows, curves, reserves, values)

    def risk(self, segment: str) -> Risk:
        if segment not in self.values.index or np.isnan(self.values.loc[segment, "fair_value"]):
            raise Unsuitable("One of the two runs has no fair value for it.")
        row = self.values.loc[segment]
        if row["method"] in CUTS_IN_RATE:
            return Risk(adjustment=row["adjustment"])
        return Risk(load=row["margin"] and row["margin"] / row["present_value"])

    def paid(self, segment: str) -> pd.Series:
        return self.reserves[segment].set_index("origin")["paid"].dropna()

    def owed(self, segment: str, origins: pd.Index) -> Liability:
        points = self.curves[segment].sort_values("term")[["term", "rate"]].to_numpy()
        rows = self.flows.get(segment)
        rows = None if rows is None else rows[rows["origin"].isin(origins)]
        return liability(rows, YieldCurve(*points.T))


_VALUED = (CASH_FLOWS, YIELD_CURVES, FAIR_VALUES, RESERVES)


@step(
    needs=(*_VALUED, *(f"previous.{table.name}" for table in _VALUED)),
    settings=lambda book: () if book.reserving.uses("discount") else None,
    together=True,
    makes=(ROLL_FORWARDS,),
)
def roll_values_forward(inputs: Inputs, settings: tuple[()]) -> Result:
    out, old, new = Result(), _Valuation.of(inputs, "previous."), _Valuation.of(inputs, "")
    assert inputs.facts.as_of is not None  # triangles are dated
    then = pd.Timestamp(inputs[f"previous.{RESERVES.name}"]["as_of"].iloc[0]).date()
    years, rows = float(months_of(inputs.facts.as_of) - months_of(then)) / 12, []
    for segment in new.values.index:
        try:
            old_risk, risk = old.risk(segment), new.risk(segment)
            before, after = old.paid(segment), new.paid(segment)
            found = roll_forward(
                old.owed(segment, before.index),
                old_risk,
                new.owed(segment, before.index),
                risk,
                years,
                (after - before).sum(),
                old.flows[segment]["months"].iloc[0] / 12 if segment in old.flows else 0,
            )
        except Unsuitable as why:
            message = f"The fair value is not rolled forward. {why}"
            out.find("fair_value.not_rolled", "info", message, segment=segment)
            continue
        if len(gone := before.index.difference(after.index)):
            message = f"The data no longer has {listed(gone)}, so that reserve shows as released."
            out.find("fair_value.origins_gone", "info", message, segment=segment)
        fresh = risk.value(new.owed(segment, after.index.difference(before.index)))
        whole = {"segment": segment, "new_origins": fresh, "closing": found.closing + fresh}
        rows.append(asdict(found) | whole)
    out.add(ROLL_FORWARDS, rows)
    return out
