"""A run on one printed page, for someone who will read no further."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from lossrun.report.blocks import Rows
from lossrun.report.data import ReportData
from lossrun.report.layout import Figure, Summary
from lossrun.wording import counted, one_line

_MOST_FIGURES, _MOST_ROWS, _MOST_FURTHER, _MOST_ATTENTION = 6, 8, 4, 4
_LONGEST_LINE, _LONGEST_LABEL = 280, 40
_PAGE, _LINE = 60, 110  # lines on a page, and characters on a line


@dataclass(frozen=True)
class Brief:
    """Every part is bounded, so that the page never runs over."""

    title: str
    figures: Sequence[Figure]
    tables: Sequence[Rows]
    attention: Sequence[str]
    closing: str

    @property
    def zoom(self) -> float:
        """A crowded page is printed smaller, by a rough count of its lines."""
        texts = [*self.attention, self.closing, *(figure.note for figure in self.figures)]
        for table in self.tables:
            texts += [t for c in table.columns if c.form == "text" for t in table.frame[c.name]]
        lines = sum(len(table.frame) + 3 for table in self.tables) + len(self.attention)
        lines += len(self.figures) + sum(len(str(text)) for text in texts) // _LINE
        return min(1, _PAGE / lines)


def brief_of(run: ReportData, summary: Summary, further: Sequence[Rows]) -> Brief:
    lines = [
        (f"{run.headline(item.amount)} at stake. " if item.amount == item.amount else "")
        + (
            f"{_clipped(item.segment, _LONGEST_LABEL)}: "
            if item.segment not in (None, "all")
            else ""
        )
        + _clipped(item.message.replace("`", ""), _LONGEST_LINE)
        for item in summary.attention[:_MOST_ATTENTION]
    ]
    if more := len(summary.attention) + summary.more_attention - len(lines):
        lines.append(f"The report has {counted(more, 'more warning')}.")
    figures = [*summary.figures[:-1][: _MOST_FIGURES - 1], summary.figures[-1]]
    tables = [(summary.table, _MOST_ROWS), *((table, _MOST_FURTHER) for table in further)]
    return Brief(
        _clipped(summary.title, 120),
        [replace(figure, note=_clipped(figure.note, _LONGEST_LINE)) for figure in figures],
        [_shortened(table, most) for table, most in tables if table and len(table.frame)],
        lines or ["Nothing. No check raised a warning."],
        _clipped(run.settings["description"] or "", _LONGEST_LINE)
        + f" Run {run.manifest.run_id}. The command lossrun show says whether it is approved.",
    )


def _clipped(text: object, most: int) -> str:
    line = one_line(str(text))
    if len(line) <= most:
        return line
    stop = line.rfind(". ", most // 2, most)
    return line[: stop + 1] if stop > 0 else line[: most - 1] + "…"


def _shortened(table: Rows, most: int) -> Rows:
    rows, caption = table.frame[:most].copy(), table.caption
    for column in table.columns:
        if column.form == "text":
            longest = _LONGEST_LABEL * (3 if column.name == "reason" else 1)
            rows[column.name] = rows[column.name].map(
                partial(_clipped, most=longest), na_action="ignore"
            )
    if len(rows) < len(table.frame):
        caption += f": the first {len(rows)} of {len(table.frame):,}"
        caption += ", and the total of all" * (table.total is not None)
    return Rows(rows, table.columns, caption, table.total)
