"""A run's summary as Markdown, for Prefect's artifacts. Users' text is never read as markup."""

import re
from collections.abc import Iterable

from lossrun.report.layout import Summary
from lossrun.wording import amount, one_line

# Marks that format, and those that would make a link of an address.
_MARKS = re.compile(r"[\\`*_\[\]<>#|!~&$@]|:(?=\S)|(?<=www)\.", re.IGNORECASE)
_MOST_ROWS = 20


def as_markdown(summary: Summary, notes: Iterable[str]) -> str:
    parts = [f"# {_text(summary.title)}"]
    figures = [(figure.label, figure.value, figure.note) for figure in summary.figures]
    parts.append(_table(("Figure", "Value", "Note"), figures))
    if (rows := summary.table) is not None and (cells := rows.cells()):
        more = [(f"and {len(cells) - _MOST_ROWS:,} more",)] if len(cells) > _MOST_ROWS else []
        lines = [*cells[:_MOST_ROWS], *more, *filter(None, [rows.total_cells()])]
        parts.append(_table([column.label for column in rows.columns], lines))
    if summary.attention:
        found = [
            (
                a.severity,
                a.check,
                a.segment or "",
                amount(a.amount) if a.amount > 0 else "",
                a.message,
            )
            for a in summary.attention
        ]
        heads = ("Severity", "Check", "Segment", "At stake", "Finding")
        parts += ["## Findings", _table(heads, found)]
    if summary.more_attention:
        parts.append(f"And {summary.more_attention:,} more in the report.")
    return "\n\n".join([*parts, *map(_text, [f"{summary.units}.", *notes])])


def _text(text: str) -> str:
    return _MARKS.sub(r"\\\g<0>", one_line(text))


def _table(heads: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(map(_text, line)) for line in (heads, *rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
