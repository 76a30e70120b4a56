"""Amounts that cannot be what they are read as: a whole column, or one figure among its like."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lossrun.expectations.records import Suite

_ORIGIN = ["segment", "origin"]
_MOST = 0.75  # of the origins
_FEWEST = 2  # origins
_FIRST_FALL, _EARLY_FALL = 0.95, 0.85  # what is left after one step, and after two
_COLLAPSE = 0.45  # of its peak: salvage and subrogation never give back so much
_STEEP, _OFTEN, _FEWEST_DROPS = 0.75, 0.3, 4  # what a drop leaves, and its share of all steps
_EXCESS, _GROSS_EXCESS = 1.02, 2
_NEIGHBOURS, _STEADY = 7, np.log(1.5)


def throughout_suite(cells: pd.DataFrame, are_losses: bool) -> Suite:
    """On cells in order of age. A fault is the dataset's if most segments and money have it.

    Unless they `are_losses`, the amounts may be recoveries, which are often given as negative.
    """
    paid = cells[cells["paid"].notna()]
    size = paid.groupby(_ORIGIN)["paid"].last().abs().groupby("segment").sum()
    size += paid.groupby("segment")["paid"].max().abs()
    faults = {"falls": _falls(paid), "above": _above(paid[paid["reported"].notna()])}
    faults["negative"] = _negative(paid) & are_losses

    def prevails(found: pd.Series) -> pd.Series:
        found = found[size[found.index] > 0]
        money = size[found.index]
        return pd.Series([2 * found.sum() >= len(found) and money[found].sum() > money.sum() / 2])

    facts = pd.DataFrame({"source": [cells["file"].min()]})
    suite = Suite("triangles", facts, pd.Series([size.sum() if len(size) else np.nan]))
    suite.refuse(
        "paid_falls_throughout",
        "block",
        prevails(faults["falls"]) | prevails(faults["negative"]),
        "paid in {source} falls from the first ages on, in most origins, so it cannot be "
        "cumulative. If these are each period's payments, set `incremental: true`. Otherwise "
        "check the signs, and that `columns` names the paid losses.",
    )
    suite.refuse(
        "paid_above_throughout",
        "block",
        prevails(faults["above"]),
        "paid in {source} exceeds reported from the first ages on, in most origins. The two may "
        "be swapped or in different units, or reported may be case reserves, counts or expenses. "
        "Name the right ones under `columns`.",
    )
    return suite


def _mostly(flags: pd.Series) -> pd.Series:
    """By segment, from a flag for each origin that can show the fault."""
    groups = flags.groupby("segment")
    return (groups.mean() >= _MOST) & (groups.sum() >= _FEWEST)


def _by_age(cells: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The first three cells of each origin that is seen from the segment's youngest age."""
    youngest = cells.groupby("segment")["age"].transform("min")
    cells = cells[cells.groupby(_ORIGIN)["age"].transform("min") == youngest]
    cells = cells.assign(place=cells.groupby(_ORIGIN).cumcount())
    table = cells[cells["place"] < 3].pivot(index=_ORIGIN, columns="place", values=measure)
    return table.reindex(columns=range(3))


def _falls(cells: pd.DataFrame) -> pd.Series:
    """It falls at once and goes on falling, or all but vanishes, or drops steeply time and again."""
    first = _by_age(cells, "paid").loc[lambda table: table[0] > 0]
    two, three = first.dropna(subset=1), first.dropna(subset=2)
    early = _mostly(two[1] < _FIRST_FALL * two[0])
    sums = three.groupby("segment").sum().reindex(early.index)
    early &= (sums[2] < _EARLY_FALL * sums[0]) & (sums[2] < sums[1])

    origins = cells.groupby(_ORIGIN).agg(
        peak=("paid", "max"), last=("paid", "last"), age=("age", "max")
    )
    older = origins["age"] >= origins.groupby("segment")["age"].transform("median")
    origins = origins[older & (origins["peak"] > 0)]
    collapses = _mostly(origins["last"] < _COLLAPSE * origins["peak"])

    before = cells.groupby(_ORIGIN)["paid"].shift()
    drops = (cells["paid"] < _STEEP * before)[before > 0].groupby(cells["segment"])
    often = (drops.mean() >= _OFTEN) & (drops.sum() >= _FEWEST_DROPS)
    return pd.concat([early, collapses, often]).groupby("segment").any()


def _negative(cells: pd.DataFrame) -> pd.Series:
    first = cells[cells["paid"] != 0].groupby(_ORIGIN)["paid"].agg(["first", "last"])
    return _mostly((first < 0).all(axis=1))


def _above(cells: pd.DataFrame) -> pd.Series:
    """Either from the first age, or by far in the end, as where reported holds case reserves."""
    cells = cells[cells["paid"] > 0]
    groups = cells.groupby(_ORIGIN)[["paid", "reported", "age"]]
    first, last = groups.first(), groups.last()
    first = first[first["age"] == first.groupby("segment")["age"].transform("min")]
    sums, ends = first.groupby("segment").sum(), last.groupby("segment").sum()
    early = _mostly(first["paid"] > first["reported"]) & (sums["paid"] > _EXCESS * sums["reported"])
    early &= ends["paid"] >= ends["reported"]
    older = last[last["age"] >= last.groupby("segment")["age"].transform("median")]
    return early | _mostly(older["paid"] > _GROSS_EXCESS * older["reported"])


def out_of_line(rows: pd.DataFrame, column: str, witnesses: Sequence[str]) -> pd.DataFrame:
    """For rows in order of time: the `usual` figure, and how many `times` each is out.

    That is 1 unless the figure stands apart both from steady neighbours and from every witness,
    such as the exposure beside a premium. A business that shrinks takes its witnesses with it.
    """

    def around(values: pd.Series) -> pd.Series:
        window = values.groupby(rows["segment"]).rolling(_NEIGHBOURS, 3, center=True)
        return window.median().droplevel(0)

    logs = np.log(rows.reindex(columns=[column, *witnesses]).where(lambda table: table > 0))
    usual = around(logs[column])
    apart = logs[column] - usual
    shifts = pd.DataFrame({name: logs[column] - logs[name] for name in witnesses})
    shifts = shifts.apply(lambda values: values - around(values))
    agreed = shifts.mul(np.sign(apart), axis=0).min(axis=1).clip(0, apart.abs())
    steady = apart.abs().groupby(rows["segment"]).transform("quantile", 0.7) < _STEADY
    times = np.exp(agreed.where(steady & apart.notna()).fillna(0))
    return pd.DataFrame({"usual": np.exp(usual), "times": times})
