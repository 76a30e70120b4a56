"""What the reports of several studies share."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from lossrun.report import charts
from lossrun.report.stored import Stored


def settings_of(run: Stored, study: str) -> dict[str, Any]:
    return dict(run.settings["studies"][study])


def in_order(rows: pd.DataFrame, column: str, order: Iterable[str]) -> pd.DataFrame:
    """Stored rows are sorted by key, which puts `upper` before `working`. Others come last."""
    places = {name: place for place, name in enumerate(order)}
    return rows.sort_values(column, key=lambda names: names.map(places), kind="stable")


def summed(rows: pd.DataFrame, *names: str) -> pd.DataFrame | None:
    """A table's closing row, where there is more than one to add."""
    return rows[list(names)].sum(skipna=False).to_frame().T if len(rows) > 1 else None


def long_money(field: str, title: str) -> charts.Spec:
    """A horizontal axis with few ticks, as amounts in millions run into each other."""
    axis = charts.number(field, title, charts.MONEY, zero=True)
    axis["axis"]["tickCount"] = 3
    return axis


def intervals(
    label: charts.Spec, value: charts.Spec, low: str, high: str, *more: charts.Spec
) -> charts.Spec:
    """A dot for each row, on a band from `low` to `high`."""
    band = {"type": "bar", "opacity": 0.3, "size": 12}
    return charts.layers(
        charts.layer(band, y=label, x=value | {"field": low}, x2={"field": high}),
        charts.layer({"type": "point", "filled": True, "size": 70, "opacity": 1}, y=label, x=value),
        *more,
        height={"step": 30},
    )
