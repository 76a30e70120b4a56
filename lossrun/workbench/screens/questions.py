"""What is left to decide before the data can be read: `init`'s comments, and a reader's doubts."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lossrun.actuarial.periods import Calendar
from lossrun.book.yaml_text import Place, parse
from lossrun.errors import LossrunError
from lossrun.intake.datasets import DATASETS
from lossrun.intake.guess import CHOICES
from lossrun.intake.read import read
from lossrun.intake.sources import fetch
from lossrun.pipeline.reading import sources_for
from lossrun.workbench.bench import Bench
from lossrun.workbench.changes import found_at
from lossrun.workbench.round_trip.saving import text_of

_ASKED = re.compile(r"^( *)# TO DECIDE\. (.*)\n((?: *# \w+: .*\n)+)", re.MULTILINE)
_OF_THE_BOOK = {"fiscal_year_end": ("fiscal_year_end",), "blank_case": ("shaping", "blank_case")}


@dataclass(frozen=True)
class Question:
    path: Place
    why: str
    answers: list[Any]


def questions(bench: Bench, flow: str, trouble: list[tuple[str, str]] | None) -> list[Question]:
    """`trouble` has the dataset and message of each blocking finding; None if nothing could be read."""
    found = {
        question.path: question
        for question in _commented(bench)
        if found_at(bench.saved, question.path) is None
    }
    for dataset, message in _unreadable(bench, flow) if trouble is None else trouble:
        choices = CHOICES | {"blank_case": ("zero", "unknown")}
        for name in [
            word for word in re.findall(r"`(?:shaping\.)?(\w+)", message) if word in choices
        ][:1]:
            path = _OF_THE_BOOK.get(name, ("data", dataset, name))
            found.setdefault(path, Question(path, message, list(choices[name])))
    return list(found.values())


def _commented(bench: Bench) -> Iterator[Question]:
    text = text_of(bench.content).replace("\r\n", "\n") + "\n"
    asked = list(_ASKED.finditer(text))
    lines = parse(bench.content, bench.path.name).lines if asked else {}
    for match in asked:
        # Its section is the nearest key above that is indented less.
        above = enumerate(text[: match.start()].split("\n"), 1)
        outer = [n for n, line in above if line[: len(match[1])].strip()[:1] not in ("", "#")]
        section = max((p for p, n in lines.items() if [n] == outer[-1:]), key=len, default=())
        offered = re.findall(r"# (\w+): (.*)", match[3])
        key = offered[0][0]
        answers = [parse(value.encode(), key).value for name, value in offered if name == key]
        yield Question((*section, key) if match[1] else (key,), match[2], answers)


def _unreadable(bench: Bench, flow: str) -> Iterator[tuple[str, str]]:
    book = bench.book
    for name, source in sources_for(book, flow).items():
        try:
            extracts = fetch(source, bench.path.parent)
            read(DATASETS[name], source, extracts, Calendar(book.fiscal_year_end), book.scale)
        except LossrunError as error:
            yield name, str(error)


def shown(answer: Any) -> str:
    if isinstance(answer, bool):
        return "Yes" if answer else "No"
    return answer if isinstance(answer, str) else json.dumps(answer, ensure_ascii=False)
