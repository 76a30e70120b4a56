"""The commented book that `lossrun init` writes."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lossrun.actuarial.periods import Calendar
from lossrun.book.data import LOSSES
from lossrun.book.load import BOOK_FILE
from lossrun.book.shaping import Shaping
from lossrun.errors import LossrunError
from lossrun.examples.synthetic import END, LINES, generate
from lossrun.intake.guess import Draft, Question, propose
from lossrun.intake.shaping import shape_transactions
from lossrun.pieces.table import Pieces

_SHAPING = """\
shaping:
  origin: accident               # or report, or policy
  origin_grain: year             # or half, quarter, month
  # age_grain: quarter           # for quarterly closes: each then has the same ages
  # large_claims: {threshold: 250000, treatment: cap}"""
_BY_POLICY = """\
shaping:
  origin: policy                 # as the header says; or accident
  # policy_months: 12            # the term, by which a policy period is earned"""
_RESERVING = """\
reserving:
  selection: blend-1             # back-tested; standard-1 is plain chain ladder
  # expected: {loss_ratio: 0.65, reason: The plan.}   # with premium, adds Bornhuetter-Ferguson"""
_GATE = """\
gate:
  max_rejected: 0                # money in unreadable rows, above which a run is blocked"""
_ELSEWHERE = ("fiscal_year_end", "blank_case")  # settings that are not the source's own
_FLOWS = {"experience": ("pricing", "price"), "scenarios": ("capital", "capital")}


def start_book(folder: Path, files: Sequence[Path]) -> list[str]:
    """Write the book, and return what to tell the user."""
    book = folder / BOOK_FILE
    if book.exists():
        raise LossrunError(f"{book} is already there. Edit it, or choose another folder.")
    try:
        draft = propose(files or _write_samples(folder), folder)
        folder.mkdir(parents=True, exist_ok=True)
        text = "\n".join(_lines(folder.resolve().name[:200] or "book", draft, not files))
        book.write_text(text + "\n", encoding="utf-8")
        ignore = folder / ".gitignore"
        ignored = ignore.read_bytes().splitlines() if ignore.exists() else []
        if b"runs/" not in ignored:
            ignore.write_bytes(b"\n".join([*ignored, b"runs/", b""]))
    except OSError as error:
        raise LossrunError(
            f"Cannot write {folder}: {error.strerror}. Choose another folder."
        ) from None
    return list(_account(book, draft, not files))


def _write_samples(folder: Path) -> list[Path]:
    extract = generate(lines=(LINES[0], LINES[2])).extract()
    rows = extract.transactions.rename(columns={"line": "segment"})
    cells = shape_transactions(
        Pieces.of(rows), rows["segment"].unique(), Shaping(), END, Calendar()
    ).cells
    cells = cells.rename(columns={"segment": "line"})[["line", "origin", "age", "paid", "reported"]]
    tables = {
        folder / "data" / "triangles.csv": cells.sort_values(["line", "origin", "age"]),
        folder / "data" / "premium.csv": extract.exposures,
    }
    for path in filter(Path.exists, tables):
        raise LossrunError(f"{path} is already there. To make a book of it, add `--from {path}`.")
    for path, table in tables.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False, float_format="%.0f")
    return list(tables)


def _lines(name: str, draft: Draft, sample: bool) -> Iterator[str]:
    proposals = draft.sources
    datasets = {proposal.dataset for proposal in proposals}
    questions = {q.setting: q for proposal in proposals for q in proposal.questions}
    yield "# Written by `lossrun init`. Keep it in git. Each setting is described in docs/book.md."
    yield "format: 1"
    yield f"name: {_yaml(name)}"
    if sample:
        yield "description: Synthetic data. Put your own files in data/, and remove this line."
    yield "# currency: USD"
    if draft.scale:
        yield f"scale: {draft.scale:<25.10g} # as the tables say"
    else:
        yield "# scale: 1000                    # for thousands: results, and sources with no scale"
    if "fiscal_year_end" in questions:
        yield from _ask(questions["fiscal_year_end"], "")
    else:
        yield "# fiscal_year_end: 6             # if years end in June"
    if as_of := proposals[0].as_of:
        yield f"as_of: {as_of}                # from the newest rows; change it at each close"
    else:
        yield "# as_of: 2025-12-31              # default: the table's newest period"
    yield "\ndata:"
    yield from (f"  # LEFT OUT. {_comment(line)}" for line in draft.left_out)
    for proposal in proposals:
        yield f"  {proposal.dataset}:"
        yield from (f"    # {_comment(line)}" for line in proposal.said)
        yield from _source(proposal.settings, proposal.questions, "    ")
    losses = proposals[0]
    if losses.views:
        yield "\nviews:                           # reserved beside the losses above"
    for view in losses.views:
        yield f"  - data:\n      {losses.dataset}:"
        yield from _source(view.settings, losses.questions, " " * 8)
        if view.recovery:
            yield "    recovery: true"
    if losses.by_policy:
        yield f"\n{_BY_POLICY}"
    elif datasets & {"transactions", "claims"}:
        yield f"\n{_SHAPING}"
        if "blank_case" in questions:
            yield from _ask(questions["blank_case"], "  ")
    yield f"\n{_GATE}\n\n{_RESERVING}"
    for dataset, (section, _) in _FLOWS.items():
        if dataset in datasets:
            yield f"\n{section}: {{}}                      # the defaults"


def _source(settings: dict[str, Any], questions: list[Question], indent: str) -> Iterator[str]:
    yield from (f"{indent}{key}: {_yaml(value)}" for key, value in settings.items())
    for question in questions:
        if question.setting not in _ELSEWHERE:
            yield from _ask(question, indent)


def _ask(question: Question, indent: str) -> Iterator[str]:
    yield f"{indent}# TO DECIDE. {_comment(question.why)}"
    yield from (f"{indent}# {question.setting}: {_yaml(choice)}" for choice in question.choices)


def _account(book: Path, draft: Draft, sample: bool) -> Iterator[str]:
    proposals = draft.sources
    yield f"Wrote {book}" + (
        ", with synthetic data to replace." if sample else ". Check its guesses:"
    )
    for proposal in proposals:
        yield from (f"{'    ' if at else '  '}{line}" for at, line in enumerate(proposal.said))
    if as_of := proposals[0].as_of:
        yield f"  Valuation date: {as_of}, from the newest rows. Origins: accident years."
        yield "    At the next close, change `as_of` in the book, or give --as-of."
    yield from (f"Left out: {line}" for line in draft.left_out)
    if draft.left_out:
        yield "  To use any of that, add it to the book; or mend it, delete the book and start again."
    for question in (question for proposal in proposals for question in proposal.questions):
        yield f"To decide: {question.why}"
        yield f"  `{question.setting}` is commented out in the book. Runs stop until you choose."
    commands = [_FLOWS[proposal.dataset][1] for proposal in proposals if proposal.dataset in _FLOWS]
    if proposals[0].dataset in LOSSES:
        yield f"Next: lossrun reserve {book.parent}"
    elif commands:
        yield f"Next: lossrun {commands[0]} {book.parent}"
    else:
        yield "Next: add `triangles`, `transactions` or `claims` under `data`."


def _comment(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _yaml(value: Any) -> str:
    """On one line, and in quotes unless it can only be read as the text that it is."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(k)}: {_yaml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    plain = isinstance(value, str) and re.fullmatch(r"(\.\./)*[A-Za-z/][\w./-]*", value)
    if plain and value.lower() not in ("true", "false", "null", "yes", "no", "on", "off"):
        return str(value)
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
