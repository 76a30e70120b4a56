"""Roll each method of an earlier selection forward on its own pattern.

Chain ladder develops a surprise to ultimate; a method with an expected loss passes it through; a
typed-in ultimate ignores it.
"""

from collections.abc import Callable

import pandas as pd

from lossrun.actuarial.reserving.development import early_share
from lossrun.book.base import MEASURES
from lossrun.reserving.blend.tables import BLEND_FACTORS
from lossrun.reserving.development.timing import timing_of, with_tails
from lossrun.reserving.selection.steps import ESTIMATE
from lossrun.reserving.tables import (
    FACTORS,
    ON_BLEND_PATTERN,
    POSITIONS,
    RESERVES,
    TAIL_TIMING,
    ULTIMATES,
    WEIGHTS,
)
from lossrun.store.schema import Table
from lossrun.store.tables.triangles import TRIANGLES

Tables = Callable[[Table], pd.DataFrame]
_KEY = ["segment", "origin"]
_POSITION = [*_KEY, "measure"]
_AT_AGE = ["segment", "measure", "age"]


def rolled(before: Tables, after: Tables) -> pd.DataFrame:
    """A row for each method of the earlier selection, and for chain ladder at no weight."""
    ladder = before(POSITIONS)[_POSITION].assign(method="chain_ladder", weight=0.0)
    rows = pd.concat([before(WEIGHTS)[ladder.columns], ladder]).drop_duplicates(ESTIMATE)
    rows = rows.merge(before(ULTIMATES)[[*ESTIMATE, "latest", "ultimate", "expected"]], on=ESTIMATE)

    def bring(frame: pd.DataFrame, on: list[str], **columns: str) -> pd.DataFrame:
        names = {source: name for name, source in columns.items()}
        return rows.merge(frame[[*on, *names]].rename(columns=names), how="left", on=on)

    rows = bring(before(POSITIONS), _POSITION, age="age", at_oldest="at_oldest")
    rows = bring(after(POSITIONS), _POSITION, new_age="age", new_latest="latest")
    rows = bring(before(RESERVES), _KEY, share="earned_share")
    rows = bring(after(RESERVES), _KEY, new_share="earned_share")
    rows = bring(_cells(after(TRIANGLES)), [*_POSITION, "age"], now="amount")

    grain = int(before(TRIANGLES)["origin_months"].iloc[0])
    patterns = pd.concat(
        with_tails(before(table), timing_of(before(TAIL_TIMING), is_blend)).assign(
            is_blend=is_blend
        )
        for is_blend, table in ((False, FACTORS), (True, BLEND_FACTORS))
    )
    rows["is_blend"] = rows["method"].isin(ON_BLEND_PATTERN)
    timing = _timing_within_steps(before(TRIANGLES), after(TRIANGLES))
    (then, since), curved = (
        [_developed(patterns, timing, rows, rows[age], grain, curve) for age in ("age", "new_age")]
        for curve in (False, True)
    )
    fixed = rows["method"].isin(["typed", "event", "expected_loss", "stand_in"])
    develops = rows["expected"].isna()
    # A cell that is no longer given is as it was.
    rows["restated"] = (rows["now"] - rows["latest"]).fillna(0)
    base = rows["latest"] + rows["restated"]
    rows["actual"] = rows["new_latest"] - base
    size = (base / then).where(develops, rows["expected"] / rows["share"])
    # Past the oldest age the blend goes by an origin's own open claims, and passes a surprise through.
    in_tail = rows["is_blend"] & (rows["at_oldest"] == 1) & (then != 1)
    size = size.mask(in_tail, (rows["ultimate"] - rows["latest"]) / (1 - then).where(in_tail))
    develops &= ~in_tail
    rows["expected"] = size * (since - then)

    def lever(developed: pd.Series) -> pd.Series:
        return (rows["new_share"] / developed).where(develops, 1).mask(fixed, 0)

    rows["restated_effect"] = rows["restated"] * lever(then)
    rows["experience"] = (rows["actual"] - rows["expected"]) * lever(since)
    on_curve = (rows["actual"] - size * (curved[1] - curved[0])) * lever(curved[1])
    rows["bend"] = rows["experience"] - on_curve
    return rows


def _cells(triangles: pd.DataFrame) -> pd.DataFrame:
    return triangles.melt([*_KEY, "age"], list(MEASURES), "measure", "amount")


def _timing_within_steps(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    """By segment, measure and age: the part of a step that older origins had made by that age.

    With annual ages, September's triangle has 9 and 21 months and December's has 12. Together they
    show how much of the step comes in its first quarter, which is usually far more than a quarter.
    """
    key = [*_POSITION, "age"]
    grids = before.drop_duplicates("segment")[["segment", "age_step", "age_offset"]]
    cells = after[[*_KEY, "age", *MEASURES]].merge(grids)
    between = _cells(cells[(cells["age"] - cells["age_offset"]) % cells["age_step"] > 0]).merge(
        grids
    )
    step = between["age_step"]
    first_age = between["age"] - (between["age"] - between["age_offset"]) % step
    earlier = _cells(before).set_index(key)["amount"].rename("then")
    start, end = (
        between.assign(age=age).join(earlier, on=key)["then"]
        for age in (first_age, first_age + step)
    )
    moves = between.assign(so_far=between["amount"] - start, whole=end - start).dropna()
    sums = moves.groupby(_AT_AGE)[["so_far", "whole"]].sum()
    return (sums["so_far"] / sums["whole"].where(sums["whole"] != 0)).clip(0, 1).rename("part")


def _developed(
    patterns: pd.DataFrame,
    timing: pd.Series,
    rows: pd.DataFrame,
    age: pd.Series,
    grain: int,
    curved: bool,
) -> pd.Series:
    """The share of ultimate at any age. Between two of its pattern's ages it follows `timing`.

    Where that has no figure it is linear or, if `curved`, slows as it does from that step to the next.
    """
    by = ["segment", "measure", "is_blend"]
    patterns = patterns.reset_index(drop=True)
    points = patterns[by].assign(
        at=patterns["age"].astype(float),
        share=1 / patterns["to_ultimate"].where(patterns["to_ultimate"] > 0),
    )
    points = points.assign(age=points["at"]).sort_values("age")
    points["slowing"] = _slowing(points, by) if curved else 1.0
    asked = rows[by].assign(age=age.astype(float)).dropna(subset="age").sort_values("age")
    low, high = (
        pd.merge_asof(asked, points, on="age", by=by, direction=way).set_axis(asked.index)
        for way in ("backward", "forward")
    )
    gap = high["at"] - low["at"]
    part, rate = (asked["age"] - low["at"]) / gap.where(gap > 0), low["slowing"]
    part = ((1 - rate**part) / (1 - rate).where(rate < 1)).fillna(part)
    seen = asked.astype({"age": int}).join(timing, on=_AT_AGE)["part"]
    part = seen.astype(float).fillna(part)
    between = low["share"] + (high["share"] - low["share"]) * part
    early = high["share"] * early_share(asked["age"].to_numpy(), high["at"].to_numpy(), grain)
    return between.where(gap > 0, low["share"].where(low["at"].notna(), early)).reindex(rows.index)


def _slowing(points: pd.DataFrame, by: list[str]) -> pd.Series:
    pace = points.groupby(by)["share"].diff(-1) / points.groupby(by)["age"].diff(-1)
    slowing = pace.groupby([points[name] for name in by]).shift(-1) / pace.where(pace != 0)
    return slowing.clip(0.02, 1).fillna(1)


def actual_expected(parts: pd.DataFrame) -> pd.DataFrame:
    """A measure's expectation is that of its methods in the selection, or else chain ladder's."""
    total = parts.groupby(_POSITION)["weight"].transform("sum")
    share = (parts["weight"] / total.where(total > 0)).fillna(1)
    parts = parts.assign(expected=parts["expected"] * share, prior=parts["latest"])[share > 0]
    groups = parts.groupby(_POSITION)
    rows = (
        groups[["prior", "restated", "actual"]].first().join(groups["expected"].sum(skipna=False))
    )
    return rows.assign(difference=rows["actual"] - rows["expected"]).reset_index()
