"""The rate indication as live formulas. They mirror `actuarial.pricing.indication`."""

import pandas as pd

from lossrun.book.book import Book
from lossrun.pricing.tables import ASSUMPTIONS, INDICATION_PERIODS, INDICATIONS, LINES, SHARE_LINES
from lossrun.report.data import ReportData
from lossrun.report.formats import Format, readable
from lossrun.report.workbook.sheets import LEGEND, Grid, Sheet, Workbook
from lossrun.report.workbook.terms import NULL, ONE, ZERO, Term, each, span, sum_product, total
from lossrun.wording import counted

_MOST_SHEETS = 36
_FIXED = ("term_months", "in_effect_months")  # on-level factors and trend years rest on these
_AMOUNTS = ("fixed_per_exposure", "current_rate", *_FIXED)
_CHANGES = {"indicated": "Own experience", "weighted": "Indicated", "selected": "Selected"}


def write_live(run: ReportData, book: Workbook) -> list[str]:
    if not run.has(LINES):
        return []
    rows = run[INDICATIONS].query("carried").set_index("segment")
    rows = rows.sort_values("premium", ascending=False, kind="stable")
    sheet = book.sheet("Rate change", "Rate change by segment", "Live totals")
    settings = Book.model_validate(run.manifest.written).pricing
    sheets, results = {}, {}
    for segment in rows.index[rows.index.isin(run[LINES]["segment"])][:_MOST_SHEETS]:
        name = "Workings" if segment == "all" else segment
        sheets[segment] = book.sheet(name, name, "Live: assumptions, experience and indication")
        typed = settings.review_for(segment).selected is not None
        results[segment] = _write_segment(sheets[segment], run, segment, rows.loc[segment], typed)

    notes = ["To move the indication, type over a blue figure on a segment's sheet."]
    if len(sheets) < len(rows):
        notes.append(
            f"Live sheets cover {counted(len(sheets), 'segment')} of {len(rows):,}: the largest "
            "with an indication. The others are shown as values."
        )
    for note in (*notes, LEGEND):
        sheet.paragraph(note, 5, 90, "note")
    sheet.cells.set_column(0, 0, 34)
    sheet.cells.set_column(1, 4, 14)
    grid = Grid(sheet, "", "Segment", list(rows.index), closed=True)
    premium = rows["premium"].where(rows["weighted"].notna()).tolist()
    weights = grid.add("Premium", premium, "money", held=True)
    whole = grid.close(total(weights), "money")
    for name, label in _CHANGES.items():
        contents = [
            sheets[segment].outside(results[segment][name]) if segment in sheets else value
            for segment, value in rows[name].items()
        ]
        cells = grid.add(label, contents, "change", held=True)
        grid.close(sum_product(span(weights), span(cells)) / whole, "change")
    for row, segment in enumerate(rows.index, grid.top):
        if segment in sheets:
            sheet.link(row, 0, segment, sheets[segment])
    sheet.cells.freeze_panes(grid.top, 1)
    return notes


def _write_segment(
    sheet: Sheet, run: ReportData, segment: str, carried: pd.Series, typed: bool
) -> dict[str, Term]:
    stated, periods, lines = (
        rows[rows["segment"] == segment]
        for rows in (run[ASSUMPTIONS], run[INDICATION_PERIODS], run[LINES])
    )
    sheet.cells.set_column(0, 0, 26)
    sheet.cells.set_column(1, 13, 12)
    sheet.cells.freeze_panes(3, 1)
    sheet.cells.fit_to_pages(1, 1)
    sheet.text(3, 0, LEGEND, "note")
    sheet.row = 4
    assumed = _assumptions(sheet, stated.sort_values("place"))
    sums = _experience(sheet, periods.sort_values("period_start"), assumed)

    lines = lines.sort_values("place")
    first = lines.drop_duplicates("line")
    grid = Grid(sheet, "The indication", "Item", [readable(name) for name in first["line"]])
    found = {
        method: _indication(grid, method, dict(rows[["line", "value"]].to_numpy()), assumed, sums)
        for method, rows in lines.groupby("method")
    }
    for row, derivation in enumerate(first["derivation"], grid.top):
        sheet.text(row, grid.column + 1, derivation, "note indent")
    cells = found[carried["method"]]
    sheet.text(2, 0, "Indicated change", "driver")
    sheet.put(2, 1, cells["weighted"], "change", "driver")
    sheet.text(2, 2, "Selected", "bold right")
    selected = sheet.put(
        2, 3, carried["selected"] if typed else cells["weighted"], "change", "bold"
    )
    sheet.text(2, 4, f"By the {readable(carried['method']).lower()} method", "note indent")
    return cells | {"selected": selected}


def _assumptions(sheet: Sheet, stated: pd.DataFrame) -> dict[str, Term]:
    grid = Grid(sheet, "Assumptions", "Assumption", [readable(n) for n in stated["assumption"]])
    grid.add("Value", [], "number")
    sheet.text(grid.top - 1, 2, "Source", "head indent")
    cells = {}
    for row, stated_row in enumerate(stated.itertuples(), grid.top):
        form: Format = "number" if stated_row.assumption in _AMOUNTS else "percent"
        cells[stated_row.assumption] = sheet.put(
            row, 1, stated_row.value, form, "held" * (stated_row.assumption in _FIXED)
        )
        sheet.text(row, 2, stated_row.source, "note indent")
    return cells


def _experience(sheet: Sheet, periods: pd.DataFrame, assumed: dict[str, Term]) -> dict[str, Term]:
    caption = "Experience at current rates and future costs"
    grid, sums = Grid(sheet, caption, "Period", list(periods["period"]), closed=True), {}

    def add(name: str, label: str, form: Format, terms: list[Term] | None = None) -> list[Term]:
        published = periods[name].tolist()
        cells = grid.add(label, terms or published, form, published)
        closing = total(cells) if form == "money" and all(cell.known for cell in cells) else NULL
        sums[name] = grid.close(closing, form)
        return cells

    add("exposure", "Exposure", "money")
    premium = add("premium", "Earned premium", "money")
    on_level = add("on_level_factor", "On-level factor", "factor")
    years = add("trend_years", "Trend years", "number")
    trends = [(ONE + assumed["premium_trend"]) ** elapsed for elapsed in years]
    trends = add("premium_trend_factor", "Premium trend", "factor", trends)
    projected = each(lambda a, b, c: a * b * c, premium, on_level, trends)
    add("projected_premium", "Projected premium", "money", projected)
    loss, development = (
        add("loss", "Capped losses", "money"),
        add("development", "Development", "factor"),
    )
    if (periods["benefit_factor"].fillna(1) != 1).any():
        benefits = add("benefit_factor", "Benefit level", "factor")
        development = each(lambda a, b: a * b, development, benefits)
    past, least = ONE + assumed["loss_trend"], min(years, key=lambda term: term.value)
    trends = [past**elapsed for elapsed in years]
    if "future_loss_trend" in assumed:
        ahead = (ONE + assumed["future_loss_trend"]) ** least
        trends = [past ** (elapsed - least) * ahead for elapsed in years]
    trends = add("loss_trend_factor", "Loss trend", "factor", trends)
    projected = each(lambda a, b, c: a * b * c, loss, development, trends)
    add("projected_loss", "Projected losses", "money", projected)
    return sums


def _indication(
    grid: Grid,
    method: str,
    published: dict[str, float],
    assumed: dict[str, Term],
    sums: dict[str, Term],
) -> dict[str, Term]:
    by_rate, cells = method == "pure_premium", {}
    grid.add("Per exposure" if by_rate else "Share of premium", [], "percent")

    def line(name: str, term: Term) -> Term:
        row = grid.top + list(published).index(name)
        form: Format = "number" if by_rate and name not in SHARE_LINES else "percent"
        look = "bold" * (name == "weighted")
        cells[name] = grid.sheet.put(row, grid.column, term, form, look, published[name])
        return cells[name]

    def given(name: str) -> Term:
        return assumed.get(name, ZERO)

    base = sums["exposure" if by_rate else "projected_premium"]
    rate = assumed.get("current_rate", sums["projected_premium"] / base)
    current = line("current", rate if by_rate else ONE)
    loss = line("experience_loss", sums["projected_loss"] / base)
    loss += line("large_losses", loss * given("large_loss_load"))
    loss += line("catastrophes", loss * given("catastrophe_load"))
    loss += line("adjustment_expense", loss * given("adjustment_expense_load"))
    if "studies" in published:
        loss += line("studies", loss * assumed["study_adjustment"])
    fixed = (given("fixed_expense") * current).otherwise(ZERO)
    fixed = (fixed + given("fixed_per_exposure") * sums["exposure"] / base).otherwise(fixed)
    costs = line("loss", loss) + line("fixed_expense", fixed)
    costs += line("reinsurance_cost", (given("reinsurance_cost") * current).otherwise(ZERO))
    permissible = line("permissible", ONE - assumed["variable_expense"] - assumed["profit"])
    indicated = line("indicated", line("required", costs / permissible) / current - ONE)
    weight = line("credibility", assumed["credibility"])
    complement = line("complement", assumed.get("complement", NULL))
    line("weighted", (weight * indicated + (ONE - weight) * complement).otherwise(indicated))
    return cells
