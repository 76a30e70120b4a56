"""What open claims will come to, from what like claims came to.

A precedent is a claim as it stood at an earlier date. An open claim takes one of like age and
size at random, and grows as it did up to today. If the precedent is still open, it takes one of
its own in turn. So large claims develop as large claims have, with the same scatter.
"""

from dataclasses import dataclass

import numpy as np

from lossrun.actuarial.arrays import Floats, Ints

FEWEST_PRECEDENTS = 30
USUAL_SCATTER = 0.7  # the sigma of a lognormal, for a case reserve with no precedents
_IN_A_BAND = 150  # precedents, below which an age is joined to the next
_NEAREST = 20
_MOST_STEPS = 12
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Precedents:
    """Each array is (precedent,). A size is a case reserve, or paid to date if there are none."""

    age: Ints  # whole years since it was reported, then
    size: Floats  # then, and positive
    paid: Floats  # since then
    now: Ints  # its place among today's open claims, or -1


def develop(
    age: Ints,
    size: Floats,
    precedents: Precedents,
    count: int,
    rng: np.random.Generator,
    sized_by_case: bool = True,
) -> Floats:
    """(claim, outcome): what is still to be paid on each open claim."""
    if len(precedents.size) < FEWEST_PRECEDENTS:
        scatter = rng.lognormal(-(USUAL_SCATTER**2) / 2, USUAL_SCATTER, (len(size), count))
        return size[:, None] * scatter * sized_by_case
    order, low, width = _neighbours(age, size, precedents)
    then, following = precedents.size[order], precedents.now[order]
    paid = precedents.paid[order] / then
    left = np.append(size, 0)[following] / then
    # With no case reserves, nothing says that a claim older than any precedent is still open.
    spent = (age > precedents.age.max()) & (not sized_by_case)
    left[np.append(spent, False)[following]] = 0
    # Nothing says how a claim develops beyond the largest precedent, so that part stands.
    known = np.minimum(size, then.max())
    unpaid = np.tile((size - known)[:, None] * sized_by_case, count)
    for start in range(0, len(size), step := max(_CELLS_AT_ONCE // count, 1)):
        total = unpaid[start : start + step].reshape(-1)
        claim = np.repeat(np.arange(start, min(start + step, len(size))), count)
        place = np.flatnonzero(~spent[claim])
        claim = claim[place]
        weight = known[claim]
        for _ in range(_MOST_STEPS):
            taken = low[claim] + (rng.random(len(claim)) * width[claim]).astype(np.int64)
            total[place] += weight * paid[taken]
            weight = weight * left[taken]
            on = np.flatnonzero(weight)
            place, claim, weight = place[on], following[taken[on]], weight[on]
        total[place] += weight * sized_by_case
    return unpaid


def _neighbours(age: Ints, size: Floats, precedents: Precedents) -> tuple[Ints, Ints, Ints]:
    """The precedents in order of age and size, and each claim's first and number among them."""
    starts, held = list[int](), 0
    for year, number in reversed(list(enumerate(np.bincount(precedents.age)))):
        if (held := held + number) >= _IN_A_BAND:
            starts, held = [year, *starts], 0
    band, claim_band = (
        np.searchsorted(starts[1:], ages, "right") for ages in (precedents.age, age)
    )
    order = np.lexsort((precedents.size, band))
    edges = np.searchsorted(band[order], np.arange(max(len(starts), 1) + 1))
    low, width = np.zeros((2, len(size)), np.int64)
    for place in np.unique(claim_band):
        sizes, members = (
            precedents.size[order[edges[place] : edges[place + 1]]],
            claim_band == place,
        )
        rank = np.searchsorted(sizes, size[members])
        # Sizes thin out towards either end, so the neighbourhood narrows there.
        near = np.clip(np.minimum(rank, len(sizes) - rank), _NEAREST, len(sizes) // 10 + _NEAREST)
        width[members] = near = np.minimum(near, len(sizes))
        low[members] = edges[place] + np.clip(rank - near // 2, 0, len(sizes) - near)
    return order, low, width
