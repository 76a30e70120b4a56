"""Commands on published runs."""

import json
from typing import Annotated

import typer

from lossrun.cli import terminal
from lossrun.cli.flows import BookArgument, Json, Out

app = typer.Typer()
DIFFERS = 3
RunArgument = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's folder or URL, such as BOOK/runs/RUN_ID.")
]


@app.command()
def runs(book: BookArgument, out: Out = None, as_json: Json = False) -> None:
    """List a book's runs, oldest first. `current` marks the one in force for its date."""
    from lossrun.book.load import load_book
    from lossrun.store.approvals import last_approval
    from lossrun.store.linked_runs import standing
    from lossrun.store.listing import list_store

    folder = load_book(book, "triangles").runs_dir(out)
    with terminal.showing_progress():  # which names any that are damaged
        found, damaged = list_store(folder)
    found.sort(key=lambda run: run.manifest.created)
    current, rows, lost = standing(found), [], [run.run_id for run in damaged]
    for run in found:
        approval = last_approval(run)
        rows.append(
            run.as_dict()
            | {"approved_by": approval and approval.by, "current": run.run_id in current}
        )
    if as_json:
        print(json.dumps({"runs": rows} | ({"damaged": lost} if lost else {})))
    elif not rows and not lost:
        terminal.complain(f"{folder} has no runs yet.")
    for row in () if as_json else rows:
        status = f"approved by {row['approved_by']}" if row["approved_by"] else "draft"
        status += ", current" if row["current"] else ""
        print(terminal.plain(f"{row['run_id']:<44} {row['verdict']:<5}  {status}"))


@app.command()
def prune(
    book: BookArgument,
    out: Out = None,
    yes: Annotated[bool, typer.Option("--yes", help="Delete what is listed.")] = False,
    as_json: Json = False,
) -> None:
    """List a book's superseded drafts, and the kept inputs that no other run read.

    Approved, signed and current runs stay, with all that they rely on.
    """
    from rich.filesize import decimal

    from lossrun.book.load import load_book
    from lossrun.store import pruning
    from lossrun.store.places import name_within
    from lossrun.wording import counted

    file = load_book(book, "triangles")
    folder = file.runs_dir(out)
    found = (pruning.prune if yes else pruning.surplus)(folder, file.settings)
    size = sum(unneeded.size for unneeded in (*found.runs, *found.inputs))
    if as_json:
        names = {kind: [item.path.name for item in items] for kind, items in vars(found).items()}
        print(json.dumps(names | {"bytes": size, "deleted": yes}))
        return
    for gone in (*found.runs, *found.inputs):
        print(
            terminal.plain(
                f"{decimal(gone.size):>9}  {name_within(gone.path, folder)}  {gone.what}"
            )
        )
    total = (
        f"{counted(len(found.runs), 'run')} and {counted(len(found.inputs), 'kept input')}, "
        f"holding {decimal(size)}"
    )
    if not found.runs and not found.inputs:
        print(terminal.plain(f"{folder} has nothing to prune."))
    else:
        print(f"Deleted {total}." if yes else f"Add `--yes` to delete {total}.")


@app.command()
def show(run: RunArgument, as_json: Json = False) -> None:
    """Print a run's results."""
    from lossrun.store.approvals import last_approval
    from lossrun.store.open_items import tally
    from lossrun.store.run import open_run

    opened = open_run(run)
    approval = last_approval(opened)
    if as_json:
        print(
            json.dumps(
                opened.as_dict()
                | {"approved_by": approval and approval.by, "tables": opened.tables}
            )
        )
        return
    terminal.show(opened)
    status = f"approved by {approval.by} on {approval.at:%Y-%m-%d}" if approval else "a draft"
    left = f" Still open then: {tally(approval.open)}." if approval and approval.open else ""
    print(terminal.plain(f"Run {opened.run_id} is {status}.{left}"))


@app.command()
def diff(before: RunArgument, after: RunArgument, as_json: Json = False) -> None:
    """Say what changed from one run to another. For reserves, split the change by cause."""
    from lossrun.cli.comparison import compare
    from lossrun.store.run import open_run

    compare(open_run(before), open_run(after), as_json)


@app.command()
def verify(
    run: RunArgument,
    replay: Annotated[
        bool, typer.Option("--replay", help="Also rerun it from its stored inputs, and compare.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Check by its hashes that a run has not been altered. Exits with 3 if it has."""
    from lossrun.objects.url import place_of
    from lossrun.replay import verify as verified

    with terminal.showing_progress():
        found = verified(place_of(run), replay)
    if as_json:
        print(json.dumps({"verified": not found.problems} | vars(found)))
    else:
        lines = [f"Version: {version}" for version in found.changed_versions]
        lines += [f"DIFFERS: {problem}" for problem in found.problems]
        agreed = "Every hash matches" + (", and the replay agrees to 1e-9." if replay else ".")
        print(terminal.plain("\n".join(lines if found.problems else [*lines, agreed])))
    if found.problems:
        raise typer.Exit(DIFFERS)
