"""Bring segments in other currencies to the book's, once they have been checked in their own.

A segment's whole history takes the rate at the valuation date. So its factors and ratios are those
of its own currency, and no past move in the rate is mistaken for development.
"""

from collections.abc import Sequence
from datetime import date
from functools import partial

import pandas as pd

from lossrun.book.book import Book
from lossrun.book.exchange import Exchange
from lossrun.book.overrides import matches
from lossrun.engine.step import Inputs, Named, Result, Step, name_of
from lossrun.errors import LossrunError
from lossrun.gate.labels import CURRENCIES, PARENTS, RESERVE_SIZES
from lossrun.gate.tables import EXCHANGE_RATES
from lossrun.intake.currency_names import CODES, NUMBERED, code_of
from lossrun.intake.datasets import DATASETS, Dataset
from lossrun.pieces.table import Pieces
from lossrun.pieces.totals import first_rows
from lossrun.reserving.large_losses.tables import LARGE_CLAIM_TRIANGLES
from lossrun.store.schema import at_rates
from lossrun.store.tables.gate import FINDINGS
from lossrun.store.tables.triangles import ORIGINS, TRIANGLES
from lossrun.wording import listed

_Settings = tuple[str, dict[str, Exchange], bool]  # the book's currency, the others, and no view
_BUILT = ("data.triangles", "data.exposures")  # from claims and policies, if they were not read


def exchange_step(datasets: Sequence[Dataset], is_main: bool) -> Step:
    from_records = [DATASETS[name.removeprefix("data.")] for name in _BUILT]
    money: dict[Named, list[str]] = {
        f"data.{dataset.name}": [c.name for c in dataset.columns if c.kind == "money"]
        for dataset in (*datasets, *from_records)
        if dataset.has_money
    }
    money |= {table: table.money for table in (TRIANGLES, ORIGINS, LARGE_CLAIM_TRIANGLES)}
    money |= {FINDINGS: ["amount", "effect"], RESERVE_SIZES: ["reserve", "size"]}
    wants, tables = (*money, CURRENCIES, PARENTS), tuple(money)
    run = partial(_convert, money)
    return Step(
        "convert_currencies",
        run,
        needs=(),
        wants=wants,
        settings=partial(_settings, is_main),
        together=True,
        makes=(EXCHANGE_RATES,),
        replaces=tables,
    )


def _settings(is_main: bool, book: Book) -> _Settings | None:
    return (code_of(book.currency or ""), book.exchange, is_main) if book.exchange else None


def _convert(money: dict[Named, list[str]], inputs: Inputs, settings: _Settings) -> Result:
    out, (ours, others, is_main) = Result(), settings
    datasets = [inputs.pieces(name) for name in inputs.tables if name.startswith("data.")]
    stated = _stated(datasets, inputs.get(CURRENCIES), {ours, *others})
    currency = _currencies(inputs, stated, others, is_main)
    rates = currency.map(
        {code: _rate(code, others[code], inputs.facts.as_of) for code in set(currency)}
    )
    out.add(
        EXCHANGE_RATES, {"segment": currency.index, "currency": list(currency), "rate": list(rates)}
    )
    for table, columns in money.items():
        if name_of(table) in inputs.tables:
            convert = partial(at_rates, columns=columns, rates=rates)
            out.add_pieces(table, inputs.pieces(table).coded().changed(convert))
    return out


def _stated(datasets: list[Pieces], files: pd.DataFrame | None, known: set[str]) -> pd.DataFrame:
    """Each segment with each currency that its rows, or the files that they are in, state."""
    found = [pd.DataFrame(columns=["segment", "currency", "file", "row"])]
    for dataset in datasets:
        by = dataset.select("segment", "currency", "file").columns
        rows = first_rows(dataset.select(*by, "row"), by).reindex(columns=found[0].columns)
        texts = rows["currency"].astype("str").str.strip().replace("", None)
        codes = texts.map(lambda text: NUMBERED.get(text.zfill(3)) or code_of(text), "ignore")
        if files is not None:
            whole = files[~files["place"].str.startswith(("the column", "the amounts"))]
            by_file = whole.drop_duplicates("file", keep=False).set_index("file")["currency"]
            codes = codes.astype(object).fillna(rows["file"].map(by_file))
        found.append(rows.assign(currency=codes.where(codes.isin(known | CODES))))
    return pd.concat(found).drop_duplicates(["segment", "currency"])


def _currencies(
    inputs: Inputs, stated: pd.DataFrame, others: dict[str, Exchange], is_main: bool
) -> pd.Series:
    """By segment, for those that are not in the book's own."""
    segments, parts = stated["segment"].unique(), inputs.get(PARENTS)
    parents = {} if parts is None else dict(zip(parts["part"], parts["segment"], strict=True))
    said = [
        (segment, code, "the book's `exchange`", None)
        for code, exchange in others.items()
        for segment in segments
        if any(matches(key, segment) for key in exchange.segments)
    ]
    rows = pd.concat([stated.dropna(subset="currency"), pd.DataFrame(said, columns=stated.columns)])
    rows = rows.drop_duplicates(["segment", "currency"])
    if len(mixed := rows[rows.duplicated("segment", keep=False)]):
        amounts = mixed[mixed["segment"] == mixed["segment"].iloc[0]].itertuples()
        places = [
            f"{r.currency} by {r.file}" + (f", row {r.row:.0f}" if pd.notna(r.row) else "")
            for r in amounts
        ]
        raise LossrunError(
            f"The segment {mixed['segment'].iloc[0]} is in {listed(places)}. A segment has one "
            "currency: add the column of currencies to the source's `segments`, or correct it."
        )
    found = rows[rows["currency"].isin(list(others))].set_index("segment")["currency"]
    for part, parent in parents.items():
        if parent in found:
            found[part] = found[parent]
    in_data = set() if (files := inputs.get(CURRENCIES)) is None else set(files["currency"])
    for code in others:
        # A view may lack those segments, but in the main losses they would go unconverted.
        if (code in in_data or (is_main and inputs.get(TRIANGLES) is not None)) and code not in set(
            found
        ):
            raise LossrunError(
                f"`exchange.{code}` applies to no segment. Name those that are in {code} under its "
                f"`segments`: the data has {listed(segments, 12)}."
            )
    return found.sort_index()


def _rate(code: str, exchange: Exchange, as_of: date | None) -> float:
    if not isinstance(exchange.rate, dict):
        return exchange.rate
    if as_of not in exchange.rate:
        raise LossrunError(
            f"`exchange.{code}` has no rate at the valuation date, {as_of}. Add one: it has rates "
            f"at {listed(sorted(exchange.rate))}."
        )
    return exchange.rate[as_of]
