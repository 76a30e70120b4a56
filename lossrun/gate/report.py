"""The evidence for the gate's findings. Every report has these, blocked or not."""

import pandas as pd

from lossrun.gate import tables
from lossrun.report.blocks import Col, Rows, prose
from lossrun.report.data import ReportData
from lossrun.report.layout import Section, if_any
from lossrun.wording import counted

SEGMENT, MEASURE = Col("segment", "Segment", "text"), Col("measure", "Measure", "name")
DATASET, FIELD = Col("dataset", "Dataset", "text"), Col("field", "Field", "text")
PLACE = (Col("file", "File", "text"), Col("row", "Row", "text"))
MOST_ROWS = 25


def largest(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.sort_values(column, key=abs, ascending=False, kind="stable")


def waivers(run: ReportData) -> Section:
    columns = [Col("check", "Check", "text"), Col("author", "By", "text")]
    columns += [Col("reason", "Reason", "text"), Col("outcome", "Outcome", "name")]
    columns += [Col("findings", "Findings", "count"), Col("amount", "At stake")]
    note = "A waived block becomes a warning, and a waived warning a note."
    return Section(
        "waivers", "Waivers", [Rows(run[tables.WAIVERS], columns)], note, False, ("waivers.",)
    )


def ledger(run: ReportData) -> Section:
    ties = run[tables.TIE_OUT]
    breaks = largest(ties[~ties["agrees"].astype(bool)], "difference")
    sides = [Col("extract", "Loss data"), Col("control", "Ledger"), Col("difference", "Difference")]
    rows = [
        Col("extract_rows", "Loss data rows", "count"),
        Col("control_rows", "Ledger rows", "count"),
    ]
    totals = ties.groupby("measure", as_index=False, sort=False)[[c.name for c in sides]].sum()
    said = f"{len(ties) - len(breaks):,} of {counted(len(ties), 'control total')} agree."
    period = Col("period_end", "Period to", "date")
    blocks = [
        prose(said if len(ties) else ""),
        Rows(
            breaks,
            [SEGMENT, period, MEASURE, *sides, *rows],
            "Totals that do not agree",
            most=MOST_ROWS,
        ),
        Rows(totals, [MEASURE, *sides], "Overall totals, in which differences may offset"),
    ]
    return Section("ledger", "Tie-out to the ledger", blocks, evidence_for=("controls.",))


def history(run: ReportData) -> Section:
    steps = [
        Col(field.name, field.name.replace("_", " ").capitalize())
        for field in tables.BRIDGE.columns
    ]
    records = [SEGMENT, MEASURE, Col("record", "Record", "text"), Col("kind", "Kind", "name")]
    moves = [DATASET, FIELD, Col("before", "From", "text"), Col("after", "To", "text")]
    blocks = [
        Rows(largest(run[tables.BRIDGE], "restated"), [SEGMENT, MEASURE, *steps], most=MOST_ROWS),
        Rows(
            largest(run[tables.RESTATED_RECORDS], "amount"),
            [*records, Col("amount", "Amount")],
            "Records of closed periods that differ",
            most=MOST_ROWS,
        ),
        Rows(
            run[tables.REGROUPINGS],
            [*moves, Col("rows", "Rows", "count"), Col("amount", "Amount")],
            "Amounts regrouped by a new mapping, which do not count as restatements",
            most=MOST_ROWS,
        ),
    ]
    note = "".join(
        f"Compared with run {baseline.run_id}, valued at {baseline.as_of}."
        for baseline in run.manifest.relied_on
        if baseline.role == "baseline"
    )
    return Section("history", "Since the last accepted run", blocks, note, False, ("history.",))


def link_alarms(run: ReportData) -> Section:
    alarms = largest(run[tables.LINK_ALARMS], "reserve_effect")
    material = alarms["reserve_effect"].abs() > alarms["materiality"]
    alarms = alarms.assign(severity=material.map({True: "warn", False: ""}))
    cell = [SEGMENT, MEASURE, Col("origin", "Origin", "text"), Col("next_age", "To age", "count")]
    columns = [
        Col("link_ratio", "Ratio", "factor"),
        Col("expected", "Ratio of other origins", "factor"),
    ]
    columns += [
        Col("score", "Standard deviations apart", "number"),
        Col("reserve_effect", "Effect on reserve"),
    ]
    columns += [Col("materiality", "Warning threshold")]
    claims = [*cell, Col("claim_id", "Claim", "text"), Col("amount", "Movement")]
    blocks = [
        Rows(alarms, [*cell, *columns], most=10),
        Rows(_claims_behind(run, alarms.head(5)), claims, "The claims behind the largest of them"),
    ]
    note = (
        "Ranked by effect on the chain ladder reserve. An age with fewer than four ratios cannot "
        "be tested."
    )
    return Section("links", "Unusual link ratios", blocks, note, evidence_for=("links.",))


def _claims_behind(run: ReportData, alarms: pd.DataFrame) -> pd.DataFrame:
    """The three largest of each link, and the rest in one row, so that they sum to its movement."""
    claims, parts = run[tables.CELL_CLAIMS], []
    for alarm in alarms.itertuples():
        inside = (claims["age"] > alarm.age) & (claims["age"] <= alarm.next_age)
        behind = claims[
            inside & (claims["segment"] == alarm.segment) & (claims["origin"] == alarm.origin)
        ]
        behind = largest(
            behind.assign(amount=behind[alarm.measure])[["claim_id", "amount"]], "amount"
        )
        behind, rest = behind.head(3), behind["amount"].iloc[3:]
        parts += [alarm._asdict() | claim for claim in behind.to_dict("records")]
        if rest.any():
            label = counted(int((rest != 0).sum()), "other")
            parts.append(alarm._asdict() | {"claim_id": label, "amount": rest.sum()})
    return pd.DataFrame(parts).drop(columns="severity", errors="ignore")


def dictionary(run: ReportData) -> Section:
    value = Col("value", "Value", "text")
    faults = [DATASET, FIELD, *PLACE, Col("fault", "Fault", "name"), value]
    filled = (
        run[tables.IMPUTED_VALUES].groupby(["dataset", "field", "method"], as_index=False).size()
    )
    how = [DATASET, FIELD, Col("method", "Method", "text"), Col("size", "Values", "count")]
    blocks = [
        Rows(run[tables.FIELD_FAULTS], faults, "Values that break a rule", most=MOST_ROWS),
        Rows(filled, how, "Missing values that were imputed"),
    ]
    return Section("dictionary", "Field dictionary", blocks, evidence_for=("fields.",))


SECTIONS = (
    waivers,
    if_any(ledger, tables.TIE_OUT),
    if_any(history, tables.BRIDGE, tables.RESTATED_RECORDS, tables.REGROUPINGS),
    if_any(link_alarms, tables.LINK_ALARMS),
    if_any(dictionary, tables.FIELD_FAULTS, tables.IMPUTED_VALUES),
)
