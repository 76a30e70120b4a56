"""The board pack as slides whose text, tables and charts can all be edited."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pptx import Presentation
from pptx.chart.data import CategoryChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION, XL_TICK_LABEL_POSITION
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.util import Inches, Pt

from lossrun.accounting.board.parts import BALANCE, COLOURS, FALL, RISE, Grid, Pack, Page, Plot

_WIDTH, _HEIGHT, _EDGE = 13.333, 7.5, 0.6  # inches
_INSIDE, _CHART = _WIDTH - 2 * _EDGE, 7.2
_INK, _SOFT, _WASH, _RULE = "#1c2530", "#55616e", "#f4f6f8", "#d9dee4"
_LINE = 115  # characters
_TITLE_AND_TEXT = 1  # of the default template's layouts
_LABEL_FILL = (
    f'<c:spPr {nsdecls("c", "a")}><a:solidFill><a:srgbClr val="{{}}"/></a:solidFill></c:spPr>'
)
Box = tuple[float, float, float, float]  # left, top, width and height


def write_slides(pack: Pack, path: Path) -> None:
    deck: Any = Presentation()
    deck.slide_width, deck.slide_height = Inches(_WIDTH), Inches(_HEIGHT)
    about = deck.core_properties
    about.title, about.author, about.last_modified_by, about.comments = (
        pack.title,
        "",
        "lossrun",
        "",
    )
    # The template is for a narrower screen, and a slide that someone adds should fit this one.
    for layout in (deck.slide_master, *deck.slide_layouts):
        for shape in (
            placeholder
            for placeholder in layout.placeholders
            if placeholder.element.spPr.xfrm is not None
        ):
            shape.left, shape.width = (
                int(size * _WIDTH / 10) for size in (shape.left, shape.width)
            )
    for number, page in enumerate(pack.pages, 1):
        _slide(deck.slides.add_slide(deck.slide_layouts[_TITLE_AND_TEXT]), page, pack, number)
    deck.save(str(path))


def _slide(slide: Any, page: Page, pack: Pack, number: int) -> None:
    title, body = slide.placeholders
    _write(_placed(title, (_EDGE, 0.35, _INSIDE, 0.7)), [page.title], 28, COLOURS[0], bold=True)
    top, bottom = 1.1, _HEIGHT - 0.75
    for place, figure in enumerate(page.figures):
        width = _INSIDE / len(page.figures)
        box = _text(
            slide,
            (_EDGE + place * width, top + 0.1, width - 0.12, 1.0),
            [figure.label, figure.value],
            14,
        )
        _filled(box, _WASH)
        _styled(box.text_frame.paragraphs[1].runs[0].font, 26, _INK, bold=True)
    top += 1.35 * bool(page.figures)
    has_exhibit = bool(page.plot or page.grid)
    if page.commentary:
        height = 1.15 if page.sentences else bottom - top
        bottom -= height
        box = _text(
            slide,
            (_EDGE, bottom, _INSIDE, height),
            [pack.commentary_by, *page.commentary],
            13,
            6 * (not page.sentences),
        )
        box.text_frame.paragraphs[0].runs[0].font.bold = True
    if page.sentences:
        wrapped = sum(len(sentence) // _LINE + 1 for sentence in page.sentences)
        height = 0.15 + 0.29 * wrapped if has_exhibit else bottom - top
        size, gap = (15, 2) if has_exhibit else (17, 7)
        _write(_placed(body, (_EDGE, top, _INSIDE, height)), page.sentences, size, _INK, gap=gap)
        top += height + 0.1
    else:
        body.element.getparent().remove(body.element)
    if page.plot:
        _chart(slide, page.plot, (_EDGE, top, _CHART, bottom - top))
    if page.grid:
        left = _EDGE + (_CHART + 0.25 if page.plot else 0.1)
        height = min(0.36 * (len(page.grid.rows) + 1), bottom - top - 0.2)
        _table(slide, page.grid, (left, top + 0.1, _WIDTH - _EDGE - left, height))
    lines = [page.note, f"{pack.footer}, page {number}"]
    _text(
        slide, (_EDGE, _HEIGHT - 0.75, _INSIDE, 0.6), lines, 10, colour=_SOFT
    ).text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM


def _rgb(colour: str) -> Any:
    return RGBColor.from_string(colour.removeprefix("#"))


def _filled(shape: Any, colour: str) -> None:
    shape.fill.solid()
    shape.fill.fore_color.rgb = _rgb(colour)


def _styled(font: Any, size: int, colour: str, bold: bool = False) -> None:
    font.name, font.size, font.bold, font.color.rgb = "Arial", Pt(size), bold, _rgb(colour)


def _placed(shape: Any, box: Box) -> Any:
    shape.left, shape.top, shape.width, shape.height = map(Inches, box)
    return shape


def _text(
    slide: Any, box: Box, lines: Sequence[str], size: int, gap: int = 0, colour: str = _INK
) -> Any:
    shape = slide.shapes.add_textbox(*map(Inches, box))
    _write(shape, [line for line in lines if line], size, colour, gap=gap)
    return shape


def _write(
    shape: Any,
    lines: Sequence[str],
    size: int,
    colour: str,
    bold: bool = False,
    gap: int = 0,
    right: bool = False,
) -> None:
    frame = shape.text_frame
    frame.word_wrap, frame.text = True, "\n".join(lines)
    for paragraph in frame.paragraphs:
        paragraph.alignment = PP_ALIGN.RIGHT if right else PP_ALIGN.LEFT
        paragraph.space_before = Pt(gap)
        for font in (paragraph.font, *(run.font for run in paragraph.runs)):
            _styled(font, size, colour, bold)


def _table(slide: Any, grid: Grid, box: Box) -> None:
    lines = [grid.head, *grid.rows]
    table = slide.shapes.add_table(len(lines), len(grid.head), *map(Inches, box)).table
    needs = [
        min(max(len(line[place]) for line in lines), 45) + 4 for place in range(len(grid.head))
    ]
    for column, need in zip(table.columns, needs, strict=True):
        column.width = Inches(box[2] * need / sum(needs))
    for row, line in enumerate(lines):
        for place, text in enumerate(line):
            cell, is_bold = table.cell(row, place), row == 0 or row - 1 in grid.bold
            _write(
                cell,
                [text or " "],
                12,
                _INK if row else _SOFT,
                is_bold,
                right=place not in grid.words,
            )
            _filled(cell, _RULE if row == 0 else _WASH if row % 2 == 0 else "#ffffff")
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            cell.margin_top = cell.margin_bottom = Inches(0.02)
            cell.margin_left = cell.margin_right = Inches(0.06)


def _bars(plot: Plot) -> dict[str, list[float]]:
    """A waterfall is stacked columns on a clear base. A bar that crosses nil has a part on each side."""
    steps = [(kind, min(start, end), max(start, end)) for kind, start, end in plot.steps()]
    series = {"Base": [max(low, 0) + min(high, 0) for _, low, high in steps]}
    for name in ("Balance", "Rise", "Fall"):
        series[name] = [
            max(high, 0) - max(low, 0) if kind == name and high > 0 else math.nan
            for kind, low, high in steps
        ]
    below = [min(low, 0) - min(high, 0) or math.nan for _, low, high in steps]
    return series | ({} if all(map(math.isnan, below)) else {"Below nil": below})


def _chart(slide: Any, plot: Plot, box: Box) -> None:
    is_waterfall = plot.kind == "waterfall"
    number = "0.0%" if plot.is_ratio else "#,##0" + f".{'0' * plot.decimals}" * bool(plot.decimals)
    data = CategoryChartData(number_format=number)
    data.categories = plot.categories
    for name, values in (_bars(plot) if is_waterfall else plot.series).items():
        data.add_series(name, [None if math.isnan(value) else float(value) for value in values])
    kind = (
        XL_CHART_TYPE.COLUMN_CLUSTERED if plot.kind == "clustered" else XL_CHART_TYPE.COLUMN_STACKED
    )
    chart = slide.shapes.add_chart(kind, *map(Inches, box), data).chart
    _styled(chart.font, 11, _SOFT)
    _write(chart.chart_title, [plot.title], 14, _INK, bold=True)
    chart.has_legend = not is_waterfall
    if chart.has_legend:
        chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.BOTTOM, False
    heights = chart.value_axis
    heights.major_gridlines.format.line.color.rgb = _rgb(_RULE)
    heights.format.line.fill.background()
    heights.tick_labels.number_format = (
        "0%" if plot.is_ratio else "General" if plot.decimals else "#,##0"
    )
    chart.category_axis.tick_label_position = XL_TICK_LABEL_POSITION.LOW
    _styled(chart.category_axis.tick_labels.font, 10, _SOFT)
    chart.category_axis._element.txPr[0].set("rot", "0")  # so that long names wrap, and never tilt
    chart.plots[0].gap_width, chart.plots[0].vary_by_categories = 45, False
    colours = (None, BALANCE, RISE, FALL, FALL) if is_waterfall else COLOURS
    for series, colour in zip(chart.plots[0].series, colours, strict=False):
        series.invert_if_negative = False
        if colour is None:
            series.format.fill.background()
            continue
        _filled(series.format, colour)
        if is_waterfall:
            labels, sign = series.data_labels, {"Rise": '"+"', "Fall": '"−"'}.get(series.name, "")
            labels.show_value, labels.number_format = True, sign + number
            _styled(labels.font, 12, _INK, bold=True)
            # The library cannot fill a label, and a thin bar would strike it through.
            labels._element.txPr.addprevious(parse_xml(_LABEL_FILL.format(colour[1:])))
