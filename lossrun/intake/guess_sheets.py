"""Sort a file's sheets into sources, and say why any sheet is left out."""

from dataclasses import dataclass, field

import pyarrow as pa

from lossrun.book.data import LOSSES, Source
from lossrun.errors import LossrunError
from lossrun.intake.formats import open_tables
from lossrun.intake.guess_columns import CANDIDATES, Guess, could_be_segments, guess_table
from lossrun.intake.headers import recogniser
from lossrun.intake.named_segments import bare_name, is_sum
from lossrun.intake.raw import Raw, listing
from lossrun.intake.sources import Extract

# Workings look like many a small dataset, so only these are taken from beside a main table.
_BESIDE = (*LOSSES, "policies", "exposures", "controls", "experience", "rate_changes")


@dataclass(frozen=True, eq=False)
class Table:
    """One dataset in one file, on however many sheets."""

    extract: Extract
    guess: Guess
    sheets: list[str] = field(default_factory=list)  # those to name in the book
    versions: list[list[str]] = field(default_factory=list)  # or those to choose between

    @property
    def place(self) -> str:
        return self.extract.name + (f", sheet {listing(self.sheets)}" if self.sheets else "")


def _open(extract: Extract) -> list[Raw]:
    blank = Source(path=extract.name)
    known = recogniser(tuple(column for dataset in CANDIDATES for column in dataset.columns), blank)
    return open_tables(extract, blank, known)


def as_one_table(folder: str, extracts: list[Extract]) -> Extract | None:
    """A folder's files stacked, if they are Parquet with the same columns."""
    if not all(extract.content.startswith(b"PAR1") for extract in extracts):
        return None
    raws = [raw for extract in extracts for raw in _open(extract)]
    if len({tuple(raw.headers) for raw in raws}) > 1:
        return None
    try:
        tables = [raw.cells.rename_columns(raw.headers) for raw in raws]
        return Extract(folder, b"", table=pa.concat_tables(tables, promote_options="permissive"))
    except pa.ArrowException:
        return None


def guess_file(extract: Extract, left_out: list[str]) -> list[Table]:
    """The main table first. Raises LossrunError if there is none."""
    raws = _open(extract)
    guesses, unknown = [], []
    for raw in raws:
        try:
            guesses.append(guess_table(raw))
        except LossrunError as error:
            unknown.append(str(error))
    if not guesses:
        raise LossrunError(" ".join(unknown))
    left_out += unknown
    groups = {
        dataset.name: alike
        for dataset in CANDIDATES
        if (alike := [g for g in guesses if g.dataset is dataset])
    }
    taken = [name for name in groups if name in _BESIDE] or list(groups)[:1]
    for name in (name for name in groups if name not in taken):
        why = f"it may hold {name}, or only calculations. If it is data, add it as `data.{name}`"
        _leave(extract, groups[name], why, left_out)
    return [_join(extract, groups[name], len(raws) > 1, left_out) for name in taken]


def _leave(extract: Extract, guesses: list[Guess], why: str, left_out: list[str]) -> None:
    left_out += [f"{extract.name}, sheet {guess.sheet}: {why}." for guess in guesses]


def _join(extract: Extract, fit: list[Guess], several: bool, left_out: list[str]) -> Table:
    """A dataset's sheets are its measures, its segments, or versions to choose between."""
    measured = [guess for guess in fit if guess.measures] or fit
    _leave(
        extract,
        [g for g in fit if g not in measured],
        "it does not say whether it holds paid or reported losses",
        left_out,
    )
    by_name: dict[str, list[Guess]] = {}
    for guess in measured:
        by_name.setdefault(bare_name(guess.sheet or "", guess.dataset), []).append(guess)
    first, measures = measured[0], [measure for guess in measured for measure in guess.measures]
    if len(measured) == 1 or (measures and len(set(measures)) == len(measures)):
        return Table(extract, first, _sheets(measured) if several else [])
    names = [name for name in by_name if not is_sum(name)]
    plain = first.dataset.segmented and not any(guess.segments for guess in measured)
    if plain and could_be_segments(names) and all(g.columns == first.columns for g in measured):
        parts = [guess for name in names for guess in by_name[name]]
        _leave(
            extract,
            [g for g in measured if g not in parts],
            "it is the sum of the other sheets",
            left_out,
        )
        # Where the reader finds them by itself, a sheet that is added later is read too.
        sheets = [] if measured == fit and first.dataset.name == "triangles" else _sheets(parts)
        return Table(extract, parts[0].named_by("sheet", names), sheets)
    versions = list(map(_sheets, by_name.values() if len(by_name) > 1 else [[g] for g in measured]))
    return Table(extract, first, versions=[*versions, _sheets(measured)])


def _sheets(guesses: list[Guess]) -> list[str]:
    return [str(guess.sheet) for guess in guesses]
