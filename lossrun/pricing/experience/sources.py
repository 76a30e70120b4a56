"""Experience at ultimate: from its own table, developed if need be, or from the reserves."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats, ratio
from lossrun.actuarial.periods import first_days, months_elapsed, months_of
from lossrun.actuarial.reserving.default_tail import developed_counts
from lossrun.engine.batch import Batch
from lossrun.engine.step import Inputs, Result
from lossrun.errors import LossrunError
from lossrun.gate.labels import PARENTS
from lossrun.pricing.segments import reserving_table
from lossrun.pricing.settings import Pricing
from lossrun.reserving.tables import FACTORS, RESERVES
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES

_KEY = ["segment", "origin"]


def from_table(inputs: Inputs, settings: Pricing, out: Result) -> pd.DataFrame:
    as_of, rows = inputs.facts.as_of, inputs["data.experience"].reset_index(drop=True)
    assert as_of is not None  # experience is dated
    starts = months_of(rows["period_start"].to_numpy())
    grain = months_of(rows["period_end"].to_numpy()) - starts + 1
    age = months_elapsed(starts, as_of)
    rows = rows.assign(
        period_months=grain,
        months=np.minimum(np.ceil(age), grain).astype(int),
        premium=rows.get("premium", np.nan),
        development=1.0,
    )
    if settings.losses == "immature":
        _develop(inputs, rows.assign(age=age), rows, settings, out)
    return rows.assign(ultimate=rows["loss"] * rows["development"])


def _develop(
    inputs: Inputs, aged: pd.DataFrame, rows: pd.DataFrame, settings: Pricing, out: Result
) -> None:
    factors, cells = reserving_table(inputs, FACTORS), reserving_table(inputs, TRIANGLES)
    counts = count_positions(inputs, cells)
    for name, periods in aged.groupby("segment"):
        choice = settings.review_for(str(name)).development
        losses = _typed(choice.to_ultimate, periods)
        claims = _typed(choice.counts_to_ultimate, periods)
        if cells is not None and factors is not None and (cells["segment"] == name).any():
            grain = int(cells["origin_months"].iloc[0])
            pattern = factors[(factors["segment"] == name) & (factors["measure"] == choice.measure)]
            losses = _matched(pattern, grain, periods) if losses is None else losses
            claims = (
                _matched(counts[counts["segment"] == name], grain, periods)
                if claims is None
                else claims
            )
        if losses is None or np.isnan(losses).any():
            message = (
                f"No {choice.measure} pattern reaches some or all of these immature periods, so "
                "they have no ultimate. Give `pricing.development.to_ultimate` from their youngest "
                "age, or triangles with the same segments."
            )
            out.find(
                "experience.undeveloped",
                "warn",
                message,
                segment=name,
                amount=periods["loss"].sum(),
            )
        if claims is None:
            message = (
                "Claim counts are taken as complete. If more claims will be reported, the "
                "frequency trend is too low and the severity trend too high: give "
                "`pricing.development.counts_to_ultimate`."
            )
            out.find("experience.counts_undeveloped", "warn", message, segment=name)
        else:
            rows.loc[periods.index, "claim_count"] = periods["claim_count"] * claims
        rows.loc[periods.index, "development"] = np.nan if losses is None else losses


def _read(ages: Floats, known_ages: Floats, to_ultimate: Floats) -> Floats:
    """Linear in the share developed, as in reserving. Before the first age there is no answer."""
    return ratio(1, np.interp(ages, known_ages, ratio(1, to_ultimate), left=np.nan))


def _typed(factors: dict[int, float] | None, periods: pd.DataFrame) -> Floats | None:
    if not factors:
        return None
    ages, values = np.array(sorted(factors.items())).T
    return _read(periods["age"].to_numpy(), ages, values)


def _matched(pattern: pd.DataFrame, grain: int, periods: pd.DataFrame) -> Floats | None:
    """Each period develops as an origin does whose accidents are, on average, equally old."""
    if pattern.empty:
        return None
    pattern = pattern.sort_values("age")
    ages = pattern["age"].to_numpy(float)
    elapsed = np.minimum(ages, grain)
    earned = pattern["to_ultimate"].to_numpy(float) * elapsed / grain
    return _read((periods["age"] - periods["months"] / 2).to_numpy(), ages - elapsed / 2, earned)


def count_positions(inputs: Inputs, cells: pd.DataFrame | None) -> pd.DataFrame:
    """By origin: its age, and its reported claims' chain ladder ultimate for the full period."""
    columns = [*_KEY, "age", "claim_count", "to_ultimate"]
    if cells is None or cells["reported_count"].isna().all():
        return pd.DataFrame(columns=columns).astype(dict.fromkeys(columns[2:], float))
    parts = []
    for _, alike in cells.groupby(list(TRIANGLES.batch_by)):
        batch = Batch(Inputs(inputs.facts, {TRIANGLES.name: alike}))
        counts = batch.triangle("reported_count")
        ultimate = developed_counts(counts)
        figures = {"claim_count": ultimate, "to_ultimate": ratio(ultimate, counts.latest)}
        parts.append(
            batch.rows("segment origin", ~np.isnan(ultimate), age=counts.latest_age, **figures)
        )
    return pd.concat(parts)


def from_reserves(inputs: Inputs) -> pd.DataFrame:
    reserves, origins, cells = (
        reserving_table(inputs, table) for table in (RESERVES, ORIGINS, TRIANGLES)
    )
    if reserves is None or origins is None or cells is None:
        raise LossrunError("There are no ultimates to price from. Add `experience` under `data`.")
    if not (origins[["premium", "exposure"]] > 0).any(axis=None):
        raise LossrunError(
            "The book's losses have no premium or exposure to be priced against. Add `exposures`, "
            "`policies` or `experience` under `data`."
        )
    losses = reserves.assign(latest=reserves["reported"].fillna(reserves["paid"]))
    if (parents := inputs.get(PARENTS)) is not None:
        # Large claims share their parent's premium, so they are priced with it.
        losses["segment"] = losses["segment"].replace(
            parents.set_index("part")["segment"].to_dict()
        )
    losses = losses.groupby(_KEY)[["latest", "ultimate"]].sum(skipna=False)
    grain = int(cells["origin_months"].iloc[0])
    first = months_of(cells["valuation"].to_numpy()) - cells["age"].to_numpy() + 1
    starts = range(first.min(), int(months_of(cells["valuation"].max())) + 1, grain)
    days = {inputs.facts.calendar.label(start, grain): first_days(start)[()] for start in starts}
    rows = origins[[*_KEY, "earned_share", "premium", "exposure"]].join(
        losses, on=_KEY, how="inner"
    )
    counts = count_positions(inputs, cells).set_index(_KEY)["claim_count"]
    rows = rows.join(counts, on=_KEY) if len(counts) else rows.assign(claim_count=np.nan)
    return rows.assign(
        period=rows["origin"],
        period_start=pd.to_datetime(rows["origin"].map(days)),
        period_months=grain,
        months=np.ceil((rows["earned_share"] * grain).round(6)).astype(int),
        claim_count=rows["claim_count"] * rows["earned_share"],
        # An ultimate that rests on no losses to date is taken as it stands.
        development=(rows["ultimate"] / rows["latest"]).where(
            (rows["latest"] > 0) & (rows["ultimate"] > 0), 1.0
        ),
    )
