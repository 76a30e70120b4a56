"""Changes of method or assumption since the previous run, as items for the register."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from lossrun.book.overrides import matches
from lossrun.engine.step import Inputs
from lossrun.reserving.close.tables import MOVEMENTS
from lossrun.reserving.selection.judgements import unnumbered
from lossrun.reserving.settings import Selection
from lossrun.reserving.tables import JUDGEMENTS, SEGMENT_RESERVES
from lossrun.wording import listed

BEFORE = (f"previous.{JUDGEMENTS.name}", f"previous.{SEGMENT_RESERVES.name}")
_DEFAULTS = ("as by default", f"recipe: {Selection().recipe}")
_PARTS = r"paid|reported|development|tail|expected|cape_cod|selection"


def _methods(judgements: pd.DataFrame) -> dict[str, set[str]]:
    """The choices by their place in the book, without the factors and weights that each close renews."""
    found = defaultdict(set)
    for setting, choice in zip(judgements["setting"], judgements["choice"], strict=True):
        place = unnumbered(setting)
        if place.endswith(".weights"):
            choice = re.sub(r"(origins: \[.*?\]|youngest: \d+)(, )?|: [\d.e-]+", "", choice)
        elif place.endswith(".development"):
            choice = re.sub(r"(factors|pattern): \{.*?\}", r"\1: typed in", choice)
        if choice not in _DEFAULTS:
            found[place].add(choice)
    return found


def _touched(place: str, segments: set[str]) -> set[str]:
    key = re.fullmatch(rf"segments\.(.*?)(\.({_PARTS}))+(\.\w+)?", place, re.DOTALL)
    return {segment for segment in segments if key is None or matches(key[1], segment)}


def _choices(judgements: pd.DataFrame) -> set[tuple[str, str]]:
    pairs = zip(map(unnumbered, judgements["setting"]), judgements["choice"], strict=True)
    return {(place, choice) for place, choice in pairs if choice not in _DEFAULTS}


def changes(inputs: Inputs) -> list[dict[str, Any]]:
    """A new segment's method is no change. A change alone in its segments has a known effect."""
    earlier, segments = map(inputs.get, BEFORE)
    if earlier is None or segments is None:
        return []
    before, after = _methods(earlier), _methods(inputs[JUDGEMENTS])
    both = set(segments["segment"]) & set(inputs[SEGMENT_RESERVES]["segment"])
    changed = {
        place: touched
        for place in sorted({*before, *after})
        if before[place] != after[place] and (touched := _touched(place, both))
    }
    edited = {place for place, _ in _choices(earlier) ^ _choices(inputs[JUDGEMENTS])}
    items, walk = [], inputs.get(MOVEMENTS)
    for place, touched in changed.items():
        effect = np.nan
        shared = any(touched & _touched(other, both) for other in edited - {place})
        if walk is not None and re.search(rf"\.({_PARTS})(\.\w+)?$", place) and not shared:
            effect = walk.loc[walk["segment"].isin(touched), "judgement"].sum()
        old, new = (
            "; ".join(sorted(side[place] - other[place])) or "none"
            for side, other in ((before, after), (after, before))
        )
        items.append(
            {
                "item": f"{inputs.facts.as_of} {place}",
                "kind": "change",
                "scope": None if touched == both else listed(sorted(touched)),
                "description": f"Dropped: {old}. Adopted: {new}.",
                "amount": effect,
            }
        )
    return items
