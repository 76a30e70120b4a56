"""Data: how each column was read, what is left to decide, and the gate's findings."""

from typing import Any

from lossrun.errors import LossrunError
from lossrun.findings import can_be_waived
from lossrun.intake.datasets import DATASETS
from lossrun.store.tables.gate import FINDINGS, RECONCILIATION, REJECTED_ROWS
from lossrun.workbench.bench import Bench
from lossrun.workbench.changes import Change, Edit, found_at
from lossrun.workbench.figures import Figures
from lossrun.workbench.screens.base import Asked, Query, Screen, View, action
from lossrun.workbench.screens.questions import questions, shown

_MOST_FINDINGS, _MOST_REJECTED = 300, 50
_RANK = {"block": 0, "warn": 1, "info": 2}


def view(bench: Bench, query: Query) -> View:
    flow, trouble = query["flow"], None
    found: View = {"error": None, "verdict": "block", "findings": [], "datasets": []}
    try:
        draft = bench.drafts.gated(flow, bench.settings, bench.book)
    except LossrunError as error:
        found["error"] = str(error)
    else:
        figures = Figures(draft, draft.gated)
        findings = figures.rows(FINDINGS).query("not folded")
        findings = findings.assign(rank=findings["severity"].map(_RANK))
        findings = findings.sort_values(["rank", "amount"], ascending=[True, False], kind="stable")
        blocking = findings[findings["severity"] == "block"].dropna(subset="dataset")
        trouble = list(zip(blocking["dataset"], blocking["message"], strict=True))
        waivable = [
            severity != "info"
            and " Waived by " not in message
            and (severity == "warn" or can_be_waived(check))
            for check, severity, message in findings[["check", "severity", "message"]].to_numpy()
        ]
        found |= {
            "verdict": draft.gated.verdict,
            "findings": findings.assign(waivable=waivable).head(_MOST_FINDINGS),
            "more": max(len(findings) - _MOST_FINDINGS, 0),
            "datasets": [
                _dataset(bench, figures, dataset.name) for dataset in draft.gated.datasets
            ],
            "elsewhere": [
                f"{' '.join(view.view or ())}: {message}"
                for view in draft.gated.views
                for message in Figures(draft, view)
                .rows(FINDINGS)
                .query("severity == 'block'")["message"]
            ],
        }
        try:
            bench.drafted(flow)
        except LossrunError as error:
            found["error"] = str(error)
    found["questions"] = [
        {
            "path": question.path,
            "why": question.why,
            "answer": found_at(bench.settings, question.path),
        }
        | {"answers": [{"value": value, "label": shown(value)} for value in question.answers]}
        for question in questions(bench, flow, trouble)
    ]
    return found


def _dataset(bench: Bench, figures: Figures, name: str) -> View:
    source, counts = bench.book.source(name), figures.rows(RECONCILIATION)
    rejected = figures.rows(REJECTED_ROWS)
    standard = [*((source and source.segments) or ()), *DATASETS[name].names]
    return {
        "name": name,
        "files": [file.name for file in figures.context.inputs if file.dataset == name],
        "counts": counts[counts["dataset"] == name],
        "columns": figures.rows(f"columns.{name}"),
        "standard": standard,
        "meanings": {column.name: column.doc for column in DATASETS[name].columns},
        "rejected": rejected[rejected["dataset"] == name].head(_MOST_REJECTED),
    }


@action("")
def decide(asked: Asked, path: list[str | int], value: Any) -> Change:
    if not path or path[0] not in ("data", "views", "shaping", "fiscal_year_end"):
        raise LossrunError("That is not a question about the data.")
    label = f"{'.'.join(map(str, path)).removeprefix('data.')}: {shown(value)}"
    return Change(
        label=label, subject=repr(path), edits=[Edit(verb="set", path=tuple(path), value=value)]
    )


@action("")
def column(asked: Asked, dataset: str, header: str, name: str) -> Change:
    """Read a header as a standard column, or with no `name` leave it unread."""
    path = ("data", dataset)
    mapped = found_at(asked.bench.settings, (*path, "columns")) or {}
    edits = [
        Edit(verb="set", path=(*path, "columns", old)) for old in mapped if mapped[old] == header
    ]
    edits.append(Edit(verb="drop" if name else "add", path=(*path, "ignore"), value=header))
    edits += [Edit(verb="set", path=(*path, "columns", name), value=header)] * bool(name)
    label = f"{dataset}: " + (f"read “{header}” as {name}" if name else f"leave “{header}” unread")
    return Change(label=label, subject=repr((dataset, header)), edits=edits)


@action("", refuses=("waivers.unused", "waivers.refused"))
def waive(
    asked: Asked, check: str, dataset: str | None, within: str | None, as_of: str | None
) -> Change:
    """`within` is a segment. With no date, the waiver stands at later valuations too."""
    scope = {"check": check, "dataset": dataset, "segment": within, "as_of": as_of}
    entry = {key: value for key, value in scope.items() if value}
    edit = Edit(verb="add", path=("gate", "waivers"), value=entry, signs="value")
    label = f"Waive {check}" + f" in {within}" * (within not in (None, "all"))
    return Change(label=label, subject=repr(entry), edits=[edit])


SCREEN = Screen("", view, (decide, column, waive))
