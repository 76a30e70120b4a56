"""What a segment's class fits hold: their factors, each one's base, and how its levels are tied."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.rating.design import Term
from lossrun.actuarial.rating.rate_table import RateTable
from lossrun.rating.classes.mathematics import terms as ties
from lossrun.rating.classes.settings import Classes
from lossrun.rating.records import Notes
from lossrun.rating.tariff import CROSS
from lossrun.wording import listed

MANY_LEVELS = 30
_MOST_LEVELS = 5000
_FULL_CREDIBILITY, _THICK_CELL = 1082, 30  # claims
_ROWS_TO_VALIDATE = 3  # for each level
_DIRECTIONS = {"any": 0, "rising": 1, "falling": -1}


@dataclass(frozen=True, eq=False)
class Model:
    factors: Sequence[str]  # with the interactions last
    bases: Mapping[str, str]
    terms: Mapping[str, Term]
    pairs: Mapping[str, tuple[str, str]]  # the factors of each interaction
    positions: Mapping[str, Floats]  # of each smooth factor's levels

    def without(self, name: str) -> "Model":
        kept = [
            factor for factor in self.factors if name not in (factor, *self.pairs.get(factor, ()))
        ]
        return replace(self, factors=kept, terms={n: t for n, t in self.terms.items() if n in kept})

    def is_penalised(self, name: str) -> bool:
        return name in self.terms and self.terms[name].penalty is not None

    def kind(self, name: str) -> str:
        if name in self.pairs or name in self.positions:
            return "interaction" if name in self.pairs else "smooth"
        return "credible" if name in self.terms else "plain"


def check_size(
    rows: pd.DataFrame, factors: Sequence[str], pairs: Mapping[str, tuple[str, str]]
) -> None:
    sizes = {name: rows[name].nunique() for name in factors}
    sizes |= {name: sizes[first] * sizes[second] for name, (first, second) in pairs.items()}
    if sum(sizes.values()) > _MOST_LEVELS:
        name = max(sizes, key=lambda factor: sizes[factor])
        raise Unsuitable(
            f"The factors have over {_MOST_LEVELS:,} levels, and {name} has {sizes[name]:,} of them. "
            "If it is a number, put it under `classes.smooth`. Otherwise group its levels"
        )


def model_of(
    totals: Mapping[str, pd.DataFrame],
    factors: Sequence[str],
    pairs: Mapping[str, tuple[str, str]],
    positions: Mapping[str, Floats],
    current: RateTable,
    settings: Classes,
    notes: Notes,
) -> Model:
    """`totals` has each level's amounts, and its `rows`."""
    bases = {name: _base(totals[name], current.relativities.get(name)) for name in factors}
    bases |= settings.bases
    terms = {
        name: ties.smooth(positions[name], _DIRECTIONS[curve.shape])
        for name, curve in settings.smooth.items()
    }
    for name in factors:
        if (totals[name]["exposure"] > 0).sum() == 1:
            notes.tell(
                "one_level",
                f"All the experience has the same {name}, so no relativity can be indicated for it.",
            )
        elif name not in terms and _is_credible(name, totals[name], settings, notes):
            terms[name] = ties.credible(_logs(current, name, totals[name].index))
    for name, pair in pairs.items():
        bases[name] = CROSS.join(bases[part] for part in pair)
        left, right = (totals[part].index for part in pair)
        if bases[name] not in totals[name].index:
            raise Unsuitable(f"{name} has no level {bases[name]!r}: correct `classes.bases`")
        corner = divmod(int(totals[name].index.get_indexer([bases[name]])[0]), len(right))
        along = [positions.get(part, np.full(len(totals[part]), np.nan)) for part in pair]
        seen = np.outer(*(totals[part]["exposure"] > 0 for part in pair)).ravel()
        claims = totals[name]["claim_count"][seen]
        thin = (
            claims.min() < _THICK_CELL or claims.size > MANY_LEVELS or any(p in terms for p in pair)
        )
        shrunk = name in settings.penalties or (thin and _can_validate(totals[name], settings))
        now = _logs(current, name, totals[name].index).reshape(len(left), len(right))
        terms[name] = ties.crossed(now, corner, (along[0], along[1]), shrunk)
    return Model([*factors, *pairs], bases, terms, pairs, positions)


def _base(totals: pd.DataFrame, current: pd.Series | None) -> str:
    """The level with most exposure, among those with losses and a current rate if there are any."""
    rated = True if current is None else totals.index.isin(current.index)
    ranked = totals.assign(usable=(totals["loss"] > 0) & rated).sort_values(["usable", "exposure"])
    return str(ranked.index[-1])


def _logs(current: RateTable, name: str, levels: pd.Index) -> Floats:
    """A level with no current rate is at the average."""
    now = current.relativities.get(name, pd.Series(1.0, levels))
    return np.asarray(np.log(now.reindex(levels).fillna(now.mean())), np.float64)


def _can_validate(totals: pd.DataFrame, settings: Classes) -> bool:
    enough = totals["rows"].sum() >= _ROWS_TO_VALIDATE * (totals["rows"] > 0).sum()
    return bool(enough and settings.powers.are_on_rows)


def _is_credible(name: str, totals: pd.DataFrame, settings: Classes, notes: Notes) -> bool:
    seen = totals[totals["exposure"] > 0]
    thin = len(seen) > MANY_LEVELS and seen["claim_count"].median() < _FULL_CREDIBILITY
    if name in settings.penalties:
        return True
    if not (thin if settings.credible is None else name in settings.credible):
        return False
    if not _can_validate(totals, settings):
        message = (
            f"Cross-validation cannot set the credibility of the levels of {name}, so the "
            "square-root rule is used. Give a row for each policy, or set `classes.penalties`."
        )
        (notes.tell if settings.credible is None else notes.warn)("not_validated", message)
        return False
    if (
        settings.credible is None
        and pd.to_numeric(seen.index, errors="coerce").notna().mean() > 0.9
    ):
        message = (
            f"{name} is rated as {len(seen):,} unordered levels, such as "
            f"{listed(seen.index[:3])}. If it is a quantity, put it under `classes.smooth`."
        )
        notes.tell("numbers", message)
    return True
