"""The pages of the board pack, with sentences that follow from the figures by fixed rules."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from lossrun.accounting.board import experience
from lossrun.accounting.board.parts import Grid, Money, Pack, Page, Plot
from lossrun.accounting.linked import LAST
from lossrun.accounting.report import figures
from lossrun.accounting.settings import Commentary
from lossrun.accounting.tables import (
    CARRIED_RANGES,
    CEDED,
    CLAIMS_PROVISIONS,
    ITEMS,
    LARGEST_JUDGEMENTS,
    LINES,
    NET,
)
from lossrun.report.data import ReportData
from lossrun.report.formats import NULL
from lossrun.report.layout import Figure
from lossrun.wording import listed, one_line

_MOST_JUDGEMENTS = 7
_SHORT = {ITEMS["margin"]: "Margin", LINES["exchange"]: "Exchange", LINES["transfers"]: "Transfers"}
_LINE, _BESIDE, _ALONE = 135, 3, 18  # characters on a line; lines beside an exhibit, and on a page


def board_pack(run: ReportData) -> Pack:
    held = figures.by_item(run)
    money = Money.fitting(held.sum().abs().max(), run.settings["currency"], run.settings["scale"])
    pages = {
        "reserve": _reserve(run, money),
        "change": _change(run, money),
        "loss_ratios": experience.loss_ratios(run, money),
        "experience": experience.actual_expected(run, money),
        "past_estimates": experience.past_estimates(run, money),
        "judgements": _judgements(run, money),
    }
    title = f"{_clipped(run.manifest.book, 45)}: reserves at {run.manifest.as_of}"
    leads = [page.sentences[0] for page in pages.values() if page.plot or page.grid]
    note = _clipped(run.settings["description"] or "", 260)
    pages = {"summary": Page(title, leads, note=note, figures=_headlines(run, money))} | pages
    said = Commentary.model_validate(run.settings["accounts"]["commentary"])
    said = said if said.as_of in (None, run.manifest.as_of) else Commentary()
    shown = [
        sheet for key, page in pages.items() for sheet in _with_commentary(page, getattr(said, key))
    ]
    footer = f"Amounts in {money.unit}. Totals may differ by rounding. Run {run.manifest.run_id}"
    return Pack(
        title, footer, f"Commentary{f' by {one_line(said.author)}' if said.author else ''}", shown
    )


def _clipped(text: object, most: int) -> str:
    line = NULL if pd.isna(text) else one_line(str(text))
    return line if len(line) <= most else line[: most - 1] + "…"


def _with_commentary(page: Page, text: str | None) -> Iterator[Page]:
    """What does not fit beside the exhibit takes pages of its own. A page with neither is left out."""
    paragraphs = [
        one_line(paragraph) for paragraph in re.split(r"\n\s*\n", text or "") if paragraph.strip()
    ]
    if sum(len(paragraph) // _LINE + 1 for paragraph in paragraphs) <= _BESIDE:
        if page.plot or page.grid or page.figures or paragraphs:
            yield replace(page, commentary=paragraphs)
        return
    yield page
    batch, lines = list[str](), 0
    for part in (
        part for paragraph in paragraphs for part in textwrap.wrap(paragraph, _LINE * (_ALONE - 2))
    ):
        if lines + (size := len(part) // _LINE + 2) > _ALONE and batch:
            yield Page(f"{page.title}, continued", commentary=batch)
            batch, lines = [], 0
        batch, lines = [*batch, part], lines + size
    yield Page(f"{page.title}, continued", commentary=batch)


def _headlines(run: ReportData, money: Money) -> list[Figure]:
    held, basis = figures.by_item(run), figures.own_basis(run)
    name = "Carried reserve" + f", {basis}" * (basis != "unstated")
    found = [Figure(name, money.words(held[basis].sum()))]
    if figures.has_ceded(run):
        found.append(Figure("Carried reserve, net", money.words(held[NET].sum())))
    if "discount" in held.index:
        value = held[basis].drop(["margin", "risk_adjustment"], errors="ignore").sum()
        found.append(Figure("Unpaid, at present value", money.words(value)))
    elif (ranged := run[CARRIED_RANGES].set_index("basis").loc[basis]).notna().all():
        found.append(
            Figure(
                "90% range of unpaid",
                f"{money.cell(ranged['p05'])} to {money.words(ranged['p95']).rpartition(' ')[2]}",
            )
        )
    if run.has(CLAIMS_PROVISIONS):
        whole = run[CLAIMS_PROVISIONS]["provisions"].sum()
        found.append(Figure("Solvency II claims provisions", money.words(whole)))
    return found


def _reserve(run: ReportData, money: Money) -> Page:
    held, basis = figures.by_item(run), figures.own_basis(run)
    ranges = run[CARRIED_RANGES].set_index("basis").loc[held.columns]
    totals, claims = held.sum(), held.index.isin(["case", "ibnr", "studies"])
    lead = f"The carried reserve is {money.words(totals[basis])}"
    if figures.has_ceded(run):
        lead += f" gross, and {money.words(totals[NET])} after {money.words(totals[CEDED])} from reinsurers"
    sentences = [f"{lead}."]
    shown = ranges.drop(CEDED) if figures.has_ceded(run) else ranges
    for name, amounts in shown.iterrows():
        subject = "Unpaid claims" if name == "unstated" else f"{name.capitalize()} unpaid claims"
        words = f"{subject} are estimated at {money.words(amounts['unpaid'])}, undiscounted"
        if pd.notna(amounts["p05"]):
            words += f", with a 90% range of {money.words(amounts['p05'])} to {money.words(amounts['p95'])}"
        sentences.append(f"{words}.")
    rows = [(ITEMS[item], amounts) for item, amounts in held[claims].iterrows()]
    rows += [("Unpaid claims", ranges["unpaid"])] * (not claims.all())
    rows += [
        *((ITEMS[item], amounts) for item, amounts in held[~claims].iterrows()),
        ("Carried reserve", totals),
    ]
    grid = Grid(
        ["", *map(figures.basis_label, held.columns)],
        [[name, *map(money.cell, amounts)] for name, amounts in rows],
        [int(claims.sum()), len(rows) - 1],
    )
    points = {"5th percentile": "p05", "Estimate": "unpaid", "95th percentile": "p95"}
    plot = Plot(
        "clustered",
        "Unpaid claims and their 90% range",
        list(points),
        {
            "Unpaid" if name == "unstated" else name.capitalize(): [
                money.value(amounts[key]) for key in points.values()
            ]
            for name, amounts in shown.iterrows()
        },
        money.decimals,
    )
    note = "About one outcome in ten is expected to fall outside the range."
    if not money.is_nil(unranged := ranges.loc[basis, "unranged"]):
        note += f" The range omits the uncertainty of {money.words(unranged)} of the estimate."
    is_ranged = bool(shown["p05"].notna().any())
    return Page("The reserve", sentences, plot if is_ranged else None, grid, note * is_ranged)


def _change(run: ReportData, money: Money) -> Page:
    if (last := figures.relied_on(run, LAST)) is None:
        return _build_up(run, money)
    steps = figures.walk(run)
    change, past = steps["Closing"] - steps["Opening"], steps["Past claims"]
    moved = (
        "is unchanged"
        if money.is_nil(change)
        else f"has {'risen' if change > 0 else 'fallen'} by {money.words(abs(change))}"
    )
    past_words = (
        "did not change"
        if money.is_nil(past)
        else f"{'rose' if past > 0 else 'fell'} by {money.words(abs(past))}"
    )
    sentences = [
        f"The {'gross ' * figures.has_ceded(run)}reserve {moved} since {last.as_of}, and the "
        f"estimate for past claims {past_words}.",
        f"New claims added {money.words(steps['New claims'])}, and "
        f"{money.words(-steps['Payments'])} was paid.",
    ]
    note = (
        "Claims are undiscounted. New claims are the whole change in the origins that earned premium "
        "in the period."
    )
    return Page(
        "The change in the reserve",
        sentences,
        *_waterfall(steps, money, "From opening to closing"),
        note,
    )


def _build_up(run: ReportData, money: Money) -> Page:
    held = figures.by_item(run)[figures.own_basis(run)].rename(ITEMS)
    steps = pd.concat([held, pd.Series({"Carried reserve": held.sum()})])
    words = f"This is the first close, so {money.words(held.sum())} is its opening balance."
    return Page("The opening balance", [words], *_waterfall(steps, money, "What it is made of"))


def _waterfall(steps: pd.Series, money: Money, title: str) -> tuple[Plot, Grid]:
    ends = [0, len(steps) - 1]
    rows = [
        [name, money.cell(value, place not in ends)]
        for place, (name, value) in enumerate(steps.items())
    ]
    plot = Plot(
        "waterfall",
        title,
        [_SHORT.get(name, name) for name in steps.index],
        {"Amount": list(map(money.value, steps))},
        money.decimals,
    )
    return plot, Grid(["", "Amount"], rows, ends[steps.index[0] != "Opening" :])


def _judgements(run: ReportData, money: Money) -> Page:
    rows = run[LARGEST_JUDGEMENTS].sort_values("rank")
    if rows.empty:
        return Page(
            "The largest judgements", ["The reserve is the default selection, with nothing added."]
        )
    first, shown = rows.iloc[0], rows[:_MOST_JUDGEMENTS]
    name = _clipped(first["judgement"], 60)
    name = name if ":" in name else name.lower()
    if pd.notna(first["effect"]):
        size = (
            f"{'adds' if first['effect'] > 0 else 'takes off'} {money.words(abs(first['effect']))}"
        )
        sentences = [f"The largest judgement that has a known effect is {name}, which {size}."]
    else:
        sentences = [
            f"The judgement with the widest reach is {name}, which applies to "
            f"{money.words(first['governs'])}."
        ]
    if unexplained := [
        _clipped(judgement, 40)
        for judgement in shown.loc[shown["reason"].isna() & shown["effect"].isna(), "judgement"]
    ]:
        sentences.append(f"The book gives no reason for {listed(unexplained, 3)}.")
    why = shown["reason"].where(
        shown["author"].isna(), shown["reason"].fillna("").str[:95] + " (" + shown["author"] + ")"
    )
    lines = [
        [
            _clipped(row.judgement, 50),
            _clipped(row.choice, 70),
            _clipped(reason, 115),
            money.cell(row.effect, True),
            money.cell(row.governs),
        ]
        for row, reason in zip(shown.itertuples(), why, strict=True)
    ]
    grid = Grid(["Judgement", "Choice", "Reason", "Effect", "Applies to"], lines, words=(0, 1, 2))
    note = (
        "Where a judgement's effect is not known, the table shows the unpaid claims to which it "
        "applies."
    )
    note += f" The run's tables list {len(rows) - len(shown):,} more." * (len(rows) > len(shown))
    return Page("The largest judgements", sentences, grid=grid, note=note)
