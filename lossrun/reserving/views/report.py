"""Gross, ceded and net, and each component, side by side."""

import pandas as pd

from lossrun.report.blocks import Col, Matrix, Rows
from lossrun.report.data import ReportData
from lossrun.report.layout import Section
from lossrun.reserving.selection.overview import AMOUNTS, SEGMENT
from lossrun.reserving.views.tables import VIEW_RESERVES

_BASES = ["gross", "ceded", "net", "unstated"]


def views(run: ReportData) -> Section:
    # Treaties alone have a section of their own.
    rows = run[VIEW_RESERVES][: None if len(run.manifest.views) > 1 else 0]
    order = {
        "place": pd.Index(_BASES).get_indexer(rows["basis"]),
        "last": rows["component"] == "combined",
    }
    rows = rows.assign(view=rows["basis"].str.capitalize() + " " + rows["component"], **order)
    rows = rows.sort_values(["place", "last"], kind="stable")
    known = rows.dropna(subset="ultimate")
    totals = known.groupby("view", sort=False)[[column.name for column in AMOUNTS]].sum(min_count=1)
    totals = totals.reindex(rows["view"].unique()).assign(
        derived=rows.groupby("view")["derived"].first(),
        left_out=rows["ultimate"].isna().groupby(rows["view"]).sum(),
    )
    by_segment = known.groupby(["view", "segment"], sort=False, as_index=False)["unpaid"].sum(
        min_count=1
    )
    view = Col("view", "View", "text")
    columns = [
        view,
        *AMOUNTS,
        Col("left_out", "Origins left out", "count"),
        Col("derived", "Derived, not projected", "flag"),
    ]
    blocks = [
        Rows(totals.reset_index(), columns),
        Matrix(by_segment, SEGMENT, view, Col("unpaid", "Unpaid"), "Unpaid by segment"),
    ]
    note = "Recoveries are negative. Each view with its own data has a full report, linked under Contents."
    return Section("views", "Views", blocks, note, evidence_for=("views.",))
