"""The carried reserve, its allocation and its journal."""

from pathlib import Path

import pandas as pd

from lossrun.accounting.allocation import KEYS
from lossrun.accounting.linked import LAST, POSTED, RESERVE
from lossrun.accounting.report.figures import basis_label, by_item, own_basis, relied_on
from lossrun.accounting.tables import (
    ALLOCATED,
    CARRIED,
    ITEMS,
    JOURNAL,
    LEDGER_BALANCES,
    PERIOD_JOURNAL,
)
from lossrun.report.blocks import Block, Col, Rows, prose, total_row
from lossrun.report.data import ReportData
from lossrun.report.formats import readable
from lossrun.report.layout import Section
from lossrun.wording import listed

JOURNAL_FILE, PERIOD_FILE = "journal.csv", "journal-period.csv"
_SEGMENT, _ORIGIN = Col("segment", "Segment", "text"), Col("origin", "Origin", "text")
_ENTRY, _ACCOUNT = Col("entry", "Entry", "text"), Col("account", "Account", "text")
_SIDES = [Col("debit", "Debit", "number"), Col("credit", "Credit", "number")]
_MOST = 50


def items(run: ReportData) -> Rows:
    rows = by_item(run)
    columns = [Col("item", "Item", "text"), *(Col(basis, basis_label(basis)) for basis in rows)]
    return Rows(
        rows.rename(ITEMS).reset_index(), columns, "The carried reserve", rows.sum().to_frame().T
    )


def _across(rows: pd.DataFrame, key: list[Col], caption: str, by_segment: bool = False) -> Rows:
    names = ["segment"] * by_segment + [column.name for column in key]
    wide = rows.groupby([*names, "item"], dropna=False)["amount"].sum().unstack(fill_value=0.0)
    wide = wide.reindex(columns=[item for item in ITEMS if item in wide])
    wide = wide.assign(carried=wide.sum(axis=1))
    columns = [Col(name, ITEMS.get(name, "Carried")) for name in wide]
    total = wide.groupby("segment").sum().reset_index() if by_segment else total_row(wide, *wide)
    return Rows(wide.reset_index(), [*key, *columns], caption, total, None if by_segment else _MOST)


def _each_basis(run: ReportData, rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """With the words that a caption adds for it."""
    bases = sorted(rows["basis"].unique(), key=lambda basis: basis != own_basis(run))
    return [(f", {basis}" * (basis != "unstated"), rows[rows["basis"] == basis]) for basis in bases]


def carried(run: ReportData) -> Section:
    close, margin = relied_on(run, RESERVE), run.settings["accounts"]["margin"]
    source = "this draft's own reserving"
    if close:
        state = "approved" if close.approved else "not yet approved"
        source = f"{close.run_id}, which was {state} when this run was made"
    drivers = {
        "claim_handling": "claim handling by IBNR plus half of case reserves",
        "default_allowance": "the allowance for default by ceded unpaid",
        "risk_adjustment": "the risk adjustment by present value",
        "margin": f"management's margin by {margin['driver'].replace('ibnr', 'IBNR')}",
    }
    used = [words for item, words in drivers.items() if item in set(run[CARRIED]["item"])]
    note = f"The estimates are those of {source}."
    note += (
        f" Within a segment, amounts are allocated to origins as follows: {listed(used)}."
        * bool(used)
    )
    blocks = [
        _across(rows, [key], f"By {key.name}{words}")
        for key in (_SEGMENT, _ORIGIN)
        for words, rows in _each_basis(run, run[CARRIED])
        if key is _ORIGIN or rows["segment"].nunique() > 1
    ]
    return Section("carried", "Carried", blocks, note, evidence_for=("accounts.",))


def allocated(run: ReportData) -> Section:
    rows = run[ALLOCATED]
    blocks = [
        _across(
            of_basis.fillna({key: "Not allocated"}),
            [Col(key, key.capitalize(), "text")],
            f"By {key}{words}",
        )
        for key in KEYS
        if rows[key].notna().any()
        for words, of_basis in _each_basis(run, rows)
    ]
    used = listed(f"`{driver}`" for driver in sorted(rows["driver"].dropna().unique()))
    note = (
        f"Allocated by the drivers' {used}. The parts add up to the carried reserve, to the cent."
    )
    return Section("allocated", "Allocation", blocks, note, evidence_for=("drivers.",))


def _entries(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.sort_values(["entry", "credit"], kind="stable")
    return rows.assign(entry=rows["entry"].map(lambda name: readable(name.replace("ibnr", "IBNR"))))


def journal(run: ReportData) -> Section:
    last, posted, rows = relied_on(run, LAST), relied_on(run, POSTED), run[JOURNAL]
    words = (
        "This is the first close, so its balances are posted against the opening balance account."
    )
    if last:
        words = f"The period runs from {last.as_of}, the date closed by run {last.run_id}."
    if posted:
        words += (
            f" This journal corrects {posted.run_id}, and holds only the difference"
            f"{', which is nil' * rows.empty}. {PERIOD_FILE} has the whole period."
        )
    net = (rows["debit"] - rows["credit"]).groupby([rows["entry"], rows["account"]]).sum().round(8)
    net = net[net != 0]
    sums = pd.DataFrame({"debit": net.where(net > 0), "credit": -net.where(net < 0)}).reset_index()
    held = run[LEDGER_BALANCES].groupby("account", as_index=False)[["opening", "closing"]].sum()
    balances = [_ACCOUNT, Col("opening", "Before", "number"), Col("closing", "After", "number")]
    blocks: list[Block] = [
        prose(words),
        Rows(
            _entries(sums.fillna({"credit": 0.0})).replace({"credit": {0.0: float("nan")}}),
            [_ENTRY, _ACCOUNT, *_SIDES],
            "Entries, over all segments",
            total_row(sums, "debit", "credit"),
        ),
        Rows(
            held,
            balances,
            "Balances over the period, with debits positive",
            total_row(held, "opening", "closing"),
        ),
    ]
    note = (
        f"{JOURNAL_FILE} has each segment's entries, in whole units of currency. They move the "
        "reserves only: payments and recoveries are in the ledger already."
    )
    return Section(
        "journal", "Journal", blocks, note, evidence_for=("accounts.corrects", "accounts.later")
    )


def by_segment(run: ReportData) -> Section:
    if run[CARRIED]["segment"].nunique() == 1:
        return Section("held", "Carried", [], by_segment=True)
    blocks = [
        _across(rows, [_ORIGIN], f"By origin{words}", by_segment=True)
        for words, rows in _each_basis(run, run[CARRIED])
    ]
    return Section("held", "Carried", blocks, by_segment=True)


def write_journals(run: ReportData, folder: Path) -> None:
    """In whole currency whatever the book's scale, since that is what a ledger takes."""
    for table, name in ((JOURNAL, JOURNAL_FILE), (PERIOD_JOURNAL, PERIOD_FILE)):
        rows = run.run.table(table.name).assign(currency=run.settings["currency"])
        for column in rows.select_dtypes("str"):
            # A spreadsheet would run such a label as a formula.
            rows[column] = rows[column].str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
        rows[["debit", "credit"]] *= run.settings["scale"]
        rows.to_csv(folder / name, index=False, float_format="%.2f", lineterminator="\n")
