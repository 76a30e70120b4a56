"""Tie the losses out to the ledger's control totals."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step
from lossrun.errors import LossrunError
from lossrun.expectations.controls import ledger_suite, reach_suite
from lossrun.gate.accounting import upholds
from lossrun.gate.mathematics.balancing import balance
from lossrun.gate.tables import TIE_OUT
from lossrun.intake.movements import HISTORIES, movements, summed_by
from lossrun.intake.rounding import last_digit, rounding_error
from lossrun.intake.units import Unit
from lossrun.pieces.totals import ROWS
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.wording import amount

_KEY = ["segment", "period_end"]
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Tying:
    tolerance: float
    keys: list[str] | None  # the ledger's segment columns
    losses: Unit
    ledger: Unit


def ledger_step(dataset: str) -> Step:
    def settings(book: Book) -> Tying | None:
        ledger, losses = book.source("controls"), book.data.loss_source
        if not ledger or not losses:
            return None
        units = (Unit.of(source, book.scale) for source in (losses, ledger))
        return Tying(book.gate.tolerance, ledger.segments, *units)

    needs = (f"data.{dataset}", "data.controls")
    return Step(
        "tie_out_to_the_ledger",
        partial(_tie_out, dataset),
        needs=needs,
        wants=(),
        settings=settings,
        together=True,
        makes=(TIE_OUT, VALIDATIONS),
    )


def _tie_out(dataset: str, inputs: Inputs, settings: Tying) -> Result:
    out, as_of = Result(), pd.Timestamp(inputs.facts.as_of)
    rows, ledger = inputs.pieces(f"data.{dataset}"), inputs["data.controls"]
    by = rows.select("segment", *(settings.keys or ()), "transaction_date").columns
    moves = movements(dataset, rows.whole() if dataset in HISTORIES else summed_by(rows, by))
    moves["segment"] = _ledger_segments(moves, ledger, settings.keys)
    if "period" not in ledger:
        ledger = ledger.assign(period_start=pd.Timestamp("1000-01-01"), period_end=as_of)
    under_way = bool((ledger["period_end"] > as_of).any())
    edges = _edges(dataset, moves, ledger, as_of)
    ours, theirs = _binned(moves, "booked", edges), _binned(ledger, "period_end", edges)
    shared = [name for name in ("paid", "case") if name in moves and name in ledger]
    shared = [name for name in shared if theirs[name].notna().any()]
    counted = "rows" if dataset not in HISTORIES and "rows" in ledger else None
    suites = []
    if shared:
        ties = pd.concat(
            _compare(ours, theirs, name, counted, settings.tolerance).join(
                _rounding(dataset, ours, theirs, name, settings), on=_KEY
            )
            for name in shared
        )
        rounded = ~ties["agrees"] & ~ties["miscounted"]
        rounded &= ties["difference"].abs() <= ties["rounding"] + settings.tolerance
        ties["agrees"] |= rounded
        if rounded.any():
            most = ties.loc[rounded, "difference"].abs().max()
            message = (
                f"{rounded.sum():,} of the ledger's totals differ from the losses by up to "
                f"{amount(most)}, which is within the rounding of their figures, so they agree."
            )
            out.find("controls.rounding", "info", message, dataset="controls", amount=most)
        out.add(TIE_OUT, ties)
        ties = ties.assign(paid=ties["measure"] == "paid")
        worst = ties.sort_values(["agrees", "paid"], ascending=[True, False]).drop_duplicates(_KEY)
        worst = worst.reset_index(drop=True)
        worst["label"] = "the period to " + worst["period_end"].dt.strftime("%Y-%m-%d")
        suites.append(
            ledger_suite(worst.assign(in_ledger=worst["segment"].isin(ledger["segment"])))
        )
    money = moves.reindex(columns=shared[:1]).sum(axis=1)
    reach = {
        "compared": len(shared),
        "before": abs(money[moves["booked"] <= edges.min()].sum()),
        "after": abs(money[moves["booked"] > edges.max()].sum()),
        "under_way": under_way,
    }
    upholds("controls", out, *suites, reach_suite(pd.DataFrame([reach])))
    return out


def _ledger_segments(
    moves: pd.DataFrame, ledger: pd.DataFrame, keys: list[str] | None
) -> pd.Series:
    """A ledger may be kept by fewer of the segment columns than the losses, or by none."""
    if not keys:
        return (
            pd.Series("all", moves.index)
            if (ledger["segment"] == "all").all()
            else moves["segment"]
        )
    if absent := [key for key in keys if key not in moves]:
        raise LossrunError(
            f"`data.controls` is by {absent[0]}, which the losses do not have. Give it some of "
            "the losses' segment columns, or `segments: []` to tie out in total."
        )
    columns = [moves[key].fillna("(blank)") for key in keys]
    return columns[0].str.cat(columns[1:], sep=" / ") if columns[1:] else columns[0]


def _edges(
    dataset: str, moves: pd.DataFrame, ledger: pd.DataFrame, as_of: pd.Timestamp
) -> pd.DatetimeIndex:
    """The days on which both sides close a period. A month that the ledger skips is one too."""
    days = pd.DatetimeIndex(pd.concat([ledger["period_start"] - _DAY, ledger["period_end"]]))
    days = days[days <= as_of].unique().sort_values()
    if dataset in HISTORIES:
        began = moves["origin_start" if dataset == "triangles" else "loss_date"].min()
        days = days[days.isin(moves["booked"]) | (days < began)]
    return days


def _binned(rows: pd.DataFrame, day: str, edges: pd.DatetimeIndex) -> pd.DataFrame:
    at = edges.as_unit("s").searchsorted(rows[day].dt.as_unit("s"))
    inside = (at > 0) & (at < len(edges))
    return rows[inside].assign(period_end=edges[at[inside]])


def _rounding(
    dataset: str, ours: pd.DataFrame, theirs: pd.DataFrame, measure: str, settings: Tying
) -> pd.Series:
    """What each period may miss by. Only figures in thousands or the like are taken as rounded."""
    figures = ours[ROWS] if ROWS in ours else pd.Series(1, ours.index)
    if dataset in HISTORIES:  # a movement is one balance less another, and case may be derived
        figures = figures * (2 if measure == "paid" else 4)
    sides = (ours, figures, settings.losses), (theirs, pd.Series(1, theirs.index), settings.ledger)
    errors = []
    for side, count, unit in sides:
        step = unit.convert(1.0)
        digit = step * last_digit(side[measure] / step) if unit.source > 1 else 0.0
        errors.append(rounding_error(digit, count.groupby([side[key] for key in _KEY]).sum()))
    return errors[0].add(errors[1], fill_value=0).rename("rounding")


def _compare(
    ours: pd.DataFrame, theirs: pd.DataFrame, measure: str, counted: str | None, tolerance: float
) -> pd.DataFrame:
    # A blank control is unknown, not zero, so its period is not compared.
    unknown = pd.MultiIndex.from_frame(theirs.loc[theirs[measure].isna(), _KEY])
    sides = [side[~pd.MultiIndex.from_frame(side[_KEY]).isin(unknown)] for side in (ours, theirs)]
    if counted:
        sides[1] = sides[1].assign(rows=sides[1]["rows"].round())
    table = balance(
        sides[0],
        sides[1],
        _KEY,
        amount=measure,
        rows=counted,
        tolerance=tolerance,
        detail_rows=ROWS if ROWS in ours else None,
    )
    return table[_KEY].assign(
        measure=measure,
        extract=table["cents"] / 100,
        control=table["control_cents"] / 100,
        difference=table["cents_difference"] / 100,
        records=table["rows"],
        extract_rows=table["rows"] if counted else np.nan,
        control_rows=table["control_rows"].astype(float),
        agrees=~table["broken"],
        miscounted=table["row_difference"].fillna(0).astype(int) != 0,
    )
