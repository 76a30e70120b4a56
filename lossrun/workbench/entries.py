"""Numbers as people type them, or as a spreadsheet pastes them."""

import re

from lossrun.errors import LossrunError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE | re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DOTTED = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d*")


def _parsed(text: str, example: str, grouped: bool) -> float:
    plain = re.sub(r"[\s'’$€£]", "", text).replace("−", "-")
    if grouped and _THOUSANDS.fullmatch(plain):
        plain = plain.replace(",", "")
    elif grouped and _DOTTED.fullmatch(plain):
        plain = plain.replace(".", "")
    if not _NUMBER.fullmatch(plain := plain.replace(",", ".")):
        raise LossrunError(f"“{text.strip()[:40]}” is not a number. Type one such as {example}.")
    return float(plain)


def factor(text: str) -> float:
    """A comma is its decimal mark, since no factor is in the thousands."""
    if (value := _parsed(text, "1.250", grouped=False)) <= 0:
        raise LossrunError(
            f"A factor must be above 0, and this is {value:g}. For no change, type 1."
        )
    return value


def money(text: str) -> float:
    return _parsed(text, "12,500", grouped=True)


def whole(text: str, what: str) -> int:
    if (value := _parsed(text, "36", grouped=True)) < 1 or value % 1:
        raise LossrunError(f"Give {what} as a whole number of at least 1, not {value:g}.")
    return int(value)


def percent(text: str, fraction_up_to: float | None = None) -> float:
    """With no sign, a figure up to `fraction_up_to` is a share of 1, as a spreadsheet holds it."""
    value = _parsed(text.strip().removesuffix("%"), "65%", grouped=False)
    is_share = fraction_up_to is not None and "%" not in text and abs(value) <= fraction_up_to
    return value if is_share else round(value / 100, 12)
