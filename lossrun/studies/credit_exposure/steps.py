"""Charge each account for its credit, and schedule its collateral."""

import numpy as np
import pandas as pd

from lossrun.actuarial.arrays import Floats
from lossrun.actuarial.discounting import present_value
from lossrun.actuarial.errors import Unsuitable
from lossrun.engine.step import Inputs, Result
from lossrun.expectations.studies import never, within
from lossrun.studies.credit_exposure import tables
from lossrun.studies.credit_exposure.datasets import ACCOUNTS, DEFAULTS
from lossrun.studies.credit_exposure.mathematics import (
    RetroPlan,
    bond_calls,
    lost_bills,
    unpaid_losses,
)
from lossrun.studies.credit_exposure.settings import CreditExposure
from lossrun.studies.steps import offer, row_gate, rows_of, study_step

NAME = CreditExposure.study_name()
_TERMS = ["standard_premium", "expected_loss", "basic", "conversion", "tax"]
_NONE = {"excess_charge": 0, "minimum": 0, "maximum": np.inf, "paid_years": 0}


def _account_faults(rows: pd.DataFrame, settings: CreditExposure) -> pd.DataFrame:
    full = rows.reindex(columns=ACCOUNTS.own_names)
    plan = full["face"].isna()
    return rows.assign(
        no_terms=plan & full[_TERMS].isna().any(axis=1),
        crossed=full["minimum"] > full["maximum"],
        no_maximum=plan & full["rating"].isin(settings.secure_maximum) & full["maximum"].isna(),
    )


def _default_faults(rows: pd.DataFrame, settings: CreditExposure) -> pd.DataFrame:
    rows = rows.sort_values("year")
    by = rows.groupby("rating")
    return rows.assign(gap=rows["year"] != by.cumcount() + 1, falls=by["probability"].diff() < 0)


@study_step(CreditExposure, needs=(rows_of(ACCOUNTS), rows_of(DEFAULTS)))
def charge_for_credit(inputs: Inputs, settings: CreditExposure) -> Result:
    out, by = Result(), inputs[rows_of(DEFAULTS)].sort_values("year").groupby("rating")
    rates, found = {rating: rows["probability"].to_numpy() for rating, rows in by}, []
    for _, account in (
        inputs[rows_of(ACCOUNTS)].reindex(columns=ACCOUNTS.own_names).fillna(_NONE).iterrows()
    ):
        row = {"account": account["account"], "rating": account["rating"]}
        try:
            if account["rating"] not in rates:
                raise Unsuitable("the default rates lack that rating. Add it")
            found.append(row | _cost(account, rates[account["rating"]], settings, out))
        except Unsuitable as reason:
            message = f"No estimate for {account['account']}, rated {account['rating']}: {reason}."
            out.find(f"{NAME}.unsuitable", "warn", message, amount=account["expected_loss"])
            found.append(row | dict.fromkeys(("charge", "charge_share", "reserve"), np.nan))
    out.add(tables.CREDIT_CHARGES, found)
    reserve = sum(row["reserve"] for row in found)
    offer(out, settings, "reserve", "bad_debt", reserve, "Undiscounted, with no collateral held.")
    return out


def _cost(
    account: pd.Series, rates: Floats, settings: CreditExposure, out: Result
) -> dict[str, float]:
    paid, run = np.array(settings.cumulative_paid), int(account["years_run"])
    part = account["years_run"] - run
    # Between anniversaries, figures are read on a straight line. Nothing is earned at inception.
    ends = {at: share for at, share in ((run, 1 - part), (run + 1, part)) if at and share}
    if pd.notna(size := account["face"]):
        owed = np.minimum(unpaid_losses(account["expected_loss"], paid), size)
        lost, ahead = (
            bond_calls(owed, size, rates),
            [bond_calls(owed[at:], size, rates) for at in ends],
        )
        held, first = np.full(len(owed), np.nan), 0
        unpaid = unpaid_losses(account["expected_loss"], paid)
        owed[run : run + 1] = min(
            np.interp(account["years_run"], np.arange(len(owed)), unpaid), size
        )
    else:
        plan = RetroPlan(*account[[*_TERMS, "excess_charge", "minimum", "maximum"]])
        size, first = plan.standard_premium, 1
        held = plan.collected(
            np.array(settings.cumulative_reported), paid, int(account["paid_years"])
        )
        lost, ahead = (
            np.append(0, lost_bills(held, rates)),
            [lost_bills(held, rates, at) for at in ends],
        )
        weak = account["rating"] in settings.secure_maximum
        owed = ((plan.maximum * size if weak else plan.premium(1)) - held).clip(min=0)
    years = np.arange(len(owed)) + first - run
    rows = pd.DataFrame({"years_ahead": years, "collected": held, "collateral": owed})
    out.add(tables.CREDIT_SCHEDULE, rows[years >= 0].assign(account=account["account"]))
    charge = (1 - settings.recovery_rate) * float(present_value(lost, settings.discount_rate))
    defaults = sum(share * losses.sum() for share, losses in zip(ends.values(), ahead, strict=True))
    reserve = (1 - settings.recovery_rate) * defaults
    return {"charge": charge, "charge_share": charge / size, "reserve": reserve}


_POSITIVE = ("face", "standard_premium", "conversion", "tax", "maximum")
# Bounds that no plan reaches, and that a percentage typed as a whole number passes.
_MULTIPLES: dict[str, tuple[float, float | None]] = {
    "basic": (0, 1),
    "conversion": (0.5, 3),
    "tax": (0.5, 2),
    "minimum": (0, 3),
    "maximum": (0, 10),
}
_ACCOUNT_CHECKS = (
    *(
        within(ACCOUNTS, name, *_MULTIPLES.get(name, (0, None)), above=name in _POSITIVE)
        for name in ACCOUNTS.own_names[2:]
    ),
    never(
        ACCOUNTS, "no_terms", "give standard_premium, basic, conversion and tax, or a bond's face."
    ),
    never(ACCOUNTS, "crossed", "the minimum is above the maximum. Correct one of them."),
    never(ACCOUNTS, "no_maximum", "{rating} is in `secure_maximum`, so give the plan's maximum."),
)
_DEFAULT_CHECKS = (
    within(DEFAULTS, "probability", high=1),
    never(DEFAULTS, "gap", "{rating} skips a year before {year:g}. Give every year from 1."),
    never(
        DEFAULTS, "falls", "the rate for {rating} falls in year {year:g}. Give cumulative rates."
    ),
)
GATE = (
    row_gate(ACCOUNTS, _ACCOUNT_CHECKS, _account_faults),
    row_gate(DEFAULTS, _DEFAULT_CHECKS, _default_faults),
)
STEPS = (charge_for_credit,)
