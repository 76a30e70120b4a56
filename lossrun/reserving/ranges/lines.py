"""The correlations between segments: by their lines and triangles, unless the book sets them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from lossrun.actuarial.arrays import Floats, Ints, ratio
from lossrun.actuarial.capital.dependence import checked_correlation
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.ranges import mean_correlation
from lossrun.book.overrides import narrowed
from lossrun.engine.step import Inputs, Result, step
from lossrun.errors import LossrunError
from lossrun.gate.labels import PARENTS, SEGMENT_LABELS
from lossrun.reserving.blend.calibrated import shapes_of
from lossrun.reserving.blend.tables import BLEND_FACTORS, CALIBRATED_PARAMETERS
from lossrun.reserving.ranges.mathematics.lines import between_lines, lines_by_duration, within_line
from lossrun.reserving.ranges.settings import Ranges
from lossrun.reserving.ranges.tables import SEGMENT_LINES
from lossrun.reserving.tables import LINK_RATIOS

_LINE_WORDS = {"line", "lob", "class", "product", "coverage", "cover", "peril"}
_PART_WORDS = {"region", "state", "territory", "province", "area", "zone", "county", "office"}
_PART_WORDS |= {"branch", "channel", "broker", "agent", "agency", "entity", "company"}


@step(
    needs=(CALIBRATED_PARAMETERS, BLEND_FACTORS, LINK_RATIOS),
    wants=(SEGMENT_LABELS, PARENTS),
    settings=lambda book: narrowed(book.reserving.ranges),
    together=True,
    makes=(SEGMENT_LINES,),
)
def group_lines(inputs: Inputs, settings: Ranges) -> Result:
    rows = inputs[CALIBRATED_PARAMETERS].query("horizon == 'ultimate'").sort_values("segment")
    segments, out = pd.Index(rows["segment"]), Result()
    line = _lines(inputs, segments)
    within, between = pd.Series(settings.correlation, line.unique()), settings.correlation
    if "correlation" not in settings.model_fields_set and len(segments) > 1:
        shapes, residuals = shapes_of(rows), _residuals(inputs[LINK_RATIOS], segments)
        known = ~np.isnan(shapes.se)
        chance = np.where(known, rows["from_paid_se"] + rows["from_reported_se"], 0)
        codes, names = pd.factorize(line)
        for code in np.flatnonzero(np.bincount(codes[known]) > 1):
            members = np.flatnonzero(known & (codes == code))
            within[names[code]] = within_line(
                shapes.take(members), chance[members], residuals[members]
            )
        summing = csr_array((chance, (codes, np.arange(len(codes)))))
        errors = np.bincount(codes, np.nan_to_num(shapes.se)).astype(np.float64)
        between = between_lines(errors, summing @ residuals, between)
    found = pd.DataFrame({"line": line, "within_line": line.map(within).clip(lower=between)})
    out.add(SEGMENT_LINES, found.assign(between_lines=between).reset_index())
    return out


def _lines(inputs: Inputs, segments: pd.Index) -> pd.Series:
    """By the keys that name a line. Where the keys do not say, by how long losses take."""
    labels = inputs.tables.get(SEGMENT_LABELS, pd.DataFrame({"segment": segments}))
    labels = labels.groupby("segment").first().reindex(segments).dropna(axis=1, how="all")
    words = {key: set(re.findall("[A-Z]?[a-z]+|[A-Z]+", key)) for key in labels}
    words = {key: {word.casefold() for word in written} for key, written in words.items()}
    if keys := [key for key, written in words.items() if written & _LINE_WORDS]:
        line = pd.Series(map(" / ".join, labels[keys].astype(str).to_numpy()), labels.index)
    elif words and all(written & _PART_WORDS for written in words.values()):
        line = pd.Series(segments[0], segments)
    else:
        groups = lines_by_duration(_durations(inputs[BLEND_FACTORS]).reindex(segments).to_numpy())
        line = segments.to_series().groupby(groups).transform("first")
    if (parents := inputs.get(PARENTS)) is not None:
        line.update(parents.set_index("part")["segment"].map(line))
    return line


def _durations(factors: pd.DataFrame) -> pd.Series:
    """The mean age at which losses come in: paid, or else reported."""
    factors = factors.sort_values(["segment", "measure", "age"])
    factors = factors[
        factors["measure"] == factors.groupby("segment")["measure"].transform("first")
    ]
    months = factors.groupby("segment")["age"].diff().fillna(factors["age"])
    waiting = np.clip(1 - ratio(1, factors["to_ultimate"]), 0, 1)
    return (months * waiting).groupby(factors["segment"]).sum(min_count=1) + 6


def _residuals(links: pd.DataFrame, segments: pd.Index) -> csr_array:
    """(segment, cell): each link ratio less its age's mean, over their standard deviation."""
    links = links[links["used"] & links["ratio"].notna()]
    ages = links.groupby(["segment", "measure", "age"])["ratio"]
    scatter = ages.transform("std")
    residual = ((links["ratio"] - ages.transform("mean")) / scatter)[scatter > 1e-9]
    links = links[scatter > 1e-9]
    cell = links.groupby(["measure", "origin", "age"]).ngroup().to_numpy()
    place = segments.get_indexer(links["segment"]), cell
    return csr_array((residual.to_numpy(), place), shape=(len(segments), cell.max(initial=0) + 1))


@dataclass(frozen=True)
class Correlations:
    """`lines` is the table `segment_lines`. A segment that it lacks is a line of its own."""

    settings: Ranges
    lines: pd.DataFrame

    @property
    def between(self) -> float:
        return (
            float(self.lines["between_lines"].max()) if self._shown else self.settings.correlation
        )

    @property
    def has_parts(self) -> bool:
        return self._shown and bool(self.lines["line"].duplicated().any())

    @property
    def _shown(self) -> bool:
        return len(self.lines) > 0 and "correlation" not in self.settings.model_fields_set

    def _of(self, segments: Sequence[str]) -> tuple[Ints, Floats]:
        """Each segment's line, as a number that is -1 for none, and the correlation within it."""
        if not self._shown:
            return np.full(len(segments), -1), np.full(len(segments), np.nan)
        places = pd.Index(self.lines["segment"]).get_indexer(segments)
        line = np.append(pd.factorize(self.lines["line"].values)[0], -1)
        within = np.append(self.lines["within_line"].to_numpy(np.float64), np.nan)
        return line[places], within[places]

    def by_lines(self, segments: Sequence[str]) -> Floats:
        line, within = self._of(segments)
        found = np.where((line[:, None] == line) & (line >= 0), within, self.between)
        np.fill_diagonal(found, 1)
        return found

    def matrix(self, segments: Sequence[str]) -> Floats:
        """With the book's `matrix` laid over the segments that it names."""
        named = self.settings.between
        names = pd.Index([*named, *segments]).unique()
        whole = self.by_lines(list(names))
        if named:
            try:
                checked_correlation(self.settings.matrix)
            except Unsuitable as why:
                raise LossrunError(f"The book's `reserving.ranges.matrix`: {why}.") from None
            whole[: len(named), : len(named)] = self.settings.matrix
            if np.linalg.eigvalsh(whole)[0] < -1e-9:
                raise LossrunError(
                    "The book's `reserving.ranges.matrix` contradicts the `correlation` that the "
                    "other segments take. Set a lower figure, or name every segment in `between`."
                )
        places = names.get_indexer(segments)
        return np.asarray(whole[np.ix_(places, places)])

    def mean(self, errors: Floats, segments: Sequence[str]) -> float:
        """The one figure that gives the sum of `errors` its right size."""
        if self.settings.between:
            return mean_correlation(errors, self.matrix(segments))
        between, pairs = self.between, errors.sum() ** 2 - errors @ errors
        if not pairs > 0:
            return between
        line, within = self._of(segments)
        line, within, errors = line[line >= 0], within[line >= 0], errors[line >= 0]
        others = np.bincount(line, errors)[line] - errors
        return min(between + float(np.nansum((within - between) * errors * others) / pairs), 1.0)
