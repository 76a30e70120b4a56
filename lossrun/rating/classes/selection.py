"""From current and indicated relativities to those of the new rate table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lossrun.actuarial.arrays import ratio
from lossrun.actuarial.pricing.credibility import square_root
from lossrun.actuarial.rating.cells import Level
from lossrun.actuarial.rating.rate_table import RateTable
from lossrun.rating.classes.fits import Indication, only
from lossrun.rating.classes.mathematics.impact import Caps, select_relativities
from lossrun.rating.classes.rows import LATE
from lossrun.rating.classes.settings import Classes
from lossrun.rating.classes.tables import RATE_TABLE, RELATIVITIES
from lossrun.rating.records import Notes
from lossrun.rating.tariff import ENDS, Tariff


def select(
    totals: Mapping[str, pd.DataFrame],
    found: Indication | None,
    current: Tariff,
    adopted: Mapping[Level, float],
    settings: Classes,
    notes: Notes,
) -> RateTable:
    indicated = only(found.rates, found.model.factors) if found else RateTable(1.0, {})
    typed = {(f, level): v for f, levels in settings.chosen.items() for level, v in levels.items()}
    table = select_relativities(
        current.rates,
        indicated,
        found.model.bases if found else {},
        {name: _credibility(name, totals, found, settings) for name in totals},
        Caps(**settings.relativity_caps.model_dump(exclude_none=True)),
        {**adopted, **typed},
        {name: levels["exposure"] for name, levels in totals.items()},
        found.model.pairs if found else (),
    ).table
    if (places := settings.decimals) is not None:
        table["selected"] = table["selected"].round(places).clip(lower=10.0**-places)
    table = _described(table, totals, found, current)
    table["current"] = table["current"].where(table["factor"].isin(current.rates.relativities))
    notes.out.add(RELATIVITIES, table.assign(segment=notes.segment))
    rates = table.dropna(subset="selected").rename(columns={"selected": "value"})
    notes.out.add(RATE_TABLE, rates.assign(segment=notes.segment))
    by_factor = rates.set_index("level").groupby("factor", sort=False)["value"]
    return RateTable(1.0, {str(name): values for name, values in by_factor})


def _credibility(
    name: str, totals: Mapping[str, pd.DataFrame], found: Indication | None, settings: Classes
) -> pd.Series:
    """A penalty has weighed each level already. A curve takes one weight, and so keeps its shape."""
    claims = totals[name]["claim_count"]
    if found and name in found.model.positions:
        on_curve = np.isfinite(found.model.positions[name])
        claims = claims.mask(on_curve, claims[on_curve].sum())
    elif found and found.model.is_penalised(name):
        # An interaction that moved further than its main effects would overshoot.
        parts = [
            _credibility(part, totals, found, settings) for part in found.model.pairs.get(name, ())
        ]
        return pd.Series(
            np.minimum.outer(*map(np.asarray, parts)).ravel() if parts else 1.0, claims.index
        )
    weight = square_root(claims, settings.standard) if settings.standard else 1.0
    return pd.Series(weight, claims.index)


def _described(
    table: pd.DataFrame,
    totals: Mapping[str, pd.DataFrame],
    found: Indication | None,
    current: Tariff,
) -> pd.DataFrame:
    parts = []
    for name, levels in totals.items():
        levels = levels.assign(factor=name, error=np.nan, shrunk=1.0)
        if found and name in found.model.factors:
            late = levels.filter(like=LATE).div(levels["reported_exposure"], axis=0)
            late = ((late - late.loc[found.model.bases[name]]) ** 2).sum(axis=1)
            levels["error"] = np.sqrt(
                found.errors(name) ** 2 + late * (name not in found.model.pairs)
            )
            if found.model.is_penalised(name) and name not in found.model.positions:
                levels["shrunk"] = found.parts[0].glm.own_weight[name]
        bands = current.bands.get(name, pd.DataFrame(columns=ENDS, dtype=float))
        parts.append(levels.join(bands).rename_axis("level").reset_index())
    table = table.merge(pd.concat(parts), how="left", on=["factor", "level"])
    reach = np.exp(ndtri(0.975) * table["error"])
    return table.assign(
        loss=table["valued_loss"],
        developed_loss=table["loss"],
        reported=ratio(table["reported_exposure"], table["exposure"]),
        low=table["indicated"] / reach,
        high=table["indicated"] * reach,
        credibility=(table["shrunk"] * table["credibility"]).where(table["indicated"].notna()),
    )
