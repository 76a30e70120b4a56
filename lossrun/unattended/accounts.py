"""Which closes have no accounts yet, or have accounts that opened from figures since corrected."""

from collections.abc import Callable, Sequence
from datetime import date

from lossrun.store.run import Run


def accounts_owed(
    closes: Sequence[Run], accounts: Sequence[Run], is_served: Callable[[Run], bool]
) -> list[Run]:
    """In order of date. `accounts` are oldest first.

    An approval alone asks for nothing, since the same close would give a journal of nil.
    """
    newest = {run.as_of or date.min: run for run in accounts}
    owed: list[Run] = []
    for close in sorted(closes, key=lambda run: run.as_of or date.min):
        day = close.as_of or date.min
        if (made := newest.get(day)) is None:
            owed += [close] if is_served(close) else []
            continue
        earlier = (run for then, run in newest.items() if then < day and run.verdict != "block")
        reopened = any(run.manifest.created > made.manifest.created for run in earlier)
        books_it = any(link.run_id == close.run_id for link in made.manifest.relied_on)
        if owed or reopened or (not books_it and is_served(close)):
            owed.append(close)
    return owed
