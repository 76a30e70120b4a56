"""What a run has to say about its data and its estimates."""

import re
from dataclasses import dataclass
from typing import Literal

Severity = Literal["info", "warn", "block"]
# Blocks past which figures can still be computed. The gate goes on, and a waiver may lift them.
_WAIVABLE = re.compile(
    r"(completeness|cross_view|fields|own|parallel|retention|timeliness)\..*"
    r"|controls\.(?!schema|empty).*|mappings\.unmapped.*|transactions\.duplicate|premium\.scale"
    r"|\w+\.(rejected_money|\w+_before_\w+|ends_early|\w+_out_of_line)"
    r"|(activity|history|valuation)\..*"
    r"|intake\.(totals_differ|stated_scale|looks_incremental|sum_as_segment|reserves_as_paid)"
    r"|intake\.edge_header|triangles\.(projected|\w+_throughout)|policies\.doubled_period",
    re.DOTALL,
)


def can_be_waived(check: str) -> bool:
    return _WAIVABLE.fullmatch(check) is not None


@dataclass(frozen=True)
class Finding:
    """One row of the `findings` table. The message gives the cause, then the fix."""

    check: str  # a stable id, such as "triangles.hole"
    severity: Severity
    message: str
    dataset: str | None = None
    file: str | None = None
    row: int | None = None  # as a spreadsheet shows it: the header is row 1
    segment: str | None = None
    amount: float | None = None  # the money at stake, which ranks findings
    effect: float | None = None  # on the reserve, where that can be estimated
    folded: bool = False  # a segment's own note of a finding that is made once for many
