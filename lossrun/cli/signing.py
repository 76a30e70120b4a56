"""Commands that sign a run off."""

import json
from typing import Annotated

import typer

from lossrun.cli import terminal
from lossrun.cli.flows import Json
from lossrun.cli.runs import RunArgument
from lossrun.errors import LossrunError

app = typer.Typer()
Note = Annotated[str | None, typer.Option(help="A note to keep with the record.")]


@app.command()
def sign(
    run: RunArgument,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who signs.")] = None,
    prepared: Annotated[bool, typer.Option("--prepared", help="Sign as its preparer.")] = False,
    segment: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="A segment to sign off. `*` matches any text."),
    ] = None,
    answer: Annotated[
        list[str] | None, typer.Option(metavar="ID=TEXT", help="Answer a disclosure or a warning.")
    ] = None,
    note: Note = None,
    as_json: Json = False,
) -> None:
    """Sign a run or answer its open items, and list what remains before approval."""
    from lossrun import signoff
    from lossrun.store.run import open_run

    opened = open_run(run)
    if by is not None or prepared or segment or answer or note:
        pairs = [written.partition("=") for written in answer or ()]
        if bare := [name for name, equals, _ in pairs if not equals]:
            raise LossrunError(
                f'Write an answer as `--answer "ID=your words"`, and not as {bare[0]!r}.'
            )
        answers = {name.strip(): words for name, _, words in pairs}
        signoff.sign(opened, by or "", prepared, segment or (), answers, note)
    found = signoff.status(opened)
    if as_json:
        print(json.dumps(found.as_dict()))
        return
    lines = [
        f"{signature.by} {signoff.deed(signature)} on {signature.at:%Y-%m-%d}."
        for signature in found.signatures
    ]
    for title, items in (("Needed before approval", found.required), ("Open", found.optional)):
        lines += [f"{title}:"] * bool(items) + [f"  {item.id}: {item.text}" for item in items]
    if found.approval:
        lines.append(f"{opened.run_id} is approved by {found.approval.by}.")
    elif not found.required and opened.verdict != "block":
        lines.append(f"{opened.run_id} can be approved.")
    print(terminal.plain("\n".join(lines)))


@app.command()
def approve(
    run: RunArgument,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who approves it.")],
    note: Note = None,
) -> None:
    """Approve a run, and record what is still open.

    It supersedes any earlier approval for the same flow and date.
    """
    from lossrun import signoff
    from lossrun.store.open_items import tally
    from lossrun.store.run import open_run

    approval = signoff.approve(open_run(run), by, note)
    left = f" Recorded as still open: {tally(approval.open)}." if approval.open else ""
    print(terminal.plain(f"{approval.run_id} is approved by {approval.by}.{left}"))
