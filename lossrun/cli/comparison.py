"""`lossrun diff`: what changed from one run to another, for the terminal or as JSON."""

import json

from lossrun.cli import terminal
from lossrun.pipeline.comparison import compared
from lossrun.report.data import ReportData
from lossrun.reserving.close.report import by_years, review_list
from lossrun.store.run import Run
from lossrun.wording import listed


def compare(before: Run, after: Run, as_json: bool) -> None:
    inputs, settings, figures, tables = compared(before, after)
    if as_json:
        rows = {
            name: json.loads(frame.to_json(orient="records", double_precision=15))
            for name, frame in tables.items()
        }
        found = {
            "before": before.run_id,
            "after": after.run_id,
            "inputs": inputs,
            "settings": settings,
        }
        print(json.dumps(found | {"figures": figures} | rows))
        return
    lines = [
        f"From {before.run_id} to {after.run_id}",
        f"Inputs changed: {listed(inputs) or 'none'}",
    ]
    lines += [f"Setting {setting}" for setting in settings] or ["Settings changed: none"]
    lines += [
        f"{label}: {now}" + (f" (was {then})" if then else "")
        for label, (then, now) in figures.items()
    ]
    print(terminal.plain("\n".join(lines)))
    if tables:
        terminal.print_table(by_years(tables["total_movements"]), ReportData(after).units)
        terminal.print_table(review_list(tables["reviews"]), "")
