"""Regroup all of a dataset's history under the chosen version of each mapping."""

from functools import partial

import pandas as pd

from lossrun.actuarial.errors import Unsuitable
from lossrun.book.book import Book
from lossrun.engine.step import Inputs, Result, Step
from lossrun.errors import LossrunError
from lossrun.expectations.datasets import row_checks
from lossrun.expectations.fields import SEVERITY
from lossrun.expectations.records import Suite
from lossrun.findings import Severity
from lossrun.gate.accounting import money_of, passes, upholds
from lossrun.gate.labels import BASELINE_VERSIONS, SEGMENT_LABELS
from lossrun.gate.mathematics.recasting import mapping_version, recast, regrouped
from lossrun.gate.settings import FieldRule
from lossrun.gate.tables import REGROUPINGS
from lossrun.intake.datasets import Dataset
from lossrun.intake.segments import label_segments
from lossrun.intake.sums import SUMMED
from lossrun.pieces.table import Pieces
from lossrun.pieces.totals import first_rows
from lossrun.store.tables.gate import VALIDATIONS

Mapped = tuple[dict[str, str], list[str], dict[str, FieldRule]]  # versions, segment columns, rules


def mapping_step(dataset: Dataset) -> Step:
    name, table = dataset.name, f"data.{dataset.name}"

    def settings(book: Book) -> Mapped | None:
        source, gate = book.source(name), book.gate
        if not gate.mappings or not source or not dataset.segmented:
            return None
        return gate.mappings, source.segments or [], gate.fields.get(name, {})

    needs, run = (table, "data.mappings"), partial(_regroup, dataset)
    return Step(
        f"regroup_{name}",
        run,
        needs=needs,
        wants=(BASELINE_VERSIONS,),
        settings=settings,
        together=True,
        replaces=(table,),
        makes=(SEGMENT_LABELS, VALIDATIONS, REGROUPINGS),
    )


def _regroup(dataset: Dataset, inputs: Inputs, settings: Mapped) -> Result:
    (versions, keys, rules), name, out = settings, dataset.name, Result()
    rows, table = inputs.pieces(f"data.{name}"), inputs["data.mappings"]
    earlier = inputs.get(BASELINE_VERSIONS)
    was = {} if earlier is None else dict(zip(earlier["field"], earlier["version"], strict=True))
    mappings = {field: _version(table, field, version) for field, version in versions.items()}
    mappings = {field: mapping for field, mapping in mappings.items() if field in rows}
    for field, mapping in mappings.items():
        known = groups_of(table, field, versions[field])
        coded = rows.select(field, *dataset.amounts, "file", "row")
        severity = SEVERITY[rules.get(field, FieldRule()).tier]
        upholds(name, out, Suite.over(coded, partial(_unmapped, dataset, field, known, severity)))
        old = table[(table["field"] == field) & (table["version"] == was.get(field))]
        if len(old) and was[field] != versions[field]:
            groups = old.set_index("code")["group"], known
            moves = coded.gather(partial(_moves, dataset, field, mapping.index, *groups))
            moves = moves.groupby(["before", "after"], as_index=False).sum()
            out.add(
                REGROUPINGS, moves.assign(dataset=name, field=field, amount=moves["cents"] / 100)
            )
            message = (
                f"Version {versions[field]} of the mapping of {field} replaces {was[field]}, and "
                f"moves {moves['rows'].sum():,} rows between groups. All history is regrouped."
            )
            moved = moves["cents"].abs().sum() / 100
            out.find("mappings.new_version", "info", message, dataset=name, amount=moved)
        rows = rows.changed(partial(_recast, field, known), f"{field}_raw")
    if not mappings:
        return out
    labels = ["segment", *(key for key in keys if key != "segment")]
    firsts = first_rows(rows.select(*labels, "file", "row"), labels)
    if set(keys) & set(mappings) - {"segment"}:
        firsts = label_segments(firsts, tuple(keys), out.findings)
        rows = rows.changed(lambda piece: label_segments(piece, tuple(keys), []))
    out.add(SEGMENT_LABELS, firsts[labels].drop_duplicates("segment"))
    if dataset.name in SUMMED:
        rows = Pieces.of(_summed(dataset, rows.whole()))
    elif name != "transactions" and not passes(
        name, rows.whole(), row_checks(dataset, rows.columns), out
    ):
        raise LossrunError(
            f"Once regrouped, {name} has duplicate rows: {out.findings[-1].message} A mapping can "
            "join only segments whose keys differ."
        )
    out.add_pieces(f"data.{name}", rows)
    return out


def _unmapped(
    dataset: Dataset, field: str, known: pd.Series, severity: Severity, rows: pd.DataFrame
) -> Suite:
    codes = rows[field].astype("str")
    places = rows[["file", "row"]].assign(code=codes, field=field)
    suite = Suite("mappings", places, money_of(dataset, rows))
    suite.refuse(
        f"unmapped.{field}",
        severity,
        ~codes.isin(known.index) & codes.notna(),
        "{field} '{code}' is not in the mapping, so it goes to UNMAPPED. Add it to `mappings`.",
    )
    return suite


def _moves(
    dataset: Dataset,
    field: str,
    mapped: pd.Index,
    old: pd.Series,
    new: pd.Series,
    rows: pd.DataFrame,
) -> pd.DataFrame:
    codes = rows[field].astype("str")
    coded = codes.isin(mapped) | codes.isin(old.index)
    return regrouped(codes[coded], money_of(dataset, rows)[coded].fillna(0), old, new)


def _recast(field: str, known: pd.Series, rows: pd.DataFrame) -> pd.DataFrame:
    places, codes = pd.factorize(raw := rows[field].astype("str"))
    groups = recast(pd.Series(codes), known).array.take(places, allow_fill=True)
    return rows.assign(**{field: groups, f"{field}_raw": raw})


def _summed(dataset: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    """Ready-made tables of joined segments are added up. One blank makes the sum unknown."""
    added = [c.name for c in dataset.columns if c.kind in ("money", "number", "count")]
    added = [name for name in added if name in rows]
    groups = rows.groupby(["segment", *dataset.key], sort=False)
    first = groups[list(rows.columns.drop([*added, "segment", *dataset.key]))].first()
    return first.join(groups[added].sum(skipna=False)).reset_index()


def groups_of(table: pd.DataFrame, field: str, version: str) -> pd.Series:
    """By code. A group stands for itself, since a ledger is often kept by group already."""
    mapping = _version(table, field, version)
    groups = mapping[~mapping.isin(mapping.index)].unique()
    return pd.concat([mapping, pd.Series(groups, groups, dtype="str")])


def _version(table: pd.DataFrame, field: str, version: str) -> pd.Series:
    of_field = table[table["field"] == field]
    try:
        return mapping_version(of_field, version, "code")
    except Unsuitable as error:
        cause = error if len(of_field) else "`data.mappings` has no rows for that field"
        raise LossrunError(f"`gate.mappings.{field}`: {cause}. Correct one of them.") from None
