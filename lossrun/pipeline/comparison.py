"""The inputs, settings and results of two runs, from their stored files alone."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from lossrun.actuarial.periods import Calendar
from lossrun.book.book import Book
from lossrun.engine.step import Facts
from lossrun.errors import LossrunError
from lossrun.gate.labels import PARENTS, SEGMENT_LABELS
from lossrun.gate.tables import EXCHANGE_RATES
from lossrun.pipeline.documents import summarise
from lossrun.report.data import ReportData
from lossrun.reserving.close.movement import COMPARED, NEWER, movement, under_this_release
from lossrun.reserving.close.reselection import reselect, ultimates_of
from lossrun.reserving.close.review import ranked
from lossrun.reserving.close.tables import MOVEMENTS, TOTAL_MOVEMENTS
from lossrun.reserving.group.exchange import rate_moves
from lossrun.reserving.large_losses.tables import EVENT_SEGMENTS, LARGE_CLAIM_TRIANGLES
from lossrun.reserving.tables import RESERVES
from lossrun.store.manifest import code_sha256
from lossrun.store.run import Run
from lossrun.store.schema import at_rates


class Comparison(NamedTuple):
    inputs: list[str]  # the files that differ
    settings: list[str]
    figures: dict[str, list[str | None]]  # each headline, before and after
    tables: dict[str, pd.DataFrame]  # of reserves, the analysis of change


def compared(before: Run, after: Run) -> Comparison:
    if before.flow != after.flow:
        raise LossrunError(
            f"These are a {before.flow} run and a {after.flow} run. Give two of one kind."
        )
    old, new = ReportData(before), ReportData(after)
    files = [{(file.name, file.sha256) for file in run.manifest.inputs} for run in (before, after)]
    inputs = sorted({name for name, _ in files[0] ^ files[1]})
    settings = list(_changes("", before.manifest.written, after.manifest.written))
    was = {figure.label: figure.value for figure in summarise(old).figures}
    figures = {
        figure.label: [was.get(figure.label), figure.value] for figure in summarise(new).figures
    }
    tables = _movement(old, new) if after.flow == "reserve" else {}
    return Comparison(inputs, settings, figures, tables)


def _changes(place: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old or {}, dict) and isinstance(new or {}, dict) and (old or new):
        for key in dict.fromkeys([*(old or {}), *(new or {})]):
            yield from _changes(
                f"{place}.{key}".lstrip("."), (old or {}).get(key), (new or {}).get(key)
            )
    elif old != new:
        then, now = (
            "unset" if value is None else json.dumps(value, ensure_ascii=False)
            for value in (old, new)
        )
        yield f"{place}: {then} is now {now}"


def _labels(run: ReportData) -> pd.DataFrame:
    """Each segment with its keys, which publishing sets after it."""
    rows = run.run.table(RESERVES.name)
    return rows.loc[:, "segment":"origin"].drop(columns="origin").drop_duplicates()


def _parents(run: ReportData) -> pd.DataFrame:
    """A segment of large claims is named for the one that they came from."""
    large = run[LARGE_CLAIM_TRIANGLES]["segment"].unique()
    parents = {part: part.rpartition(" / ")[0] for part in large}
    parents |= run[EVENT_SEGMENTS].set_index("segment")["taken_from"].to_dict()
    return pd.DataFrame(list(parents.items()), columns=["part", "segment"], dtype="str")


def _walk(old: ReportData, new: ReportData, facts: Facts) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Judgement is measured on this release's footing, whichever made the runs."""
    then, now = (Book.model_validate(run.manifest.written) for run in (old, new))
    moves = rate_moves(old[EXCHANGE_RATES], new[EXCHANGE_RATES])
    tables = (*COMPARED, *NEWER)
    beside = {EXCHANGE_RATES.name: new[EXCHANGE_RATES], SEGMENT_LABELS: _labels(new)}
    beside[PARENTS] = _parents(new)
    before = {table.name: at_rates(old[table], table.money, moves) for table in tables} | beside
    after = {table.name: new[table] for table in tables} | beside
    published, drift = ultimates_of(before[RESERVES.name]), 0 * ultimates_of(new[RESERVES])
    if new.manifest.code_sha256 != code_sha256():
        after = under_this_release(after, now, facts)
        drift = ultimates_of(new[RESERVES]) - ultimates_of(after[RESERVES.name])
    as_before = reselect(after, then, now.reserving, facts, old[RESERVES]["origin"]) + drift
    if old.manifest.code_sha256 != new.manifest.code_sha256:
        before = under_this_release(before, then, facts)
    made = movement(
        lambda file: before[file.name], new.__getitem__, as_before, facts, published, moves
    ).tables
    return made[MOVEMENTS][0], made[TOTAL_MOVEMENTS][0]


def _movement(old: ReportData, new: ReportData) -> dict[str, pd.DataFrame]:
    first, second = old.run, new.run
    if "block" in (first.verdict, second.verdict):
        return {}
    if first.as_of and second.as_of and first.as_of > second.as_of:
        raise LossrunError(
            f"{first.manifest.run_id} is valued after {second.manifest.run_id}. Give the earlier run first."
        )
    facts = Facts(second.as_of, Calendar(new.settings["fiscal_year_end"]), second.manifest.seed)
    links = {(link.role, link.run_id) for link in second.manifest.relied_on}
    if ("previous", first.manifest.run_id) in links and new.has(MOVEMENTS):
        walk, totals = new[MOVEMENTS], new[TOTAL_MOVEMENTS]
    else:
        walk, totals = _walk(old, new, facts)
    return {"movements": walk, "total_movements": totals, "reviews": ranked(walk, None)}
