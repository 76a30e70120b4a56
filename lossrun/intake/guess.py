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
from lossrun.book.data import LOSSES, LossSource, Source, TriangleSource
from lossrun.errors import LossrunError
from lossrun.intake.choosing.candidates import LOSS_MEASURES
from lossrun.intake.datasets import DATASETS
from lossrun.intake.guess_columns import Guess
from lossrun.intake.guess_segments import Split, leader_of, split_alike
from lossrun.intake.guess_sheets import Table, as_one_table, guess_file
from lossrun.intake.guess_views import OtherView, other_views, view_names
from lossrun.intake.policy_origins import POLICY_ORIGINS
from lossrun.intake.raw import fold, listing
from lossrun.intake.read import Intake, read
from lossrun.intake.shaping import lacks_case
from lossrun.intake.sources import Extract, fetch
from lossrun.intake.unit_words import unit_name
from lossrun.wording import counted

# What can decide between two readings. The first value is tried, only to find what else is open.
CHOICES: dict[str, tuple[Any, ...]] = {
    "day_first": (True, False),
    "decimal": (".", ","),
    "fiscal_year_end": (6, 3, 9),
    "grain": ("year", "quarter", "month"),
    "age_unit": ("years", "quarters", "months"),
    "first_lag": (0, 1),
    "first_of_month": ("month_before", "same_month"),
    "measure": ("paid", "reported"),
    "incremental": (True, False),
    "includes_bulk": (True, False),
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
    scale: float | None = None  # as its tables state it
    segments: set[str] = field(default_factory=set)
    views: list[OtherView] = field(default_factory=list)  # from further columns of its table
    by_policy: bool = False  # its origins are policy periods


@dataclass
class Draft:
    sources: list[Proposal] = field(default_factory=list)  # one a dataset, losses first
    left_out: list[str] = field(default_factory=list)  # each file or sheet, and why
    scale: float | None = None  # where all its money is in one stated unit


def propose(files: Sequence[Path], book: Path, always_split: bool = True) -> Draft:
    """Paths are relative to `book`. Raises LossrunError if a file is absent, or none is of use.

    Without `always_split`, a column that holds one name is no segment.
    """
    draft = Draft()
    groups = _gather(files, book, draft.left_out)
    while not draft.sources and groups:
        guesses = {name: group[0].guess for name, group in groups.items()}
        splits = split_alike(guesses)
        if not always_split and len(guesses) == 1:
            splits = {name: _telling(splits[name], guesses[name]) for name in splits}
        for name in sorted(groups, key=lambda n: LOSSES.index(n) if n in LOSSES else len(LOSSES)):
            try:
                draft.sources.append(_propose(groups[name], splits[name]))
            except LossrunError as error:
                places = "; ".join(table.place for table in groups.pop(name))
                draft.left_out.append(
                    f"{places}: this looks like {name}, but cannot be read. {error}"
                )
                draft.sources = []  # the others' segments may have followed it
                break
    if not draft.sources:
        raise LossrunError(
            f"{' '.join(draft.left_out)} You can also run `lossrun init` with no file, and edit "
            "the book that it writes."
        )
    _say_how_they_join(draft.sources, groups)
    _settle_units(draft)
    return draft


def _telling(split: Split, guess: Guess) -> Split:
    return {k: h for k, h in split.items() if k == "segment" or len(guess.labels.get(h, ())) != 1}


def _extracts(file: Path, book: Path) -> list[Extract]:
    """A folder is one table, so that its partitions show as the columns that they are."""
    found = fetch(Source(path=str(file)), Path.cwd())
    extracts = [Extract(_from(book, Path(extract.name)), extract.content) for extract in found]
    whole = as_one_table(_from(book, file), extracts) if file.is_dir() else None
    return [whole] if whole else extracts


def _gather(files: Sequence[Path], book: Path, left_out: list[str]) -> dict[str, list[Table]]:
    main: list[Table] = []
    beside: list[Table] = []
    for file in dict.fromkeys(files):
        for extract in _extracts(file, book):
            try:
                first, *others = guess_file(extract, left_out)
            except LossrunError as error:
                left_out.append(str(error))
            else:
                main.append(first)
                beside += others
    # What a file of its own gives, or the losses' own table, comes before a further sheet.
    datasets = {table.guess.dataset.name for table in main}
    if any("premium" in t.guess.found for t in main if t.guess.dataset.name == "triangles"):
        datasets.add("exposures")
    groups: dict[str, list[Table]] = {}
    for table in [*main, *beside]:
        name = table.guess.dataset.name
        if table in beside and name in datasets:
            left_out.append(
                f"{table.place}: it holds {name}, but another table already provides that dataset."
            )
        elif name in groups and _layout(table) != _layout(groups[name][0]):
            left_out.append(
                f"{table.place}: it holds {name}, but its headers or sheets differ from those of "
                f"{groups[name][0].place}. Make them match, and add it to `data.{name}.path`."
            )
        else:
            groups.setdefault(name, []).append(table)
    return groups


def _layout(table: Table) -> tuple[object, ...]:
    return table.guess.columns, table.guess.segments_from, table.sheets, table.versions


def _from(book: Path, file: Path) -> str:
    """Relative, so that the book can move with its data, unless they share only the root."""
    book, file = book.resolve(), file.resolve()
    near = book.anchor == file.anchor and os.path.commonpath([book, file]) != book.anchor
    return Path(os.path.relpath(file, book) if near else file).as_posix()


def _propose(group: list[Table], split: Split) -> Proposal:
    table, guess = group[0], group[0].guess
    name, paths = guess.dataset.name, [table.extract.name for table in group]
    held = dict(list(split.items())[:-1]) if guess.segments_from else split
    columns = {key: h for key, h in held.items() if fold(key) != fold(h)} | guess.columns
    settings: dict[str, Any] = {"path": _one_or_all(paths)}
    settings |= {"sheet": _one_or_all(table.sheets)} if table.sheets else {}
    settings |= {"segments": list(split)} if guess.dataset.segmented else {}
    settings |= {"segments_from": guess.segments_from} if guess.segments_from else {}
    settings |= {"columns": columns} if columns else {}
    settings |= {"basis": guess.basis} if guess.basis else {}
    proposal = Proposal(name, settings)
    if table.versions:
        why = (
            f"{paths[0]}: the sheets {listing(table.versions[-1])} all hold {name}. Choose one, or "
            "all. If each is a segment, set `segments_from: sheet` in place of `segments: []`."
        )
        proposal.questions.append(Question("sheet", tuple(map(_one_or_all, table.versions)), why))
    extracts = [table.extract for table in group]
    intake = _read(proposal, extracts)
    rows, said = intake.rows, proposal.said
    proposal.segments = set(rows["segment"].unique())
    said.append(
        f"{', '.join(table.place for table in group)}: {name}, {counted(len(rows), 'row')}."
    )
    if named := [f"{n} from {h!r}" for n, h in guess.found.items() if fold(n) != fold(h)]:
        said.append(f"Columns: {', '.join(named)}.")
    if guess.dataset.segmented and not guess.segments_from:  # else the reader names them
        by = (
            f"by {listing(list(split.values()))}"
            if split
            else "because no column looks like a segment"
        )
        said.append(f"{counted(len(proposal.segments), 'segment')}, {by}.")
    if name in LOSSES:
        _add_views(proposal, intake, guess, extracts)
    used = {
        *split.values(),
        *(h for view in proposal.views for h in view.settings["columns"].values()),
    }
    if spare := [h for h in [*guess.segments, *guess.spare] if h not in used]:
        is_kept = name in ("policies", "class_experience", "transactions", "claims")
        said.append(f"{'Kept as further fields' if is_kept else 'Not used'}: {listing(spare)}.")
    quiet = ["intake.alias", "intake.ignored_columns", "intake.sheet", "intake.title"]
    quiet += ["intake.unread_losses"]
    proposal.by_policy = any(note.check == POLICY_ORIGINS for note in intake.notes)
    if len(intake.stated) == 1:
        (proposal.scale,) = intake.stated
        quiet.append("intake.stated_scale")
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


def _add_views(proposal: Proposal, intake: Intake, guess: Guess, extracts: list[Extract]) -> None:
    settings = proposal.settings
    settings |= view_names(*intake.choice.view)
    proposal.views += other_views(
        settings, intake, lambda view: _read_as(view, proposal, extracts), proposal.said
    )
    if proposal.views:
        losses = {name: h for name, h in guess.found.items() if name in LOSS_MEASURES}
        settings["columns"] = settings.get("columns", {}) | losses


def _one_or_all(names: list[str]) -> str | list[str]:
    return names if len(names) > 1 else names[0]


def _say_how_they_join(sources: list[Proposal], groups: dict[str, list[Table]]) -> None:
    by_name = {proposal.dataset: proposal for proposal in sources}
    guesses = {name: group[0].guess for name, group in groups.items()}
    for name, proposal in by_name.items():
        if not (leader := leader_of(name, guesses)):
            continue
        ours, theirs = proposal.settings["segments"], by_name[leader].settings["segments"]
        # A ledger may be coarser, and rates or rate changes with no segment are every segment's.
        coarser = {*ours} < {*theirs} and (
            name == "controls" or (name in ("rate_changes", "rate_table") and not ours)
        )
        if name in LOSSES:
            proposal.said.append(
                "These records are checked but not reserved, because the triangles come from "
                f"`data.{leader}`. To build the triangles from them, remove `data.{leader}`."
            )
        elif ours != theirs and not coarser:
            proposal.said.append(
                f"This table has different segment columns from {leader}, so the two cannot be "
                "joined. Add the missing columns."
            )
        elif ours == theirs and (stray := proposal.segments - by_name[leader].segments - {"all"}):
            proposal.said.append(
                f"These segments are not in {leader}: {listing(sorted(stray))}. Spell them the "
                "same way in both."
            )


def _settle_units(draft: Draft) -> None:
    """A unit that every source states is the book's. Otherwise results are in whole units."""
    money = [proposal for proposal in draft.sources if DATASETS[proposal.dataset].has_money]
    scales = {proposal.scale for proposal in money}
    if scales <= {None, 1}:
        return
    draft.scale = money[0].scale if len(scales) == 1 else None
    for proposal in money:
        if proposal.scale is None:
            proposal.said.append(
                "The table does not state a single unit, so its amounts are read as whole units. "
                "If they are not, set `scale`."
            )
            continue
        proposal.said.append(f"Amounts are in {unit_name(proposal.scale)}, as the table says.")
        if draft.scale is None:
            for settings in (proposal.settings, *(view.settings for view in proposal.views)):
                settings["scale"] = int(proposal.scale) if proposal.scale >= 1 else proposal.scale


def _read_as(settings: dict[str, Any], proposal: Proposal, extracts: list[Extract]) -> Intake:
    """With the first answer to each open question."""
    name = proposal.dataset
    kind = TriangleSource if name == "triangles" else LossSource if name in LOSSES else Source
    tried = {q.setting: q.choices[0] for q in proposal.questions if q.setting != "blank_case"}
    calendar = Calendar(tried.pop("fiscal_year_end", 12))
    return read(DATASETS[name], kind(**settings | tried), extracts, calendar)


def _read(proposal: Proposal, extracts: list[Extract]) -> Intake:
    """Reads again after each question that the reader raises, to find what else is open."""
    while True:
        try:
            intake = _read_as(proposal.settings, proposal, extracts)
            notes = {note.check: note.message for note in intake.notes}
            if "intake.looks_incremental" in notes:
                raise LossrunError(notes["intake.looks_incremental"])
        except LossrunError as error:
            asked = [question.setting for question in proposal.questions]
            named = re.findall(r"`(\w+)", str(error))
            setting = next((name for name in named if name in CHOICES and name not in asked), None)
            if setting is None:
                raise
            proposal.questions.append(Question(setting, CHOICES[setting], str(error)))
        else:
            return intake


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
