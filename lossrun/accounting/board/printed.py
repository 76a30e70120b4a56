"""The board pack as HTML with no script, a page to a sheet."""

import math
import textwrap
from pathlib import Path
from typing import Any

import vl_convert
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lossrun.accounting.board.parts import BALANCE, COLOURS, FALL, RISE, Pack, Plot
from lossrun.report import charts

_SIZE = {"width": 560, "height": 350, "autosize": {"type": "fit", "contains": "padding"}}


def write_pages(pack: Pack, path: Path) -> None:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    text = environment.get_template("board.html").render(pack=pack, drawn=_drawn)
    path.write_bytes(text.encode(errors="replace"))


def _drawn(plot: Plot) -> str:
    spec = _waterfall(plot) if plot.kind == "waterfall" else _columns(plot)
    return vl_convert.vegalite_to_svg(spec | _SIZE | {"config": charts.THEME}, allowed_base_urls=[])


def _across(plot: Plot) -> charts.Spec:
    lines = {"labelExpr": "split(datum.label, '|')", "labelOverlap": False}
    return charts.category("category") | {"axis": lines}


def _wrapped(plot: Plot) -> list[str]:
    width = max(80 // len(plot.categories), 8)
    return [
        "|".join(textwrap.wrap(name, width, break_long_words=False)) for name in plot.categories
    ]


def _columns(plot: Plot) -> charts.Spec:
    values: list[dict[str, Any]] = [
        {"category": category, "series": name, "place": place, "value": value}
        for place, (name, heights) in enumerate(plot.series.items())
        for category, value in zip(_wrapped(plot), heights, strict=True)
        if not math.isnan(value)
    ]
    series = charts.category("series")
    colour = series | {"scale": {"domain": list(plot.series), "range": COLOURS[: len(plot.series)]}}
    height = charts.number("value", None, charts.PERCENT if plot.is_ratio else charts.MONEY, True)
    apart = {"xOffset": series} if plot.kind == "clustered" else {"order": {"field": "place"}}
    encoding = {"x": _across(plot), "y": height, "color": colour} | apart
    return {"data": {"values": values}, "mark": "bar", "encoding": encoding}


def _waterfall(plot: Plot) -> charts.Spec:
    values = [
        {"category": name, "kind": kind, "start": start, "end": end, "top": max(start, end)}
        | {
            "label": f"{end - start:{'+' * (kind != 'Balance')}z,.{plot.decimals}f}".replace(
                "-", "−"
            )
        }
        for name, (kind, start, end) in zip(_wrapped(plot), plot.steps(), strict=True)
    ]
    scale = {"domain": ["Balance", "Rise", "Fall"], "range": [BALANCE, RISE, FALL]}
    bars = {"y": charts.number("start", None, charts.MONEY, True), "y2": {"field": "end"}}
    bars["color"] = charts.category("kind") | {"scale": scale, "legend": None}
    labels = {"y": charts.number("top", None, charts.MONEY, True), "text": {"field": "label"}}
    return {
        "data": {"values": values},
        "encoding": {"x": _across(plot)},
        "layer": [
            {"mark": "bar", "encoding": bars},
            {"mark": {"type": "text", "dy": -7, "color": "#1c2530"}, "encoding": labels},
        ],
    }
