"""What every report has: the verdict, the findings, the data, and how to trace the run."""

import pandas as pd

from lossrun.report.blocks import Col, Rows, prose
from lossrun.report.data import ReportData
from lossrun.report.layout import Attention, Figure, Section
from lossrun.store.tables.gate import FINDINGS, RECONCILIATION, REJECTED_ROWS, VALIDATIONS
from lossrun.wording import counted

MOST_ATTENTION = 7
_MOST_ROWS = 200
_DATED_BY = {
    "argument": "The valuation date was given to the run.",
    "schedule": "The valuation date is the last quarter end before the scheduled time.",
    "book": "The valuation date is the book's.",
    "data": "No valuation date was declared, so it is the end of the data's newest period.",
    "run": "The valuation date is that of the reserving run.",
    "none": "The data has no dates, so the run has no valuation date.",
}
_FINDING = (
    Col("severity", "Severity", "text"),
    Col("check", "Check", "text"),
    Col("amount", "At stake"),
    Col("message", "Finding", "text"),
)


def attention(run: ReportData) -> tuple[list[Attention], int]:
    """The few findings that matter most, and how many more are not mere information."""
    rows = run[FINDINGS].query("severity != 'info'")
    # One fault often shows in several findings, so each segment gets a place before any gets two.
    again = rows.duplicated("segment") & rows["segment"].notna() & (rows["severity"] != "block")
    # A fault in the data may be the cause of all the rest, so the largest one leads.
    leads = rows.index[(rows["severity"] == "block") | rows["dataset"].notna()][:1]
    others = again.drop(leads).sort_values(kind="stable").index[: MOST_ATTENTION - len(leads)]
    chosen = leads.append(others.sort_values())
    shown = [
        Attention(
            r.check, r.severity, None if pd.isna(r.segment) else r.segment, r.amount, r.message
        )
        for r in rows.loc[chosen].itertuples()
    ]
    return shown, len(rows) - len(shown)


def verdict(run: ReportData) -> Figure:
    """The run's verdict, and how much of it is about the data."""
    rows = run[FINDINGS]
    warned = rows[rows["severity"] == "warn"]
    if run.manifest.verdict == "block":
        return Figure(
            "Data verdict", "Blocked", "No estimates were made. Correct the data and rerun."
        )
    on_data = int(warned["dataset"].notna().sum())
    note = (
        f"{counted(len(run[VALIDATIONS]), 'check')} run; {counted(on_data, 'warning')} on the data"
    )
    if run[RECONCILIATION].empty and run[VALIDATIONS].empty and not on_data:
        note = "This run reads no data files"
    if others := len(warned) - on_data:
        note += f". The estimates have {counted(others, 'warning')}"
    return Figure("Data verdict", "Warnings" if on_data else "Pass", f"{note}.")


def segment_findings(run: ReportData) -> Section:
    rows = run[FINDINGS][run[FINDINGS]["segment"] != "all"]
    shared = rows["folded"].eq(True)  # its warning is the whole run's, and names this segment
    rows = rows.assign(severity=rows["severity"].mask(shared, "shared"))
    rows = rows.iloc[(rows["severity"] == "info").argsort(kind="stable")]
    return Section("findings", "Findings", [Rows(rows, _FINDING, most=50)], by_segment=True)


def findings(run: ReportData) -> Section:
    rows = run[FINDINGS]
    rows = rows.assign(segment=rows["segment"].mask(rows["segment"] == "all"))
    kinds = rows[~rows["folded"].eq(True)].groupby(["severity", "check"], sort=False)
    counts = kinds.size().rename("count").to_frame().join(kinds["amount"].sum(min_count=1))
    by_kind = (*_FINDING[:2], Col("count", "Findings", "count"), _FINDING[2])
    # Notes on a segment are in its own page.
    listed = rows[
        (rows["severity"] != "info") | rows["segment"].isna() | (run.manifest.verdict == "block")
    ]
    columns = (*_FINDING[:2], Col("segment", "Segment", "text"), *_FINDING[2:])
    blocks = [Rows(listed, columns, "Warnings, and notes on the whole run", most=_MOST_ROWS)]
    if len(rows) > min(len(listed), MOST_ATTENTION):
        blocks.append(Rows(counts.reset_index(), by_kind, "All findings by kind"))
    return Section(
        "findings", "Findings", blocks, "Ranked by severity, then by the money at stake."
    )


def data(run: ReportData) -> Section:
    parts = {"read": "Read", "used": "Used", "later": "After valuation", "rejected": "Rejected"}
    dataset = Col("dataset", "Dataset", "text")
    by_rows = [Col(f"{part}_rows", label, "count") for part, label in parts.items()]
    by_money = [Col(f"{part}_amount", label) for part, label in parts.items()]
    accounts = run[RECONCILIATION]
    if accounts.empty:  # it may rest on settings, or on another run
        return Section("data", "Data", [prose("This run reads no data files.")])
    rejected = [Col("file", "File", "text"), Col("row", "Row", "text"), Col("amount", "Amount")]
    rejected += [Col("cause", "Cause", "text"), Col("fix", "Fix", "text")]
    checks = run[VALIDATIONS].groupby("dataset")["success"].agg(["size", "sum"])
    by_rows += [Col("size", "Checks run", "count"), Col("sum", "Passed", "count")]
    blocks = [
        prose(_DATED_BY[run.manifest.as_of_source]),
        Rows(accounts.join(checks, on="dataset"), [dataset, *by_rows], "Rows"),
        Rows(
            accounts.dropna(subset="amount_column"),
            [dataset, Col("amount_column", "Sum of", "text"), *by_money],
            "Amounts",
        ),
        Rows(run[REJECTED_ROWS], rejected, "Rejected rows", most=_MOST_ROWS),
    ]
    note = "Every row is accounted for: read = used + after valuation + rejected."
    reasons = ("schema", "duplicate", "rejected", "empty", "after_valuation")
    checks_here = tuple(f"{name}.{why}" for name in accounts["dataset"] for why in reasons)
    return Section("data", "Data", blocks, note, evidence_for=(*checks_here, "intake."))


def provenance(run: ReportData) -> Section:
    manifest = run.manifest
    inputs = pd.DataFrame([file.model_dump() for file in manifest.inputs])
    relied_on = pd.DataFrame([link.model_dump() for link in manifest.relied_on])
    libraries = ", ".join(f"{name} {version}" for name, version in manifest.versions.items())
    source = [
        Col("name", "Source", "text"),
        Col("size", "Bytes", "count"),
        Col("sha256", "SHA-256", "text"),
    ]
    other = [
        Col("role", "Used as", "name"),
        Col("run_id", "Run", "text"),
        Col("approved", "Approved", "flag"),
    ]
    blocks = [
        prose(
            f"Run {manifest.run_id} was made at {manifest.created:%Y-%m-%d %H:%M} UTC with seed "
            f"{manifest.seed}. Its manifest.json holds every setting and hash, and tables/ every "
            "figure shown here.",
            f"Software: {libraries}. Charts are drawn by Vega-Lite.",
        ),
        Rows(inputs, source, "Inputs"),
        Rows(relied_on, other, "Runs relied on"),
    ]
    return Section("trace", "Audit trail", blocks)
