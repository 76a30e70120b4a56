"""Triangles whose header says that their origins are policy periods, which earn for longer."""

import pandas as pd

from lossrun.intake.choosing.meaning import meaning_of, names_policy_periods
from lossrun.intake.raw import quote
from lossrun.intake.table_plan import Plan

POLICY_ORIGINS = "intake.policy_origins"  # a run that finds this takes `shaping.origin: policy`
_IN_FULL = 0.85  # of the premium of the year before


def note_policy_origins(cells: pd.DataFrame, plan: Plan) -> None:
    raw = plan.raw
    header = raw.headers[plan.position("origin")]
    if not (names_policy_periods(header) and len(cells)):
        return
    if _is_fully_earned(cells, plan):
        message = (
            f"{quote(header)} names policy periods, but the newest has earned as much premium as "
            "the one before, so each period is taken to be fully earned by its end. If cover runs "
            "on past the end of the period, set `shaping.origin: policy`."
        )
        raw.note("earned_in_full", message)
    else:
        message = f"{quote(header)} is read as policy periods, unless `shaping.origin` is set."
        raw.note(POLICY_ORIGINS.removeprefix("intake."), message)


def _is_fully_earned(cells: pd.DataFrame, plan: Plan) -> bool:
    """As treaties are that all start with the year."""
    if "premium" not in plan.names:
        return False
    if "earned" not in meaning_of(plan.raw.headers[plan.position("premium")]).forms:
        return False
    latest = cells.groupby(["origin_start", "segment"])["premium"].last().groupby(level=0).sum()
    return len(latest) > 1 and bool(latest.iloc[-1] >= _IN_FULL * latest.iloc[-2] > 0)
