"""A run as its report sees it: tables read once, and amounts in the book's units."""

import math
from functools import cached_property

import pandas as pd
import pyarrow as pa

from lossrun.report.formats import NULL
from lossrun.store.manifest import view_prefix
from lossrun.store.run import REPORT, Results
from lossrun.store.schema import Table, in_view, to_frame
from lossrun.wording import amount

_SCALES = {1: "", 1e3: "thousands", 1e6: "millions"}
_SUFFIXES = ((1e9, "bn"), (1e6, "m"))


def units_of(scale: float, currency: str | None) -> str:
    """Such as "Amounts in thousands of USD"."""
    parts = [_SCALES.get(scale, f"units of {scale:,g}"), currency]
    return "Amounts in " + (" of ".join(filter(None, parts)) or "the units of the data")


class ReportData:
    def __init__(self, run: Results, place: int = 0) -> None:
        """`place` picks one of the run's views. The main one also sees the others' findings."""
        self.run, self.manifest, self.place = run, run.manifest, place
        self.view = run.manifest.views[place] if run.manifest.views else None
        self.settings = run.manifest.settings
        self._names = set(run.tables)
        self._bases: dict[str, ReportData] = {}
        self._frames: dict[str, pd.DataFrame] = {}

    def __getitem__(self, table: Table) -> pd.DataFrame:
        """A table's declared columns. One that the run did not write has no rows."""
        if table.name not in self._frames:
            if table.name not in self._names:
                rows = table.empty
            else:
                view = self.view if table.stamps else None
                rows = in_view(
                    self.run.arrow(table.name, None if view else table.schema.names), view
                )
            held = set(rows.column_names)
            for field in (
                table.schema.field(field.name) for field in table.fields if field.name not in held
            ):
                # The run is from a release before this column was added.
                rows = rows.append_column(field, pa.nulls(rows.num_rows, field.type))
            frame = to_frame(rows.select(table.schema.names))
            if self.place and not table.stamps:
                subjects = frame.get("message", frame.get("setting", frame.get("dataset")))
                frame = (
                    frame[:0]
                    if subjects is None
                    else frame[subjects.str.startswith(view_prefix(self.view))]
                )
            self._frames[table.name] = frame.reset_index(drop=True)
        return self._frames[table.name]

    def on(self, basis: str) -> "ReportData":
        """The same run, with the rows that its treaties give on that basis."""
        if self.view is None or basis == self.view[0]:
            return self
        if basis not in self._bases:
            self._bases[basis] = ReportData(self.run, self.place)
            self._bases[basis].view = (basis, self.view[1])
        return self._bases[basis]

    def report_name(self, place: int) -> str:
        return f"report-{place}.html" if place else REPORT

    def has(self, table: Table) -> bool:
        return table.name in self._names and not self[table].empty

    @cached_property
    def units(self) -> str:
        return units_of(self.settings["scale"], self.settings["currency"])

    def headline(self, value: float) -> str:
        """An amount at its true size, such as "USD 312.4m"."""
        if math.isnan(value):
            return NULL
        whole = value * self.settings["scale"]
        shown = [
            f"{whole / size:,.{1 + (abs(whole) < 100 * size)}f}{suffix}"
            for size, suffix in _SUFFIXES
            if abs(whole) >= size
        ]
        return " ".join(filter(None, [self.settings["currency"], (shown or [amount(whole)])[0]]))
