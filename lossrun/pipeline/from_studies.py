"""Bring the results of study runs into a main flow: one way for reserves, loads and units."""

from collections.abc import Mapping

import pandas as pd

from lossrun.book.from_studies import FromStudy
from lossrun.engine.step import Result
from lossrun.engine.stores import key_of
from lossrun.errors import LossrunError
from lossrun.pipeline.context import RunContext
from lossrun.pipeline.linking import pin
from lossrun.store.linked_runs import Link
from lossrun.store.run import Run
from lossrun.store.tables.gate import FINDINGS
from lossrun.studies.tables import FROM_STUDIES, STUDY_LOSSES, STUDY_RESULTS, UNIT_LOSSES
from lossrun.wording import listed

# For each flow, its section of the book and the kinds of result that it takes.
_TAKERS = {
    "reserve": ("reserving", ("reserve",)),
    "price": ("pricing", ("load", "rate_adjustment")),
    "capital": ("capital", ("unit",)),
}


def take_from_studies(context: RunContext) -> None:
    """A total that silently left a study out would be wrong, so any lack stops the run."""
    if context.plan.flow not in _TAKERS:
        return
    section, kinds = _TAKERS[context.plan.flow]
    chosen: Mapping[str, FromStudy] = getattr(context.book.settings, section).from_studies
    for name, choice in chosen.items():
        place = f"`{section}.from_studies.{name}`"
        run = pin(context, Link(name, "study", choice.run, study=name))
        if run is None or name not in run.manifest.settings["studies"]:
            lack = f"{run.run_id} is not of that study" if run else "it has no run by this date"
            raise LossrunError(f"{place}: {lack}. Run `lossrun study BOOK {name}` first.")
        for unit in ("currency", "scale"):
            if (theirs := run.manifest.settings[unit]) != getattr(context.book.settings, unit):
                raise LossrunError(
                    f"{place}: {run.run_id} has another `{unit}`, {theirs}. Rerun it."
                )
        _take(context, run, name, _choose(_offered(run, name, kinds), choice, place), choice)


def _rows(run: Run, table: str, study: str) -> pd.DataFrame | None:
    return run.table(table).query("study == @study") if table in run.tables else None


def _offered(run: Run, study: str, kinds: tuple[str, ...]) -> pd.DataFrame:
    parts = [_rows(run, STUDY_RESULTS.name, study)]
    if (losses := _rows(run, STUDY_LOSSES.name, study)) is not None:
        means = (losses["loss"] * losses["probability"]).groupby(losses["item"]).sum(skipna=False)
        unit = {"study": study, "kind": "unit", "segment": "all", "note": "The mean of a year."}
        parts.append(means.rename("value").reset_index().assign(**unit))
    found = [part[part["kind"].isin(kinds)] for part in parts if part is not None]
    return pd.concat(found).reset_index(drop=True) if found else pd.DataFrame({"item": []})


def _choose(rows: pd.DataFrame, choice: FromStudy, place: str) -> pd.DataFrame:
    items = list(rows["item"].unique())
    if not items:
        raise LossrunError(
            f"{place}: that run offers nothing that this flow takes. See its report."
        )
    if not set(choice.items or items) <= set(items) or (len(items) > 1 and not choice.items):
        raise LossrunError(f"{place}: set `items` to one or more of {listed(items, 30)}.")
    rows = rows[rows["item"].isin(choice.items or items)]
    if len(null := rows[rows["value"].isna()]):
        raise LossrunError(
            f"{place}: the study has no figure for {listed(null['segment'])}. Correct what its "
            "report warns of, and rerun it."
        )
    return rows


def _take(context: RunContext, run: Run, study: str, rows: pd.DataFrame, choice: FromStudy) -> None:
    out = Result()
    source = {"study_run": run.run_id, "reason": choice.reason, "author": choice.author}
    out.add(FROM_STUDIES, rows.assign(**source).rename(columns={"segment": "study_segment"}))
    if (rows["kind"] == "unit").any() and (
        losses := _rows(run, STUDY_LOSSES.name, study)
    ) is not None:
        out.add(
            UNIT_LOSSES, losses.loc[losses["item"].isin(rows["item"]), STUDY_LOSSES.schema.names]
        )
    if run.as_of and context.as_of and run.as_of < context.as_of:
        message = (
            f"The study {study} was valued at {run.as_of}, and its result is used without "
            "adjustment. Rerun it."
        )
        stake = rows.loc[rows["kind"] == "reserve", "value"].sum(min_count=1)
        out.find("from_studies.stale", "warn", message, amount=stake)
    for finding in run.table(FINDINGS.name).query("severity == 'warn'").itertuples():
        if finding.check.startswith(f"{study}."):
            where = (
                ""
                if pd.isna(finding.segment) or finding.segment == "all"
                else f", {finding.segment}"
            )
            out.find(
                finding.check,
                "warn",
                f"Study {study}{where}: {finding.message}",
                amount=finding.amount,
            )
    key = key_of("from studies", context.relied_on[-1], context.plan.flow, choice, context.as_of)
    context.add(key, lambda: out)
