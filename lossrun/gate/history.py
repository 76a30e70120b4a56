"""Hold the losses against other runs: the last accepted one, and a parallel one."""

from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import months_of
from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step, step
from lossrun.expectations.controls import history_suite, parallel_suite, profile_suite
from lossrun.gate.accounting import upholds
from lossrun.gate.labels import BASELINE_ROWS, BASELINE_RUN
from lossrun.gate.mathematics.profiles import combined, profile_changes, sketch
from lossrun.gate.mathematics.restatement import bridge
from lossrun.gate.tables import BRIDGE, RESTATED_RECORDS
from lossrun.intake.movements import AMOUNTS, HISTORIES, booked_by, movements_of
from lossrun.pieces.regrouping import differing
from lossrun.pieces.table import Pieces, in_threads
from lossrun.pieces.totals import totals
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.store.tables.triangles import TRIANGLES

_KINDS = ["removed", "back_dated", "changed"]
_MOST_RECORDS = 100_000  # for a measure: ids that are drawn afresh make every record differ


def history_step(dataset: str) -> Step:
    """Both sides are as they were read, so a new mapping, grain or cap is no restatement."""
    needs = (f"read.{dataset}", BASELINE_ROWS, BASELINE_RUN, f"data.{dataset}")
    run = partial(_bridge, dataset)
    return Step(
        "bridge_from_the_last_run",
        run,
        needs=needs,
        wants=(),
        settings=lambda book: book.gate.tolerance,
        together=True,
        makes=(BRIDGE, VALIDATIONS, RESTATED_RECORDS),
    )


def _bridge(dataset: str, inputs: Inputs, tolerance: float) -> Result:
    out, booked = Result(), booked_by(dataset)
    cutoff = pd.Timestamp(inputs[BASELINE_RUN]["as_of"].iloc[0])
    as_of = pd.Timestamp(inputs.facts.as_of)
    prior = inputs.pieces(BASELINE_ROWS).where(lambda rows: rows[booked] <= cutoff, booked)
    current = inputs.pieces(f"read.{dataset}").where(lambda rows: rows[booked] <= as_of, booked)
    fields = [
        combined(side.without("segment", "file", "row").map(sketch)) for side in (prior, current)
    ]
    suites = [profile_suite(profile_changes(*fields))]
    if dataset in HISTORIES:
        comparable = _comparable(dataset, prior.whole(), current.whole(), cutoff, out)
        prior, current = map(Pieces.of, comparable)
    origin = "origin_start" if dataset == "triangles" else "loss_date"
    names = _record_names(dataset, fields)
    read = ["segment", *names, origin, booked, *AMOUNTS]
    before, after = (movements_of(dataset, side.select(*read)) for side in (prior, current))
    wanted = ["paid", "reported" if dataset in HISTORIES else "case"]
    if measures := [name for name in wanted if name in before and name in after]:
        before, after = (
            side.select("segment", *names, origin, "booked", *measures) for side in (before, after)
        )
        closed = after.where(lambda rows: rows["booked"] <= cutoff, "booked")
        was, now = differing(before, closed, ["segment", *names])
        sums = [_sums(side, measures, cutoff) for side in (before, after)]
        bridges = [
            _one_measure(_Records(names, origin, measure), was, now, sums[0], sums[1], cutoff, out)
            for measure in measures
        ]
        table = pd.concat(bridges)
        out.add(BRIDGE, table)
        worst = table.sort_values("restated", ascending=False, kind="stable")
        worst = worst.drop_duplicates("segment", ignore_index=True)
        suites.append(history_suite(worst.assign(cutoff=cutoff.date().isoformat()), tolerance))
    upholds(dataset, out, *suites)
    return out


def _comparable(
    dataset: str, prior: pd.DataFrame, current: pd.DataFrame, cutoff: pd.Timestamp, out: Result
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A window that rolls forward, or an interim diagonal that is dropped, restates nothing."""
    kept = prior["valuation"].isin(current["valuation"])
    if dataset == "triangles":
        kept &= prior["origin_start"] >= current["origin_start"].min()
    if not kept.all():
        message = (
            f"{(~kept).sum():,} rows of the last accepted run are for valuation dates or old "
            "origins that this extract does not have, so they are not compared."
        )
        out.find("history.not_compared", "info", message, dataset=dataset)
    seen = current["valuation"].isin(prior["valuation"]) | (current["valuation"] > cutoff)
    return prior[kept], current[seen]


def _record_names(dataset: str, fields: list[pd.DataFrame]) -> list[str]:
    """The columns that tell a record from the others of its segment."""

    def both_have(name: str) -> bool:
        return all(name in side.index and not side.loc[name, "missing"] for side in fields)

    if dataset in HISTORIES:
        return [HISTORIES[dataset], "booked"]
    if both_have("transaction_id"):
        return ["transaction_id"]
    return [*filter(both_have, ["claim_id"]), "loss_date", "booked"]


def _sums(rows: Pieces, measures: list[str], cutoff: pd.Timestamp) -> pd.DataFrame:
    """By segment: each measure, and as `new_MEASURE` its part since the cutoff."""

    def cents(piece: pd.DataFrame) -> dict[str, pd.Series]:
        whole = {name: (piece[name] * 100).round() for name in measures}
        return whole | {f"new_{name}": whole[name] * (piece["booked"] > cutoff) for name in whole}

    sums = totals(rows.select("segment", "booked", *measures), ["segment"], cents)
    return sums.set_index("segment") / 100


@dataclass(frozen=True)
class _Records:
    names: list[str]
    origin: str
    measure: str

    @property
    def keys(self) -> list[str]:
        return ["segment", *self.names]

    def compare(
        self, before: pd.DataFrame, after: pd.DataFrame, cutoff: pd.Timestamp
    ) -> tuple[pd.DataFrame, pd.Series]:
        """The closed records that differ, and the change in each month's cell."""
        watched = [name for name in (self.origin, "booked") if name not in self.names]
        how: dict[str, Any] = {"keys": self.keys, "amount": self.measure, "watched": watched}
        found = bridge(before, after, booked="booked", cutoff=cutoff, **how)
        moved = found.moved.drop_duplicates(self.keys).assign(kind="moved")
        items = pd.concat([found.items, *([moved] if len(moved) else [])], ignore_index=True)
        items = items[[*self.keys, "kind"]].assign(amount=items["cents"].astype(float) / 100)
        return items, self._by_cell(after).sub(self._by_cell(before), fill_value=0)

    def _by_cell(self, rows: pd.DataFrame) -> pd.Series:
        months = [months_of(rows[name].to_numpy()) for name in (self.origin, "booked")]
        return rows[self.measure].groupby([rows["segment"], *months]).sum()

    def largest(self, items: pd.DataFrame) -> pd.DataFrame:
        if len(items) <= _MOST_RECORDS:
            return items
        items = items.assign(size=-items["amount"].abs())
        items = items[items["size"] <= items["size"].nsmallest(_MOST_RECORDS).max()]
        return items.sort_values(["size", *self.keys, "kind"]).head(_MOST_RECORDS)


def _one_measure(
    records: _Records,
    was: Pieces,
    now: Pieces,
    prior: pd.DataFrame,
    current: pd.DataFrame,
    cutoff: pd.Timestamp,
    out: Result,
) -> pd.DataFrame:
    def compare(number: int) -> tuple[pd.DataFrame, pd.Series]:
        return records.compare(was.piece(number), now.piece(number), cutoff)

    measure, listed, change, kinds = records.measure, None, None, []
    for items, moves in in_threads(compare, range(was.count), was.count > 1):
        amounts = {kind: items["amount"].where(items["kind"] == kind, 0) for kind in _KINDS}
        kinds.append(
            pd.DataFrame(amounts)
            .assign(moved=items["kind"] == "moved")
            .groupby(items["segment"])
            .sum()
        )
        listed = records.largest(pd.concat([listed, items]))
        change = moves if change is None else change.add(moves, fill_value=0)
    assert listed is not None and change is not None  # there is always a piece
    listed = listed.assign(is_moved=listed["kind"] == "moved").sort_values(
        ["is_moved", *records.keys]
    )
    words = [listed[name].astype("str").array for name in records.names]
    record = reduce(lambda text, more: text + ", " + more, words)
    out.add(RESTATED_RECORDS, listed.assign(measure=measure, record=record))

    # By cell, so that ids which are drawn afresh for each extract raise no alarm.
    sides = [side.round(2).clip(lower=0).groupby(level=0).sum() for side in (change, -change)]
    columns = dict(pd.concat(kinds).groupby(level=0).sum().items())
    columns |= {"prior": prior[measure], "new_activity": current[f"new_{measure}"]}
    columns |= {"current": current[measure], "restated": np.maximum(*sides)}
    table = pd.DataFrame(columns).sort_index().fillna(0).round(2)
    return (table + 0.0).rename_axis("segment").reset_index().assign(measure=measure)


def _in_parallel(book: Book) -> float | None:
    return book.gate.tolerance if book.gate.parallel_run else None


@step(
    needs=(TRIANGLES, "parallel.triangles"),
    settings=_in_parallel,
    together=True,
    makes=(VALIDATIONS,),
)
def compare_with_the_parallel_run(inputs: Inputs, tolerance: float) -> Result:
    out, key = Result(), ["segment", "origin", "age"]
    ours, theirs = inputs[TRIANGLES], inputs["parallel.triangles"]
    ours = ours[ours["valuation"] <= theirs["valuation"].max()]
    sides = [
        side.melt(key, ["paid", "reported"], "measure", name)
        for name, side in (("ours", ours), ("theirs", theirs))
    ]
    cells = sides[0].merge(sides[1], how="outer", on=[*key, "measure"])
    upholds("triangles", out, parallel_suite(cells, tolerance))
    return out
