"""Units from a reserving run: each segment's reserves, beside those of `next_year`."""

from functools import partial

import numpy as np
import pandas as pd

from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.capital.sources import Quantiles, Source, Table
from lossrun.actuarial.reserving.ranges import combined_se, fitted_quantiles
from lossrun.engine.step import Inputs, Result
from lossrun.errors import LossrunError
from lossrun.gate.labels import ORIGIN_LABELS
from lossrun.reserving.blend.calibrated import shapes_of
from lossrun.reserving.group.groups import parents_of
from lossrun.reserving.ranges.lines import Correlations
from lossrun.risk_capital.next_year import next_year_members
from lossrun.risk_capital.reserving_run import (
    POOLED,
    RANGE_KEY,
    ROLE,
    Reader,
    months_between,
    payout_of,
    reserving_table,
    two_moment_source,
)
from lossrun.risk_capital.settings import Capital
from lossrun.risk_capital.units import Member, assume, refusing
from lossrun.wording import amount, counted, listed

# TVaR rests on the tail beyond the stored quantiles, so a heavy one is tabulated much further.
_FAR_LEVELS = 1 / (1 + np.exp(np.linspace(16, -16, 3201)))


def reserves_unit(segment: str) -> str:
    return "reserves" if segment == "all" else f"{segment} reserves"


def reserving_members(
    inputs: Inputs, settings: Capital, joint: Correlations, next_year: bool, out: Result
) -> list[Member]:
    linked, read = inputs.get(f"{ROLE}.reserves"), partial(reserving_table, inputs)
    if (origins := read("reserves")).empty:
        return []
    valued = pd.Timestamp(inputs.facts.as_of if linked is None else linked["as_of"].iloc[0])
    if linked is None:
        origins = origins.merge(inputs[ORIGIN_LABELS].drop_duplicates("origin"), on="origin")
        words = "There was no reserving run, so this run made the estimates, as the book sets them."
    else:
        words = f"Reserves are those of {linked['run_id'].iloc[0]}."
        if inputs.facts.as_of and valued.date() < inputs.facts.as_of:
            message = (
                f"Reserve risk is as it stood at {valued.date()}, the date of the reserving run. "
                f"Run `lossrun reserve` at {inputs.facts.as_of}, then this again."
            )
            out.find("capital.old_reserves", "warn", message)
    assume(out, "Reserving run", words)
    origins = origins.assign(age=months_between(origins["origin_start"], valued))
    origins["parent"] = parents_of(inputs, origins["segment"])
    members = _reserves(read, origins, settings, joint, out)
    if next_year:
        members += next_year_members(read, origins, settings, joint, out)
    return members


def _ranges(read: Reader, settings: Capital) -> pd.DataFrame:
    """The one range of each segment that the book asks for."""
    choice, rows = settings.reserves, read("ranges")
    horizon = choice.horizon or settings.horizon
    if (horizon == "one_year") != (settings.horizon == "one_year"):
        raise LossrunError(
            f"Risks over different horizons cannot be added: `capital.reserves.horizon` is "
            f"{horizon}, and `capital.horizon` is {settings.horizon}. Make them the same."
        )
    wanted = {"horizon": horizon, "method": choice.method, "measure": choice.measure}
    wanted = {key: value for key, value in wanted.items() if value}
    found = rows[(rows[list(wanted)] == pd.Series(wanted)).all(axis=1)]
    if found.empty:
        there = rows[RANGE_KEY[1:]].drop_duplicates().itertuples(index=False)
        raise LossrunError(
            f"`capital.reserves`: the reserving run has no range with "
            f"{listed(f'{key} {value}' for key, value in wanted.items())}, and horizons cannot be "
            f"mixed. It has {listed((' '.join(kind) for kind in there), 20)}. Choose one of those, "
            "or switch the method on under `reserving` and run `lossrun reserve` again."
        )
    method = min(found["method"], key=lambda name: (name != "calibrated", name != "mack", name))
    found = found[found["method"] == method].dropna(subset="se")
    return found.sort_values("measure").drop_duplicates("segment")


def _reserves(
    read: Reader, origins: pd.DataFrame, settings: Capital, joint: Correlations, out: Result
) -> list[Member]:
    totals, ranges = read("segment_reserves"), _ranges(read, settings)
    rows = totals[["segment"]].assign(centre=totals["unpaid"].fillna(totals["ibnr"]))
    rows = rows.merge(ranges, on="segment", how="left")
    unknown = rows["se"].isna() | rows["centre"].isna()
    for lacking in rows[unknown].itertuples():
        message = (
            "Its reserve has no range, so it adds no risk and capital is understated. "
            "The reserving findings say why."
        )
        out.find(
            "capital.no_range", "warn", message, segment=lacking.segment, amount=abs(lacking.centre)
        )
    rows = rows.dropna(subset="centre").fillna({"se": 0.0})
    rows = rows.sort_values("se", ascending=False, kind="stable")
    # A segment with correlations of its own is never pooled.
    apart = (np.arange(len(rows)) < settings.reserves.largest) | rows["segment"].isin(
        joint.settings.between
    )
    members, parents = [], dict(zip(origins["segment"], origins["parent"], strict=True))
    for _, row in rows[apart].iterrows():
        name = reserves_unit(row["segment"])
        open_origins = origins[(origins["segment"] == row["segment"]) & (origins["unpaid"] > 0)]
        paid = payout_of(
            read, row["segment"], open_origins["age"].to_numpy(), open_origins["unpaid"].to_numpy()
        )
        with refusing("capital.reserves"):
            source = _shape(read, row, name, settings.horizon)
        line = parents.get(row["segment"], row["segment"])
        members.append(Member("reserves", source, paid=paid, segment=row["segment"], line=line))
    if len(rest := rows[~apart]):
        errors = rest["se"].to_numpy()
        se = combined_se(errors, joint.mean(errors, list(rest["segment"])))
        pooled = two_moment_source(
            reserves_unit(POOLED), settings.horizon, rest["centre"].sum(), se
        )
        members.append(
            Member("reserves", pooled, segment=rest["segment"].iloc[0], is_pool=True, line=POOLED)
        )
        words = f"The reserves of {counted(len(rest), 'smaller segment')} are pooled into one lognormal."
        assume(out, "Pooled reserves", words)
    if len(ranges):
        words = (
            f"Each segment has the range of the method {ranges['method'].iloc[0]} (horizon "
            f"{ranges['horizon'].iloc[0]}), centred on its selected reserve, undiscounted. "
            f"Those reserves sum to {amount(rows['centre'].sum())}."
        )
        if ranges["method"].iloc[0] == "mack":
            words += " On real triangles Mack's range is too narrow, which understates capital."
        if ranges["method"].iloc[0] == "mack" and settings.reserves.method is None:
            message = (
                "Mack's range is used instead of the calibrated one, which the reserving run "
                "lacks at this horizon, and it understates capital. Run `lossrun reserve`, then "
                "this again."
            )
            out.find("capital.mack_range", "warn", message, amount=rows["se"].sum())
        assume(out, "Reserve risk", words)
    return members


def _shape(read: Reader, row: pd.Series, name: str, horizon: str) -> Source:
    """From draws or parameters if there are any; else a curve, if the quantiles are one; else those."""
    of_segment = (
        rows[rows["segment"] == row["segment"]] for rows in map(read, ("draws", "quantiles"))
    )
    draws, quantiles = (
        rows[(rows[RANGE_KEY] == row[RANGE_KEY]).all(axis=1)] for rows in of_segment
    )
    if len(draws) and row["se"] > 0:
        values = draws["value"].dropna().to_numpy()
        centred = (values - values.mean() + row["centre"])[:, None]
        return Table(name, horizon, Scenarios.equally_likely((name,), centred))
    shapes = read("calibrated_parameters")
    shapes = shapes[(shapes["segment"] == row["segment"]) & (shapes["horizon"] == row["horizon"])]
    if row["method"] == "calibrated" and len(shapes) and row["se"] > 0:
        values = shapes_of(shapes).quantiles(_FAR_LEVELS)[0]
        return Quantiles(name, horizon, _FAR_LEVELS, values - row["mean"] + row["centre"])
    skewed = row["distribution"] == "lognormal"
    if len(quantiles) and row["se"] > 0:
        levels, values = quantiles.sort_values("level")[["level", "value"]].to_numpy().T
        mean, se = np.array([[row["mean"]], [row["se"]]])
        curve = fitted_quantiles(mean, se, np.array([skewed]), levels)
        if not np.allclose(curve[0], values):
            return Quantiles(name, horizon, levels, values - row["mean"] + row["centre"])
    return two_moment_source(name, horizon, row["centre"], row["se"], skewed)
