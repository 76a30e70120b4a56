"""Sign-off, on the screen of changes and runs. The rules are those of the command line."""

from typing import Any

from pydantic import BaseModel

from lossrun import signoff
from lossrun.errors import LossrunError
from lossrun.store.listing import published_runs
from lossrun.store.run import Run
from lossrun.workbench.bench import Bench
from lossrun.workbench.screens.base import View


class Signing(BaseModel, extra="forbid"):
    run: str
    approve: bool = False
    prepared: bool = False
    segments: list[str] = []
    answers: dict[str, str] = {}
    note: str = ""


def view(run: Run) -> View:
    found = signoff.status(run)
    signatures = [
        {
            "by": signature.by,
            "at": signature.at,
            "deed": signoff.deed(signature),
            "answers": signature.answers,
        }
        for signature in found.signatures
    ]
    return found.as_dict() | {"signatures": signatures}


def sign(bench: Bench, arguments: dict[str, Any], author: str) -> None:
    asked = Signing.model_validate(arguments)
    run = next(
        (
            published
            for published in published_runs(bench.runs_dir)
            if published.run_id == asked.run
        ),
        None,
    )
    if run is None:
        raise LossrunError("The store no longer has that run. Reload the page.")
    if not author.strip():
        raise LossrunError("Give your name first.")
    if asked.approve:
        signoff.approve(run, author, asked.note or None)
    else:
        signoff.sign(run, author, asked.prepared, asked.segments, asked.answers)
