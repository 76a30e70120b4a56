"""What moved between two reserving runs, and why. The causes add up exactly.

Each method in the earlier selection is rolled forward on its own pattern. Chain ladder develops
a surprise to ultimate; a method with an expected loss passes it through; a typed-in ultimate
ignores it. What that leaves unexplained is due to new assumptions or new judgement.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import months_of
from lossrun.actuarial.reserving.development import early_share
from lossrun.store.schema import Table
from lossrun.store.tables.blend import BLEND_FACTORS
from lossrun.store.tables.close import ACTUAL_EXPECTED, CAUSES, MOVEMENTS, TOTAL_MOVEMENTS
from lossrun.store.tables.reserving import (
    FACTORS,
    POSITIONS,
    RESERVES,
    TAIL_CURVES,
    ULTIMATES,
    WEIGHTS,
)
from lossrun.store.tables.triangles import TRIANGLES
from lossrun.tasks.reserving.selection import ESTIMATE
from lossrun.tasks.step import Facts, Inputs, Result, always, step

Tables = Callable[[Table], pd.DataFrame]
COMPARED = (TRIANGLES, FACTORS, BLEND_FACTORS, TAIL_CURVES, POSITIONS, ULTIMATES, WEIGHTS, RESERVES)
_KEY = ["segment", "origin"]
_POSITION = [*_KEY, "measure"]
_RECENT_YEARS = 3  # whose loss ratio is expected of a new origin


@step(
    needs=(*COMPARED, *(f"previous.{table.name}" for table in COMPARED)),
    settings=always,
    together=True,
)
def explain_movement(given: Inputs, settings: tuple[()]) -> Result:
    return movement(lambda table: given[f"previous.{table.name}"], given.__getitem__, given.facts)


def movement(before: Tables, after: Tables, facts: Facts) -> Result:
    out, parts = Result(), _rolled(before, after)
    out.add(ACTUAL_EXPECTED, _actual_expected(parts))

    def side(tables: Tables) -> pd.DataFrame:
        source = tables(WEIGHTS).groupby(_KEY)["source"].first()
        columns = ["ultimate", "full_ultimate", "earned_share", "premium"]
        return tables(RESERVES).set_index(_KEY)[columns].join(source)

    rows = side(before).add_prefix("old_").join(side(after), how="outer")
    rows["start"] = _starts(after).combine_first(_starts(before))
    old, new = rows["old_ultimate"], rows["ultimate"]
    both = old.notna() & new.notna()
    cut_off = months_of(before(TRIANGLES)["valuation"].to_numpy()).max()
    fresh = old.isna() & new.notna() & (rows["start"] > cut_off)

    weighed = parts[parts["weight"] > 0]
    effects = weighed[["restated_effect", "experience", "re_estimated"]].mul(
        weighed["weight"], axis=0
    )
    effects = (
        effects.groupby([weighed["segment"], weighed["origin"]])
        .sum(skipna=False)
        .reindex(rows.index)
    )
    elapsed = (rows["earned_share"] - rows["old_earned_share"]) / (1 - rows["old_earned_share"])
    earned = ((rows["old_full_ultimate"] - old) * elapsed).where(rows["old_earned_share"] < 1)
    planned = (rows["premium"] * _recent_ratio(rows, cut_off)).fillna(new)
    walk = pd.DataFrame({"prior": old.fillna(0)})
    # Where the earlier pattern cannot say what to expect, the change falls to assumptions.
    walk["restated"] = effects["restated_effect"].where(both).fillna(0)
    walk["exposure"] = earned.where(both, planned.where(fresh)).fillna(0)
    walk["experience"] = effects["experience"].where(both, (new - planned).where(fresh)).fillna(0)
    walk["coverage"] = (new.fillna(0) - walk["prior"]).where(~both & ~fresh, 0)
    rest = new.fillna(0) - walk.sum(axis=1)
    judged = both & ((rows["source"] != rows["old_source"]) | (rows["source"] == "book"))
    walk["judgement"] = (new - effects["re_estimated"]).fillna(rest).where(judged, 0)
    walk["assumptions"] = rest - walk["judgement"]
    walk["ultimate"] = new.fillna(0)

    assert facts.as_of is not None  # triangles are dated
    this_year = facts.calendar.start_of(months_of(facts.as_of), 12)
    walk["years"] = np.where(rows["start"] >= this_year, "current", "prior")
    walk = walk[old.notna() | new.notna()]
    out.add(MOVEMENTS, walk.reset_index())
    amounts = ["prior", *(cause.name for cause in CAUSES), "ultimate"]
    out.add(TOTAL_MOVEMENTS, walk.groupby("years")[amounts].sum().reset_index())
    return out


def _starts(tables: Tables) -> pd.Series:
    cells = tables(TRIANGLES).drop_duplicates(_KEY).set_index(_KEY)
    return months_of(cells["valuation"].to_numpy()) - cells["age"] + 1


def _recent_ratio(rows: pd.DataFrame, cut_off: int) -> pd.Series:
    recent = (rows["start"] > cut_off - 12 * _RECENT_YEARS) & (rows["old_premium"] > 0)
    known = rows[["old_ultimate", "old_premium"]].where(
        recent & rows["old_ultimate"].notna(), axis=0
    )
    sums = known.groupby("segment").transform("sum")
    return sums["old_ultimate"] / sums["old_premium"].where(sums["old_premium"] > 0)


def _rolled(before: Tables, after: Tables) -> pd.DataFrame:
    """A row for each method of the earlier selection, and for chain ladder at no weight."""
    ladder = before(POSITIONS)[_POSITION].assign(method="chain_ladder", weight=0.0, carry=0.0)
    rows = pd.concat([before(WEIGHTS)[ladder.columns], ladder]).drop_duplicates(ESTIMATE)
    rows = rows.merge(before(ULTIMATES)[[*ESTIMATE, "latest", "ultimate", "expected"]], on=ESTIMATE)

    def bring(frame: pd.DataFrame, on: list[str], **columns: str) -> pd.DataFrame:
        names = {source: name for name, source in columns.items()}
        return rows.merge(frame[[*on, *names]].rename(columns=names), how="left", on=on)

    rows = bring(before(POSITIONS), _POSITION, age="age")
    rows = bring(after(POSITIONS), _POSITION, new_age="age", new_latest="latest")
    rows = bring(before(RESERVES), _KEY, share="earned_share")
    rows = bring(after(RESERVES), _KEY, new_share="earned_share")
    rows = bring(after(ULTIMATES), ESTIMATE, re_estimated="earned_ultimate")
    cells = after(TRIANGLES).melt([*_KEY, "age"], ["paid", "reported"], "measure", "now")
    rows = bring(cells, [*_POSITION, "age"], now="now")

    grain = int(before(TRIANGLES)["origin_months"].iloc[0])
    # A tail's curve says when its part falls due. A constant tail does not, so none is expected.
    oldest = before(FACTORS).groupby(["segment", "measure"])["age"].max().rename("oldest")
    later = before(TAIL_CURVES).join(oldest, on=["segment", "measure"]).query("age > oldest")
    patterns = pd.concat(
        part.assign(own=table is BLEND_FACTORS)
        for table in (FACTORS, BLEND_FACTORS)
        for part in (before(table), later)
    )
    rows["own"] = rows["method"] == "blend"
    then, since = (_developed(patterns, rows, rows[age], grain) for age in ("age", "new_age"))
    fixed = rows["method"].isin(["typed", "expected_loss"])
    develops = rows["expected"].isna()
    rows["restated"] = (rows["now"] - rows["latest"]).fillna(
        0
    )  # a cell no longer given is as it was
    base = rows["latest"] + rows["restated"]
    rows["actual"] = rows["new_latest"] - base
    size = (base / then).where(develops, rows["expected"] / rows["share"])
    rows["expected"] = size * (since - then)

    def lever(developed: pd.Series) -> pd.Series:
        return (rows["new_share"] / developed).where(develops, 1).mask(fixed, 0)

    rows["restated_effect"] = rows["restated"] * lever(then)
    rows["experience"] = (rows["actual"] - rows["expected"]) * lever(since)
    typed = rows["ultimate"] * rows["new_share"]
    rows["re_estimated"] = (
        rows["re_estimated"].mask(rows["method"] == "typed", typed) + rows["carry"]
    )
    return rows


def _developed(patterns: pd.DataFrame, rows: pd.DataFrame, age: pd.Series, grain: int) -> pd.Series:
    """The share of ultimate at any age, read linearly from each row's pattern."""
    by = ["segment", "measure", "own"]
    points = patterns[by].assign(
        at=patterns["age"].astype(float),
        share=1 / patterns["to_ultimate"].where(patterns["to_ultimate"] > 0),
    )
    points = points.assign(age=points["at"]).sort_values("age")
    asked = rows[by].assign(age=age.astype(float)).dropna(subset="age").sort_values("age")
    low, high = (
        pd.merge_asof(asked, points, on="age", by=by, direction=way).set_axis(asked.index)
        for way in ("backward", "forward")
    )
    gap = high["at"] - low["at"]
    between = low["share"] + (high["share"] - low["share"]) * (
        asked["age"] - low["at"]
    ) / gap.where(gap > 0)
    early = high["share"] * early_share(asked["age"].to_numpy(), high["at"].to_numpy(), grain)
    return between.where(gap > 0, low["share"].where(low["at"].notna(), early)).reindex(rows.index)


def _actual_expected(parts: pd.DataFrame) -> pd.DataFrame:
    """A measure's expectation is that of its methods in the selection, or else chain ladder's."""
    total = parts.groupby(_POSITION)["weight"].transform("sum")
    share = (parts["weight"] / total.where(total > 0)).fillna(1)
    parts = parts.assign(expected=parts["expected"] * share, prior=parts["latest"])[share > 0]
    groups = parts.groupby(_POSITION)
    rows = (
        groups[["prior", "restated", "actual"]].first().join(groups["expected"].sum(skipna=False))
    )
    return rows.assign(difference=rows["actual"] - rows["expected"]).reset_index()
