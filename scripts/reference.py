"""Write docs/book.md and docs/tables.md from the declarations. A test keeps them current."""

import json
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from lossrun.book.book import Book
from lossrun.book.load import models_in
from lossrun.intake.datasets import DATASETS
from lossrun.store.tables import declared_tables

DOCS = Path(__file__).resolve().parent.parent / "docs"
GENERATED = "<!-- Written by scripts/reference.py from the declarations in the code. -->"
WORDS = {"str": "text", "float": "number", "int": "integer", "bool": "true or false"}

BOOK = """\
# Book reference

A book is a folder with `book.yaml` in it. Keep that file in git, and `runs/` out of it, because runs
hold claim data. An unknown key is an error that names its line and the nearest known key. An empty
section means defaults. [Data](data.md) says how files are read.

```yaml
format: 1
name: acme
data:
  triangles: {path: data/triangles.csv, segments: [company, line]}
reserving:
  development: {latest: 5}
  segments:
    "* / Workers compensation":
      paid:
        tail: {factor: 1.08, reason: "The industry's tail at 120 months.", author: AB}
```
"""
TABLES = """\
# Tables

A run's tables are `tables/NAME.parquet`: long, typed, and readable by pandas, DuckDB or Spark. A run
has those whose steps ran. Key columns are in bold, and a table's key never changes.

- Every table also has `run_id` and `as_of`, and where shown, `basis` and `component`.
- `segment` comes with the book's segment columns. One whose name the table already uses is prefixed
  with `segment_`. `origin` comes with `origin_start` and `origin_end`.
- Money is in the book's currency and scale. A null has a finding that says why.
"""


def cell(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


def kind(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return kind(parts[0])
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(kind(part) for part in parts if part is not NoneType))
    if origin in (list, tuple):
        return f"list of {kind(parts[0])}"
    if origin is dict:
        return f"mapping to {kind(parts[1])}"
    name = getattr(annotation, "__name__", "anything")
    return f"[{name}](#{name.lower()})" if any(models_in(annotation)) else WORDS.get(name, name)


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default is None:
        return ""
    return f"`{json.dumps(to_jsonable_python(field.default))}`".replace('"', "")


def sections(model: type[BaseModel], seen: set[type[BaseModel]]) -> Iterator[str]:
    if model in seen:
        return
    seen.add(model)
    yield f"\n### {model.__name__}\n\n{cell(model.__doc__)}\n"
    parent = model.__mro__[1]
    shared = getattr(parent, "model_fields", {}) if parent in seen else {}
    if shared:
        yield f"It has the keys of {kind(parent)}, and these.\n"
    yield "| Key | Type | Default | Meaning |\n|---|---|---|---|"
    fields = {name: one for name, one in model.model_fields.items() if name not in shared}
    for name, field in sorted(fields.items(), key=lambda item: item[0] in ("reason", "author")):
        columns = (
            f"`{field.alias or name}`",
            kind(field.annotation),
            default(field),
            field.description,
        )
        yield f"| {' | '.join(map(cell, columns))} |"
    for field in fields.values():
        for inner in models_in(field.annotation):
            yield from sections(inner, seen)


def book_page() -> Iterator[str]:
    yield from (BOOK, "## Keys", *sections(Book, set()), "\n## Datasets")
    for dataset in DATASETS.values():
        groups = "".join(
            f" It needs {' or '.join(f'`{c}`' for c in one)}." for one in dataset.one_of
        )
        yield f"\n### `{dataset.name}`\n\n{cell(dataset.doc)}{groups}\n"
        yield "| Column | Kind | Meaning | Also recognised |\n|---|---|---|---|"
        for column in dataset.columns:
            needed = ", required" if column.required else ""
            aliases = ", ".join(column.aliases)
            yield f"| `{column.name}` | {column.kind}{needed} | {cell(column.doc)} | {aliases} |"


def tables_page() -> Iterator[str]:
    yield TABLES.rstrip()
    for table in declared_tables().values():
        stamps = (
            f" Has {' and '.join(f'`{name}`' for name in table.stamps)}." if table.stamps else ""
        )
        yield f"\n## `{table.name}`\n\n{cell(table.doc)}{stamps}\n"
        yield "| Column | Type | Meaning |\n|---|---|---|"
        for field in table.fields:
            name = f"**`{field.name}`**" if field in table.key else f"`{field.name}`"
            yield f"| {name} | {field.kind} | {cell(field.doc)} |"


def pages() -> dict[Path, str]:
    made = {"book.md": book_page(), "tables.md": tables_page()}
    return {DOCS / name: "\n".join([GENERATED, *lines, ""]) for name, lines in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
