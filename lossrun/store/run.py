"""A published run, opened for reading, and what it shares with a draft."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from lossrun.errors import LossrunError
from lossrun.objects.url import Place, place_of, resolved
from lossrun.store.manifest import FORMAT, MANIFEST, Manifest, Record, Verdict, is_sealed
from lossrun.store.places import open_parquet

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from lossrun.report.notebook import Picture

REPORT = "report.html"
SUMMARY = "summary.html"
WORKBOOK = "workbook.xlsx"


class Results(ABC):
    """What a published run and a draft have in common."""

    if TYPE_CHECKING:

        @property
        def manifest(self) -> Manifest: ...

    @property
    def flow(self) -> str:
        return self.manifest.flow

    @property
    def as_of(self) -> date | None:
        return self.manifest.as_of

    @property
    def verdict(self) -> Verdict:
        return self.manifest.verdict

    @property
    @abstractmethod
    def tables(self) -> tuple[str, ...]:
        """The names of its tables."""

    @abstractmethod
    def arrow(self, name: str, columns: Sequence[str] | None = None) -> "pa.Table":
        """One of its tables, which must exist, with at least those of `columns` that it has."""

    def has(self, name: str) -> bool:
        return name in self.tables

    def table(self, name: str) -> "pd.DataFrame":
        """One of its tables, as pandas reads the published file."""
        if not self.has(name):
            raise LossrunError(
                f"{self.manifest.run_id} has no table `{name}`. It has {', '.join(self.tables)}."
            )
        return self.arrow(name).to_pandas()

    def charts(self, segment: str | None = None) -> "dict[str, Picture]":
        """The report's charts by their titles: the whole book's, or one segment's."""
        from lossrun.pipeline.documents import pictures

        return pictures(self, segment)

    def _repr_html_(self) -> str:
        from lossrun.pipeline.documents import headline

        return headline(self)


@dataclass(frozen=True, repr=False)
class Run(Results):
    """One flow on one book at one valuation date. It never changes."""

    run_dir: Place
    manifest: Manifest
    # Its approvals as a bucket's listing found them, which saves a request at each look.
    listed_approvals: Mapping[Place, bytes] | None = field(default=None, compare=False)

    @property
    def run_id(self) -> str:
        return self.manifest.run_id

    @property
    def report(self) -> Place:
        return self.run_dir / REPORT

    @property
    def summary(self) -> Place:
        """The run on one printed page."""
        return self.run_dir / SUMMARY

    @property
    def workbook(self) -> Place:
        return self.run_dir / WORKBOOK

    @property
    def tables(self) -> tuple[str, ...]:
        """The names of the run's tables."""
        files = (Path(name) for name in self.manifest.outputs)
        return tuple(sorted(file.stem for file in files if file.suffix == ".parquet"))

    def arrow(self, name: str, columns: Sequence[str] | None = None) -> "pa.Table":
        file = table_file(name)
        return open_parquet(self.run_dir / file, self.manifest.outputs.get(file, "")).read(columns)

    def as_dict(self) -> dict[str, str | None]:
        """What `--json` prints and events carry."""
        return {
            "run_id": self.run_id,
            "flow": self.flow,
            "book": self.manifest.book,
            "as_of": self.as_of.isoformat() if self.as_of else None,
            "verdict": self.verdict,
            "run_dir": str(self.run_dir),
            "report": str(self.report),
            "workbook": str(self.workbook),
        }

    def __repr__(self) -> str:
        return f"<Run {self.run_id}: {self.verdict}>"


@dataclass(frozen=True, repr=False)
class StagedRun(Run):
    """A run that is being written. That is always done in a local folder."""

    run_dir: Path


class _Version(Record):
    format: int


def table_file(name: str) -> str:
    return f"tables/{name}.parquet"


def open_run(path: str | Path) -> Run:
    """Open a run by its folder or its URL."""
    folder = resolved(place_of(path))
    if not (folder / MANIFEST).is_file() or not is_sealed(folder):
        raise not_a_run(path)
    return Run(folder, parse_manifest((folder / MANIFEST).read_bytes(), folder))


def not_a_run(path: str | Path) -> LossrunError:
    return LossrunError(
        f"{path} is not a published run. Give the run's folder or URL, such as BOOK/runs/RUN_ID. "
        "`lossrun runs BOOK` lists the ids."
    )


def parse_manifest(content: bytes, folder: Place) -> Manifest:
    try:
        if (found := _Version.model_validate_json(content).format) > FORMAT:
            raise LossrunError(
                f"{folder} is in format {found}, newer than {FORMAT}. Upgrade lossrun."
            )
        return Manifest.model_validate_json(content)
    except ValidationError:
        raise LossrunError(
            f"{folder / MANIFEST} is damaged. Restore it from a backup, or move the run's folder "
            "out of the store."
        ) from None
