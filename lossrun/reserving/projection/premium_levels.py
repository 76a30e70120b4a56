"""Premium at the latest rates, so that Cape Cod pools loss ratios that are alike."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.periods import months_elapsed, months_of
from lossrun.actuarial.pricing.on_level import RateChange, rate_levels
from lossrun.book.book import Book
from lossrun.book.overrides import narrowed
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Result, step
from lossrun.gate.labels import PARENTS
from lossrun.pricing.settings import Pricing
from lossrun.reserving.settings import Reserving
from lossrun.reserving.tables import PREMIUM_LEVELS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

_CHANGES = "data.rate_changes"
_AS_WRITTEN = 1e-9  # the term, in months, that earns a policy on the day that it is written
_Settings = tuple[Reserving, Pricing, bool]


def _settings(book: Book) -> _Settings:
    sections = narrowed(book.reserving, ("cape_cod",)), narrowed(book.pricing, ("term_months",))
    return *sections, book.shaping.origin == "policy"


@step(
    needs=(TRIANGLES, ORIGINS, _CHANGES),
    wants=(PARENTS,),
    settings=_settings,
    together=True,
    makes=(PREMIUM_LEVELS,),
)
def level_premium(inputs: Inputs, settings: _Settings) -> Result:
    (reserving, pricing, by_policy), out = settings, Result()
    as_of = inputs.facts.as_of
    assert as_of is not None  # triangles are dated
    cells = inputs[TRIANGLES].drop_duplicates(["segment", "origin"])
    cells = cells.assign(start=months_of(cells["valuation"].to_numpy()) - cells["age"] + 1)
    origins = inputs[ORIGINS].merge(cells, on=["segment", "origin"]).dropna(subset="premium")
    changes = inputs[_CHANGES]
    changes = changes[changes["effective_date"] <= pd.Timestamp(as_of)]
    parts = inputs.get(PARENTS)
    parents = {} if parts is None else dict(zip(parts["part"], parts["segment"], strict=True))
    for segment, periods in origins.groupby("segment"):
        rated = parents.get(segment, segment)
        rows = changes[changes["segment"].isin([rated, "all"])]
        if rows.empty:
            continue
        history = list(map(RateChange, rows["effective_date"].dt.date, rows["change"]))
        term = _AS_WRITTEN if by_policy else pricing.review_for(rated).term_months
        months = np.minimum(
            months_elapsed(periods["start"].to_numpy(), as_of), periods["origin_months"]
        )
        try:
            levels = rate_levels(history, periods["start"], months, term).factors
        except Unsuitable as why:
            message = f"Cape Cod's premium is not on level. {why}"
            out.find("cape_cod.off_level", "warn", message, segment=segment)
            continue
        out.add(PREMIUM_LEVELS, periods.assign(on_level=levels))
        cape_cod = reserving.cape_cod_for(segment)
        if cape_cod.on_level and cape_cod.base != "exposure":
            message = (
                f"Cape Cod takes premium at the latest rates, with a trend of {cape_cod.trend:.1%} "
                "a year in loss ratios at those rates. If rates rose to meet rising costs, "
                "`cape_cod.trend` must allow for that."
            )
            out.find("cape_cod.on_level", "info", message, segment=segment)
    return out


def on_level(inputs: Inputs, batch: Batch, settings: Reserving) -> Floats:
    """(segment, origin): 1 where there is no rate history, or the book sets it aside."""
    rows = inputs.get(PREMIUM_LEVELS)
    if rows is None:
        rows = pd.DataFrame(columns=PREMIUM_LEVELS.schema.names)
    wanted = np.array([settings.cape_cod_for(segment).on_level for segment in batch.segments])
    levels = batch.array(BY_ORIGIN, rows, "on_level")
    return np.where(wanted[:, None] & ~np.isnan(levels), levels, 1.0)
