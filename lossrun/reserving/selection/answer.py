"""Test the reserve against the data before it is published, and name what drives a strange one."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step, always, step
from lossrun.findings import Finding
from lossrun.gate.weighing import OF_BOOK, folded
from lossrun.reserving.selection import drivers
from lossrun.reserving.tables import IMPOSED, POSITIONS, RESERVES, WEIGHTS
from lossrun.reserving.views.tables import VIEW_RESERVES
from lossrun.store.tables.gate import FINDINGS
from lossrun.wording import amount, counted, listed

_MOST = 0.5
_LEAST_RESERVE = 0.01  # of losses to date
_UNLIKE_DATA = 3  # times the development, or the largest ultimate, that the data shows
_TAIL_YEARS = 8  # of growth at the last step's pace, beyond which a tail is no longer borne out
_STEADY, _FEWEST_FALLS = 2 / 3, 3
_OVER_GROSS = 0.01
_ALREADY_NAMED = ("factors.thin", "tail.unbounded")


def _check_reserves(inputs: Inputs, settings: tuple[()]) -> Result:
    rows, findings, out = inputs[RESERVES], inputs[FINDINGS].copy(), Result()
    rows = rows.assign(
        reserve=rows["unpaid"].fillna(rows["ibnr"]), to_date=rows["paid"].fillna(rows["reported"])
    )
    totals = rows.groupby("segment")[["reserve", "unpaid", "to_date"]].sum()
    size = totals["reserve"].abs()
    material = (size > OF_BOOK * size.sum()) & (size > _LEAST_RESERVE * totals["to_date"].abs())
    links = drivers.used_links(inputs)
    factors = drivers.factor_effects(inputs, links)
    factors["doubt"] = [_doubt(row) for row in factors.itertuples()]
    negative = totals.index[totals["unpaid"] < -1e-9 * totals["to_date"].abs()]
    few = [
        frame[frame["segment"].isin(negative)] for frame in (rows, factors, links) if len(negative)
    ]
    found = [
        _negative(name, matters, *(frame[frame["segment"] == name] for frame in few))
        for name, matters in material[negative].items()
    ]
    warned = findings[findings["severity"] == "warn"]
    named = warned.loc[warned["check"].isin(_ALREADY_NAMED), "segment"]
    reserves = totals.loc[material, "reserve"].drop([*negative, *named], errors="ignore")
    found += _one_factor(factors, reserves)
    reserves = reserves.drop([finding.segment for finding in found], errors="ignore")
    found += _one_origin(rows, reserves, inputs)
    # Negative IBNR is no further news where all of the unpaid is negative.
    lesser = (findings["check"] == "reserves.negative_ibnr") & findings["segment"].isin(negative)
    findings.loc[lesser, "severity"] = "info"
    out.add(FINDINGS, findings)
    _report(found, out)
    return out


def _report(found: list[Finding], out: Result) -> None:
    if found:
        out.add(FINDINGS, folded(pd.DataFrame([vars(finding) for finding in found])))


def _finding(check: str, message: str, segment: str, effect: float, warn: bool = True) -> Finding:
    where: dict[str, Any] = {"segment": segment, "amount": abs(effect), "effect": abs(effect)}
    return Finding(f"answer.{check}", "warn" if warn else "info", message, **where)


def _name(factor: Any) -> str:
    if factor.source == "tail":
        return f"the {factor.measure} tail of {factor.applied:,.3f} from age {factor.age}"
    return f"the {factor.measure} factor of {factor.applied:,.3f} from age {factor.age}"


def _doubt(factor: Any) -> str:
    """Why a factor is thin or unstable, and what to do. Empty if the data bears it out."""
    growth = abs(factor.selected - 1)
    if factor.source == "tail":
        if pd.isna(factor.last_step) or growth <= min(_TAIL_YEARS * abs(factor.last_step - 1), 1):
            return ""
        return (
            f"The data grows by only {factor.last_step - 1:.1%} a year at its oldest age. Check "
            "`tail`, and support it from other data."
        )
    if factor.source == "typed":
        if not growth > _UNLIKE_DATA * abs(factor.volume - 1):
            return ""
        return f"It is typed in, and the data gives {factor.volume:,.3f}. Check `development`."
    if factor.swing > _MOST * growth:
        rest = "the only one in use"
        if pd.notna(factor.without):
            rest = f"and the other origins give {factor.without:,.3f}"
        return (
            f"It rests on origin {factor.origin}, which goes from {amount(factor.before)} to "
            f"{amount(factor.after)}, {rest}. Check those cells, then exclude the link or type in "
            "a factor under `development`."
        )
    return ""


def _one_factor(factors: pd.DataFrame, reserves: pd.Series) -> Iterator[Finding]:
    """Paid and reported share the weight, so their factors at one age count as one."""
    doubted = factors[factors["doubt"] != ""]
    doubted = doubted.assign(both=doubted.groupby(["segment", "age"])["effect"].transform("sum"))
    doubted = doubted.assign(share=doubted["both"] / reserves.reindex(doubted["segment"]).array)
    largest = doubted[doubted["share"] > _MOST].sort_values(["share", "effect"], key=abs)
    for factor in largest.drop_duplicates("segment", keep="last").itertuples():
        other = (
            ""
            if factor.both == factor.effect
            else ", together with the other measure's at that age,"
        )
        message = (
            f"Of a reserve of {amount(reserves[factor.segment])}, {_name(factor)}{other} accounts for "
            f"{amount(factor.both)}. {factor.doubt}"
        )
        yield _finding(
            "one_tail" if factor.source == "tail" else "one_factor",
            message,
            factor.segment,
            factor.both,
        )


def _one_origin(rows: pd.DataFrame, reserves: pd.Series, inputs: Inputs) -> Iterator[Finding]:
    """A slip in the newest origin's cell, or in a setting, shows in no link ratio."""
    rows = rows[rows["segment"].isin(reserves.index)].dropna(subset="ultimate")
    rows = rows.assign(ratio=rows["ultimate"] / rows["premium"].where(rows["premium"] > 0))
    top = rows.sort_values("reserve").drop_duplicates("segment", keep="last")
    others = rows.drop(top.index).groupby("segment")
    usual = others.agg(largest=("ultimate", "max"), usual=("ratio", "median"), n=("origin", "size"))
    top = top.join(usual, on="segment", how="inner")
    top = top[
        (top["reserve"] > _MOST * reserves[top["segment"]].abs().array)
        & (top["ultimate"] > _UNLIKE_DATA * top["largest"])
        & ~(top["ratio"] <= _UNLIKE_DATA * top["usual"])
        & (top["n"] > 1)
    ]
    # An event is bound to lie in one origin.
    events = inputs[WEIGHTS].query("method == 'event'")["segment"]
    for row in top[~top["segment"].isin(events)].itertuples():
        message = (
            f"Of a reserve of {amount(reserves[row.segment])}, origin {row.origin} accounts for "
            f"{amount(row.reserve)}. Its ultimate is {amount(row.ultimate)}, and no other "
            f"origin's is above {amount(row.largest)}. "
            f"{_basis_of(row.segment, row.origin, inputs)}"
        )
        yield _finding("one_origin", message, row.segment, row.reserve)


def _basis_of(segment: str, origin: str, inputs: Inputs) -> str:
    def of_origin(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[(rows["segment"] == segment) & (rows["origin"] == origin)]

    weights = of_origin(inputs[WEIGHTS])
    if (weights["method"] == "typed").any():
        return "Check the figure under `selection.ultimates`."
    cells = [
        f"{cell.measure} of {amount(cell.latest)} at age {cell.age}"
        for cell in of_origin(inputs[POSITIONS]).itertuples()
    ]
    if (weights["method"] != "chain_ladder").any():
        cells.append("its premium or `expected` loss")
    return f"Check {listed(cells)}."


def _negative(
    segment: str, matters: bool, rows: pd.DataFrame, factors: pd.DataFrame, links: pd.DataFrame
) -> Finding:
    total, worst = rows["unpaid"].sum(), rows.loc[rows["unpaid"].idxmin()]
    opening = f"The reserve is negative, at {amount(total)}"
    if rows["paid"].sum() < 0 and (rows["paid"] <= 0).mean() > _STEADY:
        return _finding("negative", f"{opening}, as the amounts paid are.", segment, total, False)
    if age := _recoveries_begin(links, factors, total):
        message = f"{opening}, since paid falls steadily from age {age}, as with salvage."
        return _finding("negative", message, segment, total, False)
    cause = (
        f"Origin {worst['origin']} has paid of {amount(worst['paid'])} and an ultimate of "
        f"{amount(worst['ultimate'])}. Check its latest cells, and any ultimate or expected loss "
        "that the book gives it."
    )
    for factor in factors.nsmallest(1, "effect").itertuples():
        if factor.effect < _MOST * _MOST * total:
            cause = f"Most is from {_name(factor)}, which reduces it by {amount(-factor.effect)}. "
            cause += factor.doubt or "Check the cells at that age and the next."
    message = f"{opening}, and no steady recoveries explain it. {cause}"
    return _finding("negative", message, segment, total, matters)


def _recoveries_begin(links: pd.DataFrame, factors: pd.DataFrame, total: float) -> int | None:
    """The age from which most origins' paid falls, if no one fall and no setting does the work."""
    paid = links[links["measure"] == "paid"].assign(
        fall=lambda rows: rows["before"] - rows["after"]
    )
    paid = paid[paid.groupby("age")["fall"].transform("sum") > 0]
    falls = paid.loc[paid["fall"] > 0, "fall"]
    seen = factors[~factors["source"].isin([*IMPOSED, "tail"]) | (factors["doubt"] == "")]
    steady = (
        len(falls) >= max(_FEWEST_FALLS, _STEADY * len(paid))
        and falls.max() <= _MOST * falls.sum()
        and seen["effect"].clip(upper=0).sum() < _MOST * total
    )
    return int(paid["age"].min()) if steady else None


check_reserves = Step(
    "check_the_answer",
    _check_reserves,
    (RESERVES, FINDINGS, *drivers.NEEDS),
    (),
    always,
    together=True,
    replaces=(FINDINGS,),
)


def _has_views(book: Book) -> bool | None:
    return bool(book.views) or None


@step(needs=(VIEW_RESERVES,), settings=_has_views, together=True)
def check_against_gross(inputs: Inputs, settings: bool) -> Result:
    """Neither what is ceded nor what is kept can be more than the whole."""
    rows, key, out = (
        inputs[VIEW_RESERVES].query("not derived"),
        ["component", "segment", "origin"],
        Result(),
    )
    gross = rows[rows["basis"] == "gross"].set_index(key)[["paid", "unpaid", "ultimate"]]
    rows = rows[rows["basis"].isin(["ceded", "net"])].join(gross.add_prefix("gross_"), on=key)
    rows["excess"] = rows["ultimate"].abs() - rows["gross_ultimate"].abs()
    rows = rows[rows["excess"] > 1e-9 * rows["ultimate"].abs()].sort_values(
        "excess", ascending=False
    )
    reserves = gross["unpaid"].fillna(gross["ultimate"]).abs().groupby("segment").sum()
    found = []
    for (basis, component, segment), above in rows.groupby(["basis", "component", "segment"]):
        worst, excess = above.iloc[0], above["excess"].sum()
        cause = (
            f"The {basis} view's own pattern or selection takes it there: give it factors or an "
            "ultimate under its `reserving`."
        )
        if abs(worst["paid"]) > abs(worst["gross_paid"]):
            cause = (
                f"So is paid to date, at {amount(worst['paid'])} against "
                f"{amount(worst['gross_paid'])}: check each source's `basis` and `scale`."
            )
        more = f" The same holds for {counted(len(above) - 1, 'other origin')}." * (len(above) > 1)
        message = (
            f"The {basis} {component} ultimate for {worst['origin']} is "
            f"{amount(worst['ultimate'])}, above the gross of {amount(worst['gross_ultimate'])}. "
            f"{cause}{more}"
        )
        matters = excess > max(_OVER_GROSS * reserves[segment], OF_BOOK * reserves.sum())
        found.append(_finding(f"{basis}_above_gross", message, segment, excess, matters))
    _report(found, out)
    return out
