"""The signs of a change in practice."""

from lossrun.report.blocks import Block, Col, Matrix, Rows
from lossrun.report.data import ReportData
from lossrun.report.layout import Section, if_any
from lossrun.reserving.development.report import AGE
from lossrun.reserving.methods.berquist_sherman.tables import (
    PRACTICE_ADJUSTMENTS,
    PRACTICE_DIAGNOSTICS,
)
from lossrun.reserving.selection.report import MEASURE, ORIGIN

_DIAGNOSTICS = {
    "closure_rate": Col("value", "Claims closed, as a share of those reported", "percent"),
    "average_case": Col("value", "The average case reserve on open claims"),
    "paid_to_reported": Col("value", "Paid as a share of reported", "percent"),
}

_ADJUSTED = {"settlement": "Speed of settlement", "case": "Case adequacy", "both": "Both"}


def practice(run: ReportData) -> Section:
    rows = run[PRACTICE_ADJUSTMENTS]
    rows = rows.assign(
        name=rows["adjustment"].map(_ADJUSTED), change=rows["adjusted"] - rows["unadjusted"]
    )
    columns = [
        Col("name", "Adjusted for", "text"),
        MEASURE,
        Col("unadjusted", "Unadjusted reserve"),
    ]
    columns += [Col("adjusted", "Adjusted reserve"), Col("change", "Change")]
    columns += [
        Col("kept", "Cells not restated", "count"),
        Col("extrapolated", "Cells extrapolated", "count"),
    ]
    blocks: list[Block] = [
        Rows(rows, columns, "The effect of the Berquist-Sherman adjustments on chain ladder")
    ]
    cells = run[PRACTICE_DIAGNOSTICS]
    usual = cells.groupby(["segment", "diagnostic", "age"])["value"].transform("median")
    cells = cells.assign(heat=(cells["value"] / usual.where(usual > 0) - 1) / 0.5)
    for name, value in _DIAGNOSTICS.items():
        diagnostic = cells[cells["diagnostic"] == name]
        blocks.append(Matrix(diagnostic, ORIGIN, AGE, value, value.label, heat="heat"))
    note = (
        "Read down each column: a step that runs along a diagonal is a change in practice. Closure "
        "rates, average case reserves and the adjustments need claim counts."
    )
    title = "Settlement speed and case adequacy"
    return Section("practice", title, blocks, note, True, ("berquist_sherman.",))


SECTIONS = (if_any(practice, PRACTICE_ADJUSTMENTS, PRACTICE_DIAGNOSTICS),)
