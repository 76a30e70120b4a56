"""The book's choices as plain rows, for the reports and the board pack."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

import pandas as pd

from lossrun.book.base import MEASURES, Judgement
from lossrun.book.book import Book
from lossrun.book.views import view_of
from lossrun.report.blocks import Col, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.reserving.development.settings import (
    AVERAGING,
    AgeChoice,
    Development,
    Exclusion,
    Tail,
)
from lossrun.reserving.selection import words
from lossrun.reserving.selection.judgements import judgements_in
from lossrun.reserving.settings import Expected, TypedUltimate, Weights
from lossrun.store.manifest import view_prefix
from lossrun.wording import amount, listed

_TOPICS = {
    r"development\.by_age\.": "factor from age ",
    r"development\.exclude": "link ratios",
    r"development\.borrow": "borrowed pattern",
    r"selection\.weights": "method weights",
    r"selection\.ultimates": "typed-in ultimate",
    r"^expected$": "a priori loss",
    r"^selected$": "selected rate change",
    r"^trend\.(\w+)": r"\1 trend",
    r"^events$": "named event",
    r"^unallocated$": "ULAE",
}
_PERCENTAGES = re.compile(
    r"\w*(trend|inflation|share|rate)|loss_ratio|credibility|curve|at_opening|percentile|adjustment"
    r"|load|value|future|variable|fixed|reinsurance|provision|probability|complement"
    r"|change|drift|down|up|investment_yield|renewal_advantage|hold_out"
)
_BY_AGE = ("factors", "pattern", "to_ultimate", "counts_to_ultimate")
_LABELS = {"value": "selected at", "span": "months in a step"}
_LABELS |= dict.fromkeys(("change", "name"), "")
_KINDS = ("method", "curve", "margin", "model", "type", "families")  # ours, and not a user's labels
_SURNAMES = ("clark", "kittel", "munich", "weibull", "wright")


class Worded(NamedTuple):
    subject: str  # such as "Auto: paid tail"
    words: str  # empty if it sets nothing of its own
    choice: Judgement


def worded_choices(book: Book, section: str = "reserving") -> dict[str, Worded]:
    """Those of `reserving` or `pricing`, by their `setting` in the table of judgements."""
    settings = getattr(book, section)
    within = "segments" if section == "reserving" else f"{section}.segments"
    scopes = [(section, "All segments", settings)]
    scopes += [(f"{within}.{label}", label, part) for label, part in settings.segments.items()]
    return {
        place: Worded(_subject(label, place.removeprefix(f"{scope}.")), _words(choice), choice)
        for scope, label, part in scopes
        for place, choice in judgements_in(scope, part)
    }


def choice_rows(
    run: ReportData, judgements: pd.DataFrame, caption: str, section: str = "reserving"
) -> Rows:
    """Some of a run's judgements. Any `since` among their columns is shown too."""
    found: dict[str, Worded] = {}
    if len(judgements):
        book = Book.model_validate(run.manifest.written)
        found = worded_choices(book, section)
        for view in book.views:
            prefix = view_prefix(view_of(view.data))
            for place, worded in worded_choices(book.as_view(view)).items():
                found[prefix + place] = worded._replace(subject=prefix + worded.subject)
    order = {place: number for number, place in enumerate(found)}  # the book's own
    rows = judgements.sort_values("setting", key=lambda places: places.map(order), kind="stable")
    rows = rows.assign(
        setting=[found[place].subject if place in found else place for place in rows["setting"]],
        choice=[
            found[place].words if place in found else written
            for place, written in zip(rows["setting"], rows["choice"], strict=True)
        ],
    )
    # A section that only holds other choices needs a row only for a reason of its own.
    rows = rows[(rows["choice"] != "") | rows["reason"].notna()]
    labels = {"setting": "Subject", "choice": "Choice", "reason": "Reason", "author": "Author"}
    columns = [Col(name, label, "text") for name, label in labels.items()]
    rows = rows.assign(choice=rows["choice"].mask(rows["choice"] == "", "As by default"))
    return Rows(rows, [*columns, Col("since", "Since", "date")], caption)


def _subject(segments: str, place: str) -> str:
    if place.startswith("reviewed."):
        return f"{place.removeprefix('reviewed.')}: reviewed"
    topic = re.sub(r" \d+$", "", place)  # its number in a list
    for pattern, name in _TOPICS.items():
        topic = re.sub(pattern, name, topic)
    return f"{segments}: {' '.join(map(_name, topic.split('.')))}"


def _name(key: str) -> str:
    """`cape_cod` as "Cape Cod", but `large_losses` as "large losses"."""
    plain = key.replace("_", " ")
    return readable(key) if key in _SURNAMES or readable(key)[1:] != plain[1:] else plain


def _words(choice: Judgement) -> str:
    inner = {re.split("[. ]", place)[1] for place, _ in judgements_in("", choice) if place}
    entry = choice.model_dump(mode="json", exclude_unset=True, exclude={"reason", "author", *inner})
    entry = {key: value for key, value in entry.items() if value not in (None, [], {})}
    lead, said = _in_its_own_terms(choice, entry)
    rest = [_setting(key, value) for key, value in entry.items() if key not in said]
    text = "; ".join(filter(None, [lead, *rest]))
    return text[:1].upper() + text[1:]


def _in_its_own_terms(choice: Judgement, entry: dict[str, Any]) -> tuple[str, Collection[str]]:
    """The usual choices as an actuary says them, with the keys that this covers."""
    match choice:
        case AgeChoice() | Development() if entry.keys() & {*AVERAGING, "factor"}:
            return words.of_average(entry), (*AVERAGING, "factor")
        case Exclusion():
            return f"leave out {words.of_exclusion(entry)}", entry
        case Tail() if entry:
            said = ("method", "factor", "fit_from", "fit_to", "final_age")
            return words.of_tail(entry | {"method": choice.method}), said
        case Weights():
            said_too = ("origins", "youngest", "from_age", "to_age", *MEASURES)
            return f"{words.of_origins(entry)}: {words.of_weights(entry)}", said_too
        case TypedUltimate():
            text = f"{choice.origin}: an ultimate of {amount(choice.ultimate)}"
            return text, ("origin", "ultimate")
        case Expected() if entry.keys() & {"loss_ratio", "loss_cost"}:
            return words.of_expected(entry), ("loss_ratio", "loss_cost")
    return "", ()


def _setting(key: str, value: Any) -> str:
    label = _LABELS.get(key, _name(key))
    if isinstance(value, bool):
        return f"{label}: {'yes' if value else 'no'}"
    return f"{label} {_value(key, value)}".strip()


def _value(key: str, value: Any) -> str:
    if isinstance(value, dict):
        pairs = [(name, part) for name, part in value.items() if part is not None]
        if all(re.fullmatch("[a-z_]+", name) for name, _ in pairs):  # settings, and not labels
            return f"({', '.join(_setting(name, part) for name, part in pairs)})"
        if key == "curve":
            return ", ".join(f"{_value(key, rate)} at year {float(term):g}" for term, rate in pairs)
        is_by_age = key in _BY_AGE and all(len(name) < 4 for name in value)  # else by year
        link = "at age" if is_by_age else "for"
        return ", ".join(f"{_value(key, part)} {link} {name}" for name, part in pairs)
    if isinstance(value, list):
        return listed((_value(key, part) for part in value), len(value))
    if isinstance(value, float):
        if _PERCENTAGES.fullmatch(key):
            return f"{100 * value:.6g}%"
        return amount(value) if abs(value) >= 1000 else f"{value:.6g}"
    return _name(value) if key in _KINDS else str(value)
