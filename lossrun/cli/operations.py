"""Commands for running unattended."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from lossrun.cli import terminal
from lossrun.cli.flows import BLOCKED, BookArgument

app = typer.Typer()
_DAY = ["%Y-%m-%d"]


@app.command()
def serve(
    books: Annotated[
        list[str], typer.Argument(metavar="BOOK", help="Each book's folder or YAML file.")
    ],
    host: Annotated[
        str,
        typer.Option(help="The local server's address. Any but loopback needs your own password."),
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The local server's port.")] = 4200,
    home: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where the local server keeps its data and password. "
            "Default: lossrun/server in the user's data folder.",
        ),
    ] = None,
    poll: Annotated[
        float,
        typer.Option(
            metavar="SECONDS",
            min=0.1,
            help="How often to look for changes to a book or its data.",
        ),
    ] = 5,
) -> None:
    """Run each book's data watch, quarterly close, capital, accounts and pricing, until stopped.

    Uses the server in PREFECT_API_URL, or else starts a local one with its UI.
    """
    from platformdirs import user_data_path

    from lossrun.book.load import book_path
    from lossrun.deployments import serve

    folders = [book_path(book) for book in books]
    with terminal.showing_progress(timed=True):
        serve.serve(folders, home or user_data_path("lossrun") / "server", host, port, poll)


@app.command()
def backfill(
    book: BookArgument,
    first: Annotated[
        datetime, typer.Option("--from", metavar="DATE", formats=_DAY, help="The first valuation.")
    ],
    last: Annotated[
        datetime | None,
        typer.Option(
            "--to",
            metavar="DATE",
            formats=_DAY,
            help="The last valuation. Default: the book's date, or the last close.",
        ),
    ] = None,
    again: Annotated[bool, typer.Option("--again", help="Rerun quarters that have a run.")] = False,
) -> None:
    """Run the close, and then capital and any accounts, for each past quarter in order."""
    from lossrun import backfill

    run = None
    for run in backfill.backfill(book, first.date(), last.date() if last else None, again):
        print(terminal.plain(f"{run.as_of} {run.flow}: {run.verdict}  {run.report}"), flush=True)
    if run is None:
        print("Each of these quarters has its runs already. Use `--again` to rerun them.")
    elif run.verdict == "block":
        terminal.show(run, to_stderr=True)
        raise typer.Exit(BLOCKED)
