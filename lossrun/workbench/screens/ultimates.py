"""Ultimates: every method by origin, and the weights, expected losses and figures that select."""

import math
from itertools import groupby
from typing import Literal

import pandas as pd

from lossrun.book.base import MEASURES
from lossrun.errors import LossrunError
from lossrun.report.formats import readable
from lossrun.reserving.selection.words import of_expected, of_origins, of_weights
from lossrun.reserving.settings import METHODS
from lossrun.reserving.tables import POSITIONS, RESERVES, ULTIMATES, WEIGHTS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import amount, listed
from lossrun.workbench import entries
from lossrun.workbench.bench import Bench
from lossrun.workbench.changes import Change, Edit, Settings
from lossrun.workbench.screens.base import Asked, Measure, Query, Screen, View, action
from lossrun.workbench.screens.choices import choices

Method = tuple[str, str]  # and measure
_MOST_AS_A_SHARE = 3  # a larger loss ratio, typed with no sign, is in per cent


def _origins(bench: Bench, segment: str) -> pd.DataFrame:
    figures = bench.figures("reserve")
    rows = figures.rows(RESERVES, segment).set_index("origin").sort_index()
    ages = figures.rows(POSITIONS, segment).groupby("origin")["age"].max()
    return rows.assign(age=ages, younger=range(len(rows) - 1, -1, -1))


def _expected(bench: Bench, segment: str) -> tuple[str, dict[str, float], Settings]:
    """The key that the segment's expected losses go under, their rates, and its other settings."""
    if (chosen := bench.book.reserving.expected_for(segment)) is None:
        origins = bench.figures("reserve").rows(ORIGINS, segment)
        by_cost = origins["premium"].isna().all() and origins["exposure"].notna().any()
        return "loss_cost" if by_cost else "loss_ratio", {}, {}
    key = "loss_cost" if chosen.loss_ratio is None else "loss_ratio"
    rates = getattr(chosen, key)
    rest = chosen.model_dump(include={"iterations"}, exclude_unset=True)
    return key, dict(rates) if isinstance(rates, dict) else {"default": rates}, rest


def view(bench: Bench, query: Query) -> View:
    segment, figures = bench.segment("reserve", query.get("segment")), bench.figures("reserve")
    rows, weights = _origins(bench, segment), figures.rows(WEIGHTS, segment)
    key, rates, _ = _expected(bench, segment)
    selection = bench.book.reserving.selection_for(segment)
    sources = weights.groupby("origin")[["source", "method"]].first()

    def basis(origin: str) -> str:
        if origin not in sources.index:
            return ""
        source, method = sources.loc[origin]
        if method in ("typed", "stand_in") or source != "book":
            return {"typed": "Typed", "stand_in": "Stand-in"}.get(method, str(source))
        younger, age = rows.loc[origin, ["younger", "age"]]
        entry = [weights for weights in selection.weights if weights.covers(origin, younger, age)][
            -1
        ]
        return "By origin" if entry.origins else of_origins(entry.model_dump())

    def by_origin(table: pd.DataFrame, column: str, method: Method) -> pd.Series:
        keys = zip(*(table[name].tolist() for name in ("method", "measure", "origin")), strict=True)
        found = dict(zip(keys, table[column].tolist(), strict=True))
        return pd.Series([found.get((*method, origin)) for origin in rows.index], dtype=float)

    estimates = figures.rows(ULTIMATES, segment)
    present = set(zip(estimates["method"], estimates["measure"], strict=True))
    # An expected loss is the same on both measures, so one column serves unless both have weight.
    repeated = ("expected_loss", "paid")
    if (repeated[0], "reported") in present and by_origin(weights, "weight", repeated).isna().all():
        present.discard(repeated)
    prior = figures.rows(RESERVES, segment, of="previous").set_index("origin")
    rows = rows.assign(
        prior=prior["ultimate"],
        prior_premium=prior["premium"],
        expected=[rates.get(origin, rates.get("default")) for origin in rows.index],
        basis=[basis(origin) for origin in rows.index],
    )
    volumes = figures.rows(ORIGINS, segment)[["premium", "exposure"]]
    return {
        "segment": segment,
        "origins": rows.reset_index(),
        "expected_as": key if volumes.notna().any(axis=None) else None,
        "methods": [
            {"method": method[0], "measure": method[1], "label": METHODS[method[0]]}
            | {"ultimates": by_origin(estimates, "earned_ultimate", method)}
            | {"weights": by_origin(weights, "weight", method)}
            for name in sorted(METHODS, key=lambda name: name != "blend")
            for measure in MEASURES
            if (method := (name, measure)) in present
        ],
        "choices": choices(bench, "reserve", segment, "selection"),
    }


def _shared_out(origin: str, typed: dict[Method, float], held: dict[Method, float]) -> Settings:
    """The methods that were not typed share what is left, as they shared the rest before."""
    others = {method: weight for method, weight in held.items() if method not in typed}
    left = 1 - sum(typed.values())
    if min(typed.values()) < 0 or left < -1e-6:
        raise LossrunError(
            f"The weights for {origin} would come to {1 - left:.1%}. Each must be from 0 to 100%, "
            "and together they must make 100%."
        )
    if left > 1e-6 and not others:
        raise LossrunError(
            f"The weights for {origin} would come to {1 - left:.1%}. Type the other {left:.1%} "
            "under another method, and this weight will fall to match."
        )
    shares = typed | {
        method: left * weight / sum(others.values()) for method, weight in others.items()
    }
    shares = {method: rounded for method, w in shares.items() if (rounded := round(w, 4)) > 0}
    largest = max(shares, key=shares.__getitem__)
    shares[largest] = round(shares[largest] + 1 - sum(shares.values()), 4)
    entry: Settings = {}
    for (method, measure), weight in sorted(shares.items(), key=lambda pair: pair[0][::-1]):
        entry.setdefault(measure, {})[method] = weight
    return entry


def _cleared(bench: Bench, segment: str, origins: list[str]) -> list[Edit]:
    """Take away the segment's own weights and figures for some origins."""
    path = bench.place("reserve", segment, "selection", rival=())
    drops = [("ultimates", {"origin": origin}) for origin in origins]
    return [
        Edit(verb="drop", path=(*path, key), value=value)
        for key, value in (*drops, ("weights", {"origins": origins}))
    ]


def _bands(bench: Bench, segment: str, origins: list[str], rows: pd.DataFrame) -> list[Settings]:
    """Ages in whole origins' lengths, so that a band holds as many origins at every close."""
    grain = int(bench.figures("reserve").rows(TRIANGLES, segment)["origin_months"].iloc[0])
    if rows.loc[origins, "age"].hasnans:
        raise LossrunError(
            "An origin with no losses in the data has no age. Set its weights by origin instead."
        )
    steps = sorted({math.ceil(age / grain) for age in rows.loc[origins, "age"]})
    bands = []
    for _, run in groupby(enumerate(steps), key=lambda pair: pair[1] - pair[0]):
        band_steps = [step for _, step in run]
        first, last = (band_steps[0] - 1) * grain + 1, band_steps[-1] * grain
        is_oldest = last >= rows["age"].max()
        band = {"from_age": first} if first > 1 or is_oldest else {}
        bands.append(band if is_oldest else band | {"to_age": last})
    return bands


@action("reserve", spreads=True, refuses=("selection.no_estimate", "judgement.unmatched"))
def weights(
    asked: Asked, by: Literal["origin", "maturity"], cells: list[tuple[str, str, Measure, str]]
) -> Change:
    """Each cell is an origin, a method, a measure and the weight typed."""
    bench, rows = asked.bench, _origins(asked.bench, asked.segment)
    held = bench.figures("reserve").rows(WEIGHTS, asked.segment)
    typed: dict[str, dict[Method, float]] = {}
    for origin, method, measure, text in cells:
        weight = entries.percent(text, fraction_up_to=1) if text.strip() else 0.0
        typed.setdefault(origin, {})[method, measure] = weight
    alike: dict[str, tuple[Settings, list[str]]] = {}
    for origin, typed_weights in typed.items():
        now = held[(held["origin"] == origin) & held["method"].isin(METHODS)]
        entry = _shared_out(
            origin, typed_weights, now.set_index(["method", "measure"])["weight"].to_dict()
        )
        alike.setdefault(repr(entry), (entry, []))[1].append(origin)
    chosen = [
        where | entry
        for entry, origins in alike.values()
        for where in (
            _bands(bench, asked.segment, origins, rows)
            if by == "maturity"
            else [{"origins": origins}]
        )
    ]
    edits = []
    for segment in asked.targets:
        path = bench.place("reserve", segment, "selection", "weights")
        edits += _cleared(bench, segment, list(typed))
        edits += [Edit(verb="add", path=path, value=entry, signs="value") for entry in chosen]
    label = "; ".join(f"{of_origins(entry)}: {of_weights(entry)}" for entry in chosen[:2])
    label += f"; and {len(chosen) - 2} more" * (len(chosen) > 2)
    return Change(label=label, subject=repr((by, list(typed))), edits=edits)


@action("reserve", spreads=True)
def recipe(asked: Asked, origins: list[str]) -> Change:
    bench = asked.bench
    edits = [edit for segment in asked.targets for edit in _cleared(bench, segment, origins)]
    change = Change(
        label=f"{listed(origins, 4)}: the default weights", subject=repr(origins), edits=edits
    )
    sources = bench.figures("reserve").rows(WEIGHTS, asked.segment)
    is_chosen = (sources.loc[sources["origin"].isin(origins), "source"] == "book").any()
    if is_chosen and bench.with_changes([*bench.changes, change]).settings == bench.settings:
        raise LossrunError(
            "These weights are set by maturity, or for other segments too. Remove them under "
            "Current selections."
        )
    return change


@action("reserve", refuses=("judgement.unmatched",))
def ultimates(asked: Asked, texts: dict[str, str]) -> Change:
    """The screen shows what is earned, and the book holds the full period."""
    rows, edits, words = _origins(asked.bench, asked.segment), [], []
    path = asked.bench.place("reserve", asked.segment, "selection", "ultimates", rival=())
    for origin, text in texts.items():
        if not text.strip():
            edits.append(Edit(verb="drop", path=path, value={"origin": origin}))
            words.append(f"{origin}: no typed ultimate")
            continue
        earned, share = entries.money(text), float(rows["earned_share"].get(origin, 1))
        entry = {"origin": origin, "ultimate": round(earned / share, 6)}
        edits.append(Edit(verb="add", path=path, value=entry, signs="value"))
        words.append(f"{origin}: an ultimate of {amount(earned)}")
    return Change(label=listed(words, 3), subject=repr(list(texts)), edits=edits)


@action("reserve", spreads=True, refuses=("selection.no_estimate", "judgement.unmatched"))
def expected(asked: Asked, texts: dict[str, str]) -> Change:
    """By origin, or under `default` for all. The first one typed serves the other origins too."""
    bench, edits, label = asked.bench, [], "Remove the segment's expected losses"
    for segment in asked.targets:
        key, rates, rest = _expected(bench, segment)
        rates = {} if "default" in texts else rates
        for origin, text in texts.items():
            if not text.strip():
                rates.pop(origin, None)
                continue
            is_ratio = key == "loss_ratio"
            rate = entries.percent(text, _MOST_AS_A_SHARE) if is_ratio else entries.money(text)
            if rate < 0:
                raise LossrunError(f"An expected {readable(key).lower()} cannot be below 0.")
            rates[origin if rates or len(texts) > 1 else "default"] = rate
        entry = (
            rest | {key: rates["default"] if set(rates) == {"default"} else rates}
            if rates
            else None
        )
        path = bench.place("reserve", segment, "expected")
        edits.append(Edit(verb="set", path=path, value=entry, signs="value" if entry else None))
        label = of_expected(entry) if entry else label
    return Change(label=label, subject="expected", edits=edits)


SCREEN = Screen("reserve", view, (weights, recipe, ultimates, expected))
