"""The exhibits for IFRS 17 and Solvency II."""

import pandas as pd

from lossrun.accounting.linked import LAST
from lossrun.accounting.mathematics.risk_margin import rule_at
from lossrun.accounting.report.figures import (
    basis_label,
    by_item,
    by_line,
    development,
    has_ceded,
    is_measured,
    own_basis,
    relied_on,
)
from lossrun.accounting.solvency import CAPITAL, PRIOR
from lossrun.accounting.tables import (
    ACCUMULATED_OCI,
    CEDED,
    CLAIMS_PROVISIONS,
    DISCOUNT_RATES,
    INCURRED_CLAIMS,
    ITEMS,
    LINES,
    NET,
    RISK_ADJUSTMENTS,
    RISK_MARGIN_YEARS,
    SOLVENCY_TRIANGLES,
)
from lossrun.report.blocks import Block, Col, Matrix, Rows, total_row
from lossrun.report.data import ReportData
from lossrun.report.layout import Section

_AMOUNTS = [Col("present_value", "Present value"), Col("risk_adjustment", "Risk adjustment")]
_RECOVERED = {"incurred": "Claims recoverable", "finance": "Finance income"}
_RECOVERED |= {"finance_oci": "Finance income in OCI", "paid": "Recovered"}
_YEAR, _BASIS = Col("year", "Year of origin", "text"), Col("basis", "Basis", "name")
_MOST_YEARS, _MOST_LINES = 10, 12
_TRIANGLES = {
    "paid": "claims paid, not cumulative",
    "best_estimate": "undiscounted best estimate",
    "rbns": "reported but not settled",
}


def _bases(run: ReportData) -> list[str]:
    return [own_basis(run), *[CEDED] * has_ceded(run)]


def _reconciliation(run: ReportData, basis: str) -> Rows:
    rows, ceded = by_line(run, basis), basis == CEDED
    columns = [*_AMOUNTS, Col("total", "Total")] if is_measured(run) else [Col("total", "Amount")]
    caption = (
        "Reinsurance held: the asset for incurred claims"
        if ceded
        else "The liability for incurred claims"
    )
    rows = rows.rename(LINES | _RECOVERED if ceded else LINES).reset_index()
    return Rows(rows, [Col("line", "", "text"), *columns], caption, wide=not has_ceded(run))


def incurred_claims(run: ReportData) -> Section:
    last, rates = relied_on(run, LAST), run[DISCOUNT_RATES]
    note = (
        "This exhibit supports IFRS 17's premium allocation approach, but does not by itself "
        "establish compliance. The liability for remaining coverage is out of scope, and "
        "management's margin is left out. "
    )
    if lacks := [
        words
        for table, words in ((DISCOUNT_RATES, "discount"), (RISK_ADJUSTMENTS, "risk adjustment"))
        if not run.has(table)
    ]:
        note += f"The book sets no {' and no '.join(lacks)}, so this is not yet an IFRS 17 measurement. "
    note += (
        f"The period runs from {last.as_of}. Claims incurred are the change in the origins that "
        "earned premium in the period."
        if last
        else "This is the first close, so its balance is stated as the opening one."
    )
    levels = (
        run[RISK_ADJUSTMENTS].set_index("basis").reindex(by_item(run).columns).dropna(how="all")
    )
    risk = [_BASIS, Col("method", "Method", "name"), Col("claims_value", "Present value of claims")]
    risk += [_AMOUNTS[1], Col("confidence", "Confidence level", "percent")]
    oci = run[ACCUMULATED_OCI].groupby("basis").sum(numeric_only=True).reindex(_bases(run)).dropna()
    locked = [
        _BASIS,
        Col("current_value", "At today's rates"),
        Col("locked_value", "At locked-in rates"),
    ]
    spread = rates.groupby(["valuation", "term"], as_index=False)["rate"].agg(["min", "max"])
    spread["rate"] = [
        f"{low:.2%}" + f" to {high:.2%}" * (high > low)
        for low, high in zip(spread["min"], spread["max"], strict=True)
    ]
    spread = spread.assign(term=spread["term"].map("{:g}".format))[
        spread["term"].isin(_shown(rates["term"]))
    ]
    blocks: list[Block] = [
        *(_reconciliation(run, basis) for basis in _bases(run)),
        Rows(levels.rename_axis("basis").reset_index(), risk, "The risk adjustment"),
        Rows(oci.reset_index(), [*locked, Col("oci", "Accumulated in OCI")], "Rates locked in"),
        Matrix(
            spread,
            Col("valuation", "Curve at", "date"),
            Col("term", "Term", "text"),
            Col("rate", "Rate", "figure"),
            "Spot rates, by term in years",
        ),
    ]
    title = "IFRS 17" if is_measured(run) else "Incurred claims"
    return Section("incurred-claims", title, blocks, note)


def _shown(terms: pd.Series) -> list[float]:
    """A supervisor's curve has 150 terms."""
    distinct = sorted(terms.unique())
    return (
        distinct
        if len(distinct) <= 12
        else [term for term in distinct if term in (1, 2, 3, 5, 7, 10, 15, 20, 30)]
    )


def incurred_by_segment(run: ReportData) -> Section:
    rows = run[INCURRED_CLAIMS]
    rows = rows[: len(rows) * (rows["segment"].nunique() > 1)]
    rows = rows.iloc[pd.Index(LINES).get_indexer(rows["line"]).argsort(kind="stable")]
    blocks = [
        Rows(
            of_basis.assign(
                line=of_basis["line"].map(LINES | _RECOVERED if basis == CEDED else LINES)
            ),
            [Col("line", "", "text"), *_AMOUNTS],
            "Reinsurance held" if basis == CEDED else "The liability",
        )
        for basis in _bases(run)
        for of_basis in [rows[rows["basis"] == basis]]
    ]
    return Section("incurred", "Incurred claims", blocks, by_segment=True)


def _development_table(run: ReportData, basis: str) -> list[Block]:
    rows, held = development(run, basis), by_item(run)[basis]
    now = rows[rows["valuation"] == rows["valuation"].max()].set_index("year")
    shown = now[-_MOST_YEARS:]
    past = rows[rows["year"].isin(shown.index) & (rows["valuation"] < rows["valuation"].max())]
    wide = past.dropna(subset="ultimate").pivot(
        index="year", columns="valuation", values="ultimate"
    )
    wide.columns = [f"{day:%Y-%m-%d}" for day in wide.columns]
    table = shown.join(wide).assign(unpaid=shown["ultimate"] - shown["paid"])
    columns = [_YEAR, *(Col(day, f"At {day}") for day in wide), Col("ultimate", "Today")]
    columns += [Col("paid", "Paid to date"), Col("unpaid", "Unpaid")]
    earlier = now[:-_MOST_YEARS]
    ties = {"Unpaid, for the years shown": table["unpaid"].sum()}
    ties |= {"Earlier years": (earlier["ultimate"] - earlier["paid"]).sum()} if len(earlier) else {}
    ties |= {
        ITEMS[item]: value
        for item, value in held.items()
        if value and item not in ("case", "ibnr", "margin")
    }
    tie = pd.DataFrame({"item": list(ties), "amount": list(ties.values())})
    words = f", {basis}" * (basis != "unstated")
    total = total_row(table, "ultimate", "paid", "unpaid")
    return [
        Rows(table.reset_index(), columns, f"Estimates of ultimate claims{words}", total),
        Rows(
            tie[: len(tie) * (len(tie) > 1)],
            [Col("item", "", "text"), Col("amount", basis_label(basis))],
            "Reconciliation to the liability for incurred claims",
            total_row(tie, "amount"),
        ),
    ]


def claims_development(run: ReportData) -> Section:
    bases = [own_basis(run), *[NET] * has_ceded(run)]
    blocks = [block for basis in bases for block in _development_table(run, basis)]
    note = "Undiscounted. A past estimate is that of the run valued at that year end, where there was one."
    return Section("development", "Claims development", blocks, note)


def solvency(run: ReportData) -> Section:
    rows, years, settings = (
        run[CLAIMS_PROVISIONS],
        run[RISK_MARGIN_YEARS],
        run.settings["accounts"]["solvency"],
    )
    if rows.empty or run.manifest.as_of is None:
        return Section("solvency", "Solvency II", [])
    labels = {"claims": "Claims", "enid": "Events not in the data", "expenses": "Expenses"}
    labels["best_estimate"] = "Gross best estimate"
    if has_ceded(run):
        labels |= {"recoverable": "Recoverable", "default_adjustment": "Default adjustment"}
        labels["net_best_estimate"] = "Net best estimate"
    labels |= {"risk_margin": "Risk margin", "provisions": "Gross provisions"}
    margin = [Col("year", "Year", "count"), Col("net_best_estimate", "Net best estimate")]
    margin += [Col("capital", "Capital"), Col("taper", "Taper", "factor")]
    margin += [Col("discount", "Discount factor", "factor"), Col("cost", "Cost")]
    capital = relied_on(run, CAPITAL)
    source = f"under {rule_at(settings['regime'], run.manifest.as_of).source}"
    if settings["cost_of_capital"] is not None or settings["taper"] is not None:
        source = "with the book's own rate or taper in place of the regime's"
    note = (
        "This exhibit supports Solvency II claims provisions, but does not by itself establish "
        "compliance. Premium provisions and the standard formula are out of scope, and "
        "management's margin is left out. The cost of capital is "
        f"{years['cost_of_capital'].iloc[0]:.2%}, {source}. "
        + (
            f"The capital is the one-year net VaR at 99.5% of {capital.run_id}, less its mean."
            if capital
            else "The capital is as the book gives it."
        )
    )
    columns = [Col("line", "Line", "text"), *(Col(*pair) for pair in labels.items())]
    blocks = [
        Rows(rows, columns, "Claims provisions", total_row(rows, *labels), 50),
        Rows(years, margin, "The risk margin", total_row(years, "cost"), 20),
    ]
    return Section("solvency", "Solvency II", blocks, note, evidence_for=("solvency.",))


def _template(rows: pd.DataFrame, triangle: str, caption: str) -> Rows:
    rows = rows[rows["triangle"] == triangle]
    wide = rows.pivot(index="year", columns="development", values="amount")
    wide.columns = [str(column) if column < 15 else "15 & +" for column in wide.columns]
    columns = [Col("year", "Year", "text"), *(Col(name, name) for name in wide)]
    now = rows[rows["valuation"] == rows["valuation"].max()].set_index("year")
    if triangle == "paid":
        whole = wide.count(axis=1) == (now["development"] + 1).where(now.index != PRIOR, 1).reindex(
            wide.index
        )
        ends = {"In current year": now["amount"], "Sum of years": wide.sum(axis=1).where(whole)}
    elif triangle == "best_estimate":
        ends = {"Discounted": now["discounted"]}
    else:
        ends = {"Latest": now["amount"]}
    wide = wide.assign(**ends).sort_index(key=lambda years: years.where(years != PRIOR, ""))
    total = wide[list(ends)].sum(skipna=False).to_frame().T
    columns += [Col(name, name) for name in ends]
    return Rows(wide.reset_index(), columns, f"{caption}: {_TRIANGLES[triangle]}", total)


def solvency_triangles(run: ReportData) -> Section:
    rows = run[SOLVENCY_TRIANGLES][run[SOLVENCY_TRIANGLES]["basis"] == own_basis(run)]
    lines = run[CLAIMS_PROVISIONS].nlargest(_MOST_LINES, "best_estimate")["line"]
    blocks = [
        _template(of_line, triangle, "All business" if line == "all" else line)
        for line in lines
        for of_line in [rows[rows["line"] == line]]
        for triangle in _TRIANGLES
        if triangle in set(of_line["triangle"])
    ]
    note = (
        "Gross, by development year, and without expenses. A past best estimate is that of the accounts "
        "at that year end, where there were any. The table `solvency_triangles` has every line, and "
        "ceded and net."
    )
    return Section("s1901", "S.19.01", blocks, note)
