"""Commands that run one flow on one book."""

import json
from typing import Annotated, Any

import typer

from lossrun.cli import terminal

app = typer.Typer()
BLOCKED = 3

BookArgument = Annotated[str, typer.Argument(metavar="BOOK", help="A book's folder or YAML file.")]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="The valuation date, such as 2024-12-31.")
]
Out = Annotated[
    str | None,
    typer.Option(metavar="DIR", help="The folder or URL of the runs. Default: the book's store."),
]
Upstream = Annotated[
    str | None,
    typer.Option(metavar="RUN_ID", help="The reserving run to use. Default: the one in force."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")]


def run_and_show(
    flow: str, book: str, as_of: str | None, out: str | None, as_json: bool, **more: Any
) -> None:
    from lossrun.api import run_flow
    from lossrun.book.flows import open_book
    from lossrun.deployments.catalogue import flow_of
    from lossrun.deployments.temporary_server import warm_up
    from lossrun.processes import importing
    from lossrun.store.places import check_access

    # A bad book or a wrong key is refused before anything slow is loaded.
    check_access(open_book(book, flow).runs_dir(out))
    warm_up()
    with importing():
        flow_of(flow)
    with terminal.showing_progress():
        run = run_flow(flow, book, as_of, out, **more)
    if as_json:
        print(json.dumps(run.as_dict()))
    if not as_json or run.verdict == "block":
        terminal.show(run, to_stderr=as_json)
    if run.verdict == "block":
        raise typer.Exit(BLOCKED)


@app.command()
def check(book: BookArgument, as_of: AsOf = None, out: Out = None, as_json: Json = False) -> None:
    """Check the data and send any alerts. BOOK may also be a triangle file."""
    run_and_show("check", book, as_of, out, as_json)


@app.command()
def reserve(book: BookArgument, as_of: AsOf = None, out: Out = None, as_json: Json = False) -> None:
    """Check the data and estimate the reserves. BOOK may also be a triangle file."""
    run_and_show("reserve", book, as_of, out, as_json)


@app.command()
def accounts(
    book: BookArgument,
    as_of: AsOf = None,
    out: Out = None,
    as_json: Json = False,
    upstream: Upstream = None,
) -> None:
    """Book the reserves: write the journal, IFRS 17 and Solvency II figures, and board pack."""
    run_and_show("accounts", book, as_of, out, as_json, upstream=upstream)


@app.command()
def backtest(
    book: BookArgument, as_of: AsOf = None, out: Out = None, as_json: Json = False
) -> None:
    """Score each reserving method on the book's history. BOOK may also be a triangle file."""
    run_and_show("backtest", book, as_of, out, as_json)


@app.command()
def price(
    book: BookArgument,
    as_of: AsOf = None,
    out: Out = None,
    as_json: Json = False,
    upstream: Upstream = None,
) -> None:
    """Fit trends, indicate rate changes, and explain what moved since the last review."""
    run_and_show("price", book, as_of, out, as_json, upstream=upstream)


@app.command()
def capital(
    book: BookArgument,
    as_of: AsOf = None,
    out: Out = None,
    as_json: Json = False,
    upstream: Upstream = None,
) -> None:
    """Measure risk, allocate capital and rank reinsurance. BOOK may also be a scenario file."""
    run_and_show("capital", book, as_of, out, as_json, upstream=upstream)
