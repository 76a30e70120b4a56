"""Synthetic years. Equities fall with losses in the worst of them; bonds pay no heed."""

import numpy as np
import pandas as pd


def files() -> dict[str, bytes]:
    rng, years = np.random.default_rng(1), np.arange(1965, 2025)
    rank, gdp = rng.permutation(60) / 60, 1000 * 1.05 ** (years - 1965)
    equities = np.where(rank >= 0.8, rng.normal(1.9 - 2 * rank, 0.06), rng.normal(0.08, 0.15, 60))
    losses = pd.DataFrame({"year": years, "loss": 0.01 * gdp * np.exp(4 * rank), "exposure": gdp})
    returns = {"Equities": equities, "Bonds": rng.normal(0.04, 0.05, 60)}
    rows = pd.concat(
        [losses.assign(segment=name, outcome=outcomes) for name, outcomes in returns.items()]
    )
    return {"data/series.csv": rows.round(5).to_csv(index=False).encode()}
