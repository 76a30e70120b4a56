"""One column for each measure, among the columns of one basis and component."""

from lossrun.errors import LossrunError
from lossrun.intake.choosing.candidates import (
    COUNTS,
    LOSS_MEASURES,
    Candidate,
    Choice,
    agree,
    are_counts,
    size_beside,
)
from lossrun.intake.choosing.meaning import LOSS, TOTAL
from lossrun.intake.raw import Raw, fold, listing, quote

Chosen = dict[str, Candidate]
_BELOW = 0.8  # reported is about paid or more
_FAR_BELOW = 0.1  # no reported amount is so small beside paid


def take_counts(found: list[Candidate], money: list[Candidate], choice: Choice) -> list[Candidate]:
    """`Reported` and `Paid Claims` may be money or numbers of claims. Returns what is left.

    `money` are further columns that are known to hold losses.
    """

    def is_count(column: Candidate) -> bool:
        measure = column.meaning.measure
        if column.says("count", "money") or not are_counts(column.values):
            return column.says("count")
        if measure not in ("paid", "reported") or column.meaning.component not in (LOSS, TOTAL):
            return measure in ("closed", "open")
        peers = [
            other
            for other in (*money, *found)
            if other is not column
            and column.meaning.basis in (None, other.meaning.basis)
            and other.meaning.component in (LOSS, TOTAL)
            and not other.says("count", "ratio")
        ]

        def below(measure: str, share: float) -> bool:
            beside = (other.values for other in peers if other.meaning.measure == measure)
            return any(size_beside(column.values, values) < share for values in beside)

        if measure == "paid":
            return below("paid", _FAR_BELOW / 5)
        if any(other.meaning.measure == "reported" for other in peers):
            return below("paid", _BELOW) or below("reported", _FAR_BELOW)
        if not below("paid", _FAR_BELOW):
            return False
        if not any(
            other.meaning.measure in ("closed", "open") or other.says("count") for other in found
        ):
            choice.doubts[column.at] = (
                f"{quote(column.header)} holds whole numbers far below paid losses, so it is read as "
                f"a claim count. Confirm that with `columns: {{reported_count: ...}}`, or set "
                f"`columns: {{reported: ...}}` if it holds losses."
            )
        return True

    counts = sorted(filter(is_count, found), key=lambda column: -column.standing)
    for column in counts:
        is_plain = not (column.meaning.unknown or column.says("ratio", "incremental"))
        if is_plain and (name := COUNTS.get(str(column.meaning.measure))):
            choice.columns.setdefault(name, column.at)
    return [column for column in found if column not in counts]


def settle(
    raw: Raw, columns: list[Candidate], named: Chosen, moves: bool, choice: Choice
) -> Chosen:
    """`moves` says that movements are wanted. A rival with other values is asked about."""
    chosen = dict(named)
    wanted, unwanted = ("incremental", "cumulative") if moves else ("cumulative", "incremental")

    def merit(column: Candidate) -> tuple[int, ...]:
        unknown = column.meaning.unknown
        alike = not unknown or any(unknown == other.meaning.unknown for other in chosen.values())
        form = column.says(wanted) - column.says(unwanted)
        is_short = column.meaning.measure == "reported" and _is_below_paid(column, chosen)
        return (
            alike,
            form >= 0,
            not (column.says("bulk", "unsaid") or is_short),
            form,
            column.standing,
        )

    for measure in (*LOSS_MEASURES, "bulk"):
        rivals = [column for column in columns if column.meaning.measure == measure]
        if measure in chosen or not rivals:
            continue
        best, *rest = sorted(rivals, key=merit, reverse=True)
        rest = [column for column in rest if not agree(best.values, column.values)]
        tied = [best, *(column for column in rest if merit(column) == merit(best))]
        if len(tied) > 1 and (best.standing or not chosen):
            raise LossrunError(
                f"{raw.place}: {measure} could be any of {listing([column.header for column in tied])}. "
                f"Rename one, or choose with `columns: {{{measure}: ...}}`."
            )
        if len(tied) > 1 or not (best.standing or _fits(best, chosen, unwanted)):
            for column in tied:
                choice.leave(column)
            continue
        rest = [column for column in rest if merit(column)[1:4] == merit(best)[1:4]]
        chosen[measure] = best
        for column in rest:
            choice.leave(column, f", because {quote(best.header)} is read instead")
    case, bulk = chosen.get("case"), chosen.get("bulk")
    if (
        case
        and bulk
        and not (case.standing or "case" in fold(case.header) or (case.values < bulk.values).any())
    ):
        choice.leave(chosen.pop("case"), f", because it may include {quote(bulk.header)}")
    return chosen


def _fits(column: Candidate, chosen: Chosen, unwanted: str) -> bool:
    """Whether a header that is no standard name goes with the columns already chosen."""
    if chosen and column.says(unwanted) != any(other.says(unwanted) for other in chosen.values()):
        return False
    return not (
        column.meaning.measure == "reported"
        and column.meaning.unknown
        and _is_below_paid(column, chosen)
    )


def _is_below_paid(column: Candidate, chosen: Chosen) -> bool:
    return "paid" in chosen and size_beside(column.values, chosen["paid"].values) < _BELOW


def take_premium(
    raw: Raw, found: list[Candidate], basis: str | None, written: bool, choice: Choice
) -> None:
    """On the losses' own basis, and earned. `written` will do for want of that, if it is allowed."""
    premium = [
        column
        for column in found
        if column.meaning.measure == "premium" and not column.says("ratio")
    ]
    basis = basis or ("net" if is_schedule_p(raw) else None)
    bases = {column.meaning.basis for column in premium}
    if basis not in bases:
        basis = None if basis or len(bases - {"ceded"}) != 1 else (bases - {"ceded"}).pop()

    def merit(column: Candidate) -> tuple[int, ...]:
        return (
            not column.says("written"),
            column.standing,
            column.says("earned"),
            not column.meaning.unknown,
        )

    fitting = [column for column in premium if column.meaning.basis == basis]
    best = [column for column in fitting if merit(column) == max(map(merit, fitting))]
    if len(best) == 1 and best[0].says("written") and not written:
        choice.leave(best[0], ", because it is written premium and not earned premium")
    elif len(best) == 1:
        choice.columns["premium"] = best[0].at
    elif len(best or premium) > 1:
        choice.doubts[premium[0].at] = (
            f"premium could be any of {listing([column.header for column in best or premium])}, so none "
            f"of them is read. Choose one with `columns: {{premium: ...}}`."
        )


def is_schedule_p(raw: Raw) -> bool:
    """The CAS's extract of Schedule P, whose losses are net and whose incurred includes bulk."""
    headers = " ".join(map(fold, raw.headers))
    return "bulkloss" in headers and "cumpaidloss" in headers
