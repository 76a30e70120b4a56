"""Set the book's views side by side, and derive net and combined reserves from them."""

from functools import partial

import pandas as pd

from lossrun.book.book import Book
from lossrun.book.views import view_of
from lossrun.engine.step import Inputs, Result, Step
from lossrun.findings import Severity
from lossrun.reinsurance.tables import CEDED
from lossrun.reserving.tables import RESERVES
from lossrun.reserving.views.tables import VIEW_RESERVES
from lossrun.wording import listed

_KEY = ["segment", "origin"]
_AMOUNTS = ["paid", "case", "ibnr", "unpaid", "ultimate"]
COMBINED = "combined"
Signs = list[tuple[str, str, int]]  # basis, component, and -1 for a recovery


def combining_steps(book: Book) -> list[Step]:
    names = tuple(_views(book))
    return [
        Step(
            "combine_views",
            partial(_combine, names),
            names,
            (),
            _signs,
            together=True,
            makes=(VIEW_RESERVES,),
        )
    ]


def _views(book: Book) -> dict[str, tuple[str, str, int]]:
    """By the table that has their reserves."""
    found = {RESERVES.name: (*view_of(book.data), 1)}
    for number, view in enumerate(book.views):
        if not book.ties_out_to(labels := view_of(view.data)):
            found[f"view{number}.{RESERVES.name}"] = (*labels, -1 if view.recovery else 1)
    return found | ({CEDED: ("ceded", view_of(book.data)[1], 1)} if book.reinsurance else {})


def _signs(book: Book) -> Signs | None:
    return list(_views(book).values()) if book.views or book.reinsurance else None


def _combine(names: tuple[str, ...], inputs: Inputs, signs: Signs) -> Result:
    out = Result()
    views = {
        (basis, component): sign * inputs[name].set_index(_KEY)[_AMOUNTS]
        for name, (basis, component, sign) in zip(names, signs, strict=True)
    }
    projected, main = set(views), signs[0][1]
    if CEDED in names:
        projected.remove(("ceded", main))
        views["net", main] = views["gross", main] - views["ceded", main]
        for _, component in sorted(projected):
            if component != main and not projected & {("ceded", component), ("net", component)}:
                losses = views["gross", main], views["ceded", main]
                views["ceded", component] = _pro_rata(views["gross", component], *losses)
    for basis, component in sorted(projected):
        if basis == "gross" and ("ceded", component) in views and ("net", component) not in views:
            parts = [views["gross", component], -views["ceded", component]]
            views["net", component] = _sum(parts, f"net {component}", out)
    for basis in sorted({basis for basis, _ in views}):
        if len(parts := [rows for key, rows in views.items() if key[0] == basis]) > 1:
            views[basis, COMBINED] = _sum(parts, f"{basis} {COMBINED}", out)
    for (basis, component), rows in views.items():
        labels = {
            "basis": basis,
            "component": component,
            "derived": (basis, component) not in projected,
        }
        out.add(VIEW_RESERVES, rows.reset_index().assign(**labels))
    return out


def _pro_rata(rows: pd.DataFrame, gross: pd.DataFrame, ceded: pd.DataFrame) -> pd.DataFrame:
    """Treaties share expenses and recoveries as they share the origin's losses, paid and unpaid."""
    shares = (ceded / gross.where(gross != 0)).reindex(rows.index).clip(0, 1)
    paid, unpaid = (
        shares[name].fillna(shares["ultimate"]).fillna(0) for name in ("paid", "unpaid")
    )
    found = rows.mul(unpaid, axis=0).assign(paid=rows["paid"] * paid)
    return found.assign(ultimate=(found["paid"] + found["unpaid"]).fillna(found["ultimate"]))


def _sum(parts: list[pd.DataFrame], name: str, out: Result) -> pd.DataFrame:
    """A part that lacks an origin, or an estimate for it, never takes the other parts' away."""
    rows = pd.concat(parts)
    unknown = rows["ultimate"].isna()
    case = rows["case"].fillna(0)
    as_it_stands = {"ibnr": 0.0, "unpaid": case, "ultimate": rows["paid"] + case}
    whole = rows.assign(**{key: rows[key].mask(unknown, to) for key, to in as_it_stands.items()})
    total = whole.groupby(_KEY).sum(skipna=False)
    others = rows["unpaid"].fillna(rows["ibnr"]).groupby(_KEY).sum().abs()
    gaps: dict[str, tuple[Severity, pd.Series, str]] = {
        "views.unestimated": (
            "warn",
            unknown.groupby(_KEY).any(),
            "has a part with no estimate, which is taken at its case reserve. Give that view an "
            "`expected` loss or a typed-in ultimate.",
        ),
        "views.partial": (
            "info",
            rows.groupby(_KEY).size() < len(parts),
            "lacks one of its parts, which is taken as nil. If it is not, add those origins to that "
            "view's data.",
        ),
    }
    for check, (severity, where, words) in gaps.items():
        for segment, amounts in others[where].groupby("segment"):
            origins = listed(amounts.index.get_level_values("origin"))
            message = f"The {name} reserve for {origins} {words}"
            out.find(check, severity, message, segment=segment, amount=amounts.sum())
    return total
