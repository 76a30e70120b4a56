"""Premium that is not given as earned to the valuation date: still developing, or a whole period's."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.periods import months_elapsed, months_of
from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step
from lossrun.gate.shaping import EARNED_SHARES
from lossrun.intake.regroup import origin_months
from lossrun.wording import amount

_KEY = ["segment", "origin"]
_BASES = ("premium", "exposure")
_MATERIAL = 0.02  # of an origin's premium
_GROWTH = 1.3  # from one origin to the next, past which another reading is sought


def _settle_triangles(inputs: Inputs, develop: tuple[bool]) -> Result:
    """Only each origin's latest row changes, so earlier ones show what was known at their date."""
    cells, shares, out = inputs["data.triangles"].copy(), inputs.get(EARNED_SHARES), Result()
    developing: list[str] = []
    if "premium" in cells and develop[0] and inputs.get("data.exposures") is None:
        projected = project_premium(cells, by_policy=shares is not None)
        developing = list(projected["segment"].unique())
        for segment, of_segment in projected.groupby("segment"):
            newest = of_segment.iloc[-1]
            message = (
                "Premium develops with age, so it is projected by the chain ladder: "
                f"{newest['origin']} goes from {amount(newest['premium'])} to "
                f"{amount(newest['ultimate'])}. To use it without projection, set "
                "`shaping.develop_premium: false`."
            )
            about = {
                "segment": segment,
                "amount": (of_segment["ultimate"] - of_segment["premium"]).sum(),
            }
            out.find("premium.developing", "info", message, dataset="triangles", **about)
        if shares is not None:
            projected["ultimate"] *= projected.join(shares.set_index(_KEY), on=_KEY)["earned_share"]
        cells.loc[projected.index, "premium"] = projected["ultimate"]
    if shares is not None and (bases := [name for name in _BASES if name in cells]):
        steady = cells[~cells["segment"].isin(developing)].dropna(subset=bases, how="all")
        latest = _as_earned(_latest(steady), shares, inputs, "triangles", out)
        cells.loc[latest.index, bases] = latest[bases]
    out.add("data.triangles", cells)
    return out


def _settle_exposures(inputs: Inputs, settings: tuple[()]) -> Result:
    out = Result()
    rows = _as_earned(inputs["data.exposures"], inputs[EARNED_SHARES], inputs, "exposures", out)
    out.add("data.exposures", rows)
    return out


def _latest(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.sort_values([*_KEY, "age"]).drop_duplicates(_KEY, keep="last")


def project_premium(cells: pd.DataFrame, by_policy: bool) -> pd.DataFrame:
    """Each origin's latest row, with its `ultimate` premium, in the segments where that develops."""
    known = cells.dropna(subset="premium")
    changes = known.groupby(_KEY)["premium"].transform("nunique") > 1
    known = known[known["segment"].isin(known.loc[changes, "segment"])]
    latest = _latest(known).assign(ultimate=np.nan)
    for segment, of_segment in known.groupby("segment"):
        square = of_segment.pivot_table("premium", "origin", "age", "last")
        if not by_policy:  # within an accident period, premium only earns
            square = square.loc[:, square.columns >= origin_months(of_segment)]
        if (factors := _steady_factors(square.to_numpy())) is not None:
            rows = latest[latest["segment"] == segment]
            ahead = np.append(np.cumprod(factors[::-1])[::-1], 1.0)
            to_ultimate = ahead[np.searchsorted(square.columns, rows["age"])]
            latest.loc[rows.index, "ultimate"] = rows["premium"] * to_ultimate
    return latest.dropna(subset="ultimate")


def _steady_factors(square: Floats) -> Floats | None:
    """A restatement moves one diagonal. Development moves most origins, one way, at the same age."""
    before, after = square[:, :-1], square[:, 1:]
    paired = (before > 0) & np.isfinite(after)
    volume = before.sum(axis=0, where=paired)
    factors = np.ones(len(volume))
    np.divide(after.sum(axis=0, where=paired), volume, out=factors, where=volume > 0)
    moved = (paired & ((after - before) * (factors - 1) > 0)).sum(axis=0)
    is_steady = ((moved > 1) & (moved >= 0.75 * paired.sum(axis=0))).any()
    return factors if is_steady and abs(factors.prod() - 1) >= _MATERIAL else None


def _as_earned(
    rows: pd.DataFrame, shares: pd.DataFrame, inputs: Inputs, dataset: str, out: Result
) -> pd.DataFrame:
    """A policy period's volume may be given as earned, as written so far, or whole.

    The reading that is nearest to the last fully earned period stands.
    """
    as_of, bases = inputs.facts.as_of, [name for name in _BASES if name in rows]
    if not bases or rows.empty or as_of is None:
        return rows
    rows = rows.copy()
    origins = (
        rows.groupby(_KEY)[["origin_start", *bases]]
        .last()
        .join(shares.set_index(_KEY), how="inner")
    )
    elapsed = months_elapsed(months_of(origins["origin_start"].to_numpy()), as_of)
    origins = origins.assign(written=np.minimum(elapsed / origin_months(rows), 1), whole=1.0)
    for base in bases:
        for segment, of_segment in origins[origins[base] > 0].groupby(level="segment"):
            done, earning = (
                of_segment[of_segment["earned_share"] >= 1],
                of_segment[of_segment["earned_share"].between(0, 1, "neither")],
            )
            if done.empty or earning.empty:
                continue
            pace = {
                reading: abs(
                    np.log(earning[base].iloc[-1] / earning[reading].iloc[-1] / done[base].iloc[-1])
                )
                for reading in ("earned_share", "written", "whole")
            }
            reading = min(pace, key=pace.__getitem__)
            if reading == "earned_share" or pace["earned_share"] < np.log(_GROWTH):
                continue
            scale = (earning["earned_share"] / earning[reading]).droplevel("segment")
            these = rows["segment"] == segment
            rows.loc[these, base] *= rows.loc[these, "origin"].map(scale).fillna(1)
            words = "written so far" if reading == "written" else "the amount for the whole period"
            message = (
                f"The {base} of {scale.index[-1]} is in line with earlier origins only if it is "
                f"{words}, so it is read that way, and its earned part is used."
            )
            out.find("premium.whole_period", "info", message, dataset=dataset, segment=segment)
    return rows


def _ready_made(book: Book) -> tuple[bool] | None:
    return (book.shaping.develop_premium,) if book.data.triangles else None


PREMIUM_STEPS = (
    Step(
        "settle_premium",
        _settle_triangles,
        ("data.triangles",),
        ("data.exposures", EARNED_SHARES),
        _ready_made,
        together=True,
        replaces=("data.triangles",),
    ),
    Step(
        "settle_exposures",
        _settle_exposures,
        ("data.exposures", EARNED_SHARES),
        (),
        lambda book: () if book.data.exposures else None,
        together=True,
        replaces=("data.exposures",),
    ),
)
