"""Hold the data against its valuation date."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step
from lossrun.expectations import dating as suites
from lossrun.gate.accounting import upholds
from lossrun.gate.labels import CELLS, DATED_BY_DATA, DAYS, PARENTS, RESERVE_SIZES, TODAY
from lossrun.gate.leverage import bounded
from lossrun.gate.tables import TIE_OUT
from lossrun.intake.datasets import Dataset
from lossrun.intake.reach import SELF_DATED, by_day, in_run_off, shortfall
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.store.tables.triangles import ORIGINS


def _run_off(book: Book) -> list[str]:
    return book.gate.run_off


def dating_steps(datasets: Sequence[Dataset], losses: str) -> list[Step]:
    names = [dataset.name for dataset in datasets]
    dated = [dataset.name for dataset in datasets if dataset.dated_by]
    steps = []
    if dated:
        name = next(name for name in (*SELF_DATED, *dated) if name in dated)
        run, wants = partial(_check_date, name), (DATED_BY_DATA, TODAY)
        steps.append(
            Step(
                "check_the_date",
                run,
                needs=(f"data.{name}",),
                wants=wants,
                settings=_run_off,
                together=True,
                makes=(VALIDATIONS,),
            )
        )
    if losses in names:
        needs = (f"data.{losses}", f"read.{losses}", CELLS, ORIGINS, RESERVE_SIZES)
        more = (DAYS, TODAY, TIE_OUT, PARENTS)
        steps.append(
            Step(
                "check_reach",
                partial(_reach, losses),
                needs=needs,
                wants=more,
                settings=_run_off,
                together=True,
                makes=(VALIDATIONS,),
            )
        )
    return steps


def _with_amounts(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.filter(["paid", "reported", "loss"]).notna().any(axis=1)]


def _check_date(dataset: str, inputs: Inputs, run_off: list[str]) -> Result:
    as_of, today, out = inputs.facts.as_of, inputs.get(TODAY), Result()
    if as_of is None:
        return out
    if inputs.get(DATED_BY_DATA) is None:
        if today is not None:
            upholds(dataset, out, suites.future_suite(as_of, {}, None))
        return out
    rows = _with_amounts(inputs[f"data.{dataset}"])
    strays = suites.stray_rows(dataset, rows)
    if len(strays):
        upholds(dataset, out, suites.stray_suite(strays, as_of))
    elif today is not None:
        ends = rows["period_end" if dataset == "experience" else "valuation"]
        past = ends[ends <= today["today"].iloc[0]]
        last = past.max() if len(past) else today["today"].iloc[0]
        if dataset == "triangles":
            last = min(last, suites.last_actual(rows))
        first = rows.loc[ends[ends > today["today"].iloc[0]].idxmin(), ["file", "row"]].to_dict()
        upholds(dataset, out, suites.future_suite(as_of, first, last.date()))
    elif dataset == "triangles" and not inputs[DATED_BY_DATA]["in_hindsight"].item():
        rows = rows[~in_run_off(rows["segment"], run_off)]
        if len(rows) and suites.last_actual(rows) < rows["valuation"].max():
            cells = rows.reindex(columns=[*dict.fromkeys([*rows, "paid", "reported"])])
            upholds(dataset, out, suites.square_suite(cells, as_of))
    return out


def _all_days(inputs: Inputs) -> pd.DataFrame:
    """Later rows show that the flow goes on, and they are not in the mapped dataset."""
    as_of, read = pd.Timestamp(inputs.facts.as_of), inputs.pieces("read.transactions")
    later = read.where(lambda piece: piece["transaction_date"] > as_of, "transaction_date")
    return pd.concat([inputs[DAYS], by_day(later)])


def _reach(dataset: str, inputs: Inputs, run_off: list[str]) -> Result:
    as_of, out, losses = inputs.facts.as_of, Result(), inputs.pieces(f"data.{dataset}")
    assert as_of is not None  # losses are dated
    if inputs.get(TODAY) is None:  # else it is the date that is at fault
        rows = _all_days(inputs) if dataset == "transactions" else losses.whole()
        found = shortfall(dataset, rows, as_of, run_off)
        ties = inputs.get(TIE_OUT)
        if dataset == "transactions" and ties is not None and ties["agrees"].all():
            found = None if ties["period_end"].max() >= pd.Timestamp(as_of) else found
        file = max(losses.distinct("file")) if found else ""
        upholds(dataset, out, suites.ending_suite(dataset, found, as_of, file))
    cells, parents = inputs[CELLS], inputs.get(PARENTS)
    stopped = suites.stopped_origins(cells, inputs[ORIGINS], shaped=dataset != "triangles")
    exempt = in_run_off(stopped["segment"], run_off)
    if parents is not None:  # large claims are rare
        exempt |= stopped["segment"].isin(parents["part"])
    upholds("triangles", out, suites.stopped_suite(stopped[~exempt]))
    # The origins that are lacking are no part of the reserve, so may well exceed it.
    out.findings = bounded(out.findings, inputs[RESERVE_SIZES], "size")
    return out
