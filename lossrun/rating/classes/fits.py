"""Indicated relativities."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from lossrun.actuarial.rating.cells import Cells, collapse
from lossrun.actuarial.rating.design import Aliased
from lossrun.actuarial.rating.rate_table import RateTable
from lossrun.rating.classes.mathematics.glm import Glm, fit_glm
from lossrun.rating.classes.mathematics.minimum_bias import GAMMA, POISSON, Powers, minimum_bias
from lossrun.rating.classes.model import Model
from lossrun.rating.classes.rows import FOLD, PERIOD
from lossrun.rating.classes.settings import Classes
from lossrun.rating.classes.tables import CLASS_FITS, CLASS_PENALTIES
from lossrun.rating.records import Notes
from lossrun.wording import listed

_MOST_TO_ITERATE = 100_000
_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Part:
    measure: str
    cells: Cells
    powers: Powers
    glm: Glm
    saturated: bool  # so the data cannot give a dispersion


@dataclass(frozen=True, eq=False)
class Indication:
    model: Model
    parts: Sequence[Part]

    @property
    def rates(self) -> RateTable:
        return reduce(RateTable.times, (part.glm.fit.rates for part in self.parts))

    def errors(self, factor: str) -> pd.Series:
        variances = (p.glm.errors[factor] ** 2 * (np.nan if p.saturated else 1) for p in self.parts)
        return reduce(pd.Series.add, variances) ** 0.5


def only(table: RateTable, factors: Collection[str]) -> RateTable:
    return RateTable(1.0, {f: values for f, values in table.relativities.items() if f in factors})


def net(rows: pd.DataFrame, factors: Sequence[str], current: RateTable) -> pd.DataFrame:
    """Losses over the relativities that stay, so that no reviewed factor charges for them again."""
    held = only(current, [name for name in current.relativities if name not in factors])
    rows = rows.assign(loss=rows["loss"] / held.rate(rows))
    return rows[rows["loss"].notna()] if rows["loss"].hasnans else rows


def fit(
    rows: pd.DataFrame, model: Model, settings: Classes, like: Indication | None = None
) -> Indication:
    """With the penalties of the fit that it is `like`, if one is given."""
    models = {
        "frequency": ("claim_count", "reported_exposure", POISSON),
        "severity": ("loss", "claim_count", GAMMA),
        "pure_premium": ("loss", "reported_exposure", Powers(**settings.powers.model_dump())),
    }
    measures = ["frequency", "severity"] if settings.model == "frequency_severity" else []
    columns, parts = [*([PERIOD] if PERIOD in rows else []), *model.factors], []
    for place, measure in enumerate(measures or [settings.model]):
        response, weight, powers = models[measure]
        used = rows[rows["loss"] > 0] if measure == "severity" else rows
        known: Mapping[str, float] = like.parts[place].glm.strengths if like else settings.penalties
        validates = any(model.is_penalised(name) and name not in known for name in model.factors)
        cells = collapse(
            used, columns, response, weight, total=True, fold=FOLD if validates else None
        )
        # The current relativities are of the whole cost, so only the first part leans on them.
        terms = {name: term.uncentred() if place else term for name, term in model.terms.items()}
        free = {
            name: np.unique(codes)
            for name, codes in zip(cells.levels, cells.codes, strict=True)
            if not model.is_penalised(name)
        }
        size = 1 + sum(
            int((~held[seen]).sum())
            if name in terms and (held := terms[name].fixed) is not None
            else seen.size - 1
            for name, seen in free.items()
        )
        exact = (cells.rows.sum() if powers.p == powers.k == 1 else cells.rows.size) <= size
        glm = fit_glm(
            cells,
            powers,
            {name: model.bases[name] for name in model.factors},
            dispersion=1 if exact else None,
            terms=terms,
            strengths=known,
            claims=float(used["claim_count"].sum()),
        )
        parts.append(Part(measure, cells, powers, glm, exact and measure != "frequency"))
    return Indication(model, parts)


def indicate(
    rows: pd.DataFrame,
    model: Model,
    current: RateTable,
    settings: Classes,
    rng: np.random.Generator,
    notes: Notes,
) -> Indication | None:
    """Of factors that the data cannot tell apart, the last listed keeps its current rates."""
    risks = rows["risk"].to_numpy()
    rows = rows.assign(**{FOLD: rng.permutation(risks.max(initial=0) + 1)[risks] % _FOLDS})
    while model.factors:
        try:
            found = fit(net(rows, model.factors, current), model, settings)
        except Aliased as reason:
            last = [name for name in model.factors if name in reason.factors][-1]
            notes.warn("aliased", f"{reason}. For now {last} keeps its current relativities.")
            model = model.without(last)
        else:
            _record(found, settings, notes)
            return found
    return None


def _record(found: Indication, settings: Classes, notes: Notes) -> None:
    first = found.parts[0].glm.fit
    for check, levels in (("no_exposure", first.no_exposure), ("no_losses", first.no_losses)):
        if named := [f"{factor} = {level}" for factor, level in levels if factor != PERIOD]:
            message = (
                f"There is {check.replace('_', ' ').replace('losses', 'loss')} at "
                f"{listed(named)}, so no relativity is indicated, and any current one is kept. "
                "Merge the level, or set `classes.chosen`."
            )
            notes.warn(check, message)
    for part in found.parts:
        table = part.glm.intervals().assign(minimum_bias=np.nan)
        if part.saturated:
            table["se_log"] = np.nan
            message = (
                "There are no more rows than relativities, so no intervals can be calculated. "
                "Give more detailed rows."
            )
            notes.tell("no_intervals", message)
        if part.cells.weight.size <= _MOST_TO_ITERATE and not found.model.terms:
            with notes.attempt(f"Minimum bias does not confirm the {part.measure} GLM"):
                rates = minimum_bias(part.cells, part.powers, part.glm.fit.bases).rates
                table["minimum_bias"] = np.concatenate(list(rates.relativities.values()))
        key = {"segment": notes.segment, "measure": part.measure}
        notes.out.add(CLASS_FITS, table[table["factor"] != PERIOD].assign(**key))
        for name, strength in part.glm.strengths.items():
            row = {"factor": name, "kind": found.model.kind(name), "penalty": strength}
            figures = {
                "levels": len(part.glm.own_weight[name]),
                "effective": part.glm.own_weight[name].sum(),
            }
            source = {"source": "book" if name in settings.penalties else "cross_validation"}
            notes.out.add(CLASS_PENALTIES, [key | row | figures | source])
