"""The book's choices in words, for the workbench, the reports and the board pack."""

from typing import Any

from lossrun.book.base import MEASURES
from lossrun.report.formats import readable
from lossrun.wording import amount, listed

Settings = dict[str, Any]
_AVERAGES = {"volume": "volume-weighted", "regression": "least-squares"}


def of_average(entry: Settings) -> str:
    if entry.get("factor"):
        return f"{entry['factor']:.6g}"
    if (average := entry.get("average", "volume")) == "recipe":
        return "the recipe's factor"
    words = f"the {_AVERAGES.get(average, average)} average"
    words += f" of the latest {entry['latest']}" if entry.get("latest") else ""
    drops = [
        f"{entry[key]} {end}est" if entry[key] > 1 else end
        for end in ("high", "low")
        if entry.get(key := f"drop_{end}")
    ]
    return words + (f" without {listed(drops)}" if drops else "")


def of_tail(entry: Settings) -> str:
    if entry.get("factor"):
        return f"{entry['factor']:.6g}"
    ends = {"fit_from": "fitted from", "fit_to": "fitted to", "final_age": "ending at"}
    ages = [f"{words} age {entry[key]}" for key, words in ends.items() if entry.get(key)]
    method = "Weibull" if entry["method"] == "weibull" else entry["method"].replace("_", " ")
    return ", ".join([method, *ages])


def of_exclusion(entry: Settings) -> str:
    if entry.get("valuation"):
        return f"the diagonal of {entry['valuation']}"
    return (
        f"{entry['origin']} from age {entry['age']}"
        if entry.get("age")
        else f"all of {entry['origin']}"
    )


def of_origins(entry: Settings) -> str:
    first, last = entry.get("from_age"), entry.get("to_age")
    if first or last:
        span = (
            f"{first} to {last}" if first and last else f"up to {last}" if last else f"from {first}"
        )
        return f"Ages {span}"
    if entry.get("youngest"):
        return f"The youngest {entry['youngest']}"
    return listed(entry["origins"], 4) if entry.get("origins") else "All origins"


def of_weights(entry: Settings) -> str:
    return listed(
        f"{weight:.4g}% {measure} {readable(method)}".removeprefix("100% ")
        for measure in MEASURES
        for method, share in entry.get(measure, {}).items()
        if (weight := 100 * share)
    )


def of_expected(entry: Settings) -> str:
    is_ratio = entry.get("loss_ratio") is not None
    rates = entry["loss_ratio" if is_ratio else "loss_cost"]
    rates = rates if isinstance(rates, dict) else {"default": rates}
    parts = [
        (f"{rate:.1%}" if is_ratio else amount(rate))
        + (f" for {origin}" if origin != "default" else " otherwise" * (len(rates) > 1))
        for origin, rate in rates.items()
    ]
    return f"Expected loss {'ratio' if is_ratio else 'cost'}: {listed(parts, 4)}"
