"""Find claims that lie close together, and price each group as one occurrence."""

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.claim_clusters import tables
from lossrun.studies.claim_clusters.datasets import CLAIMS
from lossrun.studies.claim_clusters.mathematics import link_claims, recoveries
from lossrun.studies.claim_clusters.settings import ClaimClusters
from lossrun.studies.steps import row_gate, rows_of, study_step
from lossrun.wording import counted

NAME = ClaimClusters.study_name()
_PLACE = ["x_km", "y_km"]


def _faults(rows: pd.DataFrame, settings: ClaimClusters) -> pd.DataFrame:
    return rows.assign(no_terms=~rows["treaty"].isin(list(settings.treaties)))


@study_step(ClaimClusters, needs=(rows_of(CLAIMS),))
def find_clusters(inputs: Inputs, settings: ClaimClusters) -> Result:
    out, leads = Result(), []
    claims = inputs[rows_of(CLAIMS)].reindex(columns=CLAIMS.own_names).sort_values("claim_id")
    claims["unlocated"] = claims[_PLACE].isna().any(axis=1)
    if settings.km and claims["unlocated"].all():
        raise Unsuitable("no claim has `x_km` and `y_km`. Add them, or set `km: null`")
    if settings.km and len(lost := claims[claims["unlocated"]]):
        message = (
            f"The search skips {counted(len(lost), 'claim')} with no location. Add coordinates."
        )
        out.find(f"{NAME}.unlocated", "warn", message, amount=lost["amount"].sum())
    for treaty, rows in claims.groupby("treaty"):
        searched = {"treaty": treaty, "claims": len(rows), "unlocated": rows["unlocated"].sum()}
        out.add(tables.CLUSTER_SEARCH, [searched])
        coded = pd.factorize(rows["occurrence_id"])[0]
        coded[coded < 0] = coded.max() + 1 + np.arange((coded < 0).sum())
        days = (rows["loss_date"] - rows["loss_date"].min()).dt.days.to_numpy(float)
        groups = link_claims(coded, rows[_PLACE].to_numpy(float), days, settings.km, settings.days)
        rows, terms = rows.assign(coded=coded, day=days, group=groups), settings.treaties[treaty]
        large = rows.groupby("group")["coded"].transform("nunique") >= settings.fewest_occurrences
        for _, members in rows[large].groupby("group"):
            totals = members.groupby("coded")["amount"].sum().to_numpy()
            paid = recoveries(totals, terms.attachment, terms.limit or np.inf)
            lead = {"treaty": treaty, "claims": len(members), "occurrences": len(totals)}
            lead["span_km"] = np.hypot(*(members[_PLACE].max() - members[_PLACE].min()))
            lead["span_days"] = np.ptp(members["day"].to_numpy())
            lead |= {"recovery_now": paid.now, "recovery_merged": paid.merged}
            leads.append((lead | {"change": paid.change}, members))
    leads.sort(key=lambda pair: -pair[0]["change"])
    for number, (lead, members) in enumerate(leads, 1):
        out.add(tables.CLUSTER_LEADS, [lead | {"cluster": number}])
        out.add(tables.CLUSTER_CLAIMS, members.assign(cluster=number))
        if change := lead["change"]:
            message = (
                f"As one occurrence, the {lead['claims']} claims of cluster {number} would recover "
                f"{'more' if change > 0 else 'less'} from the treaty {lead['treaty']}. "
                "Read their files against the treaty's wording."
            )
            out.find(f"{NAME}.lead", "warn", message, amount=abs(change))
    return out


_CHECKS = (
    within(CLAIMS, "amount"),
    never(CLAIMS, "no_terms", "the treaty {treaty} has no terms. Add it to `treaties`."),
)
GATE = (row_gate(CLAIMS, _CHECKS, _faults),)
STEPS = (find_clusters,)
