"""The `lossrun` command. Commands import what they need late, so that `--help` is instant."""

import os
import sys
import traceback

import typer

from lossrun.cli import flows, operations, review, runs, signing, start, studies
from lossrun.errors import LossrunError

app = typer.Typer(
    help="Loss reserving, pricing and capital. Start with `lossrun demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _commands in (start, review, flows, studies, runs, signing, operations):
    app.add_typer(_commands.app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("lossrun"))
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Print the version."
    ),
) -> None:
    pass


def main() -> None:
    # Our matrices are small, and idle BLAS threads spin on the cores that tasks need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from lossrun.cli.terminal import complain
    from lossrun.processes import stop_on_signals

    stop_on_signals()
    try:
        app(prog_name="lossrun")
    except LossrunError as error:
        complain(str(error))
        sys.exit(2)
    except Exception as error:
        if os.environ.get("LOSSRUN_DEBUG"):
            traceback.print_exc()
        complain(
            f"lossrun failed: {type(error).__name__}: {error}\n"
            "Set LOSSRUN_DEBUG=1 to see where, and report it with that output."
        )
        sys.exit(1)
