"""Who pays what: the part of a pricing report that only a run with rating loads."""

from lossrun.rating.classes import report as classes
from lossrun.rating.classes import report_checks as checks
from lossrun.rating.limits import report as limits
from lossrun.rating.mods import report as mods
from lossrun.report.data import ReportData
from lossrun.report.layout import Answer, Figure

SECTIONS = (
    classes.overview,
    classes.detail,
    checks.diagnostics,
    limits.curves,
    limits.prices,
    checks.impact,
    mods.worksheets,
)


def with_rating(overall: Answer | None, run: ReportData) -> Answer:
    """The overall change leads, where there is one."""
    figures = [*classes.figures(run), *mods.figures(run)]
    if overall:
        return Answer([*overall.figures, *figures], overall.table, overall.blocks)
    none = Figure("Indicated change", "None", "There is no experience with premium to give one.")
    tables = (classes.balance(run), limits.summary(run), mods.largest(run))
    return Answer([*figures, none], next((table for table in tables if len(table.frame)), None))
