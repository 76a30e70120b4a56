"""A table's losses by basis and component: which of them to read, and which stand beside them."""

from collections.abc import Collection

import numpy as np

from lossrun.errors import LossrunError
from lossrun.intake.choosing.candidates import Candidate, Choice, View, agree
from lossrun.intake.choosing.meaning import EXPENSES, LOSS, PARTS, RECOVERIES, TOTAL
from lossrun.intake.choosing.measures import Chosen, settle
from lossrun.intake.raw import Raw, listing, quote

Views = dict[View, list[Candidate]]
_WHOLE = (LOSS, TOTAL)


class TwoBasesError(LossrunError):
    """A table has gross and net, say, and the book does not choose."""

    bases: Collection[str | None] = ()


def have_losses(columns: list[Candidate]) -> bool:
    return any(
        column.meaning.measure in ("paid", "reported") and not column.says("unsaid")
        for column in columns
    )


def main_view(raw: Raw, views: Views, basis: str | None, component: str) -> View:
    """The one that the book asks for, or else the losses that no word qualifies."""
    kin = next((kind for kind in (EXPENSES, RECOVERIES) if component in kind), ())
    held = [view for view, columns in views.items() if have_losses(columns) or view[1] in kin]
    if any(view[1] == TOTAL for view in held):  # it stands for `Motor Paid` and `Home Paid`
        held = [v for v in held if v[1] != LOSS or not all(o.meaning.unknown for o in views[v])]
    for wanted in (component, *kin, *_WHOLE, *PARTS):
        if alike := [view for view in held if view[1] == wanted]:
            held = alike
            break
    fitting = [v for v in held if v[0] == basis] or [v for v in held if None in (v[0], basis)]
    if len(fitting) == 1 or not held:
        return fitting[0] if held else (None, LOSS)
    headers = listing([column.header for view in held for column in views[view]])
    if not fitting:
        raise LossrunError(f"{raw.place} has no {basis} losses, only {headers}. Correct `basis`.")
    error = TwoBasesError(
        f"{raw.place}: the losses could be any of {headers}. Say which with `basis`, `component` "
        "or `columns`. `lossrun init` writes a book that reserves each basis."
    )
    error.bases = {view[0] for view in held}
    raise error


def borrow(views: Views, main: View, columns: list[Candidate]) -> list[Candidate]:
    """`Paid` goes with `Total Incurred`, and `Net Paid` with a lone `Case Reserve`."""
    held, borrowed = {column.meaning.measure for column in columns}, []
    has_parts = any(view[1] not in _WHOLE for view in (main, *views))
    bases = {view[0] for view in (main, *views)} - {None}
    for view in list(views) if main[1] in _WHOLE else ():
        same_basis = view[0] == main[0] or (len(bases) == 1 and "ceded" not in bases)
        same_part = view[1] == main[1] or (view[1] in _WHOLE and not has_parts)
        lent = {column.meaning.measure for column in views[view]}
        is_standard = all(column.standing for column in views[view]) and main[0] != "ceded"
        is_said = not any(column.says("unsaid") for column in views[view])
        if ((same_basis and same_part and is_said) or is_standard) and not held & lent:
            borrowed += views.pop(view)
            held |= lent
    return borrowed


def offer_others(raw: Raw, views: Views, main: Chosen, moves: bool, choice: Choice) -> None:
    """The table's other losses, less those that are part of the main ones, or their sum."""
    settled: dict[View, Chosen] = {}
    for view, members in views.items():
        try:
            columns = settle(raw, members, {}, moves, Choice())
        except LossrunError:
            columns = {}
        is_ours = view[0] in (None, choice.view[0]) and {view[1], choice.view[1]} <= {*_WHOLE}
        # A column headed only `ALAE` is paid where nothing else could be; `Ceded` may be premium.
        is_vague = all(column.says("unsaid") for column in members) and (
            "reported" in main or view[1] == LOSS
        )
        if is_vague:
            for column in members:
                choice.doubts[column.at] = (
                    f"{quote(column.header)} does not say whether it is paid or reported, so it is "
                    "not read. Name it under the `columns` of a view, or list it under `ignore`."
                )
        elif {"paid", "reported"} & set(columns) and not is_ours:
            settled[view] = columns
        elif choice.view[1] in _WHOLE and view[1] in _WHOLE:
            for column in (column for column in members if column.meaning.measure not in main):
                choice.leave(column)
    everything = settled | {choice.view: main}
    for view, columns in settled.items():
        basis = view[0] or choice.view[0]
        whole = next(((basis, name) for name in _WHOLE if (basis, name) in everything), view)
        parts = {
            v: members
            for v, members in everything.items()
            if v[0] == view[0] and v[1] not in _WHOLE
        }
        if view[1] in RECOVERIES:
            inside = _is_sum(everything[whole], parts, net=True)
        else:
            inside = TOTAL in (whole[1], view[1]) or view[1] in PARTS
            inside = inside or any(_is_sum(everything[whole], parts, net) for net in (False, True))
        if whole == view or not inside:
            choice.others[view] = {name: column.header for name, column in columns.items()}


def _is_sum(whole: Chosen, parts: dict[View, Chosen], net: bool) -> bool:
    """Whether the parts add up to the whole, before recoveries or `net` of them."""
    for measure, total in whole.items():
        terms = [
            -np.abs(part[measure].values) * net if view[1] in RECOVERIES else part[measure].values
            for view, part in parts.items()
            if measure in part
        ]
        if len(terms) > 1 and agree(total.values, np.nansum(terms, axis=0)):
            return True
    return False
