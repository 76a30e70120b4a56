"""The workings of blend-1, so that an actuary can check each figure by hand."""

from lossrun.report.blocks import Col, Matrix, Rows
from lossrun.report.data import ReportData
from lossrun.report.layout import Section
from lossrun.reserving.blend.tables import BLEND_FACTORS, BLEND_ORIGINS, BLEND_TAILS
from lossrun.reserving.development.report import AGE
from lossrun.reserving.selection.report import ORIGIN
from lossrun.reserving.tables import WEIGHTS

_LINES = {
    "averaged": "recency-weighted average",
    "complement": "complement of credibility",
    "credibility": "credibility",
    "selected": "used",
}
_WORKINGS: tuple[Col, ...] = (
    Col("developed", "developed", "percent"),
    Col("loss_ratio", "loss ratio", "percent"),
    Col("projected", "at oldest age"),
    Col("carry", "added after oldest age"),
    Col("weight", "weight", "percent"),
)
_TAIL = (
    Col("growth", "Late rise in reported per unit paid", "percent"),
    Col("credibility", "Credibility of the last factors", "percent"),
    Col("on_case", "Growth of open case reserves", "percent"),
    Col("latest_share", "Share of losses from the last factors", "percent"),
    Col("decay", "Rate of decay of the last factors", "percent"),
    Col("on_loss", "Further development", "percent"),
    Col("amount", "Tail"),
)


def blend(run: ReportData) -> Section:
    relied_on = run[WEIGHTS].query("method == 'blend'")["segment"].unique()
    factors, origins, tails = (
        run[table][run[table]["segment"].isin(relied_on)]
        for table in (BLEND_FACTORS, BLEND_ORIGINS, BLEND_TAILS)
    )
    lines = factors.melt(["segment", "measure", "age"], list(_LINES)).sort_values(
        "measure", kind="stable"
    )
    lines["line"] = (
        lines["measure"].str.capitalize() + ": " + lines["variable"].map(_LINES).astype("str")
    )
    wide = origins.pivot(
        index=["segment", "origin"], columns="measure", values=[column.name for column in _WORKINGS]
    )
    wide.columns = [f"{measure}_{name}" for name, measure in wide.columns]
    columns = [
        Col(f"{measure}_{column.name}", f"{measure.capitalize()}: {column.label}", column.form)
        for measure in ("paid", "reported")
        for column in _WORKINGS
    ]
    blocks = [
        Matrix(
            lines, Col("line", "Factor from age", "text"), AGE, Col("value", "Factor", "factor")
        ),
        Rows(wide.reset_index(), [ORIGIN, *columns]),
        Rows(tails, list(_TAIL), "The tail"),
        Rows(
            origins.drop_duplicates(["segment", "origin"]).merge(tails[["segment"]]),
            [
                ORIGIN,
                Col("still_open", "Case reserves still open at the oldest age"),
                Col("tail", "Tail"),
            ],
        ),
    ]
    note = (
        "The development factors give more weight to recent years. A volatile reported factor is "
        "credibility-weighted with a factor in proportion to the case reserves open at that age. "
        "Paid and reported losses are each projected to the oldest age by Cape Cod, as latest + "
        "premium × loss ratio × (1 − share developed), or by chain ladder if there is no "
        "premium. The case reserves still open at that age and the tail are then added, and the "
        "last factor shows their average effect. Unless the book sets a tail, it is the growth "
        "of those case reserves plus any further development that the last factors imply. The "
        "steadier paid development is, the more weight it has."
    )
    return Section(
        "blend",
        "How the default selection, blend-1, was calculated",
        blocks,
        note,
        True,
        ("blend.",),
    )
