"""Typed triangle tables of any layout to one long, cumulative table."""

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import last_days, months_of
from lossrun.book.data import TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake import dates, limits
from lossrun.intake.choosing.meaning import EXPENSES, RECOVERIES, meaning_of
from lossrun.intake.increments import accumulate, balances_as_movements, is_incremental
from lossrun.intake.numbers import parse_age
from lossrun.intake.raw import Raw, listing, quote
from lossrun.intake.regroup import origin_months
from lossrun.intake.rows import rejections
from lossrun.intake.survey import Style, distinct
from lossrun.intake.table_plan import Plan
from lossrun.intake.triangle_ages import ages_from_numbers, ages_from_valuations
from lossrun.intake.triangle_amounts import (
    CELL,
    CUMULATIVE,
    from_ratios,
    valuation_months,
    without_bulk,
)
from lossrun.intake.triangle_layout import MEASURES, is_age, measure_labelled
from lossrun.wording import listed


def unstack(frame: pd.DataFrame, plan: Plan, style: Style) -> pd.DataFrame:
    """A row a cell. An amount whose measure is told apart is in `value`, beside `measure`."""
    raw = plan.raw
    if plan.across:
        frame = frame.melt(
            [name for name in frame if name not in plan.across], list(plan.across), "_across"
        )
        headers = frame.pop("_across").map(plan.across)
        if all(map(is_age, plan.across.values())):
            frame["age"] = headers.map({h: parse_age(h) for h in plan.across.values()}).astype(
                float
            )
        else:
            ends = {
                header: dates.parse_period_end(header, style.dates, style.calendar)
                for header in plan.across.values()
            }
            frame["valuation"] = headers.map(ends).astype("datetime64[s]")
        for row in np.setdiff1d(frame.row, frame.row[frame.value.notna()]):
            raw.note("empty_origin", "this row has no amounts, and is skipped.", int(row))
        frame = frame[frame.value.notna()]
    if plan.choice.of_premium and len(frame):
        frame = from_ratios(frame, plan)
    if "value" in frame and "measure" not in frame:
        if plan.measure is None:
            raise LossrunError(
                f"{raw.place} does not say whether its amounts are paid or "
                f"reported{_read_as(plan)}. In a book, set `measure: paid`, or give the sheet or "
                f"file of each: `measure: {{paid: ..., reported: ...}}`. You can also put 'Paid' "
                "or 'Incurred' in a title or in the file's name."
            )
        frame = frame.assign(measure=plan.measure)
    return frame.assign(_wide=bool(plan.across))


def _read_as(plan: Plan) -> str:
    roles = {"origin": "origin", "age": "age", "valuation": "valuation", "value": "amount"}
    found = [
        f"{quote(plan.raw.headers[plan.position(name)])} is the {role}"
        for name, role in roles.items()
        if name in plan.names and not plan.across
    ]
    return f" (assuming that {listed(found)}; if not, set `columns`)" if found else ""


def _refuse_unlike_tables(plans: list[Plan]) -> None:
    """Gross paid and net incurred, or paid losses and reported expenses, are not one triangle."""
    worded = {meaning_of(p.raw.measured_by).view: p for p in plans if p.raw.measured_by}
    bases = {basis for basis, _ in worded} - {None}
    apart = {
        (basis == "ceded", part in (*EXPENSES, *RECOVERIES) and part) for basis, part in worded
    }
    if len({plan.measure for plan in worded.values()}) > 1 and (len(bases) > 1 or len(apart) > 1):
        raise LossrunError(
            f"{plans[0].raw.file}: {listing([plan.raw.measured_by for plan in worded.values()])} "
            "are on different bases or are different components of loss, so they cannot be read "
            "together. Choose with `sheet`, `range` or `measure`, and add the others under "
            "`views`."
        )


def _refuse_sparse(cells: pd.DataFrame, raw: Raw) -> None:
    """The work grows with the span of origins and ages, however few cells there are."""
    starts = months_of(cells.origin_start.to_numpy())
    grain = origin_months(cells)
    origins = int(np.ptp(starts)) // grain + 1
    ages = int(cells.age.max()) // int(np.gcd.reduce([grain, *np.diff(np.unique(cells.age))]))
    empty = max(origins, ages) ** 2 > limits.EMPTINESS * len(cells)
    if max(origins, ages) > limits.SPARSE_PERIODS and empty:
        first, last = cells.iloc[starts.argmin()], cells.iloc[starts.argmax()]
        raise LossrunError(
            f"{raw.at(first.row)}: origins run from {first.origin} to {last.origin} and ages to "
            f"{cells.age.max():,} months, but there are only {len(cells):,} cells. Look for a "
            "mistyped origin or age, or give longer origins."
        )


def assemble(
    cells: pd.DataFrame, plans: list[Plan], source: TriangleSource, style: Style
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cumulative cells, and the rows rejected on the way."""
    raw = plans[0].raw
    _refuse_unlike_tables(plans)
    cells = _drop_padding(_with_ages(cells, plans, source, style), raw)
    cells, rejected = _reject_misfits(cells)
    cells = cells.astype({"age": "int64"})
    if "measure" in cells:
        cells = _spread_measures(cells)
    elif len(plans) > 1:
        cells = _join_tables(cells, plans)
    cells = cells.sort_values(CELL, kind="stable", ignore_index=True)
    size = cells.segment.nunique() * _span(months_of(cells.origin_start)) * _span(cells.age, 0)
    fix = "Look for a mistyped origin or age, or use fewer segments"
    limits.enforce(raw.file, size, limits.TRIANGLE_CELLS, "triangle cells", fix)
    if len(cells):
        _refuse_sparse(cells, raw)
    if is_incremental(cells, plans, source) and len(cells):
        cells = accumulate(balances_as_movements(cells, plans), raw, source)
    if "bulk" in cells:
        cells = without_bulk(cells, plans, source)
    cells["valuation"] = last_days(valuation_months(cells)).astype("datetime64[s]")
    for name, other, sign in (("reported", "paid", 1), ("paid", "reported", -1)):
        if name not in cells and {other, "case"} <= set(cells):
            cells[name] = cells[other] + sign * cells["case"]
            raw.note(
                "derived", f"{name} is calculated as {other} {'plus' if sign > 0 else 'less'} case."
            )
    return cells, rejected


def _step(values: np.ndarray) -> int:
    return int(np.gcd.reduce(np.diff(np.unique(values))))


def _span(values: np.ndarray, least: int | None = None) -> int:
    if not len(values):
        return 0
    return (
        int(values.max() - (values.min() if least is None else least)) // (_step(values) or 12) + 1
    )


def _with_ages(
    cells: pd.DataFrame, plans: list[Plan], source: TriangleSource, style: Style
) -> pd.DataFrame:
    """Adds `_cause`, which is blank for a cell that has a sound age."""
    raw = plans[0].raw
    dated = counted = np.full(len(cells), np.nan)
    if "valuation" in cells:
        dated = ages_from_valuations(cells, raw, source, style.calendar)
    if "age" in cells:
        words = [header for plan in plans for header in plan.across.values()]
        for plan in plans:
            if "age" in plan.names:
                place = plan.position("age")
                words += [plan.raw.headers[place], *distinct(plan.raw.cells.column(place))]
        counted = ages_from_numbers(cells, dated, " ".join(words), raw, source)
    age = np.where(np.isnan(dated), counted, dated)
    cause = np.select(
        [np.isnan(age), np.abs(dated - counted) > 0, age < 1, age > limits.AGE_MONTHS],
        [
            "the valuation is not at a month's end",
            "age and valuation disagree",
            "the cell is valued before its origin starts",
            f"the age is over {limits.AGE_MONTHS} months",
        ],
        "",
    )
    written = cells.age.map("{:g}".format) if "age" in cells else cells.valuation.astype(str)
    return cells.assign(age=age, _cause=cause, _written=written)


def _drop_padding(cells: pd.DataFrame, raw: Raw) -> pd.DataFrame:
    """Exports fill the cells that cannot be known with blanks, and wide ones with zeros too."""
    wide = cells.pop("_wide").to_numpy(bool)
    amounts = cells.filter([*CUMULATIVE, "value"]).to_numpy(float)
    blank = np.isnan(amounts).all(axis=1)
    nothing = ~(np.abs(amounts) > 0).any(axis=1)
    filler = blank | (wide & nothing)
    valued, begun = valuation_months(cells), (cells.age >= 1).to_numpy()
    if not (begun & ~blank).any():
        return cells
    seen = begun & ~blank
    firsts = pd.Series(valued[seen]).groupby(cells.origin_start.to_numpy()[seen]).min()
    latest = max(valued[begun & ~filler].max(initial=-np.inf), firsts.max())
    padding = (filler & (valued > latest)) | (nothing & (cells.age < 1).to_numpy())
    if padding.any():
        message = (
            f"blank or zero cells outside the triangle are skipped ({padding.sum():,} in all)."
        )
        raw.note("padding", message)
    return cells[~padding]


def _reject_misfits(cells: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    cells = cells.assign(_column="age", _fix="Correct the origin, the age or the valuation")
    if "measure" in cells:
        named = cells.measure.map({m: measure_labelled(m) for m in cells.measure.dropna().unique()})
        odd = cells.measure.notna() & named.isna()
        cells.loc[odd, "_written"] = cells.measure[odd]
        fix = f"Use one of {', '.join(MEASURES)}"
        cells.loc[odd, ["_column", "_cause", "_fix"]] = "measure", "the measure is unknown", fix
        cells["measure"] = named
    # One bad cell of a wide table rejects its whole row.
    source_row = [cells["_table"], cells.row]
    bad = cells["_cause"] != ""
    lost = bad.groupby(source_row).transform("any").astype(bool)
    money = cells.filter(["paid", "reported", "value"]).bfill(axis=1).iloc[:, 0]
    amount = money.groupby(source_row).transform("sum", min_count=1)
    first = cells[bad].drop_duplicates(["_table", "row"])
    parts = {name: first[f"_{name}"] for name in ("column", "cause", "fix")}
    rejected = rejections(
        file=first.file, row=first.row, value=first["_written"], amount=amount[first.index], **parts
    )
    return cells[~lost].drop(columns=["_column", "_cause", "_fix", "_written"]), rejected


def _spread_measures(cells: pd.DataFrame) -> pd.DataFrame:
    """Bring a cell's measures onto one row. A measure given twice makes a second row."""
    for name in cells.measure.dropna().unique():
        these = cells.measure == name
        cells[name] = cells.value.where(these, cells.get(name, np.nan))
    copy = cells.groupby([*CELL, "measure"], dropna=False).cumcount().rename("_copy")
    groups = cells.drop(columns=["value", "measure"]).groupby([*CELL, copy], sort=False)
    return groups.first().reset_index().drop(columns="_copy")


def _join_tables(cells: pd.DataFrame, plans: list[Plan]) -> pd.DataFrame:
    """Long tables with different measures, such as a paid file and a reported one, share rows."""
    held = {
        number: " ".join(n for n in CUMULATIVE if n in plan.names)
        for number, plan in enumerate(plans)
    }
    kinds = " ".join(set(held.values())).split()
    if len(set(held.values())) == 1:
        return cells
    if len(kinds) > len(set(kinds)):
        message = (
            "the tables do not all have the same measures, so the missing ones are read as blank."
        )
        plans[0].raw.note("uneven_columns", message, severity="warn")
        return cells
    copy = cells.groupby([*CELL, cells["_table"].map(held)]).cumcount().rename("_copy")
    return cells.groupby([*CELL, copy], sort=False).first().reset_index().drop(columns="_copy")
