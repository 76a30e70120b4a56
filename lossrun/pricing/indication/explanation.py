"""Why each indication is what it is, why it moved, what would move it, and what it would earn."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.actuarial.pricing.indication import Assumptions, Experience, indicate
from lossrun.engine.step import Inputs, Result, reads, step
from lossrun.pricing.indication.mathematics.movement import (
    Walk,
    build_up,
    sensitivities,
    since_last,
)
from lossrun.pricing.indication.mathematics.price_response import Market, respond
from lossrun.pricing.segments import by_segment, experience_of, levels_of, rate_history
from lossrun.pricing.settings import OVERALL_KEYS, Customers, Pricing
from lossrun.pricing.tables import (
    ASSUMPTIONS,
    EXPERIENCE,
    INDICATION_PERIODS,
    INDICATIONS,
    MOVEMENT,
    RATE_CHANGES,
    RESPONSES,
    SENSITIVITIES,
    WATERFALL,
)
from lossrun.store.schema import Table

STORED = (INDICATIONS, INDICATION_PERIODS, ASSUMPTIONS, RATE_CHANGES, EXPERIENCE)


@dataclass(frozen=True, eq=False)
class Priced:
    """An indication, rebuilt from a run's tables."""

    row: dict[Any, Any]  # of `indications`
    experience: Experience
    assumed: Assumptions

    @property
    def judgement(self) -> float:
        return float(self.row["selected"] - self.row["weighted"])


def priced(inputs: Inputs, prefix: str = "") -> Iterator[tuple[str, Priced]]:
    rows, periods, figures, changes, whole = (
        by_segment(inputs, prefix + table.name) for table in STORED
    )
    for name, methods in rows.items():
        for row in methods[methods["carried"] & methods["weighted"].notna()].to_dict("records"):
            assumed = Assumptions(
                effective=row["effective_date"].date(),
                rate_changes=rate_history(changes.get(name)),
                **levels_of(whole[name]),
                **dict(zip(figures[name]["assumption"], figures[name]["value"], strict=True)),
            )
            experience = experience_of(periods[name].sort_values("period_start"))
            yield name, Priced(row, experience, assumed)


@step(
    needs=STORED[:3],
    wants=(RATE_CHANGES, EXPERIENCE, *(f"previous.{table.name}" for table in STORED)),
    settings=reads("pricing", *OVERALL_KEYS),
    makes=(WATERFALL, MOVEMENT, SENSITIVITIES, RESPONSES),
)
def explain_indications(inputs: Inputs, settings: Pricing) -> Result:
    out, previous = Result(), dict(priced(inputs, "previous."))
    for name, now in priced(inputs):
        whole = (now.experience, now.assumed, now.row["method"])
        walk = build_up(*whole)
        effects = [("unadjusted", walk.start), *walk.steps, ("selection", now.judgement)]
        _add_walk(WATERFALL, name, effects, out)
        try:
            moves = [
                (name, found.name, found.nudge, found.down, found.up)
                for found in sensitivities(*whole)
            ]
            out.add(SENSITIVITIES, pd.DataFrame(moves, columns=SENSITIVITIES.schema.names))
        except Unsuitable as reason:
            out.find(
                "sensitivities.none",
                "info",
                f"One of the sensitivities cannot be calculated. {reason}",
                segment=name,
            )
        if name in previous:
            _movement(name, previous[name], now, out)
        elif inputs.get(f"previous.{INDICATIONS.name}") is not None:
            message = (
                "The previous run has no indication for this segment, so there is nothing to "
                "compare with."
            )
            out.find("movement.none", "info", message, segment=name)
        if customers := settings.review_for(name).customers:
            _respond(name, now, customers, out)
    return out


def _add_walk(table: Table, name: str, effects: list[tuple[str, float]], out: Result) -> None:
    rows = pd.DataFrame(effects, columns=["cause", "effect"])
    places = range(1, len(rows) + 1)
    out.add(table, rows.assign(segment=name, place=places, level=rows["effect"].cumsum()))


def _movement(name: str, last: Priced, now: Priced, out: Result) -> None:
    try:
        walk: Walk = since_last(
            last.experience, last.assumed, now.experience, now.assumed, now.row["method"]
        )
    except Unsuitable as reason:
        message = f"The change since the previous run cannot be split by cause. {reason}"
        out.find("movement.none", "warn", message, segment=name)
        return
    effects = [("previous", last.row["selected"]), ("method", walk.start - last.row["weighted"])]
    effects += [*walk.steps, ("selection", now.judgement - last.judgement)]
    _add_walk(MOVEMENT, name, effects, out)


def _respond(name: str, now: Priced, customers: Customers, out: Result) -> None:
    found = indicate(now.experience, now.assumed, now.row["method"])
    fixed = (found.fixed_expense + found.reinsurance_cost) / found.current
    market = Market(
        premium=now.row["premium"],
        loss_ratio=(1 + found.weighted) * found.permissible - fixed,
        variable_expense=now.assumed.variable_expense,
        fixed_expense=fixed,
        **customers.model_dump(exclude={"reason", "author"}),
    )
    response = respond(market)
    figures = {column: getattr(response, column) for column in ("premium", "losses", "income")}
    best = np.equal(response.changes, response.best_change)
    out.add(RESPONSES, {"segment": name, "change": response.changes, "best": best} | figures)
    if response.best_at_edge:
        message = (
            f"Income is highest at {response.best_change:+.0%}, the last change tried. A constant "
            "elasticity says little so far from today's rates."
        )
        out.find("customers.best_at_edge", "info", message, segment=name)
