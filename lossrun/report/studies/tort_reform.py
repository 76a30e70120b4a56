"""A reform's saving on indemnity, always beside what it does to the rate."""

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows, prose
from lossrun.report.formats import formatted
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import tort_reform as tables


def answer(run: Stored) -> Answer:
    rows = run[tables.REFORM_RATES]
    first, last = rows.head(1).reindex([0]), rows.tail(1).reset_index().reindex([0])
    change, without = (formatted(first[x], "change")[0] for x in ("rate_change", "struck_down"))
    saving, total = (formatted(last[x], "percent")[0] for x in ("indemnity_saving", "total_saving"))
    figures = [
        Figure("Rate change in the first year", change, f"{without} if the reform is struck down."),
        Figure("Indemnity saved, once phased in", saving, f"That is {total} of all costs."),
    ]
    columns = [Col("year", "Year", "text"), Col("indemnity_saving", "Indemnity saved", "percent")]
    columns += [
        Col("total_saving", "All costs saved", "percent"),
        Col("rate_change", "Rate change", "change"),
    ]
    return Answer(figures, Rows(rows, [*columns, Col("struck_down", "If struck down", "change")]))


def savings(run: Stored) -> Section:
    rows, saving = (
        run[tables.REFORM_SAVINGS],
        charts.number("saving", "Indemnity saved", charts.PERCENT),
    )
    spec = charts.bars(charts.category("layer"), saving, charts.category("reading"), False)
    columns = [Col("coding", "Damages coded", "name"), Col("count", "Injuries", "count")]
    columns += [Col("share", "Share", "percent"), Col("average_indemnity", "Average indemnity")]
    columns += [Col("economic_to_indemnity", "Economic over indemnity", "number")]
    blocks = [
        Chart(
            rows.assign(reading=formatted(rows["reading"], "name")),
            spec,
            "The cap, on three readings of the data",
        ),
        Rows(run[tables.REFORM_CODING], columns, "How well the damages are coded"),
        prose(
            "Left to your judgment: Does the cap apply to each plaintiff or each defendant? Will "
            "filings rush in before it starts? Will it survive in court? Will it change the number "
            "of claims, or bring new expenses? Does a state fund take the saving?"
        ),
    ]
    return Section("reform", "Where the saving falls", blocks, evidence_for=("tort_reform.poor",))


LAYOUT = Layout("Tort reform", answer, (savings,))
