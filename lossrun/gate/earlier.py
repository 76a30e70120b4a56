"""Hold every dataset against an earlier run's: a segment or its newest periods may be gone."""

import json
from functools import cache, partial

import numpy as np
import pandas as pd

from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step
from lossrun.expectations.controls import gone_suite
from lossrun.gate.accounting import money_of, upholds
from lossrun.gate.labels import earlier_rows, earlier_run
from lossrun.gate.mappings import groups_of
from lossrun.gate.mathematics.recasting import recast
from lossrun.intake.datasets import Dataset
from lossrun.intake.datasets.records import RECORDS
from lossrun.intake.movements import HISTORIES, summed_by
from lossrun.pieces.table import Pieces
from lossrun.pieces.totals import ROWS, earliest
from lossrun.store.tables.gate import VALIDATIONS

Keys = tuple[list[str] | None, dict[str, str]]  # the segment columns, and the mappings' versions
# The dates by which a dataset grows. In a list of events, the newest may rightly be withdrawn.
_GROWS_BY = {
    "triangles": ("origin_start", "valuation"),
    "transactions": ("loss_date", "transaction_date"),
    "claims": ("loss_date", "valuation"),
    "policies": ("effective_date",),
}
# A segment may rightly lose its only large loss or two, when they settle for less.
_RARE, _FEWEST_EVENTS = ("large_losses", "past_catastrophes"), 3
_FEWEST_RECORDS, _MONTH = 5, pd.Timedelta(days=31)
_KEPT = 0.1  # of a vanished segment's money: if no more than this is lost, it has only moved


def is_compared(dataset: Dataset) -> bool:
    """Simulations are too bulky to hold twice, and a model's units are the modeller's choice."""
    return (dataset.segmented and dataset.extras != "number") or bool(_dates(dataset))


def _dates(dataset: Dataset) -> tuple[str, ...]:
    periods = (f"{c.name}_start" for c in dataset.columns if c.kind == "period")
    return _GROWS_BY.get(dataset.name, tuple(periods)[:1])


def earlier_step(dataset: Dataset) -> Step:
    name = dataset.name

    def settings(book: Book) -> Keys | None:
        source = book.source(name)
        return (source.segments, book.gate.mappings) if source else None

    needs, run = (f"data.{name}", earlier_rows(name), earlier_run(name)), partial(_compare, dataset)
    return Step(
        f"look_for_lost_{name}",
        run,
        needs=needs,
        wants=("data.mappings",),
        settings=settings,
        together=True,
        makes=(VALIDATIONS,),
    )


def _compare(dataset: Dataset, inputs: Inputs, settings: Keys) -> Result:
    (keys, versions), name, out = settings, dataset.name, Result()
    run = inputs[earlier_run(name)].iloc[0]
    now, then = inputs.pieces(f"data.{name}"), inputs.pieces(earlier_rows(name))
    if name == "rate_changes" and "all" in now.distinct("segment"):
        return out  # those rows apply to every segment
    # Where the book has changed its segment columns, only those that it kept can be compared.
    shared = [key for key in _keys(keys, now) if key in _keys(json.loads(run["keys"]), then)]
    if name in HISTORIES:  # blank cells, with which a square is padded, hold nothing to lose
        now, then = (side.where(_has_amounts, "paid", "reported") for side in (now, then))
    dated = dataset.date_column(then)
    then = then.where(lambda rows: _up_to(dataset, rows, run["as_of"]), dated)
    then = _still_owed(dataset, now, then, run["as_of"], inputs)

    @cache
    def sides(by: str | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Transactions are summed by the one date that is looked at."""
        ours, theirs = (
            summed_by(side, list(dict.fromkeys(["segment", *shared, str(by)])))
            if name == "transactions"
            else side.whole()
            for side in (now, then)
        )
        for field in (field for field in shared if field in versions):
            groups = groups_of(inputs["data.mappings"], field, versions[field])
            theirs = theirs.assign(**{field: recast(theirs[field].astype("str"), groups)})
        return _labelled(dataset, ours, shared), _labelled(dataset, theirs, shared)

    ours, theirs = sides(dataset.dated_by)
    closed = ours[_up_to(dataset, ours, run["as_of"])]
    gone = _segments_gone(dataset, closed, theirs, set(ours["segment"]))
    lost = pd.concat([gone, *(_newest_gone(dataset, *sides(by), by) for by in _dates(dataset))])
    lost = lost.drop_duplicates("segment", ignore_index=True)
    upholds(name, out, gone_suite(lost.assign(run=run["run_id"], source=name)))
    return out


def _has_amounts(rows: pd.DataFrame) -> pd.Series:
    return rows.notna().any(axis=1)


def _keys(declared: list[str] | None, rows: Pieces) -> list[str]:
    if declared is None:
        return [] if rows.distinct("segment") <= {"all"} else ["segment"]
    return [key for key in declared if key in rows]


def _labelled(dataset: Dataset, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    label = rows[keys[0]].astype("str") if keys else "all"
    for key in keys[1:]:
        label = label + " / " + rows[key].astype("str")
    return rows.assign(_own=rows["segment"], segment=label, _money=money_of(dataset, rows))


def _up_to(dataset: Dataset, rows: pd.DataFrame, day: pd.Timestamp) -> pd.Series:
    dated = dataset.date_column(rows)
    return pd.Series(True, rows.index) if dated is None or pd.isna(day) else ~(rows[dated] > day)


def _still_owed(
    dataset: Dataset, now: Pieces, then: Pieces, day: pd.Timestamp, inputs: Inputs
) -> Pieces:
    """Less the oldest rows, which a window may have rolled past since."""
    by = next(iter(_dates(dataset)), dataset.dated_by)
    if by not in then or by not in now or pd.isna(day) or inputs.facts.as_of is None:
        return then
    years = int(np.ceil((pd.Timestamp(inputs.facts.as_of) - day).days / 366))
    ours, theirs = (earliest(side, str(by)) for side in (now, then))
    oldest = min(ours, theirs + pd.DateOffset(years=years))
    return then.where(lambda rows: ~(rows[by] < oldest), by)


def _totals(dataset: Dataset, rows: pd.DataFrame) -> pd.Series:
    """By segment: its money to date, or its rows in a dataset that has none."""
    if dataset.name in HISTORIES:
        rows = rows.sort_values("valuation")
        rows = rows.drop_duplicates(["_own", HISTORIES[dataset.name]], keep="last")
        rows = rows.assign(_money=rows.filter(["paid", "reported"]).max(axis=1))
    money = rows["_money"] if rows["_money"].notna().any() else pd.Series(1.0, rows.index)
    return money.groupby(rows["segment"]).sum()


def _segments_gone(
    dataset: Dataset, now: pd.DataFrame, then: pd.DataFrame, present: set[str]
) -> pd.DataFrame:
    before, after = _totals(dataset, then), _totals(dataset, now)
    gone = before[~before.index.isin(present) & (before != 0)]
    if dataset.name in _RARE:
        gone = gone[then["segment"].value_counts()[gone.index].to_numpy() >= _FEWEST_EVENTS]
    lost = before.sum() - after.sum()
    is_new = ~after.index.isin(before.index)
    renamed = is_new.any() and abs(after[is_new].sum() - gone.sum()) <= _KEPT * gone.abs().sum()
    moved = renamed or abs(lost) <= _KEPT * gone.abs().min()
    money = gone if then["_money"].notna().any() else gone * np.nan
    return money.reset_index(name="money").assign(kind="moved" if moved else "segment")


def _newest_gone(dataset: Dataset, now: pd.DataFrame, then: pd.DataFrame, by: str) -> pd.DataFrame:
    """A corrected date or a voided claim may take a few records off the end."""
    if by not in now or by not in then:
        return pd.DataFrame()
    records = dataset.name in RECORDS
    until = by.replace("_start", "_end")
    ends = now[until].groupby(now["segment"]).max()
    last = ends.reindex(then["segment"]).to_numpy()
    rows = then[then[by] > last + _MONTH * int(records and by != "valuation")]
    groups = rows.assign(rows=rows.get(ROWS, 1)).groupby("segment")
    lost = pd.DataFrame({"money": _totals(dataset, rows), "was": groups[until].max()})
    if then["_money"].isna().all():
        lost["money"] = np.nan
    lost = lost[
        (groups["rows"].sum() >= (_FEWEST_RECORDS if records else 1)) & (lost["money"] != 0)
    ]
    what = by.removesuffix("_start").replace("_", " ")
    return lost.assign(ends=ends.reindex(lost.index), what=what, kind="newest").reset_index()
