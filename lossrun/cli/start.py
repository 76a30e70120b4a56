"""Commands that get a new user going."""

from pathlib import Path
from typing import Annotated

import typer

from lossrun.cli import terminal

app = typer.Typer()


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("lossrun-demo"),
) -> None:
    """Write the example books, run them, and print the reports' paths."""
    from lossrun.api import run_flow
    from lossrun.examples import EXAMPLES, write_example

    for example in EXAMPLES:
        book = write_example(example, folder)
        for flow in example.flows:
            with terminal.showing_progress():
                run = run_flow(flow, book, None, None)
            terminal.show(run)
