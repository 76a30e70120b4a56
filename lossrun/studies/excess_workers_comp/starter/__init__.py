"""A synthetic life table, from Gompertz's law, and synthetic medical claims."""

import numpy as np
import pandas as pd


def files() -> dict[str, bytes]:
    rng, ages = np.random.default_rng(1), np.arange(20, 113)
    life = pd.DataFrame({"age": ages, "living": 100_000 * np.exp(-np.exp((ages - 84) / 11))})
    injury = np.repeat(["permanent total", "major partial"], [150, 350])
    cost = rng.lognormal(np.where(injury == "permanent total", 12.4, 11), 1)
    years = rng.integers(3, 12, len(injury))
    paid = cost * years / (years + 6)
    claims = pd.DataFrame(
        {"injury": injury, "paid": paid, "case": cost - paid, "trend_years": years}
    )
    tables = {"data/life_table.csv": life, "data/medical.csv": claims}
    return {
        name: table.to_csv(index=False, float_format="%.0f").encode()
        for name, table in tables.items()
    }
