"""Each method's ultimate on one measure, as formulas. They mirror `actuarial.reserving`."""

import math

import numpy as np

from lossrun.report.formats import readable
from lossrun.report.workbook.sheets import Grid, Sheet
from lossrun.report.workbook.terms import NULL, ONE, ZERO, Term, each, span
from lossrun.reserving.blend.mathematics.blend import BLEND_1
from lossrun.reserving.blend.tables import BLEND_ORIGINS
from lossrun.reserving.tables import POSITIONS, PREMIUM_LEVELS, ULTIMATES
from lossrun.reserving.workbook.figures import Figures
from lossrun.reserving.workbook.patterns import Development
from lossrun.store.tables.triangles import ORIGINS

_MOST_ITERATIONS = 20  # of Benktander, which a formula nests


class Exposure:
    """What each origin has earned, and the book's assumptions on it."""

    def __init__(self, sheet: Sheet, figures: Figures) -> None:
        grid = Grid(sheet, "Premium and expected losses", "Origin", figures.origins)
        first = min(figures.starts.values())
        years = [(figures.starts.get(origin, math.nan) - first) / 12 for origin in figures.origins]
        self.years = grid.add("Years since first origin", years, "number")
        self.share = grid.add(
            "Share elapsed", figures.by_origin(ORIGINS, "earned_share"), "percent"
        )
        self.volumes: dict[str, list[Term]] = {}
        for base in ("premium", "exposure"):
            if not np.isnan(amounts := figures.by_origin(ORIGINS, base)).all():
                self.volumes[base] = grid.add(f"Earned {base}", amounts, "money")
        cape_cod = figures.settings.cape_cod_for(figures.segment)
        self.levels: list[Term] = []
        if figures.rows(PREMIUM_LEVELS) and cape_cod.on_level and cape_cod.base != "exposure":
            levels = np.nan_to_num(figures.by_origin(PREMIUM_LEVELS, "on_level"), nan=1.0).tolist()
            self.levels = grid.add("On-level factor", levels, "factor")
        self.rates = [NULL] * len(years)
        if expected := figures.expected:
            rate = expected.loss_cost if expected.loss_ratio is None else expected.loss_ratio
            by_origin = rate if isinstance(rate, dict) else {"default": rate or 0.0}
            rates = [
                by_origin.get(origin, by_origin.get("default", math.nan))
                for origin in figures.origins
            ]
            if expected.loss_ratio is None:
                self.rates = grid.add("A priori loss cost", rates, "number")
            else:
                self.rates = grid.add("A priori loss ratio", rates, "percent")
        if self.volumes:
            labels = ["Cape Cod's trend", "Cape Cod's decay", "The blend's decay"]
            values = [cape_cod.trend, cape_cod.decay, BLEND_1.cape_cod_decay]
            cells = Grid(sheet, "Cape Cod", "Yearly assumption", labels).add(
                "Value", values, "factor"
            )
            self.trend, self.decay, self.blend_decay = cells

    def usable(self, base: str | None, latest: list[Term]) -> list[Term]:
        """Premium or exposure where it can carry a loss. With no `base`, premium comes first."""
        volumes = self.volumes.get(base or next(iter(self.volumes), ""), [NULL] * len(latest))
        return [
            volume if volume.value > 0 or volume.value == loss.value == 0 else NULL
            for volume, loss in zip(volumes, latest, strict=True)
        ]

    def pooled(
        self, latest: list[Term], used_up: list[Term], decay: Term, trend: Term | None = None
    ) -> list[Term]:
        """Gluck's Cape Cod ratio for each origin."""
        years, losses, used = span(self.years), span(latest), span(used_up)
        inside, found = ~np.isnan(used.values), []
        for year in self.years:
            if not year.known:
                found.append(NULL)
                continue
            apart = year.value - years.values[inside]
            weights = decay.value ** np.abs(apart)
            # The origin's own base is not 0, since a spreadsheet has no 0^0.
            weight = f"({decay.text}+({years.text}={year.text}))^ABS({years.text}-{year.text})"
            grown = f"*(1+{trend.text})^({year.text}-{years.text})" if trend else ""
            trended = losses.values[inside] * (1 + (trend.value if trend else 0)) ** apart
            top = f"SUMPRODUCT(ISNUMBER({used.text})*{losses.text}*{weight}{grown})"
            bottom = Term(f"SUMPRODUCT({used.text}*{weight})", float(used.values[inside] @ weights))
            found.append(Term(top, float(trended @ weights)) / bottom)
        return found


def _topped_up(latest: Term, expected: Term, developed: Term) -> Term:
    return latest + expected * (ONE - developed)


class Methods:
    """Writes one measure's methods. `ultimates` has each one's cells, as earned."""

    def __init__(self, sheet: Sheet, figures: Figures, exposure: Exposure, of: Development) -> None:
        self.figures, self.exposure, self.measure, self.of = figures, exposure, of.measure, of
        self.ultimates: dict[str, list[Term]] = {}
        self._ran = {
            method for _, method, measure in figures.rows(ULTIMATES) if measure == of.measure
        }
        self.ages = figures.by_origin(POSITIONS, "age", measure=of.measure)
        name = of.measure.capitalize()
        self._grid = grid = Grid(
            sheet, f"{name}: ultimates by method, on earned exposure", "Origin", figures.origins
        )
        grid.add("Age", self.ages, "count", held=True)
        amounts = figures.by_origin(POSITIONS, "latest", measure=of.measure)
        latest = [
            of.cells[int(age)][at] if age in of.cells else amounts[at]
            for at, age in enumerate(self.ages)
        ]
        self.latest = grid.add("Latest", latest, "money", amounts)
        self._plain()
        self._grid = Grid(
            sheet, f"{name}: the blend, on earned exposure", "Origin", figures.origins
        )
        self._blend()

    def _add(self, method: str, terms: list[Term]) -> None:
        published = self.figures.by_origin(
            ULTIMATES, "earned_ultimate", method=method, measure=self.measure
        )
        self.ultimates[method] = self._grid.add(readable(method), terms, "money", published)

    def _plain(self) -> None:
        figures, grid, exposure, latest = self.figures, self._grid, self.exposure, self.latest
        published = figures.by_origin(POSITIONS, "to_ultimate", measure=self.measure)
        factor = grid.add(
            "To ultimate", each(self.of.plain.at, self.ages, published), "factor", published
        )
        developed = each(lambda f, share: ONE / (f * share), factor, exposure.share)
        # An origin too young for any loss has no factor, yet these methods estimate it.
        for method in ("bornhuetter_ferguson", "cape_cod"):
            estimates = figures.by_origin(
                ULTIMATES, "ultimate", method=method, measure=self.measure
            )
            for at in np.flatnonzero(np.isnan(published) & ~np.isnan(estimates)):
                developed[at] = ZERO
        developed = grid.add("Developed", developed, "percent")
        self._add("chain_ladder", each(lambda a, f, s: a * f * s, latest, factor, exposure.share))
        if expected := figures.expected:
            volume = exposure.usable(
                "exposure" if expected.loss_ratio is None else "premium", latest
            )
            self._add("expected_loss", each(Term.__mul__, volume, exposure.rates))
            prior = self.ultimates["expected_loss"]
            self._add("bornhuetter_ferguson", each(_topped_up, latest, prior, developed))
            iterated = self.ultimates["bornhuetter_ferguson"]
            for _ in range(min(expected.iterations, _MOST_ITERATIONS) - 1):
                iterated = each(_topped_up, latest, iterated, developed)
            self._add("benktander", iterated)
        if "cape_cod" in self._ran and exposure.volumes:
            volume = exposure.usable(figures.settings.cape_cod_for(figures.segment).base, latest)
            volume = each(Term.__mul__, volume, exposure.levels) if exposure.levels else volume
            used = grid.add("Used-up volume", each(Term.__mul__, volume, developed), "money")
            rates = exposure.pooled(latest, used, exposure.decay, exposure.trend)
            prior = each(Term.__mul__, grid.add("Cape Cod ratio", rates, "factor"), volume)
            self._add("cape_cod", each(_topped_up, latest, prior, developed))
        for method in sorted(self._ran - {"blend", *self.ultimates}):
            self._add(method, [NULL] * len(latest))

    def _blend(self) -> None:
        grid, exposure, latest, pattern = self._grid, self.exposure, self.latest, self.of.blend

        def published(column: str) -> list[float]:
            return self.figures.by_origin(BLEND_ORIGINS, column, measure=self.measure)

        shares = each(lambda age, s: ONE / (pattern.at(age) * s), self.ages, exposure.share)
        self.developed = grid.add("Developed", shares, "percent", published("developed"))
        projected = each(Term.__truediv__, latest, self.developed)
        if exposure.volumes:
            volume = exposure.usable(None, latest)
            used = grid.add("Used-up volume", each(Term.__mul__, volume, self.developed), "money")
            rates = exposure.pooled(latest, used, exposure.blend_decay)
            rates = grid.add("Cape Cod ratio", rates, "factor", published("loss_ratio"))
            cape_cod = each(_topped_up, latest, each(Term.__mul__, rates, volume), self.developed)
            projected = each(Term.otherwise, cape_cod, projected)
        self.projected = grid.add("At the oldest age", projected, "money", published("projected"))
