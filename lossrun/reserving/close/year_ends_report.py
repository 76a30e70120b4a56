"""Exhibits laid out like Parts 1 to 4 of Schedule P in the US annual statement."""

import pandas as pd

from lossrun.actuarial.periods import Calendar, months_of
from lossrun.report.blocks import Col, Rows
from lossrun.report.data import ReportData
from lossrun.report.layout import Section
from lossrun.reserving.close.tables import YEAR_ENDS

PRIOR, _YEARS = "Prior", 10
_KEY, _YEAR = ["segment", "year"], Col("year", "Year of origin", "text")
_PARTS = {
    "incurred": "Part 2: incurred, as selected at each date",
    "paid": "Part 3: cumulative paid",
    "ibnr": "Part 4: bulk and IBNR, as selected at each date",
}
_NOTE = (
    "These exhibits are laid out like Schedule P, on the book's own basis, and are not the "
    "statutory filing. Past incurred losses and IBNR come from the run valued at each year end. "
    "They are blank where there was no such run, and a sum is blank if any part of it is. "
    "One-year and two-year development are measured from the last two year ends, so at an "
    "interim date they include only part of the current year."
)
_PRIOR_NOTE = (
    " Prior is every year before the last ten. Its payments are those of this year in Part 1, and "
    "those since the first of the ten year ends in Parts 2 and 3."
)
_LOSSES = {"paid": "Payments", "case": "Case unpaid", "ibnr": "Bulk and IBNR"}


def _rows(run: ReportData, by_segment: bool) -> pd.DataFrame:
    """With the years before the last ten as one, and how many years `ago` each valuation was."""
    as_of, calendar = run.manifest.as_of, Calendar(run.settings["fiscal_year_end"])
    assert as_of is not None  # triangles are dated
    rows, this_year = run[YEAR_ENDS], int(calendar.start_of(months_of(as_of), 12))
    is_prior = rows["year"] < calendar.label(this_year - 12 * (_YEARS - 1), 12)
    rows = rows.assign(
        segment=rows["segment"] if by_segment else "",
        year=rows["year"].mask(is_prior, PRIOR),
        ago=(this_year + 11 - months_of(rows["valuation"].to_numpy())) // 12,
    )
    groups = rows.groupby([*_KEY, "valuation", "ago"])
    return groups[[*_PARTS, "premium"]].sum(skipna=False).reset_index()


def _exhibit(
    wide: pd.DataFrame, columns: list[Col], caption: str, total: pd.DataFrame | None
) -> Rows:
    rows = wide.reset_index().sort_values("year", key=lambda years: years != PRIOR, kind="stable")
    if total is not None and (rows["segment"] == "").all():
        total = total.drop(columns="segment")
    return Rows(rows, [_YEAR, *columns], caption, total)


def _parts(rows: pd.DataFrame) -> list[Rows]:
    ago, blocks = dict(zip(rows["ago"], rows["valuation"].dt.strftime("%Y-%m-%d"), strict=True)), []
    first = rows[(rows["year"] == PRIOR) & (rows["ago"] == _YEARS - 1)].set_index(_KEY)["paid"]
    for name, caption in _PARTS.items():
        whole = rows.pivot(index=_KEY, columns="valuation", values=name)
        whole.columns = [str(day.date()) for day in whole.columns]
        is_prior = whole.index.get_level_values("year") == PRIOR
        wide = whole.sub(first.reindex(whole.index).where(is_prior & (name != "ibnr"), 0), axis=0)
        columns, total = [Col(day, day) for day in wide], None
        if name == "incurred":
            sums = {}
            for back, label in ((1, "One-year development"), (2, "Two-year development")):
                if back in ago:
                    wide[label] = whole[ago[0]] - whole[ago[back]]
                    due = rows[rows["ago"] == back].set_index(_KEY).index
                    sums[label] = wide.loc[due, label].groupby("segment").sum(skipna=False)
                    columns.append(Col(label, label))
            if sums and pd.DataFrame(sums).notna().any(axis=None):
                total = pd.DataFrame(sums).reset_index()
        if wide.notna().any(axis=None):
            blocks.append(_exhibit(wide, columns, caption, total))
    # With one valuation, Parts 2 and 4 are a column each, and stand side by side.
    return sorted(blocks, key=lambda block: len(block.columns) > 2)


def _today(rows: pd.DataFrame) -> pd.DataFrame:
    now, before = (rows[rows["ago"] == ago].set_index(_KEY) for ago in (0, 1))
    is_prior = now.index.get_level_values("year") == PRIOR
    return pd.DataFrame(
        {
            "premium": now["premium"].mask(is_prior),
            "paid": now["paid"].mask(is_prior, now["paid"] - before["paid"].reindex(now.index)),
            "case": now["incurred"] - now["paid"] - now["ibnr"],
            "ibnr": now["ibnr"],
            "unpaid": now["incurred"] - now["paid"],
            "incurred": now["incurred"].mask(is_prior),
        }
    )


def _ceded(run: ReportData, gross: pd.DataFrame, by_segment: bool) -> pd.DataFrame | None:
    """From the treaties or a ceded view, or else gross less a net view."""
    for basis in ("ceded", "net") if run.view and run.view[0] == "gross" else ():
        if run.on(basis).has(YEAR_ENDS):
            amounts = _today(_rows(run.on(basis), by_segment))
            return (
                amounts.reindex(gross.index, fill_value=0) if basis == "ceded" else gross - amounts
            )
    return None


def _part_one(run: ReportData, by_segment: bool) -> list[Rows]:
    """Each view has a report of its own, so one of ceded or net losses shows only those."""
    if run.view and run.view[0] in ("ceded", "net") and run.view not in run.manifest.views:
        return []
    wide = _today(_rows(run, by_segment))
    wide["ratio"] = wide["incurred"] / wide["premium"].where(wide["premium"] > 0)
    premium, ratio = Col("premium", "Earned premium"), Col("ratio", "Loss ratio", "percent")
    if (ceded := _ceded(run, wide, by_segment)) is None:
        losses = [*(Col(*pair) for pair in _LOSSES.items()), Col("unpaid", "Unpaid")]
        columns = [premium, *losses, Col("incurred", "Incurred"), ratio]
        return [_exhibit(wide, columns, "Part 1: losses", _totals(wide, losses))]
    wide = wide.join(ceded.add_prefix("ceded_")).join((wide - ceded).add_prefix("net_"))
    losses = [
        column
        for name, label in _LOSSES.items()
        for column in (Col(name, f"{label}: direct and assumed"), Col(f"ceded_{name}", "Ceded"))
    ]
    losses.append(Col("net_unpaid", "Net unpaid"))
    incurred = [Col("incurred", "Direct and assumed"), Col("ceded_incurred", "Ceded")]
    incurred += [Col("net_incurred", "Net"), Col("ratio", "Gross loss ratio", "percent")]
    return [
        _exhibit(wide, losses, "Part 1: losses", _totals(wide, losses)),
        _exhibit(wide, [premium, *incurred], "Part 1, continued: losses incurred", None),
    ]


def _totals(wide: pd.DataFrame, columns: list[Col]) -> pd.DataFrame:
    return (
        wide[[column.name for column in columns]].groupby("segment").sum(skipna=False).reset_index()
    )


def whole_book(run: ReportData) -> Section:
    rows = _rows(run, by_segment=False)
    note = _NOTE + _PRIOR_NOTE * bool((rows["year"] == PRIOR).any())
    return Section("schedule-p", "Schedule P", [*_part_one(run, False), *_parts(rows)], note)


def by_segment(run: ReportData) -> Section:
    blocks = []
    if run[YEAR_ENDS]["segment"].nunique() > 1:
        blocks = [*_part_one(run, True), *_parts(_rows(run, by_segment=True))]
    return Section("year-ends", "Schedule P", blocks, by_segment=True)
