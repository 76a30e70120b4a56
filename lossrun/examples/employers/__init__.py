"""Synthetic employers, each with a lasting risk of its own that experience rating should find."""

import numpy as np
import pandas as pd

_RISKS, _YEARS = 500, range(2018, 2026)
_MU, _SIGMA, _ELR, _D_RATIO = 7.5, 1.3, 1.5, 0.57


def files() -> dict[str, bytes]:
    rng = np.random.default_rng(0)
    risks = pd.DataFrame(
        {
            "policy_id": [f"E{number:03}" for number in range(_RISKS)],
            "payroll": rng.lognormal(14.3, 0.7, _RISKS).round(-3),
            "true": rng.gamma(6, 1 / 6, _RISKS),
        }
    )
    payroll = risks.merge(pd.DataFrame({"policy_year": _YEARS}), how="cross")
    expected = payroll["payroll"] / 100 * _ELR * payroll["true"] / np.exp(_MU + _SIGMA**2 / 2)
    claims = payroll.loc[payroll.index.repeat(rng.poisson(expected))].reset_index(drop=True)
    began = pd.to_datetime(claims["policy_year"].astype(str), format="%Y")
    occurred = began + pd.to_timedelta(rng.integers(365, size=len(claims)), unit="D")
    transactions = claims[["policy_id"]].assign(
        claim_id=claims.index + 1,
        policy_date=began,
        loss_date=occurred,
        transaction_date=occurred + pd.to_timedelta(rng.integers(90, size=len(claims)), unit="D"),
        paid=rng.lognormal(_MU, _SIGMA, len(claims)).round(2),
    )
    payroll = payroll.drop(columns="true").assign(elr=_ELR, d_ratio=_D_RATIO)
    return {
        f"data/{name}.csv": table.to_csv(index=False, lineterminator="\n").encode()
        for name, table in (("payroll", payroll), ("transactions", transactions))
    }
