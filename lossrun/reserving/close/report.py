"""What moved since the previous valuation, and what is booked."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.data import ReportData
from lossrun.report.layout import Figure, Section
from lossrun.reserving.close.tables import (
    ACTUAL_EXPECTED,
    BOOKED_RESERVES,
    CLAIM_MOVEMENTS,
    MOVEMENTS,
    REVIEWS,
    TOTAL_MOVEMENTS,
)
from lossrun.reserving.selection.choices import choice_rows
from lossrun.reserving.tables import JUDGEMENTS, RESERVES

CAUSES = (
    Col("release", "New release"),
    Col("exchange", "Exchange rates"),
    Col("restated", "Restated data"),
    Col("exposure", "New exposure"),
    Col("experience", "Experience"),
    Col("assumptions", "Assumptions"),
    Col("judgement", "Judgement"),
    Col("events", "Named events"),
    Col("coverage", "Origins added or lost"),
)
_RARE = ("release", "exchange", "events", "coverage")  # shown only where they moved something
_SEGMENT, _ORIGIN = Col("segment", "Segment", "text"), Col("origin", "Origin", "text")
_YEARS = {"current": "Current year", "prior": "Prior years"}


def walk_columns(rows: pd.DataFrame) -> list[Col]:
    causes = [cause for cause in CAUSES if cause.name not in _RARE or rows[cause.name].any()]
    return [Col("prior", "Prior ultimate"), *causes, Col("ultimate", "New ultimate")]


def by_years(totals: pd.DataFrame) -> Rows:
    rows = totals.assign(years=totals["years"].map(_YEARS))
    total = totals.select_dtypes("number").sum().to_frame().T
    return Rows(
        rows, [Col("years", "Origins", "text"), *walk_columns(totals)], "Analysis of change", total
    )


def roll_forward(run: ReportData) -> Rows:
    """Of the origins that have an estimate. Incurred is what balances it, which is their change."""
    key = ["segment", "origin"]
    rows = run[MOVEMENTS].merge(run[RESERVES][[*key, "paid", "unpaid"]], how="left", on=key)
    then = run[ACTUAL_EXPECTED].query("measure == 'paid'")[[*key, "prior"]]
    rows = rows.merge(then.rename(columns={"prior": "paid_then"}), how="left", on=key)
    opening = (rows["prior"] + rows["exchange"].fillna(0) - rows["paid_then"]).where(
        rows["prior"] != 0
    )
    paid = (rows["paid"] - rows["paid_then"].where(opening.notna()).fillna(0))[
        rows["unpaid"].notna()
    ]
    sums = pd.DataFrame({"opening": opening, "paid": paid, "closing": rows["unpaid"]}).fillna(0)
    incurred = sums["closing"] + sums["paid"] - sums["opening"]
    sums = sums.assign(**{years: incurred.where(rows["years"] == years, 0) for years in _YEARS})
    columns = [Col("opening", "Opening"), Col("current", "Plus incurred: current year")]
    columns += [
        Col("prior", "Plus incurred: prior years"),
        Col("paid", "Less paid"),
        Col("closing", "Closing"),
    ]
    line = sums.sum().to_frame().T[: int(rows["unpaid"].notna().any())]
    return Rows(
        line,
        columns,
        "Roll-forward of unpaid losses"
        + ", at today's exchange rates" * bool(rows["exchange"].any()),
    )


def new_judgement(run: ReportData) -> Rows:
    rows = run[JUDGEMENTS]
    is_new = (rows["since"] == pd.Timestamp(run.manifest.as_of or pd.NaT)) & run.has(MOVEMENTS)
    new = rows[is_new].drop(columns="since")
    return choice_rows(run, new, "New in the book at this valuation")


def review_list(reviews: pd.DataFrame) -> Rows:
    columns = [
        _SEGMENT,
        Col("unplanned", "Change apart from new exposure"),
        Col("stake", "Sum of absolute changes"),
    ]
    columns += [
        Col("cause", "Main cause", "name"),
        Col("worst_origin", "Origin that moved most", "text"),
    ]
    columns += [
        Col("claim_id", "Claim that moved most", "text"),
        Col("claim_change", "Change in that claim"),
    ]
    return Rows(reviews.sort_values("rank"), columns, "Segments by need of review", most=30)


def _previous(run: ReportData) -> str:
    link = next(earlier for earlier in run.manifest.relied_on if earlier.role == "previous")
    return f"{link.as_of}" + ("" if link.approved else ", an unapproved run")


def figures(run: ReportData) -> list[Figure]:
    found = []
    if run.has(TOTAL_MOVEMENTS):
        totals = run[TOTAL_MOVEMENTS].set_index("years").reindex(list(_YEARS)).fillna(0)
        change = totals["ultimate"] - totals["prior"] - totals["exposure"]
        words = {
            key: f"{run.headline(abs(value))} {'worse' if value > 0 else 'better'}"
            for key, value in change.items()
        }
        note = f"Since {_previous(run)}. The current year is {words['current']} than expected."
        for cause, name in (
            ("judgement", "new judgement"),
            ("release", "a new release of lossrun"),
            ("exchange", "the move in exchange rates"),
            ("events", "the change in named events"),
        ):
            if round(effect := totals[cause].sum(), 2):
                note += f" Across all years, {name} {'adds' if effect > 0 else 'removes'} "
                note += f"{run.headline(abs(effect))}."
        found.append(Figure("Prior years", words["prior"], note))
    booked = run[BOOKED_RESERVES].dropna(subset="margin")
    if len(booked):
        margin = booked["margin"].sum()
        note = f"{run.headline(abs(margin))} {'above' if margin > 0 else 'below'} indicated"
        some = (
            f", in {len(booked):,} of the segments"
            if len(booked) < len(run[BOOKED_RESERVES])
            else ""
        )
        found.append(Figure("Booked", run.headline(booked["booked"].sum()), f"{note}{some}."))
    return found


def whole_book(run: ReportData) -> Section:
    totals, labels = run[TOTAL_MOVEMENTS], {cause.name: cause.label for cause in CAUSES}
    del labels["exposure"]
    causes = totals.melt("years", list(labels), "cause")
    causes = causes[~causes["cause"].isin(_RARE) | (causes["value"].abs() > 0)]
    causes = causes.assign(cause=causes["cause"].map(labels), years=causes["years"].map(_YEARS))
    amount = charts.number("value", "Change in ultimate", charts.MONEY)
    bars = charts.bars(charts.category("cause"), amount, charts.category("years"), stacked=False)
    blocks = [
        roll_forward(run),
        by_years(totals),
        new_judgement(run),
        Chart(causes, bars, "What moved the ultimate, apart from new exposure", wide=True),
        review_list(run[REVIEWS]),
    ]
    note = (
        f"Since the valuation at {_previous(run)}. A rise in the ultimate is adverse."
        if len(totals)
        else ""
    )
    return Section("movement", "Movement", blocks, note)


def booked(run: ReportData) -> Section:
    rows = run[BOOKED_RESERVES].dropna(subset="booked")
    columns = [
        _SEGMENT,
        Col("booked", "Booked"),
        Col("indicated", "Indicated"),
        Col("margin", "Margin"),
    ]
    total = rows[["booked", "indicated", "margin"]].sum(skipna=False).to_frame().T
    table = Rows(
        rows, [*columns, Col("level", "Probability of sufficiency", "percent")], total=total
    )
    return Section("booked", "Booked", [table], evidence_for=("booked.",))


def by_segment(run: ReportData) -> Section:
    walk = run[MOVEMENTS]
    columns = walk_columns(walk)
    sums = walk.groupby("segment", as_index=False)[[column.name for column in columns]].sum()
    both = run[ACTUAL_EXPECTED].pivot(
        index=["segment", "origin"], columns="measure", values=["expected", "actual", "difference"]
    )
    both.columns = [f"{measure}_{name}" for name, measure in both.columns]
    against = [
        Col(f"{measure}_{name}", f"{measure.capitalize()}: {name}")
        for measure in ("paid", "reported")
        for name in ("expected", "actual", "difference")
    ]
    claims = run[CLAIM_MOVEMENTS].sort_values(["reported", "paid"], key=abs, ascending=False)
    moved = [
        Col("claim_id", "Claim", "text"),
        _ORIGIN,
        Col("paid", "Paid in the period"),
        Col("reported", "Change in reported"),
    ]
    blocks = [
        Rows(walk, [_ORIGIN, *columns], "Analysis of change", sums),
        Rows(
            both.reset_index(),
            [_ORIGIN, *against],
            "Actual against expected",
            both.groupby("segment").sum().reset_index(),
        ),
        Rows(claims, moved, "The claims that moved most", most=10),
    ]
    return Section("moved", "Movement", blocks, "", True, ("movement.",))
