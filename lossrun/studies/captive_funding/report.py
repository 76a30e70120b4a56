"""A captive's funding at each retention and confidence level, and who pays it."""

import pandas as pd

from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows
from lossrun.report.data import ReportData
from lossrun.report.formats import formatted
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.studies.captive_funding import tables
from lossrun.studies.report_parts import settings_of, summed
from lossrun.wording import counted

_AMOUNTS = {
    "basic_limit": "Basic limit",
    "benchmark_cost": "Benchmark loss per exposure",
    "selected_cost": "Selected loss per exposure",
    "expected_claims": "Expected claims",
    "overhead": "Overhead",
}
_SHARES = {
    "credibility": "Credibility of own experience",
    "discount_rate": "Discount rate",
    "profit": "Profit",
    "capital_load": "Capital load",
}
_LISTS = {"payout": "Paid in each year", "medical_only": "Medical only: claims, losses"}


def answer(run: ReportData) -> Answer:
    premiums, loss = run[tables.CAPTIVE_PREMIUMS], run[tables.CAPTIVE_LOSS].max()
    settings, chosen = settings_of(run, "captive_funding"), premiums.query("chosen")
    discounted = ", discounted" if settings["discount_rate"] else ""
    notes = [
        f"At {row.level} confidence and a retention of {run.headline(row.retention)}{discounted}. "
        "It does not allow for error in the expected loss."
        for row in chosen.itertuples()
    ]
    note = "".join(notes) or "No estimate. The findings say why."
    basis = f"With claims limited to {run.headline(settings['basic_limit'])}."
    if settings["selected_cost"]:
        basis += f" This is selected, and {run.headline(loss['indicated'])} is indicated."
    figures = [
        Figure("Premium to fund", run.headline(chosen["discounted"].max()), note),
        Figure("Expected loss at the basic limit", run.headline(loss["selected"]), basis),
    ]
    if len(chosen):
        levels = premiums[premiums["retention"] == chosen["retention"].iloc[0]].sort_values(
            "margin"
        )
        safest = levels.iloc[-1]
        if safest["margin"] > max(chosen["margin"].iloc[0], 1):
            label = f"At {safest['level']} confidence"
            note = f"The same retention, with losses at {safest['margin']:.2f} times the expected."
            figures.insert(1, Figure(label, run.headline(safest["discounted"]), note))
    shares = run[tables.CAPTIVE_SHARES]
    label = "Premium and capital" if settings["capital_load"] else "Premium"
    columns = [Col("member", "Member", "text"), Col("share", "Share", "percent")]
    total = summed(shares, "share", "contribution")
    table = Rows(
        shares, [*columns, Col("contribution", label)], "Each member's contribution", total
    )
    return Answer(figures, table, [_price_of_confidence(run)])


def _choices(run: ReportData) -> pd.DataFrame:
    rows = run[tables.CAPTIVE_PREMIUMS].sort_values(["retention", "margin"])
    return rows.assign(
        retention=rows["retention"].map("{:,.10g}".format).astype(str),
        funded=rows["chosen"].map({True: "Funded", False: ""}),
    )


def _price_of_confidence(run: ReportData) -> Chart:
    rows = _choices(run)
    spec = charts.lines(
        charts.category("level", "Confidence"),
        charts.number("discounted", "Discounted premium", charts.MONEY),
        charts.category("option"),
    )
    options = rows.assign(option="Retention " + rows["retention"])
    options = options.sort_values(
        "level",
        key=lambda at: pd.to_numeric(at.str[:-1], errors="coerce"),
        na_position="first",
        kind="stable",
    )
    return Chart(options, spec, "Premium at each confidence level")


def choices(run: ReportData) -> Section:
    columns = [Col("retention", "Retention", "text"), Col("level", "Confidence", "text")]
    columns += [
        Col("funded", "Choice", "text"),
        Col("margin", "Multiple of expected losses", "factor"),
    ]
    columns += [Col("nominal", "Premium, undiscounted"), Col("discounted", "Premium, discounted")]
    note = "Premium is retained losses at that confidence, with reinsurance, overhead and profit."
    return Section("funding", "Funding choices", [Rows(_choices(run), columns)], note)


def experience(run: ReportData) -> Section:
    rows = run[tables.CAPTIVE_YEARS]
    columns = [Col("year", "Accident year", "text"), Col("exposure", "Exposure", "count")]
    columns += [
        Col("limited", "Reported, at the basic limit"),
        Col("implied_ilf", "Ratio of unlimited to limited", "factor"),
        Col("loss_cost", "Trended ultimate per exposure", "factor"),
        Col("to_benchmark", "Ratio to the benchmark", "factor"),
    ]
    table = Rows(rows[rows["year"] != "all"], columns, total=rows[rows["year"] == "all"])
    return Section("experience", "The members' experience", [table])


def selections(run: ReportData) -> Section:
    """Settings that are off, or that change nothing, are left out."""
    settings = settings_of(run, "captive_funding")
    said = {label: f"{settings[key]:,.10g}" for key, label in _AMOUNTS.items() if settings[key]}
    said |= {label: f"{settings[key]:.1%}" for key, label in _SHARES.items() if settings[key]}
    if settings["claims_made_factor"] != 1:
        said["Claims-made factor"] = f"{settings['claims_made_factor']:.3f}"
    for key, label in _LISTS.items():
        if settings[key]:
            said[label] = ", ".join(formatted(pd.Series(settings[key]), "percent"))
    said |= {f"Exposure of {name}": f"{size:,.10g}" for name, size in settings["exposure"].items()}
    for at, terms in settings["retentions"].items():
        said[f"Retention of {float(at):,.10g}"] = (
            f"Increased limits factor {terms['ilf']:.3f}; reinsurance {terms['reinsurance']:,.10g}; "
            f"margins {'given' if terms['margins'] else 'modelled'}"
        )
    if scenario := settings["scenario"]:
        for name, chain in scenario["sources"].items():
            said[f"Claims from {name}"] = " × ".join(f"{factor:,.10g}" for factor in chain)
        for name, terms in scenario["costs"].items():
            said[f"Cost of {name}"] = (
                f"{terms['amount']:,.10g} a year for {counted(terms['years'], 'year')}, growing "
                f"{terms['growth']:.1%}, on {terms['chance']:.1%} of claims"
            )
    else:
        whole = sum(settings["share_by"].values())
        said["Members share by"] = ", ".join(
            f"{key.replace('_', ' ')} {weight / whole:.0%}"
            for key, weight in settings["share_by"].items()
        )
    rows = pd.DataFrame({"key": list(said), "value": list(said.values())})
    columns = [Col("key", "Assumption", "text"), Col("value", "Selected", "text")]
    return Section("funding-selections", "Assumptions", [Rows(rows, columns)])


LAYOUT = Layout("Captive funding", answer, (choices, experience, selections))
