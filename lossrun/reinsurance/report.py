"""Gross, ceded and net side by side, and the treaties that part them."""

from dataclasses import replace

import pandas as pd

from lossrun.reinsurance.settings import Treaty
from lossrun.reinsurance.tables import CEDED_TIE_OUT, CESSIONS, LAYER_EROSION, RECOVERABLES
from lossrun.report import charts
from lossrun.report.blocks import Chart, Col, Rows, total_row
from lossrun.report.data import ReportData
from lossrun.report.layout import Figure, Section
from lossrun.reserving.close import year_ends_report
from lossrun.reserving.close.report import walk_columns
from lossrun.reserving.close.tables import MOVEMENTS, TOTAL_MOVEMENTS
from lossrun.reserving.ranges.tables import RESERVE_RANGES, TOTAL_RESERVE_RANGE
from lossrun.reserving.valuation.tables import CASH_FLOWS, TOTAL_FAIR_VALUE
from lossrun.reserving.views.tables import VIEW_RESERVES
from lossrun.store.schema import BASES, Table
from lossrun.wording import amount, listed

_BASIS, _TREATY = Col("basis", "Basis", "name"), Col("treaty", "Treaty", "text")
_SEGMENT, _ORIGIN = Col("segment", "Segment", "text"), Col("origin", "Origin", "text")
_OWED = [Col("case", "Case"), Col("ibnr", "IBNR"), Col("unpaid", "Unpaid")]
_AMOUNTS = [Col("paid", "Paid"), *_OWED, Col("ultimate", "Ultimate")]
_NAMES = [column.name for column in _AMOUNTS]
_RANGE = [Col("p05", "5th percentile"), Col("p95", "95th percentile")]
_BY_BASIS = [Col(basis, basis.capitalize()) for basis in BASES]
_MOST = 50


def _by_basis(run: ReportData, table: Table) -> pd.DataFrame:
    """With no treaties there are no rows."""
    if not run.has(CESSIONS):
        return run[table][:0].assign(basis="")
    if table is VIEW_RESERVES:
        rows = run[table][run[table]["component"] == (run.view or BASES)[1]]
        return pd.concat(rows[rows["basis"] == basis] for basis in BASES)
    return pd.concat(
        [run.on(basis)[table].assign(basis=basis) for basis in BASES], ignore_index=True
    )


def _totals(run: ReportData) -> pd.DataFrame:
    sums = _by_basis(run, VIEW_RESERVES).groupby("basis", sort=False)[_NAMES].sum(min_count=1)
    for table in (TOTAL_RESERVE_RANGE, TOTAL_FAIR_VALUE):
        rows = _by_basis(run, table).set_index("basis")
        sums = sums.join(rows.drop(columns="segments_left_out"))
    sums = sums.assign(
        margin=sums["margin"] - sums["diversification"], fair_value=sums["diversified"]
    )
    return sums.reset_index()


def side_by_side(run: ReportData) -> Rows:
    columns = [_BASIS, *_OWED, *_RANGE, Col("present_value", "Present value")]
    return Rows(_totals(run), columns, "Gross, ceded and net")


def figures(run: ReportData) -> list[Figure]:
    if not run.has(CESSIONS):
        return []
    ceded, net = (_totals(run).set_index("basis").loc[basis] for basis in BASES[1:])
    name, label = ("unpaid", "Net unpaid") if pd.notna(net["unpaid"]) else ("ibnr", "Net IBNR")
    note = f"After {run.headline(ceded[name])} recoverable from reinsurers"
    if (allowance := run[RECOVERABLES]["allowance"].sum()) > 0:
        note += f", and before an allowance of {run.headline(allowance)} for their default"
    if pd.notna(net["se"]):
        note += f". Its 90% range is {run.headline(net['p05'])} to {run.headline(net['p95'])}"
    return [Figure(label, run.headline(net[name]), f"{note}.")]


def _in_words(treaty: Treaty) -> str:
    def size(value: float) -> str:
        return f"{100 * value:.4g}%" if treaty.as_loss_ratio else amount(value)

    words = [f"{100 * treaty.ceded:.4g}% quota share"] * (treaty.type == "quota_share")
    if treaty.attachment is not None:
        each = {"excess": "each claim", "catastrophe": "each event"}.get(treaty.type, "in the term")
        share = f"{100 * treaty.ceded:.4g}% of " * (treaty.ceded < 1)
        layer = f"{share}{size(treaty.limit) if treaty.limit else 'all'} over"
        words.append(
            f"{layer} {size(treaty.attachment)}{' of premium' * treaty.as_loss_ratio}, {each}"
        )
    for name in ("annual_deductible", "annual_limit"):
        words += (
            [f"{name.replace('_', ' ')} {amount(term)}"] if (term := getattr(treaty, name)) else []
        )
    if again := treaty.reinstatements:
        rates = listed(dict.fromkeys(f"{rate:.0%}" for rate in again.rates))
        words.append(f"reinstatements: {again.count}" + f" at {rates}" * bool(again.count))
    words += [f"indexed at {treaty.index.rate:.1%}"] if treaty.index else []
    if chosen := treaty.net_to_gross:
        why = " ".join(filter(None, [chosen.reason, chosen.author and f"({chosen.author})"]))
        words.append("reserved by selected net-to-gross ratios" + f": {why}" * bool(why))
    return (text := "; ".join(words))[:1].upper() + text[1:]


def _programme(run: ReportData) -> Rows:
    rows = []
    for treaty in map(Treaty.model_validate, run.manifest.written.get("reinsurance", ())):
        period = treaty.period
        days = [
            f"{word} {day}" for word, day in (("From", period.start), ("to", period.end)) if day
        ]
        when = " ".join(days or ["All"]) + ", risks attaching" * (period.basis == "risks_attaching")
        covers = listed(treaty.segments or ["All"])
        rows.append((treaty.name, _in_words(treaty), covers, when[0].upper() + when[1:]))
    names = ["treaty", "terms", "segments", "period"]
    frame = pd.DataFrame(rows if run.has(CESSIONS) else [], columns=names)
    return Rows(
        frame,
        [Col(name, name.capitalize(), "text") for name in names],
        "The treaties, in the order in which they apply",
    )


def _unpaid_by(rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    rows = rows.assign(unpaid=rows["unpaid"].fillna(rows["ibnr"]))
    wide = rows.groupby([*key, "basis"])["unpaid"].sum(min_count=1).unstack().reindex(columns=BASES)
    return wide.assign(kept=wide["net"] / wide["gross"].where(wide["gross"] > 0)).reset_index()


def net(run: ReportData) -> Section:
    reserves, totals = _by_basis(run, VIEW_RESERVES), _totals(run)
    kept = [*_BY_BASIS, Col("kept", "Net to gross", "percent")]
    segments = _unpaid_by(reserves, ["segment"]).sort_values("gross", ascending=False)
    segments = segments.merge(_by_basis(run, RESERVE_RANGES).query("basis == 'net'"), "left")
    spread = [Col("mean", "Reserve"), Col("se", "Standard error"), _RANGE[0], Col("p50", "Median")]
    spread += [Col("p75", "75th"), Col("p95", "95th"), Col("p995", "99.5th")]
    values = [Col("nominal", "Unpaid"), Col("present_value", "Present value")]
    values += [Col("margin", "Margin"), Col("fair_value", "Fair value")] * int(
        totals["margin"].any()
    )
    walk = _by_basis(run, TOTAL_MOVEMENTS)
    walk = walk.assign(years=walk["years"].map({"current": "Current year", "prior": "Prior years"}))
    origins = _unpaid_by(reserves, ["origin"]).rename(columns={"net": "Net", "ceded": "Ceded"})
    bars = charts.layer(
        "bar",
        x=charts.category("origin"),
        y=charts.number("value", "Unpaid", charts.MONEY, True),
        color=charts.category("part"),
    )
    flows = _by_basis(run, CASH_FLOWS).rename(columns={"payment": "unpaid"}).assign(ibnr=0.0)
    flows = _unpaid_by(flows, ["period_end"]).fillna(0)
    blocks = [
        Rows(totals, [_BASIS, *_AMOUNTS], "The whole book"),
        Rows(
            segments[: len(segments) * (len(segments) > 1)],
            [_SEGMENT, *kept, Col("p05", "Net 5th percentile"), Col("p95", "Net 95th percentile")],
            "Unpaid by segment",
            most=_MOST,
        ),
        Chart(
            origins.melt("origin", ["Net", "Ceded"], "part"),
            charts.layers(bars, height=180),
            "Unpaid by origin",
            wide=True,
        ),
        Rows(totals.dropna(subset="se"), [_BASIS, *spread], "Ranges"),
        Rows(
            walk.sort_values("years", kind="stable"),
            [Col("years", "Origins", "text"), _BASIS, *walk_columns(walk)],
            "Analysis of change",
        ),
        Rows(totals.dropna(subset="nominal"), [_BASIS, *values], "Discounted value"),
        Rows(
            flows,
            [Col("period_end", "Period to", "date"), *_BY_BASIS],
            "Expected payments",
            total_row(flows, *BASES),
        ),
    ]
    note = (
        "The treaties are applied to each simulated outcome, and the ceded reserve is the mean "
        "recovery. Net amounts are gross less ceded, but net percentiles and risk margins cannot "
        "be found by subtraction."
    )
    return Section("net", "Net of reinsurance", blocks, note)


def treaties(run: ReportData) -> Section:
    programme = _programme(run)
    ceded = run[CESSIONS].groupby("treaty")[_NAMES].sum(min_count=1)
    ceded = programme.frame[["treaty"]].join(ceded, on="treaty", how="inner")
    erosion = programme.frame[["treaty"]].merge(run[LAYER_EROSION])
    busiest = erosion.groupby("treaty")["ultimate"].transform("max")
    erosion = erosion[(erosion["to_layer"] > 0) | (erosion["ultimate"] >= busiest / 100)]
    used = [
        _TREATY,
        Col("term_start", "Term starting", "date"),
        Col("deductible_left", "Deductible left"),
    ]
    used += [Col("paid", "Paid"), Col("reported", "Reported"), Col("ultimate", "Ultimate")]
    used += [
        Col("cover_left", "Cover left"),
        Col("exhaustion", "Probability of exhaustion", "percent"),
    ]
    used += [Col("premium_ultimate", "Reinstatement premium")]
    owing = [*(column.name for column in _OWED), "allowance"]
    reinsurers = run[RECOVERABLES].groupby("reinsurer")
    owed = reinsurers[owing].sum(min_count=1).join(reinsurers["default_rate"].first()).reset_index()
    owed = owed[: len(owed) * bool((owed["reinsurer"] != "Unnamed").any())]
    credit = [
        Col("default_rate", "Annual default rate", "rare"),
        Col("allowance", "Allowance for default"),
    ]
    tied = [Col("paid", "Paid: treaties"), Col("paid_in_data", "Paid: data")]
    tied += [Col("reported", "Reported: treaties"), Col("reported_in_data", "Reported: data")]
    sums = run[CEDED_TIE_OUT].groupby(["source", "segment"])[[column.name for column in tied]]
    blocks = [
        programme,
        Rows(ceded, [_TREATY, *_AMOUNTS], "Ceded by treaty", total_row(ceded, *_NAMES)),
        Rows(
            erosion,
            used,
            "Erosion of each layer at 100%, for the treaty terms in which losses reach it",
            most=2 * _MOST,
        ),
        Rows(
            owed.sort_values("unpaid", ascending=False),
            [Col("reinsurer", "Reinsurer", "text"), *_OWED, *credit],
            "Recoverables by reinsurer",
            total_row(owed, *owing),
        ),
        Rows(
            sums.sum(min_count=1).reset_index(),
            [_SEGMENT, Col("source", "Data", "name"), *tied],
            "Ceded losses from the treaties, reconciled to the ceded or net data",
            most=_MOST,
        ),
    ]
    note = "Neither reinstatement premium nor the allowance for default is in the net reserve."
    return Section("treaties", "Treaties", blocks, note, evidence_for=("reinsurance.",))


def by_segment(run: ReportData) -> Section:
    reserves, walk = _by_basis(run, VIEW_RESERVES), _by_basis(run, MOVEMENTS)
    ceded = reserves.loc[
        reserves["basis"] == "ceded", ["segment", "origin", "paid", "case", "ibnr"]
    ]
    rows = _unpaid_by(reserves, ["segment", "origin"]).merge(ceded)
    columns = [Col("paid", "Ceded paid"), Col("case", "Ceded case"), Col("ibnr", "Ceded IBNR")]
    columns += [Col(basis, f"{basis.capitalize()} unpaid") for basis in BASES]
    sums = rows.groupby("segment", as_index=False)[[column.name for column in columns]].sum(
        min_count=1
    )
    causes = walk_columns(walk)
    moved = walk.groupby(["segment", "basis"], sort=False)[[column.name for column in causes]].sum()
    ratios = [
        Col(f"{name}_net_to_gross", name.capitalize(), "percent") for name in ("paid", "reported")
    ]
    blocks = [
        Rows(rows, [_ORIGIN, *columns, Col("kept", "Net to gross", "percent")], "", sums),
        Rows(moved.reset_index(), [_BASIS, *causes], "Analysis of change"),
        Rows(
            run[CEDED_TIE_OUT].drop_duplicates(["segment", "origin"]),
            [_ORIGIN, *ratios],
            "Net-to-gross ratios in the data",
        ),
    ]
    return Section("ceded", "Net of reinsurance", blocks, by_segment=True)


def schedule_p(run: ReportData) -> Section:
    if not run.has(CESSIONS):
        return Section("net-schedule-p", "Schedule P, net", [])
    found = year_ends_report.whole_book(run.on("net"))
    note = found.note.replace("on the book's own basis", "net of the treaties")
    return replace(found, id="net-schedule-p", title="Schedule P, net", note=note)


def schedule_p_by_segment(run: ReportData) -> Section:
    blocks = year_ends_report.by_segment(run.on("net")).blocks if run.has(CESSIONS) else []
    return Section("net-year-ends", "Schedule P, net", blocks, by_segment=True)
