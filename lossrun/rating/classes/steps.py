"""From a segment's experience by class to a rate table that meets the overall change."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lossrun.actuarial.rating.cells import Level
from lossrun.actuarial.rating.rate_table import RateTable
from lossrun.actuarial.rating.terms import UNCOVERED
from lossrun.engine.step import Inputs, Result, step
from lossrun.errors import LossrunError
from lossrun.gate.labels import SEGMENT_LABELS
from lossrun.intake.datasets.rating import BASE, CHARGES, CLASS_EXPERIENCE
from lossrun.pricing.claims.valuing import require
from lossrun.pricing.segments import by_segment
from lossrun.pricing.settings import Pricing, Review
from lossrun.rating import records
from lossrun.rating.classes import banding, diagnostics, tables
from lossrun.rating.classes.balance import balance
from lossrun.rating.classes.fits import indicate
from lossrun.rating.classes.model import Model, check_size, model_of
from lossrun.rating.classes.rate_level import FROM_INDICATION, at_current_rates, overall_change
from lossrun.rating.classes.rows import AMOUNTS, LATE, ClassRows, from_cells, from_records
from lossrun.rating.classes.selection import select
from lossrun.rating.classes.settings import Classes
from lossrun.rating.limits.tables import LIMIT_FACTORS
from lossrun.rating.records import RATED, Notes, rating_settings
from lossrun.rating.tariff import (
    BLANK,
    CROSS,
    Tariff,
    columns_of,
    parts_of,
    sizes_of,
    tariff_of,
    terms_in,
)
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.wording import counted, listed

_TAKEN = (
    *AMOUNTS,
    *CHARGES,
    BASE,
    "period",
    "risk",
    "segment",
    "end_date",
    "effective_date",
    "term_start",
    "term_days",
)
Pairs = Mapping[str, tuple[str, str]]


@step(
    wants=(*RATED, "data.class_experience", SEGMENT_LABELS, LIMIT_FACTORS, *FROM_INDICATION),
    settings=rating_settings("classes", "limits"),
    together=True,
    makes=(*tables.ALL, VALIDATIONS),
)
def rate_classes(inputs: Inputs, chosen: tuple[Pricing, bool]) -> Result:
    pricing, expiry_covered = chosen
    out, cells = Result(), by_segment(inputs, "data.class_experience")
    sources, keys = cells or by_segment(inputs, "data.policies"), pricing.policy_keys
    if not sources:
        raise LossrunError(
            "Class rating needs `class_experience`, or `policies` with their claims, under `data`."
        )
    claims = {} if cells else records.developed_claims(inputs, "Class rating")
    for name, source in sources.items():
        review, current = pricing.review_for(name), tariff_of(inputs, name)
        if not (cells or review.classes or current.rates.relativities):
            continue
        settings, notes = review.classes or Classes(), Notes(out, "classes", name)
        factors, pairs = _factors(inputs, source, bool(cells), current.rates, settings)
        names = list(dict.fromkeys([*factors, *pairs, *current.rates.relativities]))
        require(source, ["exposure", *(fields := columns_of(names, source))], "class rating")
        banding.check_numbers(source, settings)
        with notes.attempt("There are no class rates"):
            raw = source if cells else records.terms_of(source, keys, fields, expiry_covered, out)
            current = banding.with_bands(current.banded_by(settings), raw, settings)
            check_size(current.classify(raw, factors)[0], factors, pairs)
            source, current = current.classify(raw, names)
            _name_gaps(raw, source, fields, settings, notes)
            positions = banding.positions_of(raw, source, current, settings)
            if cells:
                rows = from_cells(source, review.large_losses.cap, settings, notes)
            else:
                assert inputs.facts.as_of is not None  # policies are dated
                window = (inputs.facts.as_of, settings.years, review.large_losses.cap)
                rng = inputs.facts.rng("reporting", name)
                rows = from_records(source, claims.get(name), keys, factors, *window, rng, notes)
            totals = {factor: _totals(rows.experience, factor) for factor in names}
            terms = (factors, pairs, positions, current.rates)
            model = model_of(totals, *terms, settings, notes)
            _rate(inputs, rows, totals, model, current, review, notes)
    for name in by_segment(inputs, "data.rate_table").keys() - {*sources, "all"}:
        message = f"The rate table's segment {name!r} has no experience. Use {listed(sources)}."
        out.find("rate_table.unknown_segment", "warn", message, dataset="rate_table")
    return out


def _factors(
    inputs: Inputs, source: pd.DataFrame, ready_made: bool, current: RateTable, settings: Classes
) -> tuple[list[str], Pairs]:
    """The factors under review, and the interactions among them."""
    rated = [parts_of(name, source) for name in current.relativities]
    terms = terms_in(current).values()
    factors = settings.factors or [
        parts[0] for parts in rated if len(parts) == 1 and parts[0] not in terms
    ]
    if not factors and ready_made:
        others = {*CLASS_EXPERIENCE.names, *inputs[SEGMENT_LABELS], "file", "row"}
        factors = [name for name in source if name not in others]
    crossed = [list(pair) for pair in settings.interactions or ()]
    named = [*settings.smooth, *(settings.credible or ()), *(n for pair in crossed for n in pair)]
    factors = list(dict.fromkeys([*factors, *named]))
    if settings.interactions is None:
        crossed = [parts for parts in rated if len(parts) == 2 and set(parts) <= set(factors)]
    # The rate table's order wins, so that its cells are met.
    crossed = [pair[::-1] if pair[::-1] in rated else pair for pair in crossed]
    pairs = {CROSS.join(pair): (pair[0], pair[1]) for pair in crossed}
    if not factors and not current.relativities:
        raise LossrunError("Name the columns to rate on in `pricing.classes.factors`.")
    if taken := [name for name in (*factors, *current.relativities) if name in _TAKEN]:
        raise LossrunError(f"A rating factor cannot be called {taken[0]}. Rename its column.")
    if idle := {*settings.bases, *settings.bands, *settings.penalties} - {
        *factors,
        *pairs,
        *current.relativities,
    }:
        raise LossrunError(
            f"`pricing.classes` names {listed(sorted(idle))}, but the factors are "
            f"{listed([*factors, *pairs])}."
        )
    return factors, pairs


def _name_gaps(
    raw: pd.DataFrame, rows: pd.DataFrame, fields: Sequence[str], settings: Classes, notes: Notes
) -> None:
    for name in fields:
        if len(outside := raw[name][(rows[name] == UNCOVERED) & (raw[name] != UNCOVERED)]):
            message = (
                f"No band of {name} holds {listed(outside.value_counts().index)}, so those rows "
                f"have the level {UNCOVERED}. Widen its bands."
            )
            notes.warn("uncovered", message)
        if blank := int(raw[name].isna().sum()):
            message = f"{name} is missing from {counted(blank, 'row')}, rated as the level {BLANK}."
            is_number = name in settings.smooth or name in settings.bands
            (notes.warn if is_number else notes.tell)("blank", message)


def _totals(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    levels = rows[[*AMOUNTS, *rows.filter(like=LATE)]].groupby(rows[name], observed=False)
    totals = levels.sum().assign(rows=levels.size())
    totals["premium"] = np.nan if rows["premium"].hasnans else totals["premium"]
    return totals.set_axis(totals.index.astype(str))


def _rate(
    inputs: Inputs,
    rows: ClassRows,
    totals: Mapping[str, pd.DataFrame],
    model: Model,
    current: Tariff,
    review: Review,
    notes: Notes,
) -> None:
    settings, seen, found = review.classes or Classes(), rows.experience, None
    with notes.attempt("No relativity is indicated, so the current ones stay"):
        rng = inputs.facts.rng("folds", notes.segment)
        found = indicate(seen, model, current.rates, settings, rng, notes)
    fitted = found.model.factors if found else []
    if new := [name for name in fitted if name not in current.rates.relativities]:
        message = (
            f"`rate_table` has no {listed(new)}, so credibility and caps start from the same rate "
            "for every level."
        )
        notes.tell("new_factor", message)
    if not fitted and not current.rates.relativities:
        return
    adopted = _adopted(inputs, current.rates, review, notes)
    selected = select(totals, found, current, adopted, settings, notes)
    if found:
        diagnostics.compare_with_actuals(seen, found, current.rates, selected, notes)
        diagnostics.search_residuals(found, notes)
    if found and settings.hold_out:
        rng = inputs.facts.rng("lift", notes.segment)
        diagnostics.measure_lift(seen, found, current.rates, settings, rng, notes)
    with notes.attempt("The rate table has no base rate"):
        change = overall_change(inputs, review, notes)
        policies, lack = at_current_rates(inputs, rows.in_force, notes)
        balance(policies, current, lack, selected, change, settings, notes)


def _adopted(
    inputs: Inputs, current: RateTable, review: Review, notes: Notes
) -> dict[Level, float]:
    """Indicated limit and deductible factors, on the scale of the current table."""
    if not (review.limits and review.limits.adopt):
        return {}
    rows = by_segment(inputs, LIMIT_FACTORS).get(notes.segment)
    taken: dict[Level, float] = {}
    for name, factor in terms_in(current).items():
        now = current.relativities[factor]
        factors = None if rows is None else rows.query("risk_class == 'all' and factor == @name")
        priced = pd.Series() if factors is None else factors.set_index("amount")["indicated"]
        new = priced.reindex(sizes_of(now.index)).set_axis(now.index)
        if new.hasnans:
            message = f"Not every {name} of the rate table is priced, so its factors stay."
            notes.warn("not_adopted", f"{message} List them all in `limits.{name}s`.")
            continue
        anchor = (new - 1).abs().idxmin()
        taken |= {(factor, level): v * now[anchor] / new[anchor] for level, v in new.items()}
    return taken
