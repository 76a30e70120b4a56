"""A segment's live sheet: the reserve and its weights on top, and the workings below."""

import math

from lossrun.book.base import MEASURES
from lossrun.report.formats import readable
from lossrun.report.workbook.sheets import LEGEND, Grid, Sheet
from lossrun.report.workbook.terms import NULL, Term, constant, each, span, sum_product, total
from lossrun.reserving.tables import FACTORS, RESERVES, ULTIMATES, WEIGHTS
from lossrun.reserving.workbook import carries
from lossrun.reserving.workbook.figures import Figures
from lossrun.reserving.workbook.methods import Exposure, Methods
from lossrun.reserving.workbook.patterns import Development

AMOUNTS = {
    "paid": "Paid",
    "reported": "Reported",
    "ultimate": "Ultimate",
    "case": "Case",
    "ibnr": "IBNR",
    "unpaid": "Unpaid",
}
_HEADLINE = 2  # the row that stays in view


def write_segment(sheet: Sheet, figures: Figures) -> dict[str, Term]:
    """Gives the cells of the totals."""
    sheet.row = _HEADLINE + 3
    sheet.text(_HEADLINE + 2, 0, LEGEND, "note")
    reserve = Grid(
        sheet, "The selected reserve, on earned exposure", "Origin", figures.origins, closed=True
    )
    weights = Grid(sheet, "Weights in the selection", "Origin", figures.origins)
    caption = "Each method's ultimate, including what is added after the oldest age"
    estimates = Grid(sheet, caption, "Origin", figures.origins)
    exposure, pages = Exposure(sheet, figures), []
    methods: dict[str, Methods] = {}
    for measure in MEASURES:
        if any(name == measure for name, _ in figures.rows(FACTORS)):
            pages.append(sheet.row + 1)
            paid = methods["paid"].of if methods else None
            methods[measure] = Methods(
                sheet, figures, exposure, Development(sheet, figures, measure, paid)
            )
    ultimates = _weigh(sheet, figures, methods, weights, estimates)
    totals = _reserve(figures, methods, reserve, ultimates)
    _headline(sheet, figures, methods, totals)
    sheet.cells.set_column(0, 0, 33)
    columns = max([16, *(len(method.of.ages) for method in methods.values())])
    sheet.cells.set_column(1, columns, 12)
    sheet.print_across(columns)
    sheet.cells.freeze_panes(_HEADLINE + 2, 1)
    sheet.cells.set_h_pagebreaks(pages)
    return totals


def _weigh(
    sheet: Sheet, figures: Figures, methods: dict[str, Methods], weights: Grid, estimates: Grid
) -> list[Term]:
    carries.blend_1(sheet, figures, methods)
    carried = carries.standard_1(figures, methods)
    shares, amounts = [], []
    for measure, found in methods.items():
        for method, cells in found.ultimates.items():
            key, label = {"method": method, "measure": measure}, f"{readable(method)}, {measure}"
            weight, carry = (
                figures.by_origin(WEIGHTS, name, **key) for name in ("weight", "carry")
            )
            earned = figures.by_origin(ULTIMATES, "earned_ultimate", **key)
            published = [a if math.isnan(b) else a + b for a, b in zip(earned, carry, strict=True)]
            sources = figures.by_origin(WEIGHTS, "source", **key)
            terms = [
                carried.get((method, measure), cells)[at]
                if str(source) == "standard-1"
                else cells[at]
                for at, source in enumerate(sources)
            ]
            amounts.append(estimates.add(label, terms, "money", published))
            # A method with no estimate has no cell to take a weight.
            taken = [0 * a if math.isnan(w) else w for w, a in zip(weight, published, strict=True)]
            shares.append(weights.add(label, [abs(weight) for weight in taken], "percent"))
    lines = list(zip(zip(*shares, strict=True), zip(*amounts, strict=True), strict=True))
    if not lines:
        return [NULL] * len(figures.origins)
    weights.add("Sum", [total(share) for share, _ in lines], "percent")
    wrong = sheet.book.file.add_format({"font_color": "#ffffff", "bg_color": "#b3261e"})
    rule = {"criteria": "not between", "minimum": 1 - 1e-6, "maximum": 1 + 1e-6, "format": wrong}
    sheet.cells.conditional_format(
        weights.top, weights.column, weights.bottom - 1, weights.column, {"type": "cell", **rule}
    )
    return [sum_product(span(share), span(amount)) for share, amount in lines]


def _reserve(
    figures: Figures, methods: dict[str, Methods], grid: Grid, ultimates: list[Term]
) -> dict[str, Term]:
    cells: dict[str, list[Term]] = {}
    differences = {
        "case": ("reported", "paid"),
        "ibnr": ("ultimate", "reported"),
        "unpaid": ("ultimate", "paid"),
    }
    for name, label in AMOUNTS.items():
        if name in differences:
            terms = each(Term.__sub__, *(cells[part] for part in differences[name]))
            cells[name] = grid.add(label, terms, "money")
        else:
            terms = methods[name].latest if name in methods else [NULL] * len(ultimates)
            terms = ultimates if name == "ultimate" else terms
            cells[name] = grid.add(label, terms, "money", figures.by_origin(RESERVES, name))
    if not all(cell.known for cell in cells["ultimate"]):
        grid.sheet.text(grid.bottom, 0, "Total of origins with an estimate", "total")
    return {
        name: grid.close(total(cells[name], cells["ultimate"]), "money", column)
        for column, name in enumerate(AMOUNTS, 1)
    }


def _headline(
    sheet: Sheet, figures: Figures, methods: dict[str, Methods], totals: dict[str, Term]
) -> None:
    """The reserve stays in view while a factor far below is changed."""
    name = "unpaid" if totals["unpaid"].known else "ibnr"
    reserve = totals[name]
    sheet.text(_HEADLINE, 0, f"{AMOUNTS[name]}, and its change since published", "bold")
    sheet.put(_HEADLINE, 1, reserve, "money", "bold")
    sheet.put(_HEADLINE, 2, reserve - constant(reserve.value), "money", "bold")
    sheet.text(_HEADLINE + 1, 0, "The factors that drive it, in yellow", "driver")
    drivers = [
        (
            f"{measure.capitalize()}{': blend' * blend}",
            (method.of.blend if blend else method.of.plain).row,
        )
        for measure, method in methods.items()
        for blend in (True, False)
        if figures.relies_on(measure, blend)
    ]
    for place, (label, row) in enumerate(drivers):
        sheet.link(_HEADLINE + 1, 1 + 2 * place, f"{label}, row {row + 1}", sheet, row)
