"""Vega-Lite specifications for the usual charts."""

from typing import Any

Spec = dict[str, Any]
MONEY = ",~f"  # d3 formats, for axes
PERCENT = ".0%"
_COLOURS = ["#1f5c99", "#d9822b", "#2e8b6a", "#a23b72", "#7b8794", "#c2a200", "#59a5d8", "#6b4fa3"]
_LABELS = {"labelFontSize": 11, "labelLimit": 220}
THEME: Spec = {
    "view": {"stroke": None},
    "mark": {"color": _COLOURS[0]},
    "range": {"category": _COLOURS},
    "axis": {"gridColor": "#eceff2", "titleFontWeight": 400, "labelOverlap": True, **_LABELS}
    | dict.fromkeys(("domainColor", "tickColor"), "#aab3bd")
    | dict.fromkeys(("labelColor", "titleColor"), "#55616e"),
    "axisX": {"labelAngle": 0},
    "axisQuantitative": {"tickCount": 6},
    "legend": {"orient": "bottom", "title": None, "columns": 4, "offset": 8, **_LABELS},
}


def number(field: str, title: str | None, form: str | None = None, zero: bool = False) -> Spec:
    axis = {"format": form} if form else {}
    scale = {"zero": zero}
    return {"field": field, "type": "quantitative", "title": title, "axis": axis, "scale": scale}


def category(field: str, title: str | None = None) -> Spec:
    """In the order of the rows."""
    return {"field": field, "type": "nominal", "title": title, "sort": None}


def layer(mark: str | Spec, only: str | None = None, /, **encoding: Spec) -> Spec:
    """One mark, with tooltips. `only` is a condition on a row, such as "datum.kind == 'fit'"."""
    mark = {"type": mark} if isinstance(mark, str) else mark
    tips = [
        {
            "field": channel["field"],
            "type": channel.get("type", "quantitative"),
            "title": channel.get("title") or channel["field"],
        }
        | ({"format": ",.4~f"} if channel.get("type", "quantitative") == "quantitative" else {})
        for channel in encoding.values()
        if "field" in channel
    ]
    spec = {"mark": mark, "encoding": encoding | {"tooltip": tips}}
    return spec | ({"transform": [{"filter": only}]} if only else {})


def layers(*parts: Spec, height: int | Spec = 220) -> Spec:
    return {"layer": list(parts), "height": height}


def lines(x: Spec, y: Spec, colour: Spec | None = None) -> Spec:
    by = {"color": colour} if colour else {}
    return layers(layer({"type": "line", "point": True}, x=x, y=y, **by))


def bars(label: Spec, value: Spec, colour: Spec | None = None, stacked: bool = True) -> Spec:
    """Horizontal, so that long labels stay readable."""
    by = {"color": colour} if colour else {}
    if colour and not stacked:
        by["yOffset"] = colour
    value = value | {"scale": {"zero": True}}
    return layers(layer("bar", y=label, x=value, **by), height={"step": 26 if stacked else 12})


def rule(**at: float) -> Spec:
    """A dashed line at x= or y=."""
    mark = {"type": "rule", "strokeDash": [4, 3], "color": "#5b6673"}
    return {"mark": mark, "encoding": {axis: {"datum": value} for axis, value in at.items()}}
