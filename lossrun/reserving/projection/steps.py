"""Chain ladder, expected loss, Bornhuetter-Ferguson, Benktander and Cape Cod."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lossrun.actuarial.arrays import Bools, Floats, Ints
from lossrun.actuarial.reserving import projection
from lossrun.actuarial.reserving.development import before_any_loss
from lossrun.actuarial.reserving.projection import Estimate, Position, usable_volume
from lossrun.engine.batch import BY_ORIGIN, Batch
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.reserving.large_losses.tables import EVENT_SEGMENTS, LARGE_CLAIM_TRIANGLES
from lossrun.reserving.projection.premium_levels import on_level
from lossrun.reserving.settings import Expected, Reserving
from lossrun.reserving.tables import POSITIONS, PREMIUM_LEVELS, ULTIMATES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import listed

_PARTS = (LARGE_CLAIM_TRIANGLES, EVENT_SEGMENTS)  # they name the segments split off from another


class _Projector:
    """Runs the methods on one measure of a batch."""

    def __init__(self, inputs: Inputs, batch: Batch, measure: str, out: Result) -> None:
        self.batch, self.measure, self.out = batch, measure, out
        self.position = Position(
            batch.triangles[measure].latest,
            batch.array(BY_ORIGIN, inputs[POSITIONS], "to_ultimate", measure=measure),
            batch.array(BY_ORIGIN, inputs[ORIGINS], "earned_share"),
        )
        self.present = ~np.isnan(self.position.latest)
        # Chain ladder has no factor there, but a method with an a priori loss needs none.
        unseen = before_any_loss(batch.triangles[measure]) & np.isnan(self.position.to_ultimate)
        self.a_priori = replace(
            self.position, to_ultimate=np.where(unseen, np.inf, self.position.to_ultimate)
        )
        self.bases = {
            base: batch.array(BY_ORIGIN, inputs[ORIGINS], base) for base in ("premium", "exposure")
        }
        self.volume = {
            base: usable_volume(volume, self.position.latest) for base, volume in self.bases.items()
        }

    def add(self, method: str, estimate: Estimate, where: Bools, expected: Floats | float) -> None:
        rows = self.batch.rows(
            BY_ORIGIN,
            where,
            method=method,
            measure=self.measure,
            latest=self.position.latest,
            ultimate=estimate.full,
            earned_ultimate=estimate.earned,
            expected=expected,
        )
        self.out.add(ULTIMATES, rows)

    def warn(self, check: str, where: Bools, message: str, stake: Floats) -> None:
        for index, segment in self.batch.each(where):
            origins = listed(self.batch.origins(where[index]))
            self.out.find(
                check,
                "warn",
                message.format(measure=self.measure, origins=origins),
                segment=segment,
                amount=np.nansum(np.abs(stake[index, where[index]])),
            )

    def among(self, members: Ints) -> Bools:
        return self.present & np.isin(np.arange(len(self.present)), members)[:, None]

    def chain_ladder(self) -> None:
        latest, to_ultimate = self.position.latest, self.position.to_ultimate
        self.add("chain_ladder", projection.chain_ladder(self.position), self.present, np.nan)
        self.warn(
            "factors.not_positive",
            to_ultimate <= 0,
            "The {measure} pattern for {origins} ends at or below zero, so the share developed "
            "is undefined and the methods that need it give no estimate. Type in the factor at "
            "fault.",
            latest,
        )

    def expected_methods(self, expected_for: Callable[[str], Expected | None]) -> None:
        for expected, members in self.batch.alike(expected_for):
            if expected is None:
                continue
            base = "exposure" if expected.loss_ratio is None else "premium"
            rate = expected.loss_cost if expected.loss_ratio is None else expected.loss_ratio
            rates = rate if isinstance(rate, dict) else {"default": rate}
            otherwise = rates.get("default", np.nan)
            by_origin = [rates.get(origin, otherwise) for origin in self.batch.labels["origin"]]
            prior, where = self.volume[base] * np.array(by_origin), self.among(members)
            position = self.a_priori
            self.add("expected_loss", projection.expected_loss(position, prior), where, prior)
            blend = projection.bornhuetter_ferguson(position, prior)
            self.add("bornhuetter_ferguson", blend, where, prior)
            iterated = projection.benktander(position, prior, expected.iterations)
            self.add("benktander", iterated, where, prior)
            self.warn(
                "expected.missing",
                where & np.isnan(prior),
                f"Expected loss, Bornhuetter-Ferguson and Benktander on {{measure}} give no "
                f"estimate for {{origins}}. Give each a positive {base}, and a figure under "
                "`expected`.",
                position.latest,
            )

    def cape_cod(self, settings: Reserving, levels: Floats) -> None:
        has = {base: np.sum(~np.isnan(volume), axis=1) > 0 for base, volume in self.bases.items()}
        years = self.batch.triangles[self.measure].starts / 12
        for chosen, members in self.batch.alike(settings.cape_cod_for):
            on_premium = (
                has["premium"] if chosen.base is None else np.array([chosen.base == "premium"])
            )
            premium = self.volume["premium"] * levels
            volume = np.where(on_premium[:, None], premium, self.volume["exposure"])
            runs = has["premium"] | has["exposure"] | (chosen.base is not None)
            where = self.among(members) & runs[:, None]
            rate = projection.cape_cod_ratio(
                self.a_priori, volume, years, chosen.trend, chosen.decay
            )
            prior = rate * volume
            self.add(
                "cape_cod", projection.bornhuetter_ferguson(self.a_priori, prior), where, prior
            )
            lacking = where & np.isnan(volume)
            unweighed = where & np.isnan(prior) & ~np.isnan(self.a_priori.developed)
            self.warn(
                "cape_cod.no_volume",
                np.where(lacking.any(axis=1, keepdims=True), lacking, unweighed),
                "Cape Cod on {measure} gives no estimate: it needs a positive premium or "
                "exposure for {origins}. Correct the data, or rely on another method.",
                self.position.latest,
            )


@step(
    needs=(TRIANGLES, POSITIONS, ORIGINS),
    wants=(PREMIUM_LEVELS, *_PARTS),
    settings=reads("reserving", "expected", "cape_cod"),
    makes=(ULTIMATES,),
)
def project_ultimates(inputs: Inputs, settings: Reserving) -> Result:
    batch, out = Batch(inputs), Result()
    named = (rows["segment"] for rows in map(inputs.get, _PARTS) if rows is not None)
    parents = {part: part.rpartition(" / ")[0] for parts in named for part in parts.unique()}
    for measure in batch.triangles:
        projector = _Projector(inputs, batch, measure, out)
        projector.chain_ladder()
        projector.expected_methods(lambda name: settings.expected_for(name, parents.get(name)))
        projector.cape_cod(settings, on_level(inputs, batch, settings))
    return out
