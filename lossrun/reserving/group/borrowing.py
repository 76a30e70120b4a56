"""Lend each segment that asks for it the pattern of its group."""

from functools import partial

import numpy as np
import pandas as pd

from lossrun.book.book import Book
from lossrun.book.overrides import narrowed
from lossrun.engine.batch import Batch
from lossrun.engine.step import Inputs, Result, step
from lossrun.reserving.development.steps import left_out
from lossrun.reserving.group.groups import GROUP_INPUTS, groups_of, parents_of
from lossrun.reserving.group.mathematics import pooled_factors
from lossrun.reserving.group.settings import Borrow
from lossrun.reserving.group.tables import BORROWED_FACTORS
from lossrun.reserving.settings import PATTERN_KEYS, Reserving
from lossrun.store.tables.triangles import TRIANGLES


def _settings(book: Book) -> Reserving | None:
    layers = (book.reserving, *book.reserving.segments.values())
    asked = any(
        p.development.borrow for layer in layers for p in (layer, layer.paid, layer.reported)
    )
    return narrowed(book.reserving, (*PATTERN_KEYS, "subtotals")) if asked else None


@step(
    needs=(TRIANGLES,),
    wants=GROUP_INPUTS,
    settings=_settings,
    together=True,
    makes=(BORROWED_FACTORS,),
)
def lend_patterns(inputs: Inputs, settings: Reserving) -> Result:
    """Only segments with the same ages lend to each other, and large claims only to large claims."""
    out = Result()
    out.add(BORROWED_FACTORS, [])
    for _, cells in inputs[TRIANGLES].groupby(list(TRIANGLES.batch_by)):
        batch = Batch(Inputs(inputs.facts, {TRIANGLES.name: cells}))
        for measure in batch.triangles:
            _lend(inputs, batch, measure, settings, out)
    return out


def _lend(inputs: Inputs, batch: Batch, measure: str, settings: Reserving, out: Result) -> None:
    triangle, segments = batch.triangles[measure], pd.Series(batch.segments)
    used = triangle.paired.copy()
    borrows: dict[int, Borrow] = {}
    for choice, members in batch.alike(partial(settings.pattern_for, measure=measure)):
        used[members] &= ~left_out(batch, triangle, choice.development.exclude)
        if borrow := choice.development.borrow:
            borrows |= {index: borrow for index in members.tolist() if triangle.oldest[index] >= 0}
    every = list(inputs[TRIANGLES]["segment"].unique())
    is_part = parents_of(inputs, segments) != segments
    for name in dict.fromkeys(borrow.group for borrow in borrows.values()):
        mapping = settings.subtotals.get(name or "", {})
        groups = segments.map(groups_of(inputs, every, name, mapping)) if name else is_part
        for members in segments.groupby([groups, is_part]).indices.values():
            asking = [
                at for at, i in enumerate(members) if i in borrows and borrows[i].group == name
            ]
            if not asking:
                continue
            factors, credibility = pooled_factors(triangle.take(members), used[members])
            for at in asking:
                key = {"segment": segments[members[at]], "measure": measure}
                chosen = borrows[members[at]].credibility
                weights = np.where(
                    triangle.links[members[at]], credibility[at] if chosen is None else chosen, 0
                )
                rows = {"age": triangle.ages[:-1], "group_factor": factors, "credibility": weights}
                out.add(BORROWED_FACTORS, pd.DataFrame(key | rows).query("group_factor > 0"))
                if len(members) == 1:
                    message = (
                        f"No other segment of its group has {measure} losses at the same ages, so "
                        "there is no pattern to borrow. Choose a wider `borrow.group`."
                    )
                    out.find("borrow.alone", "warn", message, segment=key["segment"])
