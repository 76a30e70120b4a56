"""Changes and runs: what is unsaved, the lines that saving will change, and the runs published."""

from difflib import unified_diff
from math import fsum

from lossrun.errors import LossrunError
from lossrun.pipeline.comparison import compared
from lossrun.reserving.close.review import CAUSE_WORDS
from lossrun.reserving.close.tables import CAUSES
from lossrun.store.approvals import last_approval
from lossrun.store.linked_runs import standing
from lossrun.store.listing import list_store
from lossrun.store.run import Run
from lossrun.workbench.bench import Bench
from lossrun.workbench.changes import remarks_of
from lossrun.workbench.round_trip.saving import rewritten, text_of
from lossrun.workbench.screens import signing
from lossrun.workbench.screens.base import Query, Screen, View

_HEADLINES = {
    "reserve": ("total_reserves", ("unpaid", "ibnr")),
    "price": ("total_indications", ("selected",)),
    "capital": ("dashboard", ("value",)),
    "accounts": ("carried", ("amount",)),
}


def view(bench: Bench, query: Query) -> View:
    runs, damaged = list_store(bench.runs_dir)
    runs = sorted(runs, key=lambda run: run.manifest.created, reverse=True)
    current = standing(runs)
    pair = [run for run in runs if run.run_id in (query.get("a"), query.get("b"))]
    return {
        "effects": {change.id: bench.effect(change) for change in bench.changes},
        **_diff(bench),
        "runs": [
            run.as_dict()
            | {"created": run.manifest.created, "is_current": run.run_id in current}
            | {
                "approved_by": (approval := last_approval(run)) and approval.by,
                "figure": headline_figure(run),
            }
            for run in runs
        ],
        "damaged": [f"{run.run_id} is left out: {run.cause}" for run in damaged],
        "signing": next(
            (signing.view(run) for run in runs if run.run_id == query.get("sign")), None
        ),
        "comparison": _comparison(*pair) if len(pair) == 2 else None,
    }


def _diff(bench: Bench) -> View:
    if not bench.changes:
        return {"diff": [], "unsaveable": None}
    try:
        content = rewritten(
            bench.content, bench.path.name, bench.settings, remarks_of(bench.changes)
        )
    except LossrunError as error:
        return {"diff": [], "unsaveable": str(error)}
    old, new = (text_of(version).splitlines() for version in (bench.content, content))
    return {"diff": list(unified_diff(old, new, lineterm="", n=2))[2:], "unsaveable": None}


def headline_figure(run: Run) -> float | None:
    """The headline of its report: the reserve, the rate change, net capital or the carried reserve."""
    table, columns = _HEADLINES.get(run.flow, ("", ()))
    try:
        rows = run.arrow(table).to_pylist() if run.has(table) else []
    except (OSError, ValueError):  # `lossrun verify` says what is damaged
        return None
    if run.flow == "capital":
        return next((row["value"] for row in rows if row["measure"] == "capital"), None)
    if run.flow == "accounts":  # what is ceded stands beside the book's own basis
        rows = [row for row in rows if row["basis"] != "ceded"] or rows
        return fsum(row["amount"] for row in rows) if rows else None
    view = run.manifest.views[0] if run.manifest.views else None
    rows = [row for row in rows if view in (None, (row.get("basis"), row.get("component")))]
    return next((row[name] for row in rows for name in columns if row[name] is not None), None)


def _comparison(*pair: Run) -> View:
    before, after = sorted(pair, key=lambda run: (str(run.as_of), run.manifest.created))
    try:
        found = compared(before, after)
    except LossrunError as error:
        return {"error": str(error)}
    words = CAUSE_WORDS | {"exposure": "new exposure"}
    amounts = ["prior", *(cause.name for cause in CAUSES), "ultimate"]
    walk = found.tables.get("movements")
    return {
        "before": before.run_id,
        "after": after.run_id,
        "inputs": found.inputs,
        "settings": found.settings,
        "figures": found.figures,
        "causes": {cause.name: words[cause.name].capitalize() for cause in CAUSES},
        "segments": [] if walk is None else walk.groupby("segment", as_index=False)[amounts].sum(),
    }


SCREEN = Screen("", view)
