"""Each year of origin at each year end: for IFRS 17.130, S.19.01 and the board."""

import pandas as pd

from lossrun.accounting.linked import (
    LAST,
    Close,
    Linked,
    fiscal_years,
    of_close,
    of_run,
    revalued,
    today,
    whole_segments,
)
from lossrun.accounting.loads import by_segment
from lossrun.accounting.tables import CEDED, CLAIM_BALANCES, CLAIMS_DEVELOPMENT
from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, step
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.reinsurance.tables import CEDED_TRIANGLES
from lossrun.reserving.close.tables import YEAR_ENDS
from lossrun.store.tables.triangles import TRIANGLES

_KEY = ["segment", "basis", "year", "valuation"]
_AMOUNTS = ["ultimate", "paid", "case", "best_estimate", "premium"]
Settings = tuple[float | dict[str, float] | None, float]


def _settings(book: Book) -> Settings:
    return book.accounts.solvency.enid if book.accounts.solvency else None, book.scale


def with_years(inputs: Inputs, rows: pd.DataFrame) -> pd.DataFrame:
    """With the fiscal year of each origin. What has no origin is left out."""
    labels = inputs[ORIGIN_LABELS].drop_duplicates("origin")
    years = labels[["origin"]].assign(year=fiscal_years(inputs, labels["origin_start"]))
    return rows.merge(years.dropna().astype({"year": int}), on="origin")


@step(
    needs=(CLAIM_BALANCES, ORIGIN_LABELS),
    wants=(
        *of_close(TRIANGLES, CEDED_TRIANGLES, YEAR_ENDS),
        *of_run(LAST, CLAIMS_DEVELOPMENT, CLAIM_BALANCES),
    ),
    settings=_settings,
    together=True,
    makes=(CLAIMS_DEVELOPMENT,),
)
def trace_development(inputs: Inputs, settings: Settings) -> Result:
    (enid, scale), out = settings, Result()
    close, balances = Close(inputs, scale), inputs[CLAIM_BALANCES]
    day = pd.Timestamp(today(inputs))
    load = float("nan") if enid is None else by_segment(enid, balances, "solvency.enid")
    is_part = whole_segments(balances["segment"]) != balances["segment"]
    now = balances.assign(
        premium=balances["premium"].mask(is_part, 0 * balances["premium"]),  # the parent has it
        ultimate=balances["paid"] + balances["unpaid"],
        best_estimate=balances["unpaid"] * (1 + load),
        valuation=day,
    )
    now = with_years(inputs, now)
    booked = revalued(Linked(inputs, LAST, scale), CLAIMS_DEVELOPMENT, balances)
    past = pd.concat(
        [booked.astype({"year": int}), _estimates(close), _observed(inputs, close, now)]
    ).reindex(columns=[*_KEY, *_AMOUNTS])
    is_end = past["valuation"].dt.month == inputs.facts.calendar.year_end
    past = past[is_end & (past["valuation"] < day)].groupby(_KEY).first().reset_index()
    # A year that the data no longer has would seem to have been released.
    past = past.merge(now[_KEY[:3]].drop_duplicates())
    rows = pd.concat(
        [past, now.groupby(_KEY, as_index=False)[_AMOUNTS].sum(min_count=1)], ignore_index=True
    )
    rows["development"] = fiscal_years(inputs, rows["valuation"]) - rows["year"]
    out.add(CLAIMS_DEVELOPMENT, rows.astype({"year": "str"}))
    return out


def _estimates(close: Close) -> pd.DataFrame:
    """As the reserving runs selected them, for the year ends that had no accounts."""
    rows = close.signed(close[YEAR_ENDS], ["incurred"]).rename(columns={"incurred": "ultimate"})
    rows = close.sides(rows.astype({"year": int}), ["segment", "year", "valuation"], ["ultimate"])
    return rows.groupby(_KEY, as_index=False)["ultimate"].sum(skipna=False)


def _observed(inputs: Inputs, close: Close, now: pd.DataFrame) -> pd.DataFrame:
    """A year is known at a date only if each of its origins is."""
    amounts, key = ["paid", "reported"], ["segment", "origin", "valuation"]
    cells = close.signed(close[TRIANGLES], amounts)
    if len(ceded := close[CEDED_TRIANGLES]):
        cells = pd.concat([cells, ceded.assign(basis=CEDED, component=close.main[1])])
    cells = cells[cells["valuation"].dt.month == inputs.facts.calendar.year_end]
    cells = close.sides(cells[["basis", "component", *key, *amounts]], key, amounts)
    cells = cells.groupby([*key, "basis"], as_index=False)[amounts].sum(skipna=False)
    cells = with_years(inputs, cells.assign(case=cells["reported"] - cells["paid"]))
    groups = cells.groupby(_KEY)
    rows = groups[["paid", "case"]].sum(skipna=False).assign(seen=groups.size()).reset_index()
    origins = now.groupby(_KEY[:3]).size().rename("origins")
    return rows[rows["seen"] >= rows.join(origins, on=_KEY[:3])["origins"]]
