"""Check what the treaties give against the ceded or net data that the book has."""

import pandas as pd

from lossrun.book.base import MEASURES
from lossrun.engine.step import Inputs, Result
from lossrun.reinsurance.applying import net_in_data
from lossrun.reinsurance.ceding import Ceding
from lossrun.reinsurance.portfolio import KEY
from lossrun.reinsurance.tables import CEDED_TIE_OUT, CEDED_TRIANGLES
from lossrun.wording import amount, listed

_TOLERANCE = 0.01  # of a segment's ceded losses


def tie_out(inputs: Inputs, settings: Ceding) -> Result:
    out, key = Result(), [*KEY, "valuation"]
    ours = inputs[CEDED_TRIANGLES].set_index(key)[list(MEASURES)]
    for basis, cells in net_in_data(inputs, settings).items():
        cells = cells.dropna(subset=[f"net_{name}" for name in MEASURES], how="all")
        cells = cells.sort_values("valuation").drop_duplicates(KEY, keep="last").set_index(key)
        rows = ours.reindex(cells.index)
        for name in MEASURES:
            rows[f"{name}_in_data"] = cells[name] - cells[f"net_{name}"]
            rows[f"{name}_net_to_gross"] = cells[f"net_{name}"] / cells[name].where(
                cells[name] != 0
            )
        out.add(CEDED_TIE_OUT, rows.reset_index().assign(source=basis))
        _compare(basis, rows.reset_index(), out)
        theirs = inputs[settings.ceded_data[basis]][KEY].drop_duplicates()
        if len(strays := theirs.merge(rows.reset_index(), "left").query("valuation.isna()")):
            places = listed(strays["segment"] + " " + strays["origin"], 4)
            message = (
                f"The {basis} data for {places} has no gross cell at the same date, so it is not "
                "tied out. Give both the same segments, origins and dates."
            )
            out.find("reinsurance.not_tied", "warn", message)
    return out


def _compare(basis: str, rows: pd.DataFrame, out: Result) -> None:
    for segment, origins in rows.groupby("segment"):
        gaps = pd.DataFrame(
            {name: origins[name] - origins[f"{name}_in_data"] for name in MEASURES}
        ).abs()
        name = gaps.sum().idxmax()
        size = max(origins[name].abs().sum(), origins[f"{name}_in_data"].abs().sum())
        if (gap := gaps[name].sum()) > max(_TOLERANCE * size, 1e-6):
            worst = origins.loc[gaps[name].idxmax()]
            message = (
                f"Ceded {name} by the treaties differs from the {basis} data by {amount(gap)} over "
                f"all origins. Most is in {worst['origin']}: {amount(worst[name])} against "
                f"{amount(worst[f'{name}_in_data'])}. The reserve follows the treaties, so check "
                "their terms, and look for recoveries that have not been booked."
            )
            out.find("reinsurance.tie_out", "warn", message, segment=segment, amount=gap)
