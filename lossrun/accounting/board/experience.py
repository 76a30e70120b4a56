"""The board's pages on how the claims have run: loss ratios, the period, and past estimates."""

import pandas as pd

from lossrun.accounting.board.parts import Grid, Money, Page, Plot
from lossrun.accounting.linked import whole_segments
from lossrun.accounting.report import figures
from lossrun.accounting.tables import BOOK_EXPERIENCE, CLAIMS_DEVELOPMENT
from lossrun.report.data import ReportData
from lossrun.report.formats import NULL
from lossrun.store.tables.gate import FINDINGS

_MOST_YEARS = 10


def _percent(share: float, sign: str = "") -> str:
    return NULL if pd.isna(share) else f"{share:{sign}z.1%}".replace("-", "−")


def loss_ratios(run: ReportData, money: Money) -> Page:
    basis, rows = figures.own_basis(run), run[CLAIMS_DEVELOPMENT]
    rows = rows[(rows["basis"] == basis) & (rows["valuation"] == rows["valuation"].max())]
    premium = rows.groupby([whole_segments(rows["segment"]), "year"])["premium"].transform("sum")
    priced = rows[premium > 0]
    years = (
        (priced if len(priced) else rows)
        .groupby("year")[["premium", "paid", "case", "ultimate"]]
        .sum()
    )
    years = years[-_MOST_YEARS:].assign(ibnr=years["ultimate"] - years["paid"] - years["case"])
    parts = {
        name: years[key]
        for name, key in (("Paid", "paid"), ("Case", "case"), ("IBNR", "ibnr"))
        if years[key].any()
    }
    latest, of = years.index[-1], f"{basis} " * (basis != "unstated")
    if priced.empty:
        series = {name: list(map(money.value, amounts)) for name, amounts in parts.items()}
        words = f"Ultimate {of}claims for {latest} are {money.words(years['ultimate'].iloc[-1])}."
        return Page(
            "Claims by year",
            [words, "The book has no premium, so there are no loss ratios."],
            Plot(
                "stacked",
                "Ultimate claims, by year of origin",
                list(years.index),
                series,
                money.decimals,
            ),
            Grid(
                ["Year", "Ultimate"],
                [[year, money.cell(ultimate)] for year, ultimate in years["ultimate"].items()],
            ),
        )
    ratios = years["ultimate"] / years["premium"]
    words = f"The {of}loss ratio for {latest} is {_percent(ratios.iloc[-1])}"
    sentences = [f"{words}."]
    if len(years) > 1:
        before = years["ultimate"][:-1].sum() / years["premium"][:-1].sum()
        span = years.index[0] + f" to {years.index[-2]}" * (len(years) > 2)
        sentences = [
            f"{words}, against {_percent(before)} for {span}.",
            f"It is highest in {ratios.idxmax()} and lowest in {ratios.idxmin()}.",
        ]
    series = {name: list(amounts / years["premium"]) for name, amounts in parts.items()}
    lines = [
        [year, money.cell(row["premium"]), money.cell(row["ultimate"]), _percent(ratios[year])]
        for year, row in years.iterrows()
    ]
    note = "Undiscounted ultimate claims over earned premium, by year of origin."
    if not money.is_nil(
        left := rows.loc[rows["year"].isin(years.index), "ultimate"].sum() - years["ultimate"].sum()
    ):
        note += f" Claims of {money.words(left)} have no premium, and are left out."
    plot = Plot("stacked", "Ultimate loss ratio", list(years.index), series, is_ratio=True)
    return Page(
        "Loss ratios",
        sentences,
        plot,
        Grid(["Year", "Premium", "Ultimate", "Loss ratio"], lines),
        note,
    )


def actual_expected(run: ReportData, money: Money) -> Page:
    rows, title = run[BOOK_EXPERIENCE], "Actual against expected"
    if rows.empty:
        return Page(title, ["There is no earlier reserving run to compare with."])
    totals = rows.groupby("measure")[["expected", "actual", "difference"]].sum()[::-1]
    sentences, lines = [], []
    caveats = list(run[FINDINGS].query("check == 'accounts.rough_expected'")["message"])
    for measure, total in totals.iterrows():
        gap, expected = total["difference"], total["expected"]
        against = "as expected"
        if not money.is_nil(gap):
            against = f"{money.words(abs(gap))} {'more' if gap > 0 else 'less'} than expected"
        against += " on a rough estimate" * bool(caveats)
        sentences.append(
            f"{measure.capitalize()} claims moved by {money.words(total['actual'])}, {against}."
        )
        share = _percent(gap / expected if expected > 0 else float("nan"), "+")
        lines.append(
            [
                measure.capitalize(),
                money.cell(expected),
                money.cell(total["actual"]),
                money.cell(gap, True),
                share,
            ]
        )
    gaps = rows.pivot(index="year", columns="measure", values="difference").fillna(0)
    if len(gaps) > _MOST_YEARS:
        gaps = pd.concat(
            [gaps[: 1 - _MOST_YEARS].sum().to_frame("Earlier").T, gaps[1 - _MOST_YEARS :]]
        )
    series = {
        measure.capitalize(): list(map(money.value, gaps[measure])) for measure in totals.index
    }
    plot = Plot(
        "clustered",
        "Actual less expected, by year of origin",
        list(gaps.index),
        series,
        money.decimals,
    )
    note = "For the whole book, since the previous reserving run, for the origins that were in that run."
    return Page(
        title,
        [*sentences, *caveats],
        plot,
        Grid(["", "Expected", "Actual", "Difference", "Share"], lines),
        note,
    )


def past_estimates(run: ReportData, money: Money) -> Page:
    title, rows = "Past estimates against today's", figures.development(run, figures.own_basis(run))
    is_now = rows["valuation"] == rows["valuation"].max()
    past = rows[~is_now].dropna(subset="ultimate").sort_values("valuation")
    if past.empty:
        return Page(title, ["No run was valued at an earlier year end."])
    past = past.assign(now=past["year"].map(rows[is_now].set_index("year")["ultimate"]))
    last = past[past["valuation"] == past["valuation"].max()]
    gap, held = (
        (last["now"] - last["ultimate"]).sum(),
        (last["ultimate"] - last["paid"]).sum(skipna=False),
    )
    day = f"{last['valuation'].iloc[0]:%Y-%m-%d}"
    words = f"The estimate made at {day} still stands"
    if not money.is_nil(gap):
        side = "low" if gap > 0 else "high"
        words = f"The estimate made at {day} now looks {money.words(abs(gap))} too {side}"
        words += f", which is {_percent(abs(gap) / held)} of the unpaid then" if held > 0 else ""
    first = past.drop_duplicates("year").sort_values("year").set_index("year")[-_MOST_YEARS:]
    change = first["now"] - first["ultimate"]
    sentences = [f"{words}."]
    if not money.is_nil(change.abs().max()):
        sentences.append(
            f"The year that has moved most since its first estimate is {change.abs().idxmax()}."
        )
    lines = [
        [
            year,
            f"{row['valuation']:%Y-%m-%d}",
            money.cell(row["ultimate"]),
            money.cell(row["now"]),
            money.cell(change[year], True),
        ]
        for year, row in first.iterrows()
    ]
    series = {
        name: list(map(money.value, first[key]))
        for name, key in (("First estimate", "ultimate"), ("Today", "now"))
    }
    plot = Plot(
        "clustered", "Ultimate claims, by year of origin", list(first.index), series, money.decimals
    )
    note = "Undiscounted. The first estimate is that of the earliest year end for which there is a run."
    return Page(
        title,
        sentences,
        plot,
        Grid(["Year", "First made", "Then", "Today", "Change"], lines, words=(0, 1)),
        note,
    )
