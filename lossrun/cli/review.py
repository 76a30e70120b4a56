"""`lossrun review`: open the workbench."""

import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

from lossrun.cli import terminal
from lossrun.cli.flows import AsOf, BookArgument
from lossrun.wording import counted

app = typer.Typer()


@app.command()
def review(
    book: BookArgument,
    as_of: AsOf = None,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=0, max=65535, help="The port to serve on. Default: any free one."
        ),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address without opening it.")
    ] = False,
) -> None:
    """Open the workbench: see the triangles, make selections, and watch the figures move."""
    import webbrowser

    from lossrun.api import as_date
    from lossrun.book.load import load_book
    from lossrun.processes import importing

    day = as_date(as_of)
    load_book(book, "triangles")  # a bad one is refused before anything slow is loaded
    with importing():
        from lossrun.workbench.server import Workbench

    workbench = Workbench(Path(book), day, port)
    print(workbench.address, flush=True)
    kept = f" It has kept {counted(workbench.unsaved, 'unsaved change')}." * bool(workbench.unsaved)
    print(f"The workbench is at that address until you press Ctrl-C.{kept}", file=sys.stderr)
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=(workbench.address,), daemon=True).start()
    # In a thread, the server leaves Ctrl-C to us, and we also stop a run that is being published.
    serving = threading.Thread(target=workbench.serve, daemon=True)
    with terminal.showing_progress():
        serving.start()
        while serving.is_alive():
            serving.join(1)
