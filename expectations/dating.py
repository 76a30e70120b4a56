"""The data against its valuation date: neither may be far ahead of the other."""

from datetime import date

import numpy as np
import pandas as pd

from lossrun.actuarial.periods import month_end, months_of
from lossrun.expectations.records import Suite
from lossrun.intake.reach import Shortfall

_ORIGIN = ["segment", "origin"]
_MOST_STRAYS, _FEWEST_BEFORE = 2, 3  # origins or periods
_MANY_CLAIMS = 20
_LONG_GAP = 36  # months
_RECENT, _FEWEST_CLAIMS, _DWINDLED = 5, 5, 1 / 3
_PROJECTED_SPREAD = 0.05  # of the actual link ratios' spread


def ending_suite(dataset: str, found: Shortfall | None, as_of: date, file: str) -> Suite:
    facts = {"as_of": as_of, "source": file} | (vars(found) if found else {})
    suite = Suite("activity" if dataset == "transactions" else dataset, pd.DataFrame([facts]))
    short = pd.Series([found is not None])
    if dataset == "transactions":
        silent = month_end(int(months_of(found.last)) + 1) if found else date.max
        since = f", with none from {silent:%Y-%m} on" if silent <= as_of else ""
        suite.refuse(
            "stops_early",
            "block",
            short,
            f"{{source}} has a steady flow of transactions that stops on {{last}}{since}. The time "
            "up to the valuation at {as_of} would count as no movement, and understate the "
            "reserve. Extract the rest, or value at an earlier date with `--as-of`. If the "
            "business has ended, list its segments under `gate.run_off`.",
        )
        return suite
    what = f"the {found.measure} losses" if found and found.measure else "the losses"
    suite.refuse(
        "ends_early",
        "block",
        short,
        f"{what} in {{source}} end at {{last}}, and lack the diagonal of {{due}}, which is due by "
        "the valuation at {as_of}. Add it, or value with `--as-of {last}`.",
    )
    return suite


def stray_rows(dataset: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The few rows that alone give a ready-made table its date, with where the `rest` ends."""
    if dataset == "experience":
        rows = rows.assign(origin=rows["period"], valuation=rows["period_end"])
    elif dataset == "claims":
        rows = rows.assign(origin=rows["claim_id"])
    rows = rows.assign(month=months_of(rows["valuation"].to_numpy()))
    strays = []
    for _, of_segment in rows[rows["month"] == rows["month"].max()].groupby("segment"):
        if len(of_segment) > _MOST_STRAYS:
            return rows[:0]
        strays.append(_strays(dataset, rows[rows["segment"] == of_segment["segment"].iloc[0]]))
        if strays[-1].empty:
            return rows[:0]
    found = pd.concat(strays)
    return found.assign(rest=rows["valuation"].drop(found.index).max())


def _strays(dataset: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Of one segment. Diagonals that shorten one by one, as a square's do, are no strays."""
    widths = rows.groupby("month").size()
    months, gaps = widths.index.to_numpy(), np.diff(widths.index)
    for at in range(len(gaps) - 1, -1, -1):
        later = rows[rows["month"] > months[at]]
        count = later["origin"].nunique()
        if count > _MOST_STRAYS:
            break
        if dataset == "experience":
            apart = gaps[at] > _LONG_GAP and at + 1 >= _FEWEST_BEFORE
        else:
            leap = at > 0 and gaps[at] > 2 * gaps[:at].max()
            # A loss run may well drop most of its claims, once they are closed.
            fewest = _MANY_CLAIMS * count if dataset == "claims" else 2 * count + 2
            apart = widths.iloc[at] >= fewest or (leap and widths.iloc[at] > count)
        if apart:
            return later
    return rows[:0]


def stray_suite(strays: pd.DataFrame, as_of: date) -> Suite:
    rows = strays.drop(columns="segment").assign(as_of=as_of)
    suite = Suite("valuation", rows)
    what = "origin {origin} at age {age}" if "age" in rows else "period {origin}"
    what = "claim {origin}" if "claim_id" in rows else what
    suite.refuse(
        "stray",
        "block",
        pd.Series(True, rows.index),
        f"{what} would set the valuation date to {{as_of}}, but the rest of the data ends at "
        f"{{rest:%Y-%m-%d}}. Correct it if it is mistyped, or add the rows that belong with it.",
    )
    return suite


def future_suite(as_of: date, first: dict[str, object], suggested: date | None) -> Suite:
    """`first` is the first row that lies in the future, if the data dated the run."""
    suite = Suite("valuation", pd.DataFrame([first | {"as_of": as_of, "suggested": suggested}]))
    if first:
        message = (
            "this row has the first of the figures that are dated in the future, and would value "
            "the run at {as_of}. If they are projections, or a period still under way, give the date of the "
            "last actual figures, as in `--as-of {suggested}`. Otherwise correct them."
        )
    else:
        message = "the valuation date, {as_of}, is in the future. Correct `--as-of` or `as_of`."
    suite.refuse("future", "block", pd.Series([True]), message)
    return suite


def is_complete(cells: pd.DataFrame) -> pd.Series:
    """By segment: whether it is a square, in which every origin has reached the oldest age."""
    ages = cells.groupby(_ORIGIN)["age"].agg(["max", "size"]).groupby("segment")
    level = ages["max"].min() == ages["max"].max()
    return level & (ages.size() >= _FEWEST_BEFORE) & (ages["size"].min() >= _FEWEST_BEFORE)


def last_actual(cells: pd.DataFrame) -> pd.Timestamp:
    """Where a triangle would end: at the first cell of its newest origin."""
    return cells.loc[cells["origin_start"] == cells["origin_start"].max(), "valuation"].min()


def square_suite(cells: pd.DataFrame, as_of: date) -> Suite:
    """On triangles that date their own run. Projections develop all origins by the same factors."""
    cut, cells = last_actual(cells), cells.sort_values("age")
    amounts = cells["paid"].fillna(cells["reported"])
    before = amounts.groupby([cells["segment"], cells["origin"]]).shift()
    links = (amounts / before.where(before > 0)).groupby(
        [cells["valuation"] > cut, cells["segment"], cells["age"]]
    )
    table = links.agg(["std", "mean"]).dropna()
    projected = False
    if table.index.get_level_values(0).nunique() == 2:
        both = table.loc[False].join(table.loc[True].add_suffix("_later"), how="inner")
        both = both[(both["mean_later"] - 1).abs() > 0.01]
        alike = both["std_later"].sum() < _PROJECTED_SPREAD * both["std"].sum()
        projected = len(both) > 1 and alike and both["std"].sum() > 0.005
    suite = Suite("triangles", pd.DataFrame([{"as_of": as_of, "cut": cut}]))
    fix = "To use the actual cells alone, give `--as-of {cut:%Y-%m-%d}`."
    suite.refuse(
        "projected",
        "block",
        pd.Series([projected]),
        "the cells after {cut:%Y-%m-%d} develop every origin by the same factors, as projections "
        f"do. They would be read as actual, and value the run at {{as_of}}. {fix}",
    )
    suite.refuse(
        "complete",
        "warn",
        pd.Series([not projected and is_complete(cells).all()]),
        "every origin has reached the oldest age, so the run is valued at {as_of} with little or "
        f"nothing unpaid. The later cells may be projections. {fix}",
    )
    return suite


def stopped_origins(cells: pd.DataFrame, origins: pd.DataFrame, shaped: bool) -> pd.DataFrame:
    """The last origin of each segment whose next should have had losses by now, and has none.

    In `shaped` cells a zero only means that no record fell there. In ready-made ones it is data.
    """
    ends = cells["valuation"].max()
    squares = is_complete(cells)
    newest = cells["origin_start"].max()
    held = cells[cells["at_stake"].fillna(0) != 0] if shaped else cells.dropna(subset="at_stake")
    last = held.sort_values(["origin_start", "age"]).groupby("segment").tail(1)
    next_age = months_of(ends) - months_of(last["origin_end"].to_numpy())
    last = last[next_age >= cells.groupby("segment")["age"].min()[last["segment"]].to_numpy()]
    last = last[~(last["segment"].isin(squares.index[squares]) & (last["origin_start"] == newest))]
    held = held[held["segment"].isin(last["segment"])]
    newest_origins = held.sort_values("origin").groupby("segment")["origin"].last()
    following = origins[origins["segment"].isin(newest_origins.index)]
    following = following[following["origin"].array > newest_origins[following["segment"]].array]
    premium = following.drop_duplicates("segment").set_index("segment")["premium"]
    # Premium says by itself that business has ended, or that its losses are lacking.
    explained = premium.index[(premium <= 0) if shaped else premium.notna()]
    found = []
    for _, of_segment in held[~held["segment"].isin(explained)].groupby("segment"):
        if row := _stopped(of_segment, int(months_of(ends)), shaped):
            found.append(row)
    return pd.DataFrame(found, columns=[*_ORIGIN, "file", "row", "lacking", "effect"])


def _stopped(cells: pd.DataFrame, ends: int, shaped: bool) -> dict[str, object] | None:
    """On arrays, since a large book asks this of many segments."""
    cells = cells.take(cells["age"].to_numpy().argsort(kind="stable"))
    start, age = months_of(cells["origin_start"].to_numpy()), cells["age"].to_numpy()
    stake = cells["at_stake"].to_numpy()
    grain, newest = int(cells["origin_months"].iloc[0]), start.max()
    recent = (start > newest - _RECENT * grain) & (stake != 0)
    if not len(of_newest := np.flatnonzero(recent & (start == newest))):
        return None
    firsts = np.unique(start[recent], return_index=True)[1]
    shows_by = age[recent][firsts].max() if shaped else age.min()
    ages = np.arange(ends - newest + 1 - grain, shows_by - 1, -grain)
    last = of_newest[-1]
    if not len(ages) or stake[last] < _DWINDLED * np.median(stake[recent & (age == age[last])]):
        return None
    if shaped:
        young = recent & (age <= ages[0])
        claims = cells.loc[young, "reported_count"].groupby(start[young]).last()
        if len(claims) < (_RECENT if claims.isna().all() else 3) or claims.min() < _FEWEST_CLAIMS:
            return None
    to_date = np.interp(
        ages, age[of_newest], cells["paid"].fillna(cells["reported"]).to_numpy()[of_newest]
    )
    effect = np.abs(cells["ultimate"].iloc[last] - to_date).sum()
    return {**cells.iloc[last].to_dict(), "lacking": len(ages), "effect": effect or np.nan}


def stopped_suite(stopped: pd.DataFrame) -> Suite:
    suite = Suite("triangles", stopped, stopped["effect"].astype(float))
    suite.refuse(
        "origins_stop",
        "warn",
        pd.Series(True, stopped.index),
        "the segment has no origins after {origin}, which was of its usual size, so nothing is "
        "reserved for the {lacking} that should follow. Check that the extract is complete. If "
        "the segment takes no new business, list it under `gate.run_off`.",
    )
    return suite
