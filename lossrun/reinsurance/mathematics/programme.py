"""A programme of treaties, applied in order to rows of losses.

A row is one claim, the rest of an event, or any other sum of losses. The columns are what is
paid, what is reported, and then any number of outcomes at ultimate.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.layers import Layer

PAID, REPORTED, OUTCOMES = 0, 1, slice(2, None)


@dataclass(frozen=True, eq=False)
class Losses:
    amounts: Floats  # (row, column)
    day: Ints  # (row,): losses use up annual terms in this order
    is_claim: Bools  # (row,): only these reach an excess layer
    event: Ints  # (row,): rows of one event share a code. With -1, no event's layer sees the row
    premium: Floats  # (row,)


@dataclass(frozen=True, eq=False)
class Indexation:
    """Each array is (row,), at the prices of the start of the row's term."""

    paid: Floats  # each payment over the index at its date
    now: Floats  # the index, for case reserves
    later: Floats  # the index when the rest is expected to be paid

    def factors(self, amounts: Floats, rows: Ints) -> Floats:
        """What the layer is multiplied by: a claim's payments, over the same deflated."""
        unpaid = amounts - amounts[:, [PAID]]
        deflated = self.paid[rows, None] + unpaid / self.later[rows, None]
        deflated[:, REPORTED] = self.paid[rows] + unpaid[:, REPORTED] / self.now[rows]
        known = (deflated > 0) & (amounts > 0)
        return np.asarray(np.divide(amounts, deflated, out=np.ones(amounts.shape), where=known))


@dataclass(frozen=True, eq=False)
class Cover:
    kind: str  # quota_share, excess, catastrophe, stop_loss or net_to_gross
    layer: Layer
    term: Ints  # (row,): the term of the treaty that covers the row, or -1
    tower: Hashable = None  # neighbours that share one see the same loss
    of_premium: bool = False  # a stop loss's attachment and limit are loss ratios
    index: Indexation | None = None
    kept: Floats | None = None  # (row, 3) of paid, case and IBNR, in place of the terms


@dataclass(frozen=True, eq=False)
class Erosion:
    """For the whole layer, before its share."""

    terms: Ints
    to_layer: Floats  # (term, column), before annual terms
    recovered: Floats  # (term, column)
    cover: Floats  # (term,)
    premium: Floats  # (term,): that of the business covered, less what quota shares took before


@dataclass(frozen=True, eq=False)
class Cession:
    rows: Ints
    ceded: Floats  # (one of those rows, column)
    erosion: Erosion | None = None


def summed(values: Floats, codes: Ints, size: int) -> Floats:
    """(code, column) from (row, column)."""
    rows = np.arange(len(codes))
    return np.asarray(csr_array((np.ones(len(rows)), (codes, rows)), (size, len(rows))) @ values)


def cede(losses: Losses, covers: Sequence[Cover]) -> Iterator[Cession]:
    """What each cover takes. Each sees what the earlier ones leave, or what its tower saw."""
    net, premium = losses.amounts.copy(), losses.premium.astype(np.float64)
    towers = list(dict.fromkeys(cover.tower for cover in covers))
    seen, last = np.empty_like(net), np.full(len(net), -1)
    for cover in covers:
        rows = np.flatnonzero(cover.term >= 0)
        if cover.kind in ("quota_share", "net_to_gross"):
            last[rows] = -1
        if cover.kind == "quota_share":
            premium[rows] *= 1 - cover.layer.share
        if cover.kept is not None:
            found = Cession(rows, _by_ratios(net[rows], cover.kept[rows]))
        elif cover.kind == "quota_share":
            found = Cession(rows, cover.layer.share * net[rows])
        else:
            tower = towers.index(cover.tower)
            fresh = rows[last[rows] != tower]
            seen[fresh], last[rows] = net[fresh], tower
            terms, term = np.unique(cover.term[rows], return_inverse=True)
            volume = np.bincount(term, premium[rows], len(terms)).astype(np.float64)
            apply = _stop_loss if cover.kind == "stop_loss" else _occurrences
            found = apply(losses, seen, cover, rows, terms, volume)
        net[found.rows] -= found.ceded
        yield found


def _by_ratios(amounts: Floats, kept: Floats) -> Floats:
    paid, reported = amounts[:, [PAID]], amounts[:, [REPORTED]]
    on_paid, on_case, on_ibnr = (1 - kept).T[:, :, None]
    ceded = on_paid * paid + on_case * (reported - paid) + on_ibnr * (amounts - reported)
    ceded[:, [PAID]] = on_paid * paid
    return np.asarray(ceded)


def _stop_loss(
    losses: Losses, seen: Floats, cover: Cover, rows: Ints, terms: Ints, premium: Floats
) -> Cession:
    """A term's recovery is shared among its rows in proportion to their losses."""
    term, layer = np.searchsorted(terms, cover.term[rows]), cover.layer
    unit = premium if cover.of_premium else np.ones(len(terms))
    total = summed(seen[rows], term, len(terms))
    recovered = unit[:, None] * layer.each(total / np.where(unit > 0, unit, np.inf)[:, None])
    part = layer.share * recovered / np.where(recovered > 0, total, np.inf)
    most = np.multiply(layer.limit, unit, out=np.zeros(len(unit)), where=unit > 0)
    erosion = Erosion(terms, recovered, recovered, most, premium)
    return Cession(rows, seen[rows] * part[term], erosion)


def _occurrences(
    losses: Losses, seen: Floats, cover: Cover, rows: Ints, terms: Ints, premium: Floats
) -> Cession:
    """An event's recovery is shared among its rows in proportion to their losses."""
    layer, by_event = cover.layer, cover.kind == "catastrophe"
    rows = rows[losses.event[rows] >= 0 if by_event else losses.is_claim[rows]]
    rows = rows[np.argsort(losses.day[rows], kind="stable")]
    term, sizes = np.searchsorted(terms, cover.term[rows]), seen[rows]
    first = group = np.arange(len(rows))
    if by_event:
        key = losses.event[rows] * len(terms) + term
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        sizes = summed(sizes, group, len(first))
    factors = cover.index.factors(losses.amounts[rows], rows) if cover.index else 1.0
    each = layer.each(sizes / factors)
    hits = np.flatnonzero(each.any(axis=1))
    hits = hits[np.argsort(first[hits])]
    to_layer = np.zeros((len(terms), seen.shape[1]))
    for place in np.unique(term[first[hits]]):
        in_term = hits[term[first[hits]] == place]
        running = each[in_term].cumsum(axis=0)
        to_layer[place] = running[-1]
        each[in_term] = np.diff(layer.in_year(running), axis=0, prepend=0)
    ceded, hit = layer.share * each * factors, np.isin(group, hits)
    ceded, sizes = ceded[group[hit]], sizes[group[hit]]
    if by_event:
        ceded *= seen[rows[hit]] / np.where(sizes > 0, sizes, np.inf)
    most = np.full(len(terms), layer.annual_limit)
    return Cession(
        rows[hit], ceded, Erosion(terms, to_layer, layer.in_year(to_layer), most, premium)
    )
