"""The report of a study run. Each study's part is the `LAYOUT` in its folder's `report`."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from lossrun.report.blocks import prose
from lossrun.report.data import ReportData
from lossrun.report.layout import Answer, Figure, Layout, Section
from lossrun.store.run import Results
from lossrun.store.tables import declared_tables
from lossrun.studies.report_taken import results_table
from lossrun.studies.settings import study_module
from lossrun.studies.tables import STUDY_LOSSES, STUDY_RESULTS


def layout_for(run: Results) -> Layout:
    """One study has the first screen to itself. Of several, each has one headline there."""
    parts = {name: _own(run, name) for name in run.manifest.settings["studies"]}
    if len(parts) == 1:
        (only,) = parts.values()
        return replace(only, sections=(*only.sections, _offered))

    def headlines(stored: ReportData) -> Answer:
        firsts = [(part.title, part.answer(stored).figures[0]) for part in parts.values()]
        return Answer(
            [replace(figure, label=f"{title}: {figure.label}") for title, figure in firsts]
        )

    sections = []
    for name, part in parts.items():
        sections.append(partial(_opening, name, part))
        sections += [partial(_apart, name, part, place) for place in range(len(part.sections))]
    return Layout("Studies", headlines, (*sections, _offered))


def _own(run: Results, name: str) -> Layout:
    layout: Layout = study_module(name, "report").LAYOUT
    if (declared_tables(name).keys() - declared_tables().keys()) & set(run.tables):
        return replace(layout, sections=[partial(_whole, section) for section in layout.sections])
    nothing = Figure("Result", "None", "The inputs do not suit this study. The findings say why.")
    return Layout(layout.title, lambda stored: Answer([nothing]), ())


def _whole(make: Callable[[ReportData], Section], run: ReportData) -> Section:
    """Data with no segments needs no page for each."""
    section = make(run)
    split = section.by_segment and any(
        (block.frame["segment"] != "all").any() for block in section.blocks
    )
    return replace(section, by_segment=split)


def _opening(name: str, layout: Layout, run: ReportData) -> Section:
    answer = layout.answer(run)
    words = prose(*(f"{figure.label}: {figure.value}. {figure.note}" for figure in answer.figures))
    blocks = [words, *filter(None, [answer.table]), *answer.blocks]
    return Section(name, layout.title, blocks, evidence_for=(f"{name}.",))


def _apart(name: str, layout: Layout, place: int, run: ReportData) -> Section:
    section = layout.sections[place](run)
    title = f"{layout.title}: {section.title}" if section.by_segment else section.title
    return replace(section, id=f"{name}-{section.id}", title=title)


def _offered(run: ReportData) -> Section:
    note = "To use one, name the study under `from_studies`, and the item under `items`."
    losses = run[STUDY_LOSSES]
    means = (losses["loss"] * losses["probability"]).groupby([losses["study"], losses["item"]])
    units = means.sum().reset_index(name="value")
    units = units.assign(kind="unit", segment="all", note="The mean of a year's loss.")
    rows = pd.concat([run[STUDY_RESULTS], units], ignore_index=True)
    # Padded, so that `year_10` follows `year_9`.
    rows = rows.sort_values(
        ["study", "item"],
        key=lambda names: names.map(
            lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name, count=1)
        ),
    )
    return Section(
        "offered", "Results that reserving, pricing or capital can use", [results_table(rows)], note
    )
