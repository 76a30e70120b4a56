"""The reserve for the whole book: how much, how sure, and on what basis."""

import pandas as pd

from lossrun.book.data import Data
from lossrun.book.views import view_of
from lossrun.reinsurance import report as reinsurance
from lossrun.reinsurance.tables import CESSIONS
from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows, prose
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Answer, Figure, Section
from lossrun.reserving.blend.tables import BLEND_ORIGINS
from lossrun.reserving.close import report as movement
from lossrun.reserving.ranges.tables import (
    RESERVE_RANGES,
    SEGMENT_LINES,
    TOTAL_RANGES,
    TOTAL_RESERVE_RANGE,
)
from lossrun.reserving.selection.choices import choice_rows
from lossrun.reserving.tables import (
    JUDGEMENTS,
    RESERVES,
    SEGMENT_RESERVES,
    STAND_INS,
    TOTAL_RESERVES,
    WEIGHTS,
)
from lossrun.store.tables.gate import FINDINGS
from lossrun.studies import report_taken
from lossrun.wording import counted, listed

SEGMENT = Col("segment", "Segment", "text")
AMOUNTS = (
    Col("paid", "Paid"),
    Col("case", "Case"),
    Col("ibnr", "IBNR"),
    Col("unpaid", "Unpaid"),
    Col("ultimate", "Ultimate"),
)
_MOST_BARS = 12


def _by_segment(run: ReportData) -> pd.DataFrame:
    rows = run[SEGMENT_RESERVES].merge(run[RESERVE_RANGES], on="segment")
    return rows.sort_values("mean", ascending=False, kind="stable")


def answer(run: ReportData) -> Answer:
    totals = run[TOTAL_RESERVES].join(run[TOTAL_RESERVE_RANGE])
    total = totals.iloc[0]
    if pd.notna(total["unpaid"]) or pd.isna(total["ibnr"]):
        parts = f"Case {run.headline(total['case'])}, IBNR {run.headline(total['ibnr'])}. "
        split = total["segments_unsplit"] == 0 and pd.notna(total["case"])
        reserve = ("Unpaid", run.headline(total["unpaid"]), parts if split else "")
    else:
        reserve = ("IBNR", run.headline(total["ibnr"]), "With no paid losses, unpaid is unknown. ")
    note = "Gross of reinsurance. " * run.has(CESSIONS) + reserve[2] + _included(run)
    if total["origins_left_out"]:
        note += (
            f"Leaves out {counted(int(total['origins_left_out']), 'origin')} in "
            f"{counted(int(total['segments_incomplete']), 'segment')}: see the findings. "
        )
    rows = _by_segment(run)
    if (unknown := (rows["unpaid"].isna() & rows["ibnr"].notna()).sum()) and reserve[0] == "Unpaid":
        note += f"Leaves out {counted(int(unknown), 'segment')} with no paid losses. "
    if (run[RESERVES]["earned_share"] < 1).any():
        note += "Covers only the exposure earned by the valuation date."
    columns = [SEGMENT, *AMOUNTS, Col("p05", "5th percentile"), Col("p95", "95th percentile")]
    figures = [
        Figure(reserve[0], reserve[1], note.strip()),
        _range_figure(run, total),
        *reinsurance.figures(run),
        *report_taken.reserve_figures(run),
        *movement.figures(run),
    ]
    return Answer(
        figures, Rows(rows, columns, "Reserves by segment", totals if len(rows) > 1 else None)
    )


def _included(run: ReportData) -> str:
    """What the reserve holds that no triangle shows."""
    weights = run[WEIGHTS].query("method == 'blend'")
    tails = weights.merge(run[BLEND_ORIGINS][["segment", "origin", "measure", "tail"]])
    tail, stand_ins, note = (tails["weight"] * tails["tail"]).sum(), run[STAND_INS], ""
    if round(tail, 2):
        note += f"Includes {run.headline(tail)} for development past the oldest age. "
    if len(stand_ins):
        places = [
            f"{row.origin}" if row.segment == "all" else f"{row.segment} {row.origin}"
            for row in stand_ins.sort_values("reserve", key=abs, ascending=False).itertuples()
        ]
        note += (
            f"A stand-in estimate of {run.headline(stand_ins['reserve'].sum())} is carried for "
            f"{listed(places, 3)}, which could not be projected. "
        )
    return note


def _range_figure(run: ReportData, total: pd.Series) -> Figure:
    if pd.isna(total["se"]):
        return Figure("90% range", "None", "The triangles are too small or broken to give one.")
    note = f"{readable(total['method'])} standard error around the selected reserve. Real outcomes vary more."
    if total["method"] == "calibrated":
        note = "Calibrated to the actual run-off of real triangles."
        if untested := (run[FINDINGS]["check"] == "calibrated.untested").sum():
            note += (
                f" The calibration does not cover {counted(int(untested), 'segment')} here: see "
                "the findings."
            )
    if total["segments_left_out"]:
        note += (
            " The range omits the uncertainty of "
            f"{counted(int(total['segments_left_out']), 'segment')} holding "
            f"{run.headline(total['mean_left_out'])}."
        )
    low, high = run.headline(total["p05"]), run.headline(total["p95"]).rpartition(" ")[2]
    return Figure("90% range", f"{low} to {high}", note)


def ranges(run: ReportData) -> Section:
    rows, total = _by_segment(run), run[TOTAL_RESERVE_RANGE]
    largest = rows.dropna(subset="se").head(_MOST_BARS)
    label, reserve = (
        charts.category("segment"),
        charts.number("mean", "Reserve", charts.MONEY, True),
    )
    spans = charts.layers(
        charts.layer(
            {"type": "bar", "size": 10, "color": "#a5c8e8"},
            y=label,
            x=charts.number("p05", "Reserve", charts.MONEY, True),
            x2={"field": "p95"},
        ),
        charts.layer(
            {"type": "point", "filled": True, "size": 70, "opacity": 1}, y=label, x=reserve
        ),
        height={"step": 30},
    )
    by_origin = run[RESERVES].groupby("origin")[["case", "ibnr", "unpaid"]].sum(min_count=1)
    parts = ["case", "ibnr"] if by_origin["ibnr"].notna().any() else ["unpaid"]
    names = {"case": "Case", "ibnr": "IBNR", "unpaid": "Unpaid"}
    stacked = by_origin[parts].rename(columns=names).melt(var_name="part", ignore_index=False)
    stack = charts.layer(
        "bar",
        x=charts.category("origin"),
        y=charts.number("value", "Reserve", charts.MONEY, True),
        color=charts.category("part"),
    )
    columns = [SEGMENT, Col("measure", "Range based on", "name"), Col("mean", "Reserve")]
    columns += [Col("se", "Standard error"), Col("p50", "Median"), Col("p75", "75th")]
    columns += [Col("p95", "95th"), Col("p995", "99.5th")]
    by_method = [Col("method", "Method", "name"), Col("measure", "Measure", "name")]
    by_method += [
        Col("horizon", "Horizon", "name"),
        Col("mean", "Future development"),
        Col("se", "Standard error"),
    ]
    by_method += [Col("segments_left_out", "Segments left out", "count")]
    lines = run[SEGMENT_LINES].groupby("line", as_index=False)
    lines = lines.agg(parts=("segment", "size"), within=("within_line", "first")).query("parts > 1")
    shared = [Col("line", "Line", "text"), Col("parts", "Segments", "count")]
    shared.append(Col("within", "Correlation between them", "factor"))
    blocks = [
        Chart(largest, spans, "The selected reserve and its 90% range"),
        Chart(
            stacked.dropna().reset_index(),
            charts.layers(stack, height=180),
            "The reserve by origin",
        ),
        Rows(
            rows,
            columns,
            "Percentiles of the selected reserve",
            total if len(rows) > 1 else None,
            50,
        ),
        Rows(lines, shared, "Segments treated as parts of one line of business"),
        Rows(run[TOTAL_RANGES], by_method, "Each method's own range, for the whole book"),
    ]
    note = (
        f"The total allows for an average correlation of {total['correlation'].iloc[0]:.3g} "
        "between segments."
    )
    return Section("ranges", "Ranges", blocks, note if len(rows) > 1 else "")


def basis(run: ReportData) -> Section:
    recipes = {
        "blend-1": "The default selection, blend-1, is a weighted average of Cape Cod on paid and on "
        "reported losses, with development factors that give more weight to recent years. It "
        "includes the case reserves still open at the oldest age, and estimates a tail "
        "unless the book sets one.",
        "standard-1": "The recipe standard-1 averages paid and reported chain ladder, or takes the one "
        "available. With no paid tail, it raises paid losses to reported at the oldest age.",
        "book": "Where the book gives its own method weights, they replace the default selection.",
    }
    view = run.view or view_of(Data.model_validate(run.manifest.written["data"]))
    words = prose(
        "Reported is paid plus case reserves, IBNR is ultimate less reported, and unpaid is "
        f"ultimate less paid. Amounts are undiscounted, and their reinsurance basis is {view[0]}. "
        "Except in the blend, development factors are volume-weighted over all origins, with no "
        "tail, unless chosen otherwise below.",
        " ".join(text for name, text in recipes.items() if name in set(run[WEIGHTS]["source"])),
    )
    blocks = [words, choice_rows(run, run[JUDGEMENTS], "Choices made in the book")]
    return Section("basis", "Basis", blocks, evidence_for=("judgement.",))
