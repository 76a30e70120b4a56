"""Find a book, read it, and report all of its mistakes at once, each with its line."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lossrun.book.book import Book
from lossrun.book.yaml_text import MAX_BYTES, Document, Place, parse
from lossrun.errors import LossrunError
from lossrun.objects.url import Url, place_of, resolved
from lossrun.studies.settings import sections_model, study_names

BOOK_FILE = "book.yaml"
_MOST_SHOWN = 20


@dataclass(frozen=True)
class BookFile:
    """A book with its place on disk. For a bare data file, `path` is that file."""

    settings: Book
    path: Path
    is_settled: bool = False  # a bare file has been looked at, and `settings` say how to read it
    url: Url | None = None  # of a manifest in a bucket, which is being replayed

    @property
    def replays(self) -> bool:
        """Whether this is the book that a run recorded, to be run again on that run's inputs."""
        return self.path.name == "manifest.json"

    @property
    def is_bare(self) -> bool:
        is_book = self.path.suffix.lower() in (".yaml", ".yml")
        return not (self.replays or self.is_settled or is_book)

    @property
    def root(self) -> Path:
        return self.path.parent

    @property
    def given(self) -> Path | Url:
        """What `load_book` takes to read it again."""
        return self.url or self.path

    @property
    def tag(self) -> str:
        """It tells this book's records from those of others in its store."""
        if self.settings.store is None:
            return self.path.name
        return hashlib.sha256(self.settings.name.encode()).hexdigest()[:16]

    def runs_dir(self, out: str | Path | None = None) -> Path | Url:
        if out:
            return resolved(place_of(out))
        store = self.settings.store
        return resolved(place_of(store, self.root)) if store else self.root / "runs"


def book_path(written: str | Path) -> Path:
    if isinstance(place := place_of(written), Url):
        raise LossrunError(
            f"{place} is a URL, and a book is read from a local folder. Copy the book to one. "
            "A URL may be a source's `path`, the book's `store`, or `--out`."
        )
    return place


def load_book(place: str | Path, bare: str | None = None) -> BookFile:
    """Read a folder or its YAML file. Any other file is the dataset `bare`, with defaults."""
    if isinstance(url := place_of(place), Url) and url.name == "manifest.json":
        written = json.loads(url.read_bytes())["written"]
        return BookFile(Book.model_validate(written), Path(url.name), url=url)
    shown = book_path(place)
    try:
        if shown.is_dir():
            shown /= BOOK_FILE
        with shown.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise LossrunError(
            f"{shown}: {error.strerror}. Give a folder that holds {BOOK_FILE}, or the file itself."
        ) from None
    path = shown.parent.resolve() / shown.name
    if path.name == "manifest.json":
        return BookFile(Book.model_validate(json.loads(path.read_bytes())["written"]), path)
    if path.suffix.lower() in (".yaml", ".yml"):
        return BookFile(parse_book(content, str(shown)), path)
    if bare is None:
        raise LossrunError(f"{shown} is not a book. Give a folder that holds {BOOK_FILE}.")
    return BookFile(Book.model_validate({"name": path.stem, "data": {bare: path.name}}), path)


def parse_book(content: bytes, name: str) -> Book:
    document = parse(content, name)
    if not isinstance(document.value, dict):
        raise LossrunError(
            f"{name}, line 1: a book is a list of `key: value` lines, such as `name`."
        )
    try:
        return Book.model_validate(document.value)
    except ValidationError as error:
        raise LossrunError(_describe(error.errors(), document)) from None


def book_from(settings: dict[str, Any]) -> Book:
    """From plain data, whose mistakes are named by their keys alone."""
    try:
        return Book.model_validate(settings)
    except ValidationError as error:
        document = Document("", settings, dict.fromkeys(_places(settings), 0))
        raise LossrunError(_describe(error.errors(), document)) from None


def _places(value: Any, place: Place = ()) -> Iterator[Place]:
    yield place
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _places(inner, (*place, key))


def _describe(errors: list[ErrorDetails], document: Document) -> str:
    placed = [(_place(error["loc"], document), error) for error in errors]
    faults: dict[str, int] = {}
    told: set[Place] = set()
    for place, error in placed:
        # A value that may take several forms fails once for each: the deepest says most.
        deeper = any(other[: len(place)] == place and other != place for other, _ in placed)
        if error["type"] != "missing" and (place in told or deeper):
            continue
        told.add(place)
        line = document.lines.get(place, 1)
        where = f"{document.name}, line {line}: " if document.name else ""
        faults[where + _cause(error, place)] = line
    shown = sorted(faults, key=faults.__getitem__)
    more = [f"and {len(shown) - _MOST_SHOWN} more"] if len(shown) > _MOST_SHOWN else []
    return "\n".join(shown[:_MOST_SHOWN] + more)


def _place(location: Place, document: Document) -> Place:
    """Pydantic's location, less the parts that name types and absent keys."""
    place: Place = ()
    for part in location:
        if (*place, part) in document.lines:
            place = (*place, part)
    return place


def _cause(error: ErrorDetails, place: Place) -> str:
    dotted = ".".join(str(part) for part in place if isinstance(part, str))
    key = str(error["loc"][-1]) if error["loc"] else ""
    if error["type"] == "extra_forbidden":
        known = _known_keys(error["loc"][:-1])
        nearest = get_close_matches(key, known, n=1, cutoff=0)
        return f"unknown key `{key}`. The nearest known key is `{''.join(nearest)}`."
    if error["type"] == "missing":
        return f"`{key}` is missing{f' from `{dotted}`' if dotted else ''}. Add it."
    if error["type"] == "value_error":
        return f"`{dotted or 'book'}`: {error['msg'].removeprefix('Value error, ')}."
    if error["type"] in ("model_type", "dict_type"):
        return f"`{dotted}` should hold `key: value` lines, indented under it."
    wanted = "should be a date such as 2024-12-31" if "date" in error["type"] else error["msg"]
    written = "empty" if error["input"] is None else repr(error["input"])[:60]
    return f"`{dotted}` is {written}, but {wanted.removeprefix('Input ')}."


def _known_keys(location: Place) -> list[str]:
    models: list[type[BaseModel]] = [Book]
    if location[:1] == ("studies",):
        models, location = [sections_model(study_names())], location[1:]
    for part in location:
        fields = [model.model_fields[str(part)] for model in models if part in model.model_fields]
        models = [model for field in fields for model in models_in(field.annotation)] or models
    return [name for model in models for name in model.model_fields]


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The settings classes inside a field's type."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)
