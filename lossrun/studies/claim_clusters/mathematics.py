"""Claims that are coded apart but may be one occurrence.

The appendix of Popelyukhin (2005), "The games we play", CAS Forum, tells of two such finds. The
search is ours.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, spatial

from lossrun.actuarial.arrays import Floats, Ints


@dataclass(frozen=True)
class Recoveries:
    now: float
    merged: float

    @property
    def change(self) -> float:
        return self.merged - self.now


def link_claims(
    occurrences: Ints, places: Floats, dates: Floats, km: float | None, days: float | None
) -> Ints:
    """A cluster's number for each claim of one treaty.

    Occurrences are numbered from 0, `places` is (claim, 2) and dates are in days. None switches a
    test off. A claim with no place or date, where one is needed, links only by its occurrence.
    """
    # Scaled so that one search of a box finds the candidates. Dates are whole days.
    axes = [] if km is None else [places / (km * (1 + 1e-9))]
    axes += [] if days is None else [dates[:, None] / (days + 0.5)]
    points = np.hstack(axes)
    usable = np.flatnonzero(np.isfinite(points).all(axis=1))
    # Claims at one point, such as a postcode's centre, would make every pair: search it once.
    _, first, twin = np.unique(points[usable], axis=0, return_index=True, return_inverse=True)
    distinct = usable[first]
    pairs = distinct[spatial.KDTree(points[distinct]).query_pairs(1, np.inf, output_type="ndarray")]
    if km is not None:
        pairs = pairs[np.hypot(*(points[pairs[:, 0], :2] - points[pairs[:, 1], :2]).T) <= 1]
    ends = occurrences[np.vstack([pairs, np.column_stack([usable, distinct[twin]])])]
    count = occurrences.max() + 1
    graph = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1][occurrences])


def recoveries(totals: Floats, retention: float, limit: float) -> Recoveries:
    """On a cluster whose occurrences have these totals: apart, and as one."""
    apart, merged = (
        np.clip(amounts - retention, 0, limit).sum() for amounts in (totals, totals.sum())
    )
    return Recoveries(float(apart), float(merged))
