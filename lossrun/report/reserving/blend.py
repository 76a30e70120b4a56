"""The workings of blend-1, so that an actuary can check each figure by hand."""

from lossrun.report.blocks import Col, Matrix, Rows
from lossrun.report.layout import Section
from lossrun.report.reserving.estimates import ORIGIN
from lossrun.report.reserving.patterns import AGE
from lossrun.report.stored import Stored
from lossrun.store.tables.blend import BLEND_FACTORS, BLEND_ORIGINS
from lossrun.store.tables.reserving import WEIGHTS

_LINES = {"averaged": "recent average", "credibility": "credibility", "selected": "used"}
_WORKINGS: tuple[Col, ...] = (
    Col("developed", "developed", "percent"),
    Col("loss_ratio", "loss ratio", "percent"),
    Col("projected", "at oldest age"),
    Col("carry", "after it"),
)


def blend(run: Stored) -> Section:
    relied_on = run[WEIGHTS].query("method == 'blend'")["segment"].unique()
    factors, origins = (
        rows[rows["segment"].isin(relied_on)] for rows in (run[BLEND_FACTORS], run[BLEND_ORIGINS])
    )
    lines = factors.melt(["segment", "measure", "age"], list(_LINES)).sort_values(
        "measure", kind="stable"
    )
    lines["line"] = [
        f"{m.capitalize()}: {_LINES[v]}"
        for m, v in zip(lines["measure"], lines["variable"], strict=True)
    ]
    wide = origins.pivot(
        index=["segment", "origin"], columns="measure", values=[one.name for one in _WORKINGS]
    )
    wide.columns = [f"{measure}_{name}" for name, measure in wide.columns]
    columns = [
        Col(f"{measure}_{one.name}", f"{measure.capitalize()}: {one.label}", one.form)
        for measure in ("paid", "reported")
        for one in _WORKINGS
    ]
    blocks = [
        Matrix(
            lines, Col("line", "Factor from age", "text"), AGE, Col("value", "Factor", "factor")
        ),
        Rows(wide.reset_index(), [ORIGIN, *columns]),
    ]
    note = (
        "Factors lean on recent years, and a thin one is damped towards no development. Each measure "
        "at the oldest age is latest + premium × loss ratio × (1 − developed), or with no premium, "
        "latest ÷ developed. Case reserves still open and any tail come after it."
    )
    return Section("blend", "How blend-1 was reached", blocks, note, True, ("blend.",))
