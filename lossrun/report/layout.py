"""What a flow's report is made of: a first screen, and sections."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from lossrun.report.blocks import Block, Rows
from lossrun.report.data import ReportData
from lossrun.report.workbook.sheets import Workbook
from lossrun.store.schema import Table

Live = Callable[[ReportData, Workbook], list[str]]  # adds sheets of formulas, and gives notes


@dataclass(frozen=True)
class Figure:
    """A headline."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Answer:
    """A flow's result in brief, for the first screen, the terminal and the workbook."""

    figures: Sequence[Figure]
    table: Rows | None = None
    blocks: Sequence[Block] = ()  # shown under the table, in the report only


@dataclass(frozen=True)
class Attention:
    """A finding on the first screen."""

    check: str
    severity: str
    segment: str | None
    amount: float
    message: str


@dataclass(frozen=True)
class Summary:
    """The first screen."""

    title: str
    units: str
    figures: Sequence[Figure]
    table: Rows | None
    blocks: Sequence[Block]
    attention: Sequence[Attention]
    more_attention: int
    files: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    """One whose blocks have no rows is left out, for the run or for a segment."""

    id: str
    title: str
    blocks: Sequence[Block]
    note: str = ""  # how to read it
    by_segment: bool = False  # it appears in each segment's page
    evidence_for: tuple[str, ...] = ()  # prefixes of the checks that link here
    folded: bool = False  # the report shows and prints one line, until the reader opens it
    gist: str = ""  # what that line says after the title
    closing: bool = False  # it follows the segments' pages


def folded(make: Callable[[ReportData], Section]) -> Callable[[ReportData], Section]:
    return lambda run: replace(make(run), folded=True, closing=True)


def closing(make: Callable[[ReportData], Section]) -> Callable[[ReportData], Section]:
    return lambda run: replace(make(run), closing=True)


def if_any(
    make: Callable[[ReportData], Section], *tables: Table
) -> Callable[[ReportData], Section]:
    """It is left out unless one of the tables has rows. pandas is as slow on no rows as on a few."""
    return lambda run: make(run) if any(map(run.has, tables)) else Section("", "", ())


@dataclass(frozen=True)
class Layout:
    title: str
    answer: Callable[[ReportData], Answer]
    sections: Sequence[Callable[[ReportData], Section]]
    live: Live | None = None
    brief: Callable[[ReportData], Sequence[Rows]] = lambda run: ()  # the summary page's tables
    files: Mapping[str, str] = field(default_factory=dict)  # further documents, with their labels
    write_files: Callable[[ReportData, Path], None] = lambda run, folder: None
