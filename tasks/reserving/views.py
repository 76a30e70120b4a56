"""Set the book's views side by side, and derive net and combined reserves from them."""

from functools import partial

import pandas as pd

from lossrun.book.book import Book
from lossrun.book.views import view_of
from lossrun.store.tables.close import VIEW_RESERVES
from lossrun.store.tables.reserving import RESERVES
from lossrun.tasks.step import Inputs, Result, Step
from lossrun.wording import listed

_KEY = ["segment", "origin"]
_AMOUNTS = ["paid", "case", "ibnr", "unpaid", "ultimate"]
COMBINED = "combined"
Signs = list[tuple[str, str, int]]  # basis, component, and -1 for a recovery


def combining_steps(book: Book) -> list[Step]:
    names = (RESERVES.name, *(f"view{n}.{RESERVES.name}" for n in range(len(book.views))))
    return [Step("combine_views", partial(_combine, names), names, (), _signs, together=True)]


def _signs(book: Book) -> Signs | None:
    others = [(*view_of(view.data), -1 if view.recovery else 1) for view in book.views]
    return [(*view_of(book.data), 1), *others] if others else None


def _combine(names: tuple[str, ...], given: Inputs, signs: Signs) -> Result:
    out = Result()
    views = {
        (basis, component): sign * given[name].set_index(_KEY)[_AMOUNTS]
        for name, (basis, component, sign) in zip(names, signs, strict=True)
    }
    own = set(views)
    for basis, component in sorted(own):
        if basis == "gross" and ("ceded", component) in own and ("net", component) not in own:
            parts = [views["gross", component], -views["ceded", component]]
            views["net", component] = _sum(parts, f"net {component}", out)
    for basis in sorted({basis for basis, _ in views}):
        if len(parts := [rows for key, rows in views.items() if key[0] == basis]) > 1:
            views[basis, COMBINED] = _sum(parts, f"{basis} {COMBINED}", out)
    for (basis, component), rows in views.items():
        labels = {"basis": basis, "component": component, "derived": (basis, component) not in own}
        out.add(VIEW_RESERVES, rows.reset_index().assign(**labels))
    return out


def _sum(parts: list[pd.DataFrame], name: str, out: Result) -> pd.DataFrame:
    """A null in any part makes a null. An origin that a part lacks is taken to have none."""
    groups = pd.concat(parts).groupby(_KEY)
    total, short = groups.sum(skipna=False), groups.size() < len(parts)
    for segment, rows in total[short].reset_index().groupby("segment"):
        message = (
            f"The {name} reserve for {listed(rows['origin'])} lacks one of its parts, which is taken "
            "as nil. If it is not, add those origins to that view's data."
        )
        out.find("views.partial", "info", message, segment=segment)
    return total
