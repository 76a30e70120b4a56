"""The entries that move the ledger from the last close's balances to this one's.

Payments are in the ledger already, so the journal holds only the change in the reserves. All sums
are in whole cents, with debits positive.
"""

from collections.abc import Iterator

import pandas as pd

from lossrun.accounting.linked import LAST, LATER, POSTED, Linked, exchange_moves, of_run
from lossrun.accounting.loads import unknown_segment
from lossrun.accounting.settings import Journal, Role, covers
from lossrun.accounting.tables import (
    ACCUMULATED_OCI,
    CARRIED,
    CEDED,
    CLAIM_BALANCES,
    INCURRED_CLAIMS,
    JOURNAL,
    LEDGER_BALANCES,
    PERIOD_JOURNAL,
)
from lossrun.engine.step import Inputs, Result, step
from lossrun.errors import LossrunError
from lossrun.wording import listed

NAMES: dict[Role, str] = {
    "case": "Case reserves",
    "ibnr": "IBNR",
    "studies": "Reserves from studies",
    "claim_handling": "Claim handling reserve",
    "margin": "Management margin",
    "discount": "Discount on reserves",
    "risk_adjustment": "Risk adjustment",
    "ceded_case": "Ceded case reserves",
    "ceded_ibnr": "Ceded IBNR",
    "ceded_margin": "Ceded management margin",
    "ceded_default_allowance": "Allowance for reinsurer default",
    "ceded_discount": "Discount on ceded reserves",
    "ceded_risk_adjustment": "Ceded risk adjustment",
    "claims_expense": "Claims expense",
    "finance": "Insurance finance expense",
    "oci": "Insurance finance expense in OCI",
    "ceded_claims_expense": "Claims recovered from reinsurers",
    "ceded_finance": "Reinsurance finance income",
    "ceded_oci": "Reinsurance finance income in OCI",
    "exchange": "Exchange differences",
    "opening_balance": "Opening balance",
}
_HELD = ["segment", "role"]
_POSTING = ["entry", "segment", "account"]


@step(
    needs=(CARRIED, CLAIM_BALANCES, INCURRED_CLAIMS),
    wants=(
        ACCUMULATED_OCI,
        *of_run(LAST, LEDGER_BALANCES, CLAIM_BALANCES),
        *of_run(POSTED, PERIOD_JOURNAL),
    ),
    settings=lambda book: (book.accounts.journal, book.scale),
    together=True,
    makes=(JOURNAL, PERIOD_JOURNAL, LEDGER_BALANCES),
)
def write_journal(inputs: Inputs, settings: tuple[Journal, float]) -> Result:
    (journal, scale), out = settings, Result()
    last, posted, cents = Linked(inputs, LAST, scale), Linked(inputs, POSTED, scale), 100 * scale
    carried = _in_roles(inputs[CARRIED], inputs[CARRIED]["item"], -inputs[CARRIED]["amount"], cents)
    held = carried.groupby(_HELD)["amount"].sum().to_frame("closing")
    before = last[LEDGER_BALANCES].set_index(_HELD)
    held = held.join((before["closing"] * cents).round().rename("opening"), how="outer").fillna(0.0)
    held = held[held.any(axis=1)].reset_index()
    moves = held["segment"].map(exchange_moves(last, inputs[CLAIM_BALANCES])).astype(float)
    held["exchange"] = (held["opening"] * (moves.fillna(1) - 1)).round()
    lines = pd.concat(_changes(inputs, held, cents) if last else _opening(inputs, held, cents))
    lines = lines[lines["amount"] != 0]
    for label in journal.segments:
        if not any(covers(label, segment) for segment in inputs[CARRIED]["segment"].unique()):
            raise unknown_segment(
                "journal.segments", label, list(inputs[CARRIED]["segment"].unique())
            )
    accounts = _accounts(pd.concat([lines[_HELD], held[_HELD]]).drop_duplicates(), journal)
    lines, held = lines.merge(accounts), held.merge(accounts)
    recoded = held.join(before["account"].rename("was"), on=_HELD).dropna(subset="was")
    recoded = recoded.assign(entry="new_codes", amount=recoded["opening"])
    lines = pd.concat(
        [lines, recoded, recoded.assign(account=recoded["was"], amount=-recoded["amount"])]
    )

    period = lines.groupby(_POSTING)["amount"].sum()
    already = posted[PERIOD_JOURNAL].set_index(_POSTING)
    out.add(PERIOD_JOURNAL, _postings(period, cents))
    out.add(
        JOURNAL,
        _postings(
            period.sub(((already["debit"] - already["credit"]) * cents).round(), fill_value=0),
            cents,
        ),
    )
    out.add(
        LEDGER_BALANCES,
        held.assign(**{name: held[name] / cents for name in LEDGER_BALANCES.money}),
    )
    _warn_of_other_runs(inputs, out)
    return out


def _in_roles(
    rows: pd.DataFrame, role: pd.Series | str, debit: pd.Series, cents: float
) -> pd.DataFrame:
    """`debit` is as it would be for a liability. What is ceded has its own role, and the other sign."""
    ceded = rows["basis"] == CEDED
    roles = ceded.map({True: "ceded_", False: ""}).astype("str") + role
    return rows[["segment"]].assign(role=roles, amount=(debit * cents).round() * (1 - 2 * ceded))


def _against(lines: pd.DataFrame, role: pd.Series | str) -> Iterator[pd.DataFrame]:
    yield lines
    yield lines.assign(role=role, amount=-lines["amount"])


def _prefix(roles: pd.Series) -> pd.Series:
    return roles.str.startswith("ceded_").map({True: "ceded_", False: ""}).astype("str")


def _opening(inputs: Inputs, held: pd.DataFrame, cents: float) -> Iterator[pd.DataFrame]:
    """A first close brings its balances in, and nothing passes through profit or loss."""
    yield from _against(
        held[_HELD].assign(entry="opening", amount=held["closing"]), "opening_balance"
    )
    if (oci := inputs.get(ACCUMULATED_OCI)) is not None:
        yield from _against(
            _in_roles(oci, "oci", oci["oci"], cents).assign(entry="opening"), "opening_balance"
        )


def _changes(inputs: Inputs, held: pd.DataFrame, cents: float) -> Iterator[pd.DataFrame]:
    yield from _against(held[_HELD].assign(entry="exchange", amount=held["exchange"]), "exchange")
    change = held["closing"] - held["opening"] - held["exchange"]
    moved = held[_HELD].assign(entry=held["role"], amount=change)
    yield from _against(moved, _prefix(moved["role"]) + "claims_expense")
    # Of the change in the discount, this much is finance and not claims.
    for line, role in (("finance", "finance"), ("finance_oci", "oci")):
        rows = inputs[INCURRED_CLAIMS][inputs[INCURRED_CLAIMS]["line"] == line]
        lines = _in_roles(rows, role, rows["present_value"], cents)
        prefix = _prefix(lines["role"])
        yield from _against(lines.assign(entry=prefix + "discount"), prefix + "claims_expense")


def _accounts(used: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    def codes(segment: str) -> dict[Role, str]:
        layers = (chosen for label, chosen in journal.segments.items() if covers(label, segment))
        found = {role: code for layer in (journal.codes, *layers) for role, code in layer.items()}
        return found if journal.codes or journal.segments else NAMES

    known = {segment: codes(segment) for segment in used["segment"].unique()}
    accounts = [known[segment].get(role) for segment, role in used.itertuples(index=False)]
    used = used.assign(account=pd.array(accounts, dtype="str"))
    if len(lacking := used[used["account"].isna()]):
        roles = [
            f"`{role}` ({name})" for role, name in NAMES.items() if role in set(lacking["role"])
        ]
        where = f" in {listed(lacking['segment'].unique())}" if journal.segments else ""
        raise LossrunError(
            f"This close has amounts for {listed(roles, len(roles))}{where}, with no account code. "
            f'Add each under `accounts.journal.codes`, as in `{lacking["role"].iloc[0]}: "2100"`.'
        )
    return used


def _postings(amounts: pd.Series, cents: float) -> pd.DataFrame:
    amounts = amounts[amounts != 0] / cents
    sides = {"debit": amounts.clip(lower=0), "credit": (-amounts).clip(lower=0)}
    return (pd.DataFrame(sides) + 0.0).reset_index()


def _warn_of_other_runs(inputs: Inputs, out: Result) -> None:
    runs = {link.role: link for link in inputs.facts.relied_on}
    if (posted := runs.get(POSTED)) and not posted.approved:
        message = (
            f"This journal is only the difference from {posted.run_id}, which was not approved. If "
            "no journal for this date has been posted, post journal-period.csv instead."
        )
        out.find("accounts.corrects_unapproved", "warn", message)
    if later := runs.get(LATER):
        message = (
            f"Accounts up to {later.as_of} have been made from other opening balances. Once this "
            "journal is posted, run each later date again, in order, and post those differences too."
        )
        out.find("accounts.later_closes", "warn", message)
