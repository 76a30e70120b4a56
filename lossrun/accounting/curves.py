"""The yield curves of a close, by segment."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd

from lossrun.accounting.linked import Close
from lossrun.accounting.mathematics.interest import Discount
from lossrun.accounting.settings import Accounts, Curves, Rates
from lossrun.accounting.tables import DISCOUNT_RATES
from lossrun.actuarial.arrays import Floats
from lossrun.engine.step import Result
from lossrun.errors import LossrunError
from lossrun.reserving.settings import Reserving
from lossrun.reserving.valuation.mathematics.valuation import YieldCurve
from lossrun.reserving.valuation.settings import Points, points_of
from lossrun.reserving.valuation.tables import YIELD_CURVES
from lossrun.wording import listed


def in_currency(rates: Rates, currency: str | None) -> Curves:
    return rates if currency is None else rates.currencies.get(currency, Curves())


def points_at(rates: Rates, currency: str | None, day: date, place: str) -> Points:
    """A `currency` of None is the book's."""
    curves, place = in_currency(rates, currency), place + f".currencies.{currency}" * bool(currency)
    if (curve := curves.by_date.get(day, curves.curve)) is not None:
        return points_of(curve)
    if curves.by_date:
        raise LossrunError(
            f"`{place}.by_date` has no curve for {day}, only for {listed(sorted(curves.by_date))}. "
            f"Add one, as in `{day}: {{1: 0.03, 10: 0.035}}`."
        )
    raise LossrunError(
        f"`{place}` has no curve. Add the spot rates at {day} by term in years, as in "
        "`curve: {1: 0.03, 10: 0.035}`."
    )


def currencies_of(cells: pd.DataFrame) -> dict[str, str | None]:
    pairs = cells[["segment", "currency"]].drop_duplicates("segment").itertuples(index=False)
    return {segment: None if pd.isna(currency) else currency for segment, currency in pairs}


def rates_for(rates: Rates, cells: pd.DataFrame, day: date, place: str) -> pd.DataFrame:
    """Rows of `discount_rates`: each segment takes its own currency's curve."""
    pairs = currencies_of(cells).items()
    return as_rows(
        (segment, day, points_at(rates, currency, day, place)) for segment, currency in pairs
    )


def as_curve(points: Points | Floats) -> YieldCurve:
    return YieldCurve(*np.array(points, dtype=np.float64).T)


def as_rows(curves: Iterable[tuple[str, date, Points]]) -> pd.DataFrame:
    rows = [(segment, day, *point) for segment, day, points in curves for point in points]
    frame = pd.DataFrame(rows, columns=DISCOUNT_RATES.schema.names)
    return frame.astype({"segment": "str", "valuation": "datetime64[ms]"})


def carried_rates(
    close: Close,
    accounts: Accounts,
    reserving: Reserving,
    cells: pd.DataFrame,
    day: date,
    out: Result,
) -> pd.DataFrame:
    """Rows of `discount_rates`. A segment with none is not discounted."""
    if accounts.discount is False:
        return as_rows([])
    if accounts.discount.is_set or accounts.discount.currencies:
        return rates_for(accounts.discount, cells, day, "accounts.discount")
    segments = list(cells["segment"].unique())
    sections = {segment: reserving.section("discount", segment) for segment in segments}
    in_book = {
        segment: points_of(section.curve) for segment, section in sections.items() if section
    }
    used = {
        segment: sorted(zip(rows["term"], rows["rate"], strict=True))
        for segment, rows in close.view(YIELD_CURVES).groupby("segment")
    }
    if any(in_book.get(segment) != points for segment, points in used.items()):
        message = (
            "`reserving.discount` is no longer the curve that the reserving run used, and the "
            f"accounts use the run's curve. To use the book's, run `lossrun reserve` at {day} "
            "again."
        )
        out.find("accounts.other_curve", "warn", message)
    found = in_book | used
    if accounts.ifrs17 and (lacking := [segment for segment in segments if segment not in found]):
        raise LossrunError(
            f"`accounts.ifrs17` needs a curve, and there is none for {listed(lacking)}. Add "
            "`discount: {curve: ...}` under `accounts` or `reserving`."
        )
    return as_rows((segment, day, points) for segment, points in found.items())


def discounting(rates: pd.DataFrame, rows: pd.DataFrame) -> Discount:
    """Discount factors for a time on each row, by its segment's curve, and its date's if it has one."""
    key = [name for name in ("segment", "valuation") if name in rows]
    points = rates.sort_values("term")
    terms = points[["term", "rate"]].to_numpy()
    curves = {name: terms[at] for name, at in points.groupby(key).indices.items()}
    groups = [
        (as_curve(curves[name]), at)
        for name, at in rows.groupby(key).indices.items()
        if name in curves
    ]

    def discount(times: Floats) -> Floats:
        factors = np.ones(len(rows))
        for curve, at in groups:
            factors[at] = curve.discount(times[at])
        return factors

    return discount
