"""What moved between two reserving runs, and why. The causes add up exactly.

A new release is what today's code does to the earlier data and book, and the rest is measured from
there. Restatement and experience come from the earlier selection, rolled forward. Judgement is what the
book's changes do on today's data. The rest is due to factors and ratios that the data re-estimates.
"""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import months_of
from lossrun.book.book import Book
from lossrun.engine.step import Facts, Inputs, Result, reads, step
from lossrun.gate.tables import EXCHANGE_RATES
from lossrun.reserving.blend.tables import BLEND_FACTORS
from lossrun.reserving.close.reselection import (
    BESIDE,
    Frames,
    as_viewed,
    reselect,
    select_again,
    ultimates_of,
)
from lossrun.reserving.close.rolling import Tables, actual_expected, rolled
from lossrun.reserving.close.tables import (
    ACTUAL_EXPECTED,
    CAUSES,
    MOVEMENTS,
    PREVIOUS_BOOK,
    TOTAL_MOVEMENTS,
)
from lossrun.reserving.group.exchange import RATES_THEN, rate_moves
from lossrun.reserving.large_losses.tables import EVENT_SEGMENTS, LARGE_CLAIM_TRIANGLES
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import (
    FACTORS,
    POSITIONS,
    PREMIUM_LEVELS,
    RESERVES,
    TAIL_TIMING,
    ULTIMATES,
    WEIGHTS,
)
from lossrun.store.manifest import code_sha256
from lossrun.store.schema import to_frame
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import amount, listed

COMPARED = (TRIANGLES, ORIGINS, FACTORS, BLEND_FACTORS, POSITIONS, ULTIMATES, WEIGHTS, RESERVES)
NEWER = (TAIL_TIMING, PREMIUM_LEVELS, LARGE_CLAIM_TRIANGLES, EVENT_SEGMENTS)  # a run may lack these
_KEY = ["segment", "origin"]
_RECENT_YEARS = 3  # whose loss ratio is expected of a new origin
_NOTABLE = 0.02  # of a segment's reserve


@step(
    needs=(*COMPARED, PREVIOUS_BOOK, *(f"previous.{table.name}" for table in COMPARED)),
    wants=(*NEWER, *BESIDE, RATES_THEN, *(f"previous.{table.name}" for table in NEWER)),
    settings=reads("reserving"),
    together=True,
    makes=(ACTUAL_EXPECTED, MOVEMENTS, TOTAL_MOVEMENTS),
)
def explain_movement(inputs: Inputs, settings: Reserving) -> Result:
    written, view, code = map(json.loads, inputs[PREVIOUS_BOOK].iloc[0])
    then = as_viewed(Book.model_validate(written), view and tuple(view))
    before = {name: inputs[name] for name in BESIDE if name in inputs.tables}
    for table in (*COMPARED, *NEWER):
        rows = inputs.get(f"previous.{table.name}")
        before[table.name] = to_frame(table.schema.empty_table()) if rows is None else rows
    published = ultimates_of(before[RESERVES.name])
    as_before = reselect(
        inputs.tables, then, settings, inputs.facts, before[RESERVES.name]["origin"]
    )
    if code != code_sha256():
        before = under_this_release(before, then, inputs.facts)
    moves = rate_moves(inputs.get(RATES_THEN), inputs.get(EXCHANGE_RATES))
    after = {table.name: to_frame(table.schema.empty_table()) for table in NEWER} | {
        **inputs.tables
    }
    sides = (lambda table: before[table.name]), (lambda table: after[table.name])
    return movement(*sides, as_before, inputs.facts, published, moves)


def under_this_release(tables: Frames, book: Book, facts: Facts) -> dict[str, pd.DataFrame]:
    """A run's tables as they would be now. They stay as they are if it cannot be selected again."""
    as_of = tables[TRIANGLES.name]["valuation"].max().date()
    again = select_again(tables, book, replace(facts, as_of=as_of))
    whole = len(again.get(RESERVES.name, ())) == len(tables[RESERVES.name])
    return {**tables, **again} if whole else dict(tables)


def movement(
    before: Tables,
    after: Tables,
    as_before: pd.Series,
    facts: Facts,
    published: pd.Series,
    moves: pd.Series,
) -> Result:
    """`as_before` is what `reselect` gives. `published` are the earlier run's own ultimates.

    They and `before` are at today's exchange rates, which are `moves` times the earlier ones.
    """
    out, parts = Result(), rolled(before, after)
    out.add(ACTUAL_EXPECTED, actual_expected(parts))

    def side(tables: Tables) -> pd.DataFrame:
        columns = ["ultimate", "full_ultimate", "earned_share", "premium"]
        return tables(RESERVES).set_index(_KEY)[columns]

    rows = side(before).add_prefix("old_").join(side(after), how="outer")
    rows["start"] = _starts(after).combine_first(_starts(before))
    old, new = rows["old_ultimate"], rows["ultimate"]
    both = old.notna() & new.notna()
    cut_off = months_of(before(TRIANGLES)["valuation"].to_numpy()).max()
    fresh = old.isna() & new.notna() & (rows["start"] > cut_off)

    weighed = parts[parts["weight"] > 0]
    effects = weighed[["restated_effect", "experience", "bend"]].mul(weighed["weight"], axis=0)
    effects = (
        effects.groupby([weighed["segment"], weighed["origin"]])
        .sum(skipna=False)
        .reindex(rows.index)
    )
    elapsed = (rows["earned_share"] - rows["old_earned_share"]) / (1 - rows["old_earned_share"])
    earned = ((rows["old_full_ultimate"] - old) * elapsed).where(rows["old_earned_share"] < 1)
    as_before = as_before.reindex(rows.index)
    unjudged = as_before.fillna(new)
    planned = (rows["premium"] * _recent_ratio(rows, cut_off)).fillna(unjudged)
    walk = pd.DataFrame({"prior": old.fillna(0)})
    # Where the earlier pattern cannot say what to expect, the change falls to assumptions.
    walk["restated"] = effects["restated_effect"].where(both).fillna(0)
    walk["exposure"] = earned.where(both, planned.where(fresh)).fillna(0)
    walk["experience"] = (
        effects["experience"].where(both, (unjudged - planned).where(fresh)).fillna(0)
    )
    walk["coverage"] = (new.fillna(0) - walk["prior"]).where(~both & ~fresh, 0)
    rest = new.fillna(0) - walk.sum(axis=1)
    walk["judgement"] = (new - as_before).fillna(rest).where(both | fresh, 0)
    walk["assumptions"] = rest - walk["judgement"]
    walk["ultimate"] = new.fillna(0)
    moved = walk["prior"] - published.reindex(rows.index).fillna(0)
    walk["release"] = moved.where(moved.abs() > 1e-9 * walk["prior"].abs(), 0)
    revalued = published.reindex(rows.index).fillna(0)
    walk["prior"] = revalued / moves.reindex(rows.index.get_level_values(0)).fillna(1).to_numpy()
    walk["exchange"] = revalued - walk["prior"]
    named = {segment for side in (before, after) for segment in side(EVENT_SEGMENTS)["segment"]}
    of_event = walk.index.get_level_values("segment").isin(named)
    walk["events"] = (walk["ultimate"] - revalued).where(of_event, 0)
    walk.loc[of_event, [c.name for c in CAUSES if c.name not in ("exchange", "events")]] = 0.0

    assert facts.as_of is not None  # triangles are dated
    this_year = facts.calendar.start_of(months_of(facts.as_of), 12)
    walk["years"] = np.where(rows["start"] >= this_year, "current", "prior")
    walk = walk[old.notna() | new.notna()]
    _warn_of_interpolation(effects["bend"].where(both), walk, after(RESERVES), out)
    out.add(MOVEMENTS, walk.reset_index())
    amounts = ["prior", *(cause.name for cause in CAUSES), "ultimate"]
    out.add(TOTAL_MOVEMENTS, walk.groupby("years")[amounts].sum().reset_index())
    return out


def _warn_of_interpolation(
    bend: pd.Series, walk: pd.DataFrame, reserves: pd.DataFrame, out: Result
) -> None:
    """Where the straight line between a pattern's ages accounts for much of the experience."""
    reserve = reserves["unpaid"].fillna(reserves["ibnr"]).abs().groupby(reserves["segment"]).sum()
    experience = walk["experience"].where(bend.notna() & (bend != 0)).groupby("segment").sum()
    for segment, total in bend.groupby("segment").sum().loc[lambda sums: sums != 0].items():
        if abs(total) > max(abs(experience[segment]) / 4, _NOTABLE * reserve[segment]):
            origins = bend[segment].index[bend[segment].abs() > abs(total) / 10]
            out.find(
                "movement.interpolated",
                "warn",
                f"The previous pattern has no factor at the age now reached by {listed(origins)}, "
                "and no older origin has a cell at that age, so it is interpolated linearly. "
                "With a curve that slows as the pattern does, the "
                f"change due to experience would be {amount(abs(total))} "
                f"{'lower' if total > 0 else 'higher'}, and the change due to assumptions would "
                "offset that. Read the two causes together, or add the older origins' cells at "
                "the same ages.",
                segment=segment,
                amount=abs(total),
            )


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
