"""Subtotals, other currencies, and what a segment borrowed."""

from lossrun.gate.tables import EXCHANGE_RATES
from lossrun.report.blocks import Block, Col, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Section
from lossrun.reserving.close.report import walk_columns
from lossrun.reserving.group.tables import (
    BORROWED_FACTORS,
    SUBTOTAL_MOVEMENTS,
    SUBTOTAL_RANGES,
    SUBTOTAL_RESERVES,
)
from lossrun.reserving.selection.overview import AMOUNTS, SEGMENT
from lossrun.reserving.tables import FACTORS, SEGMENT_RESERVES

_KEY = ["grouping", "group"]
_MOST = 50


def subtotals(run: ReportData) -> Section:
    rows = run[SUBTOTAL_RESERVES].merge(run[SUBTOTAL_RANGES], how="left", on=_KEY)
    net = run.on("net")[SUBTOTAL_RESERVES][: 0 if run.on("net") is run else None]
    net = net[[*_KEY, "unpaid"]].rename(columns={"unpaid": "net"})
    points = [Col("p05", "5th percentile"), Col("p95", "95th percentile"), Col("net", "Net unpaid")]
    walks = run[SUBTOTAL_MOVEMENTS].drop(columns="years").groupby(_KEY, as_index=False).sum()
    blocks: list[Block] = []
    for name, groups in rows.merge(net, how="left", on=_KEY).groupby("grouping"):
        group, walk = Col("group", readable(name), "text"), walks[walks["grouping"] == name]
        blocks.append(Rows(groups, [group, *AMOUNTS, *points], f"Reserves by {name}", most=_MOST))
        columns = [group, *walk_columns(walk)]
        blocks.append(Rows(walk, columns, f"Analysis of change by {name}", most=_MOST))
    note = (
        "The groups' reserves add up to the whole book's. Their percentiles do not, because of "
        "diversification."
    )
    return Section("subtotals", "Subtotals", blocks, note)


def currencies(run: ReportData) -> Section:
    rows = run[EXCHANGE_RATES].merge(run[SEGMENT_RESERVES], on="segment")
    rows["reserve"] = rows["unpaid"].fillna(rows["ibnr"])
    rows["own"] = rows["reserve"] / rows["rate"]
    rows["rate"] = rows["rate"].map("{:.6g}".format)
    columns = [SEGMENT, Col("currency", "Currency", "text"), Col("own", "Reserve in that currency")]
    columns += [Col("rate", "Rate", "figure"), Col("reserve", "Reserve in the book's currency")]
    note = (
        "Each segment is developed in its own currency. Its whole history is shown at the rate "
        "of the valuation date, but the messages of the data checks quote its own amounts."
    )
    return Section("currencies", "Currencies", [Rows(rows, columns, most=_MOST)], note)


def borrowed(run: ReportData) -> Section:
    rows = run[BORROWED_FACTORS].merge(run[FACTORS], how="left", on=["segment", "measure", "age"])
    rows["selected"] = rows["selected"].where(rows["source"] != "tail").fillna(rows["group_factor"])
    columns = [Col("measure", "Measure", "name"), Col("age", "From age", "count")]
    columns += [
        Col("volume", "The segment's factor", "factor"),
        Col("group_factor", "The group's factor", "factor"),
    ]
    columns += [Col("credibility", "Credibility", "percent"), Col("selected", "Selected", "factor")]
    return Section(
        "borrowed", "The borrowed pattern", [Rows(rows, columns)], "", True, ("borrow.",)
    )
