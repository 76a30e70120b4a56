"""Write the table `tail_timing`, and read it back."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Bools, Floats
from lossrun.actuarial.reserving import tail_timing
from lossrun.actuarial.reserving.development import Pattern
from lossrun.actuarial.reserving.tail_curve import Curve
from lossrun.actuarial.reserving.tail_timing import Timing
from lossrun.engine.batch import Batch
from lossrun.engine.step import Result
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import TAIL_TIMING

_PACE_MONTHS = 36  # of the pattern's end, whose pace a constant tail may not pass


def time_book_tails(
    batch: Batch,
    measure: str,
    pattern: Pattern,
    shapes: Mapping[int, Curve | dict[float, float]],
    settings: Reserving,
    out: Result,
) -> None:
    """`shapes` has a segment's fitted curve, or its typed-in factors to ultimate by age."""
    back = np.minimum(_PACE_MONTHS, pattern.ages[pattern.oldest] / 2)[:, None]
    pace, timings = (pattern.arrived(back) * 12 / back)[:, 0], {}
    for index, segment in batch.each(np.abs(pattern.tail - 1) > 0):
        tail, start = pattern.tail[index], pattern.ages[pattern.oldest[index]]
        shape, chosen = shapes.get(index, {}), settings.tail_for(segment, measure)
        if months := settings.tail_months_for(segment):
            timings[index] = tail_timing.evenly(months)
        elif isinstance(shape, dict):
            rest = tail_timing.months_at_pace(0 if shape else tail - 1, pace[index])
            timings[index] = tail_timing.through(shape, start, tail, rest)
        else:
            timings[index] = tail_timing.along(
                shape, start, (chosen and chosen.final_age) or math.inf
            )
    _tabulate(batch, measure, "book", timings, out)


def time_blend_tails(
    batch: Batch, measure: str, decay: Floats, where: Bools, settings: Reserving, out: Result
) -> None:
    to_come, timings = tail_timing.decaying(decay), {}
    for index, segment in batch.each(where):
        shares = to_come[index, ~np.isnan(to_come[index])]
        months = settings.tail_months_for(segment)
        yearly = Timing(12 * np.arange(len(shares), dtype=np.float64), shares)
        timings[index] = tail_timing.evenly(months) if months else yearly
    _tabulate(batch, measure, "blend", timings, out)


def _tabulate(
    batch: Batch, measure: str, pattern: str, timings: dict[int, Timing], out: Result
) -> None:
    if not timings:
        out.add(TAIL_TIMING, [])
        return
    triangle = batch.triangles[measure]
    place = np.repeat(list(timings), [len(timing.months) for timing in timings.values()])
    months, to_come = map(np.concatenate, zip(*timings.values(), strict=True))
    key = {"segment": batch.labels["segment"][place], "measure": measure, "pattern": pattern}
    ages = triangle.ages[triangle.oldest[place]] + months.round().astype(int)
    out.add(TAIL_TIMING, key | {"age": ages, "to_come": to_come})


def timing_of(rows: pd.DataFrame, blend: bool) -> pd.DataFrame:
    """The rows for the plain patterns, or for the blend's, which follow a tail that the book sets."""
    if not blend:
        return rows[rows["pattern"] == "book"]
    return rows[rows["pattern"] == rows.groupby(["segment", "measure"])["pattern"].transform("min")]


def paid_timings(rows: pd.DataFrame, blend: bool) -> dict[str, Timing]:
    paid = timing_of(rows, blend).query("measure == 'paid'").sort_values("age")
    ages, to_come = paid["age"].to_numpy(np.float64), paid["to_come"].to_numpy()
    return {
        segment: Timing(ages[at] - ages[at[0]], to_come[at])
        for segment, at in paid.groupby("segment").indices.items()
    }


def with_tails(factors: pd.DataFrame, timing: pd.DataFrame) -> pd.DataFrame:
    """A pattern's factors to ultimate by age, carried on past the oldest age along `timing`."""
    key = ["segment", "measure"]
    ends = factors.sort_values("age").groupby(key).tail(1).set_index(key)
    later = timing.join(ends[["age", "to_ultimate"]].rename(columns={"age": "oldest"}), on=key)
    later = later[later["age"] > later["oldest"]]
    later = later.assign(to_ultimate=1 / (1 - later["to_come"] * (1 - 1 / later["to_ultimate"])))
    parts = [rows[[*key, "age", "to_ultimate"]] for rows in (factors, later)]
    return pd.concat(parts if len(later) else parts[:1], ignore_index=True)
