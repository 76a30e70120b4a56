"""Allocate the carried reserve to entities, states and policies, by the book's driver."""

import pandas as pd

from lossrun.accounting.linked import parent_among, today
from lossrun.accounting.mathematics.cents import apportioned
from lossrun.accounting.settings import Allocation
from lossrun.accounting.tables import ALLOCATED, CARRIED
from lossrun.actuarial.periods import months_of
from lossrun.engine.step import Inputs, Result, step
from lossrun.errors import LossrunError
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.wording import listed

KEYS = ["entity", "state", "policy", "group"]
_DRIVERS = ("weight", "premium", "exposure", "case", "paid")
_ORIGIN = ["segment", "origin"]


@step(
    needs=(CARRIED, "data.drivers", ORIGIN_LABELS),
    settings=lambda book: (book.accounts.allocation, book.scale),
    together=True,
    makes=(ALLOCATED,),
)
def allocate_reserves(inputs: Inputs, settings: tuple[Allocation, float]) -> Result:
    (allocation, scale), out = settings, Result()
    drivers, carried = _at_this_close(inputs), inputs[CARRIED].query("amount != 0")
    present = [name for name in _DRIVERS if name in drivers and drivers[name].notna().any()]
    driver: str = allocation.driver or (*present, "weight")[0]
    if driver not in present:
        raise LossrunError(
            f"`data.drivers` has no `{driver}` to allocate by. Add that column, name it under the "
            "source's `columns`, or choose another as `accounts.allocation.driver`."
        )
    known = set(drivers["segment"])
    parents = {segment: parent_among(segment, known) for segment in set(carried["segment"]) - known}
    lent = (
        drivers[drivers["segment"] == of].assign(segment=part) for part, of in parents.items() if of
    )
    drivers = pd.concat([drivers, *lent], ignore_index=True)
    by_case = (carried["item"] == "case") & ("case" in present)
    parts = [
        _shared(carried[chosen], _weights(drivers, carried, name), scale).assign(driver=name)
        for name, chosen in (("case", by_case), (driver, ~by_case))
        if chosen.any()
    ]
    for rows in parts:
        out.add(ALLOCATED, rows.assign(driver=rows["driver"].where(rows["weight"].notna())))
    bare = pd.concat([carried[:0], *(rows[rows["weight"].isna()] for rows in parts)])
    if len(bare):
        message = (
            f"`data.drivers` has no positive driver for {listed(bare['segment'].unique())}, so that "
            "reserve is not allocated. Add its rows, or check the segment's spelling."
        )
        out.find("accounts.unallocated", "warn", message, amount=bare["amount"].abs().sum())
    if len(strays := sorted(set(drivers["segment"]) - {"all", *inputs[CARRIED]["segment"]})):
        message = (
            f"There are drivers for {listed(strays)}, which has no reserve. Check its spelling."
        )
        out.find("drivers.unmatched", "warn", message, dataset="drivers")
    return out


def _at_this_close(inputs: Inputs) -> pd.DataFrame:
    """With each row's origin as the reserves have it: a month or a quarter joins its year."""
    rows, day = inputs["data.drivers"], pd.Timestamp(today(inputs))
    if "valuation" in rows:
        rows = rows[rows["valuation"].isna() | (rows["valuation"] == day)]
        if rows.empty:
            raise LossrunError(f"`data.drivers` has no rows valued at {day.date()}. Add them.")
    rows = rows.reindex(columns=[*rows.columns.union(KEYS)]).astype(dict.fromkeys(KEYS, "str"))
    if "origin" not in rows:
        return rows.assign(origin=pd.array([None] * len(rows), dtype="str"))
    labels = inputs[ORIGIN_LABELS].drop_duplicates("origin")
    labels = labels[labels["origin"].isin(inputs[CARRIED]["origin"])].assign(
        month=lambda origins: months_of(origins["origin_start"].to_numpy())
    )
    names = {
        month: label.origin
        for label in labels.itertuples()
        for month in range(label.month, int(months_of(label.origin_end.date())) + 1)
    }
    dated = rows["origin_start"].notna()
    months = pd.Series(months_of(rows.loc[dated, "origin_start"].to_numpy()), rows.index[dated])
    return rows.assign(origin=months.map(names).reindex(rows.index).astype("str"))


def _weights(drivers: pd.DataFrame, carried: pd.DataFrame, name: str) -> pd.DataFrame:
    """An origin takes its own rows; with none, all of its segment's; with none, those of no segment."""
    left, found = carried[_ORIGIN].drop_duplicates(), []
    shared = drivers[drivers["segment"] == "all"]
    for rows, key in (
        (drivers, _ORIGIN),
        (drivers, ["segment"]),
        (shared, ["origin"]),
        (shared, []),
    ):
        sums = rows.dropna(subset=key).groupby([*key, *KEYS], dropna=False)[name].sum()
        sums = sums[sums > 0].rename("weight").reset_index()
        found.append(left.merge(sums, on=key) if key else left.merge(sums, how="cross"))
        taken = pd.MultiIndex.from_frame(found[-1][_ORIGIN])
        left = left[~pd.MultiIndex.from_frame(left).isin(taken)]
    return pd.concat(found)


def _shared(carried: pd.DataFrame, weights: pd.DataFrame, scale: float) -> pd.DataFrame:
    totals, cents = carried["amount"].to_numpy(), 100 * scale
    rows = carried.assign(place=range(len(carried))).merge(weights, "left", _ORIGIN)
    share = (rows["weight"] / rows.groupby("place")["weight"].transform("sum")).fillna(1)
    parts = (rows["amount"] * share * cents).to_numpy()
    whole = apportioned(parts, rows["place"].to_numpy(), (totals * cents).round())
    return rows.assign(amount=whole / cents)
