"""Find the share of accidents that a technology can reach, and test a credit against it."""

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.safety_technology import mathematics as shares
from lossrun.studies.safety_technology import tables
from lossrun.studies.safety_technology.datasets import ACCIDENTS
from lossrun.studies.safety_technology.settings import SafetyTechnology
from lossrun.studies.steps import offer, row_gate, rows_of, study_step, warn_if_thin
from lossrun.wording import listed

NAME = SafetyTechnology.study_name()


def _flags(rows: pd.DataFrame, settings: SafetyTechnology) -> pd.DataFrame:
    # Read as text, because a blank in an undeclared column of numbers would reject its row.
    flags = rows.reindex(columns=list(settings.factors))
    return flags.apply(pd.to_numeric, errors="coerce").astype(float)


def _faults(rows: pd.DataFrame, settings: SafetyTechnology) -> pd.DataFrame:
    flags = rows.reindex(columns=list(settings.factors))
    wrong = flags.notna() & ~_flags(rows, settings).isin([0, 1])
    blank = rows.filter(["weight", "loss"]).isna().any(axis=1)
    return rows.assign(
        not_a_flag=wrong.any(axis=1), wrong_flag=wrong.idxmax(axis=1), no_amount=blank
    )


@study_step(SafetyTechnology, needs=(rows_of(ACCIDENTS),))
def find_the_addressable(inputs: Inputs, settings: SafetyTechnology) -> Result:
    out, rows, names = Result(), inputs[rows_of(ACCIDENTS)], list(settings.factors)
    if lacking := [name for name in names if name not in rows]:
        raise Unsuitable(f"`factors` names {listed(lacking)}, which the data lacks")
    flags, by = (
        shares.by_accident(_flags(rows, settings), rows["accident"]).to_numpy(),
        rows.groupby("accident"),
    )
    measures = {"records": np.ones(len(flags))}
    measures["accidents"] = (
        by["weight"].max().to_numpy() if "weight" in rows else measures["records"]
    )
    if "loss" in rows:
        measures["losses"] = measures["accidents"] * by["loss"].sum().to_numpy()
    main, terms = list(measures)[-1], (settings.adoption, settings.effectiveness)
    for measure, weights in measures.items():
        for unknowns in shares.TREATMENTS:
            blocked = shares.blocked_shares(flags, weights, unknowns).blocked
            row = {"measure": measure, "unknowns": unknowns, "addressable": 1 - blocked}
            row["loss_cost_factor"] = shares.loss_cost_factor(blocked, *terms)
            row["chosen"] = (measure, unknowns) == (main, settings.unknowns)
            out.add(tables.ADDRESSABLE_SHARES, [row])
    # Records are dropped for a blank in any factor, so that groups share one base.
    weights = measures[main] * ~(np.isnan(flags).any(axis=1) & (settings.unknowns == "drop"))
    found, groups = shares.blocked_shares(flags, weights, settings.unknowns), []
    if np.isnan(found.blocked):
        raise Unsuitable("no accident with any weight is left. Check the weights and `unknowns`")
    warn_if_thin(out, NAME, int((weights > 0).sum()), "accidents")
    for group in dict.fromkeys(settings.factors.values()):
        inside = np.array([its_group == group for its_group in settings.factors.values()])
        share = shares.blocked_shares(flags[:, inside], weights, settings.unknowns).blocked
        most = shares.blocked_bounds(found.each[inside])[1]
        groups.append({"kind": "group", "name": group, "share": share, "at_most": most})
    each = pd.DataFrame({"kind": "factor", "name": names, "share": found.each, "sole": found.sole})
    table = pd.concat([each, pd.DataFrame(groups)], ignore_index=True)
    out.add(
        tables.LIMITING_FACTORS,
        table.assign(cost=table["share"] * (settings.yearly_cost or np.nan)),
    )
    saving = (1 - found.blocked) * settings.effectiveness
    if settings.credit and settings.credit > saving + 1e-9:
        message = (
            f"The credit of {settings.credit:.1%} is more than the {saving:.1%} that the technology "
            f"would save, out of the {1 - found.blocked:.1%} of {main} that it can reach. Lower it."
        )
        out.find(f"{NAME}.credit_too_large", "warn", message)
    change = shares.loss_cost_factor(found.blocked, *terms) - 1
    note = f"From the share of {main}. Ignores new kinds of accident, and dearer repairs."
    offer(out, settings, "rate_adjustment", "technology", change, note)
    return out


_CHECKS = (
    within(ACCIDENTS, "weight"),
    within(ACCIDENTS, "loss"),
    never(ACCIDENTS, "no_amount", "the weight or loss is blank. Fill it in, or remove the column."),
    never(ACCIDENTS, "not_a_flag", "{wrong_flag} must be 1, 0 or blank. Correct it."),
)
GATE = (row_gate(ACCIDENTS, _CHECKS, _faults),)
STEPS = (find_the_addressable,)
