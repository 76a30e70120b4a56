"""Cost each pro rata cession's effect on the excess treaty."""

import numpy as np

from lossrun.actuarial.aggregate.families import Lognormal
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import within
from lossrun.studies.mixed_reinsurance.datasets import POLICIES
from lossrun.studies.mixed_reinsurance.mathematics import Placement, tabulated
from lossrun.studies.mixed_reinsurance.settings import MixedReinsurance
from lossrun.studies.mixed_reinsurance.tables import MIXING_COSTS
from lossrun.studies.steps import row_gate, rows_of, study_step


@study_step(MixedReinsurance, needs=(rows_of(POLICIES),))
def cost_the_mixing(inputs: Inputs, settings: MixedReinsurance) -> Result:
    out, mean, cv, rows = Result(), settings.mean_claim, settings.cv, []
    curve = Lognormal.of_mean(mean, cv) if mean and cv else None
    means = curve.limited_moment if curve else tabulated(settings.limited_means or {})
    for policy in inputs[rows_of(POLICIES)].itertuples():
        placed = Placement(
            policy.attachment, policy.limit, policy.kept, settings.attachment, settings.limit
        )
        found = placed.costs(means, policy.expected_loss)
        row = {
            "policy_id": policy.policy_id,
            "kept": policy.kept,
            "kept_to_fill": placed.kept_to_fill,
        }
        row |= {"mixing_cost": found.mixing_cost, "overlap_cost": found.overlap_cost, **vars(found)}
        row |= {who: paid[0] for who, paid in placed.recoveries(np.array([policy.limit])).items()}
        rows.append(row | {"sign": placed.sign(curve.survival) if curve else None})
    out.add(MIXING_COSTS, rows)
    return out


_CHECKS = (
    within(POLICIES, "attachment"),
    within(POLICIES, "limit", above=True),
    within(POLICIES, "expected_loss"),
    within(POLICIES, "kept", high=1, above=True),
)
GATE = (row_gate(POLICIES, _CHECKS),)
STEPS = (cost_the_mixing,)
