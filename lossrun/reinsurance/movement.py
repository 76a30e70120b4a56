"""The analysis of change, ceded and net.

Each gross cause is ceded at the rate at which its origin's reserve is. What the claims did to the
layers beyond that is experience, and what changes to the treaties did is judgement.
"""

import json

import numpy as np
import pandas as pd

from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result
from lossrun.errors import LossrunError
from lossrun.reinsurance.ceding import Ceding
from lossrun.reinsurance.cessions import ceded_under
from lossrun.reinsurance.portfolio import KEY
from lossrun.reinsurance.settings import Treaty
from lossrun.reinsurance.tables import CEDED
from lossrun.reserving.close.tables import CAUSES, MOVEMENTS, PREVIOUS_BOOK, TOTAL_MOVEMENTS
from lossrun.reserving.tables import RESERVES
from lossrun.reserving.views.tables import VIEW_RESERVES
from lossrun.store.schema import DERIVED
from lossrun.wording import amount

CEDED_BEFORE = f"previous.{VIEW_RESERVES.on('ceded').name}"
MAKES = tuple(table.on(basis) for table in (MOVEMENTS, TOTAL_MOVEMENTS) for basis in DERIVED)
_NO_EFFECT = {"name", "reinsurers", "premium", "premium_rate", "loss_ratio", "commission"}


def explain_by_basis(inputs: Inputs, settings: Ceding) -> Result:
    out, causes = Result(), [cause.name for cause in CAUSES]
    gross, amounts = inputs[MOVEMENTS].set_index(KEY), ["prior", *causes, "ultimate"]

    def aligned(rows: pd.DataFrame | None) -> pd.DataFrame:
        rows = inputs[CEDED][:0] if rows is None else rows
        rows = rows.set_index(KEY).reindex(gross.index)
        return rows.assign(unpaid=rows["unpaid"].fillna(rows["ibnr"]))[
            ["unpaid", "ultimate"]
        ].fillna(0)

    whole, now = aligned(inputs[RESERVES]), aligned(inputs[CEDED])
    prior = aligned(inputs.get(CEDED_BEFORE))["ultimate"]
    then = Book.model_validate(json.loads(inputs[PREVIOUS_BOOK]["written"].iloc[0])).reinsurance
    as_before = now.copy()
    if not then:
        as_before = aligned(None).assign(ultimate=prior)
    elif _terms(then) != _terms(settings.treaties):
        as_before = aligned(_under(then, inputs, settings))
    # To renew the treaties for a new origin is no change to them.
    is_new = gross["prior"] == 0
    as_before[is_new] = now[is_new]
    overall = (as_before["ultimate"] / whole["ultimate"].where(whole["ultimate"] != 0)).fillna(0)
    reserved = whole["unpaid"].abs() > 1e-6 * whole["ultimate"].abs()
    rate = (as_before["unpaid"] / whole["unpaid"].where(reserved)).fillna(overall).clip(0, 1)
    ceded = gross[causes].mul(rate, axis=0).assign(prior=prior, ultimate=now["ultimate"])
    # The earlier ceded ultimate comes at today's exchange rates, and gains from them as the gross did.
    ceded["exchange"] = prior * (gross["exchange"] / (gross["prior"] + gross["exchange"])).fillna(0)
    ceded["prior"] -= ceded["exchange"]
    ceded["judgement"] += (changed := now["ultimate"] - as_before["ultimate"])
    rest = ceded["ultimate"] - ceded[["prior", *causes]].sum(axis=1)
    for cause, where in (
        ("coverage", gross["coverage"] != 0),
        ("experience", gross["coverage"] == 0),
    ):
        ceded[cause] += rest.where(where, 0)
    for basis, walk in zip(DERIVED, (ceded, gross[amounts] - ceded), strict=True):
        walk = walk[amounts].assign(years=gross["years"])
        out.add(MOVEMENTS.on(basis), walk.reset_index())
        out.add(TOTAL_MOVEMENTS.on(basis), walk.groupby("years").sum().reset_index())
    if not np.isclose(effect := changed.sum(), 0, atol=0.005):
        message = (
            "The treaties have changed since the previous run, which "
            f"{'adds' if effect > 0 else 'takes'} {amount(abs(effect))} "
            f"{'to' if effect > 0 else 'from'} the ceded ultimate. The ceded and net movements "
            "count that as judgement."
        )
        out.find("reinsurance.changed", "info", message, amount=abs(effect))
    return out


def _terms(treaties: list[Treaty]) -> list[dict[str, object]]:
    return [treaty.model_dump(exclude=_NO_EFFECT) for treaty in treaties]


def _under(treaties: list[Treaty], inputs: Inputs, settings: Ceding) -> pd.DataFrame:
    """Today's ceded under the earlier treaties, where a new origin's ratios are never read."""
    new = inputs[MOVEMENTS].query("prior == 0")["origin"]
    extended = []
    for treaty in treaties:
        if chosen := treaty.net_to_gross:
            more = {
                name: dict.fromkeys(new, 1.0) | ratios
                for name, ratios in chosen
                if isinstance(ratios, dict) and "default" not in ratios
            }
            treaty = treaty.model_copy(update={"net_to_gross": chosen.model_copy(update=more)})
        extended.append(treaty)
    try:
        return ceded_under(inputs, settings._replace(treaties=extended))
    except LossrunError:  # such as layers whose claims the book no longer has
        return inputs[CEDED_BEFORE] if CEDED_BEFORE in inputs.tables else inputs[CEDED]
