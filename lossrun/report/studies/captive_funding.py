"""A captive's funding at each retention and confidence level, and who pays it."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.report.stored import Stored
from lossrun.store.tables.studies import captive_funding as tables


def answer(run: Stored) -> Answer:
    chosen, loss = run[tables.CAPTIVE_PREMIUMS].query("chosen"), run[tables.CAPTIVE_LOSS].max()
    notes = [
        f"At {one.level} confidence and a retention of {one.retention:,.10g}, discounted. "
        "Leaves out error in the expected loss."
        for one in chosen.itertuples()
    ]
    indicated = f"As selected. Indicated: {run.headline(loss['indicated'])}."
    figures = [
        Figure("Premium to fund", run.headline(chosen["discounted"].max()), "".join(notes)),
        Figure("Expected loss at the basic limit", run.headline(loss["selected"]), indicated),
    ]
    columns = [Col("member", "Member", "text"), Col("share", "Share", "percent")]
    columns += [Col("contribution", "Puts in, with capital")]
    return Answer(figures, Rows(run[tables.CAPTIVE_SHARES], columns))


def choices(run: Stored) -> Section:
    rows = run[tables.CAPTIVE_PREMIUMS].sort_values(["retention", "margin"])
    rows = rows.assign(retention=rows["retention"].map("{:,.10g}".format))
    premium = charts.number("discounted", "Discounted premium", charts.MONEY)
    spec = charts.bars(
        charts.category("retention", "Retention"), premium, charts.category("level"), False
    )
    columns = [Col("retention", "Retention", "text"), Col("level", "Confidence", "text")]
    columns += [
        Col("margin", "Margin", "factor"),
        Col("nominal", "Nominal"),
        Col("discounted", "Discounted"),
    ]
    blocks = [Chart(rows, spec, "The price of confidence"), Rows(rows, columns)]
    return Section("funding", "Funding choices", blocks)


def experience(run: Stored) -> Section:
    columns = [Col("year", "Year", "text"), Col("exposure", "Exposure", "count")]
    columns += [
        Col("limited", "Limited incurred"),
        Col("implied_ilf", "Unlimited over limited", "factor"),
    ]
    columns += [
        Col("loss_cost", "Trended loss cost", "factor"),
        Col("to_benchmark", "To benchmark", "factor"),
    ]
    return Section(
        "experience", "The members' experience", [Rows(run[tables.CAPTIVE_YEARS], columns)]
    )


def selections(run: Stored) -> Section:
    given = dict(run.settings["studies"]["captive_funding"])
    for source in ("members", "years", "large_claims"):
        given.pop(source, None)
    flat = pd.json_normalize(given).iloc[0].dropna().map(str)
    rows = pd.DataFrame({"key": flat.index, "value": flat.to_numpy()})
    columns = [Col("key", "Setting", "text"), Col("value", "Selected", "text")]
    return Section("funding-selections", "What the funding assumes", [Rows(rows, columns)])


LAYOUT = Layout("Captive funding", answer, (choices, experience, selections))
