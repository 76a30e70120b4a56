"""Propose a book's `data` section from its files, by reading them as a run would."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from lossrun.actuarial.periods import Calendar
from lossrun.book.book import FOLLOWERS
from lossrun.book.data import Source, TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake.guess_columns import Guess, guess_tables
from lossrun.intake.headers import RESERVED
from lossrun.intake.raw import fold, listing
from lossrun.intake.read import Intake, read
from lossrun.intake.shaping import lacks_case
from lossrun.intake.sources import Extract, fetch
from lossrun.wording import counted

# What can decide between two readings. The first value is tried, only to find what else is open.
_CHOICES: dict[str, tuple[Any, ...]] = {
    "day_first": (True, False),
    "decimal": (".", ","),
    "fiscal_year_end": (6, 3, 9),
    "grain": ("year", "quarter", "month"),
    "age_unit": ("years", "quarters", "months"),
    "first_lag": (0, 1),
    "first_of_month": ("month_before", "same_month"),
    "measure": ("paid", "reported"),
    "incremental": (True, False),
}


@dataclass(frozen=True)
class Question:
    setting: str
    choices: tuple[Any, ...]
    why: str


@dataclass
class Proposal:
    dataset: str
    settings: dict[str, Any]  # of its source
    questions: list[Question] = field(default_factory=list)  # a run stops until these are answered
    said: list[str] = field(default_factory=list)
    as_of: date | None = None


def propose(files: Sequence[Path], book: Path) -> list[Proposal]:
    """One for each dataset among the files, losses first. Paths are relative to `book`."""
    groups: dict[str, list[tuple[Extract, Guess]]] = {}
    beside: list[tuple[Extract, Guess]] = []
    for file in dict.fromkeys(files):
        for one in fetch(Source(path=str(file)), Path.cwd()):
            extract = Extract(_from(book, Path(one.name)), one.content)
            guess, *others = guess_tables(one)
            groups.setdefault(guess.dataset.name, []).append((extract, guess))
            beside += [(extract, one) for one in others if one.dataset.name == "exposures"][:1]
    # Premium is often a sheet beside the losses. Any that a main table has comes first.
    found = {name for group in groups.values() for name in group[0][1].found}
    if beside and "exposures" not in groups and "premium" not in found:
        groups["exposures"] = beside
    losses = next((n for n in ("triangles", "transactions", "claims") if n in groups), None)
    segments = {name: group[0][1].segments for name, group in groups.items()}
    if losses:
        followers = [name for name in FOLLOWERS if name in groups]
        segments |= _shared_segments(*(groups[name][0][1] for name in (losses, *followers)))
    names = sorted(groups, key=lambda name: name != losses)
    keys = [_key(header) for header in segments[losses]] if losses else None
    return [
        _propose(groups[name], segments[name], keys if name in FOLLOWERS else None)
        for name in names
    ]


def _from(book: Path, file: Path) -> str:
    """Relative, so that the book can move with its data, unless they share only the root."""
    book, file = book.resolve(), file.resolve()
    near = book.anchor == file.anchor and os.path.commonpath([book, file]) != book.anchor
    return Path(os.path.relpath(file, book) if near else file).as_posix()


def _key(header: str) -> str:
    return f"{header.lower()}_key" if header.lower() in RESERVED else header


def _shared_segments(losses: Guess, *followers: Guess) -> dict[str, list[str]]:
    """Premium joins to losses by segment, so all must be split alike where they can be."""
    wanted = losses.segments
    ours = {fold(header): header for header in [*losses.segments, *losses.spare]}
    for other in followers:
        # Claim records have no key to show their segments, but premium that needs them does.
        if not losses.keyed and other.keyed and all(fold(one) in ours for one in other.segments):
            wanted = [ours[fold(header)] for header in other.segments]
    for other in followers:
        if not losses.keyed and len(other.segments) != len(wanted):
            there = set(map(fold, [*other.segments, *other.spare]))
            wanted = [header for header in wanted if fold(header) in there]
    shared = {losses.dataset.name: wanted}
    for other in followers:
        alike = {fold(header): header for header in [*other.segments, *other.spare]}
        if all(fold(header) in alike for header in wanted) and (wanted or not other.keyed):
            shared[other.dataset.name] = [alike[fold(header)] for header in wanted]
    return shared


def _propose(
    group: list[tuple[Extract, Guess]], segments: list[str], keys: list[str] | None
) -> Proposal:
    extracts, guess = [extract for extract, _ in group], group[0][1]
    name, paths = guess.dataset.name, [extract.name for extract, _ in group]
    if any(other.columns != guess.columns for _, other in group):
        raise LossrunError(
            f"{listing(paths)} all hold {name}, under different headers. Give them the same ones."
        )
    split_alike = keys is None or len(keys) == len(segments)
    keys = keys if keys and split_alike else list(map(_key, segments))
    keys = ["segment"] if keys == ["segment_key"] else keys
    renamed = {k: h for k, h in zip(keys, segments, strict=True) if fold(k) != fold(h)}
    settings: dict[str, Any] = {"path": paths if len(paths) > 1 else paths[0]}
    settings |= {"segments": keys} if guess.dataset.segmented else {}
    settings |= {"columns": renamed | guess.columns} if renamed or guess.columns else {}
    proposal = Proposal(name, settings)
    intake = _read(proposal, guess, extracts)
    rows, said = intake.rows, proposal.said
    said.append(f"{', '.join(paths)}: {name}, {counted(len(rows), 'row')}.")
    if named := [f"{n} from {h!r}" for n, h in guess.found.items() if fold(n) != fold(h)]:
        said.append(f"Columns: {', '.join(named)}.")
    if guess.dataset.segmented:
        by = f"by {listing(segments)}" if segments else "as no column looks like one"
        said.append(f"{counted(rows['segment'].nunique(), 'segment')}, {by}.")
    if not split_alike:
        said.append(
            "These are not the losses' segments, so will not join to them. Add the columns."
        )
    if spare := [header for header in [*guess.segments, *guess.spare] if header not in segments]:
        said.append(f"Not used: {listing(spare)}.")
    quiet = ("intake.alias", "intake.ignored_columns")
    said += [*intake.missing, *(note.message for note in intake.notes if note.check not in quiet)]
    for bad in intake.rejected.head(1).itertuples():
        count = counted(len(intake.rejected), "row")
        said.append(f"{count} cannot be read. {bad.file}, row {bad.row}: {bad.cause}. {bad.fix}.")
    if name in ("transactions", "claims") and len(rows):
        proposal.as_of = _valuation(rows[guess.dataset.dated_by], exact=name == "claims")
        if lacks_case(rows).any():
            first = rows[lacks_case(rows)].iloc[0]
            why = f"{first['file']}, row {first['row']}: case is blank. Is that zero, or unknown?"
            proposal.questions.append(Question("blank_case", ("zero", "unknown"), why))
    return proposal


def _read(proposal: Proposal, guess: Guess, extracts: list[Extract]) -> Intake:
    kind = TriangleSource if proposal.dataset == "triangles" else Source
    choices = _CHOICES | ({"sheet": (guess.sheet,)} if guess.sheet else {})
    while True:
        tried = {question.setting: question.choices[0] for question in proposal.questions}
        calendar = Calendar(tried.pop("fiscal_year_end", 12))
        try:
            return read(guess.dataset, kind(**proposal.settings, **tried), extracts, calendar)
        except LossrunError as error:
            asked = [question.setting for question in proposal.questions]
            named = re.findall(r"`(\w+)", str(error))
            setting = next((name for name in named if name in choices and name not in asked), None)
            if setting is None:
                raise
            proposal.questions.append(Question(setting, choices[setting], str(error)))


def _valuation(dates: pd.Series, exact: bool) -> date:
    """A loss run's own date; or the last quarter end that the bookings reach, or nearly reach."""
    if exact:
        newest: date = dates.max().date()
        return newest
    newest = dates.quantile(0.999, interpolation="higher").date()  # past a mistyped year
    gaps = dates.drop_duplicates().sort_values().diff().dt.days.dropna()
    slack = min(max(7, gaps.median() if len(gaps) else 0), 45)
    close = Calendar().last_close(newest + timedelta(slack + 1))
    return close if close >= dates.min().date() else newest
