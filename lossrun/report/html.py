"""Assemble the report: one file that needs no network."""

import json
import zlib
from base64 import b64encode
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from html import escape
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from platformdirs import user_cache_path

from lossrun.report.blocks import Chart
from lossrun.report.brief import Brief
from lossrun.report.charts import THEME
from lossrun.report.data import ReportData
from lossrun.report.layout import Attention, Section, Summary
from lossrun.store.atomic import write_file
from lossrun.store.run import SUMMARY, WORKBOOK

_ASSETS = Path(__file__).parent / "assets"
# With more segments or characters than this, the page holds them packed and shows one at a time.
_ALL_AT_ONCE, _MOST_TEXT = 12, 2_000_000


def report_html(run: ReportData, summary: Summary, sections: Sequence[Section]) -> bytes:
    local = [section for section in sections if section.by_segment]
    blocks = [block for section in local for block in section.blocks if len(block.frame)]
    segments = sorted({name for block in blocks for name in block.segments})
    pages = {
        segment: {
            f"s{place}-{section.id}": _section(section, f"s{place}-{section.id}", segment)
            for section in local
        }
        for place, segment in enumerate(segments)
    }
    whole = {
        section.id: (section.title, _section(section, section.id, None))
        for section in sections
        if not section.by_segment
    }
    whole = {anchor: part for anchor, part in whole.items() if part[1]}
    closing = {section.id for section in sections if section.closing}

    def evidence(item: Attention) -> str:
        """The segment's own section on the matter, else the run's, else the list of findings."""
        near = [section for section in sections if item.check.startswith(section.evidence_for)]
        prefix = f"s{segments.index(item.segment)}-" if item.segment in pages else "s-"
        page = pages.get(item.segment or "", {})
        anchors = [
            prefix + section.id
            for section in near
            if section.by_segment and page.get(prefix + section.id)
        ]
        anchors += [
            section.id for section in near if not section.by_segment and section.id in whole
        ]
        anchors.append(f"{prefix}findings" if page.get(f"{prefix}findings") else "findings")
        return anchors[0]

    every_block = [*summary.blocks, *(block for section in sections for block in section.blocks)]
    charts = {
        block.key: json.loads(block.definition) for block in every_block if isinstance(block, Chart)
    }
    articles = {
        segment: f'<article id="s{place}"><h2>{escape("In detail" if segment == "all" else segment)}'
        f"</h2>{''.join(page.values())}</article>"
        for place, (segment, page) in enumerate(pages.items())
    }
    size = sum(map(len, articles.values()))
    lazy = len(pages) > (1 if size > _MOST_TEXT else _ALL_AT_ONCE)
    text = _template("report.html").render(
        run=run,
        summary=summary,
        answer="".join(block.html(None) for block in (summary.table, *summary.blocks) if block),
        attention=[(item, evidence(item)) for item in summary.attention],
        before={key: part for key, part in whole.items() if key not in closing},
        after={key: part for key, part in whole.items() if key in closing},
        pages={name: _packed(page) for name, page in articles.items()} if lazy else articles,
        has_detail=any(section.folded for section in sections),
        lazy=lazy,
        charts=charts,
        theme=THEME,
        vega=vega_script() if charts else "",
    )
    return text.encode(errors="replace")


def _packed(page: str) -> str:
    """A third of the size, and nothing that the browser must parse before it is asked for."""
    return b64encode(zlib.compress(page.encode(errors="replace"), 2)).decode()


def brief_html(run: ReportData, brief: Brief) -> bytes:
    return _template("summary.html").render(run=run, brief=brief).encode(errors="replace")


@cache
def _template(name: str) -> Template:
    loader = FileSystemLoader(_ASSETS)
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    return environment.get_template(name, globals={"SUMMARY": SUMMARY, "WORKBOOK": WORKBOOK})


def _section(section: Section, anchor: str, segment: str | None) -> str:
    body = "".join([block.html(segment) for block in section.blocks])
    if not body:
        return ""
    tag = "h2" if segment is None else "h3"
    note = f'<p class="note">{escape(section.note)}</p>' if section.note else ""
    title = f"<{tag}>{escape(section.title)}</{tag}>"
    body = f'{note}<div class="blocks">{body}</div>'
    if not section.folded:
        return f'<section id="{anchor}">{title}{body}</section>'
    line = f'<summary>{title} <span class="note">{escape(section.gist)}</span></summary>'
    return f'<section id="{anchor}"><details>{line}{body}</details></section>'


def vega_script() -> str:
    """Vega-Lite as one script. Bundling takes a second, so the result is kept."""
    kept = user_cache_path("lossrun") / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError):
        return kept.read_text(encoding="utf-8")
    import vl_convert

    script = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    with suppress(OSError):
        write_file(kept, script.encode())
    return script
