"""The claims that a size curve is fitted to, each with its deductible and limit."""

import numpy as np
import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Result
from lossrun.pricing.claims.valuing import require, with_columns
from lossrun.rating import records
from lossrun.rating.limits.settings import Limits
from lossrun.rating.records import Notes
from lossrun.rating.tariff import TERMS
from lossrun.wording import amount, counted, listed

_FEWEST_PILED = 3  # claims at exactly their limit less their deductible


def with_terms(
    claims: pd.DataFrame,
    policies: pd.DataFrame | None,
    keys: list[str],
    expiry_covered: bool,
    settings: Limits,
    notes: Notes,
) -> tuple[pd.DataFrame, Limits]:
    """The claims whose terms are sound, and the settings with `deductible_erodes_limit` decided.

    A claim's own columns prevail over its policy's.
    """
    claims = with_columns(claims, TERMS)
    wanted = [name for name in dict.fromkeys([*TERMS, *settings.variables]) if name not in claims]
    policies = None if policies is None else with_columns(policies, TERMS)
    if policies is not None and (fields := [name for name in wanted if name in policies]):
        # The class step reports faults of the policies, if it runs, so only the claims' are here.
        terms = records.terms_of(policies, keys, fields, expiry_covered, Result())
        term = records.term_of_each(claims, terms, keys)
        cause = "no policy was in force on the loss date"
        notes.left_out("unmatched", claims[term < 0], cause, "Check the policy's id and dates")
        claims = claims.assign(term=term)[term >= 0].join(terms[fields], on="term")
    if claims.empty:
        raise Unsuitable("No claim has a claim_id and a policy")
    require(claims, settings.variables, "`limits.variables`")
    if absent := [name for name in TERMS if name not in claims]:
        message = (
            f"Neither claims nor policies have a column {listed(absent)}, so none is assumed. If "
            f"it has another header, give that with `columns: {{{absent[0]}: ...}}`."
        )
        notes.tell("no_terms", message)
    text = claims.reindex(columns=TERMS)
    sizes = text.apply(pd.to_numeric, errors="coerce").astype(float)
    claims = claims.assign(**dict(sizes.items()))
    if (erodes := settings.deductible_erodes_limit) is None:
        erodes = _erodes(claims, notes)
    floor = sizes["deductible"].fillna(0) * erodes
    bad = (text.notna() & ~(sizes >= 0)).any(axis=1) | (sizes["limit"] <= floor)
    cause = "the claim's deductible or limit is not a plain number, or leaves no cover"
    notes.left_out("bad_terms", claims[bad], cause, "Write them as 1000 and 250000")
    return claims[~bad], settings.model_copy(update={"deductible_erodes_limit": erodes})


def _erodes(claims: pd.DataFrame, notes: Notes) -> bool:
    """Whether claims stop at their limit less their deductible. Expenses may take a few past it."""
    claims = claims[claims["deductible"] > 0]
    beyond = (claims["loss"] - (claims["limit"] - claims["deductible"])).round(2)
    piled = int((beyond == 0).sum())
    if piled < _FEWEST_PILED or piled <= (beyond > 0).sum():
        return False
    message = (
        f"{counted(piled, 'claim')} cost exactly their limit less their deductible, so that is taken "
        "to be the most that a policy pays. If it is not, set `limits.deductible_erodes_limit: false`."
    )
    notes.tell("deductible_erodes", message)
    return True


def settled(claims: pd.DataFrame, settings: Limits, notes: Notes) -> pd.DataFrame:
    """Each open claim at one of its outcomes, since its mean would hide the scatter to come."""
    if settings.claims == "closed":
        claims = claims[claims["closed"]]
    back = claims["recovered"] * settings.before_recoveries
    most = claims["limit"] - claims["deductible"].fillna(0) * bool(settings.deductible_erodes_limit)
    loss = (claims["outcome"] + back).clip(upper=np.maximum(most, claims["loss"] + back)).round(6)
    if (moved := claims["outcome"] != claims["loss"]).any():
        message = (
            f"Development takes {counted(int(moved.sum()), 'open claim')} from "
            f"{amount((claims['loss'] + back)[moved].sum())} to {amount(loss[moved].sum())}."
        )
        notes.tell("open_claims", message)
    return claims.assign(loss=loss)[loss > 0]
