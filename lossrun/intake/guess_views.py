"""Ceded, net, expense and recovery columns beside a table's losses, as the book's views."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from lossrun.errors import LossrunError
from lossrun.intake.choosing.candidates import DECIDED
from lossrun.intake.choosing.meaning import LOSS, RECOVERIES, TOTAL
from lossrun.intake.raw import listing
from lossrun.intake.read import Intake

Settings = dict[str, Any]


@dataclass(frozen=True)
class OtherView:
    settings: Settings  # of its source
    recovery: bool


def view_names(basis: str | None, component: str) -> Settings:
    named = {"basis": basis, "component": None if component in (LOSS, TOTAL) else component}
    return {key: value for key, value in named.items() if value}


def other_views(
    main: Settings, intake: Intake, read: Callable[[Settings], Intake], said: list[str]
) -> Iterator[OtherView]:
    """Each is read as a run would. One that would block the book is left out, and spoken of."""
    choice = intake.choice
    shared = {name: h for name, h in main.get("columns", {}).items() if name not in DECIDED}
    seen = [view_names(*choice.view)]
    for (basis, component), columns in choice.others.items():
        names, headers = (
            view_names(basis or choice.view[0], component),
            listing([*columns.values()]),
        )
        settings = {key: value for key, value in main.items() if key not in ("basis", "component")}
        settings |= names | {"columns": shared | columns}
        try:
            view = read(settings)
            sound = not view.missing and len(view.rejected) <= len(intake.rejected)
        except LossrunError:
            sound = False
        if not sound or names in seen:
            said.append(
                f"These columns are not reserved: {headers}. Fill in any blanks, and add them "
                "under `views`."
            )
            continue
        seen.append(names)
        amounts = view.rows.filter(["paid", "reported"]).sum().sum()
        said.append(f"A view of {' '.join(names.values())}: {headers}.")
        yield OtherView(settings, component in RECOVERIES and amounts > 0)
