"""Units from a reserving run: each segment's reserves, and its next year of business."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from lossrun.actuarial.aggregate.two_moment import TwoMoment
from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.capital.scenarios import Scenarios
from lossrun.actuarial.capital.sources import Fitted, Quantiles, Source, Table
from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.reserving.ranges import LEVELS, combined_se, fitted_quantiles
from lossrun.engine.step import Inputs, Named, Result
from lossrun.errors import LossrunError
from lossrun.gate.labels import ORIGIN_LABELS, PARENTS
from lossrun.reinsurance.tables import CESSIONS
from lossrun.reserving.blend.calibrated import shapes_of
from lossrun.reserving.development.timing import timing_of, with_tails
from lossrun.reserving.ranges.lines import Correlations
from lossrun.reserving.ranges.settings import Ranges
from lossrun.reserving.ranges.tables import DRAWS
from lossrun.risk_capital.mathematics.next_year import loss_ratio_outlook, yearly_payout
from lossrun.risk_capital.settings import Capital
from lossrun.risk_capital.units import Member, assume, refusing
from lossrun.wording import amount, counted, listed

ROLE = "reserve"
_TABLES = (
    *("reserves", "segment_reserves", "ranges", "quantiles", "draws", "calibrated_parameters"),
    *("segment_lines", "factors", "blend_factors", "tail_timing", "selection_weights"),
)
_TREATY_TABLES = (CESSIONS, DRAWS.on("gross"), DRAWS.on("ceded"))
_LINKED = (f"{ROLE}.{name}" for name in (*_TABLES, *(table.name for table in _TREATY_TABLES)))
RESERVING_INPUTS: tuple[Named, ...] = (*_TABLES, *_TREATY_TABLES, *_LINKED, ORIGIN_LABELS, PARENTS)
_WHAT = ["segment", "method", "measure", "horizon"]
_POOLED = "Other segments"
_YEARS_OF_HISTORY = 10
# TVaR rests on the tail beyond the stored quantiles, so a heavy one is tabulated much further.
_FAR_LEVELS = 1 / (1 + np.exp(np.linspace(16, -16, 3201)))

Reader = Callable[[str], pd.DataFrame]


def parents_of(inputs: Inputs) -> dict[str, str]:
    """Large claims and events have segments of their own, but are one line with their parent."""
    parents = inputs.get(PARENTS)
    return {} if parents is None else dict(zip(parents["part"], parents["segment"], strict=True))


def reserves_unit(segment: str) -> str:
    return "reserves" if segment == "all" else f"{segment} reserves"


def correlations_of(inputs: Inputs, ranges: Ranges) -> Correlations:
    return Correlations(ranges, reserving_table(inputs, "segment_lines"))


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
    origins = origins.assign(age=_months(origins["origin_start"], valued))
    parents = parents_of(inputs)
    members = _reserves(read, origins, parents, settings, joint, out)
    if next_year:
        members += _next_year(read, _by_line(origins, parents), settings, joint, out)
    return members


def _by_line(origins: pd.DataFrame, parents: dict[str, str]) -> pd.DataFrame:
    """Each part repeats its parent's premium, so only its losses are added."""
    lines = origins["segment"].replace(parents)
    ultimate = origins["ultimate"].groupby([lines, origins["origin_start"]])
    whole = origins.assign(ultimate=ultimate.transform("sum", skipna=False))
    return whole[lines == origins["segment"]]


def reserving_table(inputs: Inputs, name: str) -> pd.DataFrame:
    """The linked run's, or with none this run's own."""
    found = inputs.get(f"{ROLE}.{name}" if f"{ROLE}.reserves" in inputs.tables else name)
    return pd.DataFrame(columns=_WHAT) if found is None else found


def _months(start: pd.Series, end: pd.Series | pd.Timestamp) -> pd.Series:
    return (((end - start).dt.days + 1) / (365.25 / 12)).round()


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
        there = rows[_WHAT[1:]].drop_duplicates().itertuples(index=False)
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
    read: Reader,
    origins: pd.DataFrame,
    parents: dict[str, str],
    settings: Capital,
    joint: Correlations,
    out: Result,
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
    members = []
    for _, row in rows[apart].iterrows():
        name = reserves_unit(row["segment"])
        open_origins = origins[(origins["segment"] == row["segment"]) & (origins["unpaid"] > 0)]
        paid = _payout(
            read, row["segment"], open_origins["age"].to_numpy(), open_origins["unpaid"].to_numpy()
        )
        with refusing("capital.reserves"):
            source = _shape(read, row, name, settings.horizon)
        line = parents.get(row["segment"], row["segment"])
        members.append(Member("reserves", source, paid=paid, segment=row["segment"], line=line))
    if len(rest := rows[~apart]):
        errors = rest["se"].to_numpy()
        se = combined_se(errors, joint.mean(errors, list(rest["segment"])))
        pooled = _curve(reserves_unit(_POOLED), settings.horizon, rest["centre"].sum(), se)
        members.append(
            Member("reserves", pooled, segment=rest["segment"].iloc[0], is_pool=True, line=_POOLED)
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


def _curve(name: str, horizon: str, mean: float, sd: float, skewed: bool = True) -> Source:
    if sd <= 1e-9 * abs(mean):
        return Table(name, horizon, Scenarios.equally_likely((name,), np.array([[mean]])))
    if mean > 0:
        return Fitted(name, horizon, TwoMoment("lognormal" if skewed else "normal", mean, sd))
    normal = fitted_quantiles(np.array([mean]), np.array([sd]), np.array([False]))
    return Quantiles(name, horizon, LEVELS, normal[0])


def _shape(read: Reader, row: pd.Series, name: str, horizon: str) -> Source:
    """From draws or parameters if there are any; else a curve, if the quantiles are one; else those."""
    of_segment = (
        rows[rows["segment"] == row["segment"]] for rows in map(read, ("draws", "quantiles"))
    )
    draws, quantiles = (rows[(rows[_WHAT] == row[_WHAT]).all(axis=1)] for rows in of_segment)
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
    return _curve(name, horizon, row["centre"], row["se"], skewed)


def _payout(read: Reader, segment: str, ages: Floats, unpaid: Floats) -> Floats | None:
    def own(name: str) -> pd.DataFrame:
        return (rows := read(name))[(rows["segment"] == segment) & (rows["measure"] == "paid")]

    weights = read("selection_weights")
    blend = ((weights["segment"] == segment) & (weights["method"] == "blend")).any()
    rows = own("blend_factors" if blend else "factors")
    if len(timing := own("tail_timing")):
        rows = with_tails(rows, timing_of(timing, blend))
    rows = rows[rows["to_ultimate"] > 0].sort_values("age")
    if rows.empty or not unpaid.size:
        return None
    return yearly_payout(rows["age"].to_numpy(), 1 / rows["to_ultimate"].to_numpy(), ages, unpaid)


def _next_year(
    read: Reader, origins: pd.DataFrame, settings: Capital, joint: Correlations, out: Result
) -> list[Member]:
    known = origins[(origins["premium"] > 0) & origins["ultimate"].notna()]
    if known.empty:
        message = (
            "There is no premium, so capital covers the reserves and no new business. "
            "Add `exposures`, or model the lines under `capital.units`."
        )
        out.find("capital.no_premium", "info", message)
        return []
    span = _months(known["origin_start"], known["origin_end"]) / 12 * known["earned_share"]
    known = known.assign(back=(known["age"] - 1) // 12, span=span)
    years = known.groupby(["segment", "back"])[["premium", "ultimate", "span"]].sum()
    found = []
    for segment, rows in years.groupby("segment"):
        if rows.index[0][1] > 0:
            message = "The latest year has no premium or no estimate, so no next year is modelled."
            out.find("capital.no_next_year", "info", message, segment=segment)
            continue
        premium = rows["premium"].iloc[0] / rows["span"].iloc[0]
        past = rows[["premium", "ultimate"]].to_numpy()[:_YEARS_OF_HISTORY]
        try:
            mean, sd = loss_ratio_outlook(*past.T)
        except Unsuitable as reason:
            message = f"{reason}, so its next year is left out. Model it under `capital.units`."
            out.find("capital.no_next_year", "warn", message, segment=segment, amount=premium)
            continue
        found.append((premium * sd, premium * mean, premium, segment))
    found.sort(reverse=True)
    members, largest = [], settings.reserves.largest
    for sd, mean, premium, segment in found[:largest]:
        paid = _payout(read, segment, np.zeros(1), np.ones(1))
        source = _curve(segment, settings.horizon, mean, sd)
        members.append(Member("next_year", source, premium=premium, paid=paid, segment=segment))
    if rest := found[largest:]:
        (sds, means, premiums), names = (
            np.array([line[:3] for line in rest]).T,
            [line[3] for line in rest],
        )
        sd = combined_se(sds, joint.mean(sds, names))
        pooled = _curve(_POOLED, settings.horizon, means.sum(), sd)
        members.append(Member("next_year", pooled, premium=premiums.sum(), segment=names[0]))
    if members:
        words = (
            "Each segment writes its latest year's premium again. The loss ratio is lognormal, "
            f"with the mean and variability of up to {_YEARS_OF_HISTORY} past years' ultimates: "
            "no trend, no rate change, and no catastrophe worse than those years had."
        )
        assume(out, "Next year", words)
    return members
