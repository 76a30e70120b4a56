"""Amounts in two currencies have no sum, so no waiver lifts this block."""

import great_expectations.expectations as gxe
import pandas as pd

from lossrun.engine.step import Inputs, Result, step
from lossrun.expectations.check import Check
from lossrun.gate.accounting import passes
from lossrun.gate.labels import CURRENCIES
from lossrun.intake.currency_names import code_of, differing, is_known, named_in
from lossrun.store.tables.gate import VALIDATIONS
from lossrun.wording import listed, literal


@step(
    needs=(CURRENCIES,),
    settings=lambda book: (book.currency or "", *book.exchange),
    together=True,
    makes=(VALIDATIONS,),
)
def check_currency(inputs: Inputs, settings: tuple[str, ...]) -> Result:
    stated, out = inputs[CURRENCIES].drop_duplicates("currency"), Result()
    ours = named_in(code_of(settings[0]))  # the book's may be any label
    ours = ours if stated["currency"].map(is_known).any() else set()
    codes = differing({*stated["currency"], *ours, *settings[1:]}) - {*settings[1:]}
    stated = stated[stated["currency"].isin(codes)]
    places = [
        f"{listed(places['currency'])} ({place} in {file})"
        for (place, file), places in stated.groupby(["place", "file"], sort=False)
    ]
    places += [f"{code} (the book's `currency`)" for code in (ours & codes) - {*stated["currency"]}]
    last = stated.tail(1).to_dict("records") or [{"dataset": inputs[CURRENCIES]["dataset"].iloc[0]}]
    message = (
        f"amounts are in {literal(listed(places))}, which cannot be added. Convert them to one "
        "currency, give their rates under `exchange`, or split the book into one for each. If a "
        "column only says what they were converted from, list it under the source's `ignore`."
    )
    single = gxe.ExpectColumnValuesToBeBetween(column="currencies", max_value=1)
    frame = pd.DataFrame([last[0] | {"currencies": len(codes)}])
    passes(last[0]["dataset"], frame, [Check("currency.mixed", "block", single, message)], out)
    return out
