"""Units of money as titles and headers write them: $000, £m, in thousands."""

import re

_SIGN = r"(?:(?:\b[A-Z]{1,2})?[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|ZAR|SGD|HKD))"
_NAME = r"(?:dollars|pounds|euros)"


def _pattern(zeros: str, letters: str, word: str) -> re.Pattern[str]:
    """No figure comes before a unit, so that a cap of $250,000 or $1m is none."""
    forms = (
        rf"{_SIGN}[ _]?(?:['’]?{zeros}(?:['’]?s)?|{letters}|{word}s?)",
        rf"(?:['’]{zeros}(?:['’]?s)?|{zeros}['’]?s|(?<=[(\[]){zeros}(?=[)\]])|\bin {zeros})",
        rf"\b(?:in )?{word}s(?! of (?!(?:\w+ )?{_NAME}|{_SIGN}))(?: of (?:\w+ )?{_NAME})?",
        rf"\b(?:{letters}) ?(?:[$€£]|USD|EUR|GBP|CHF)(?! ?\d)",
    )
    return re.compile(
        rf"(?<![\d,.])(?<!\d[ '’])(?:{'|'.join(forms)})(?![^\W_]|[,.]\d)", re.IGNORECASE
    )


_UNITS = {
    1e9: _pattern("000,000,000", "bn", "billion"),
    1e6: _pattern("000,000", "m|mm|mn|mio|mil", "million"),
    1e3: _pattern("000", "k", "thousand"),
    1.0: re.compile(rf"(?i)\b(?:in whole|whole) {_NAME}\b"),
    0.01: re.compile(r"(?i)\bin (?:cents|pence)\b"),
}
_NAMES = {1e9: "billions", 1e6: "millions", 1e3: "thousands", 1.0: "whole units", 0.01: "cents"}


def scale_stated(text: str, with_currency: bool = False) -> float | None:
    for scale, pattern in _UNITS.items():
        found = pattern.search(text)
        if found and (not with_currency or re.search(f"{_SIGN}|{_NAME}", found[0])):
            return scale
    return None


def without_unit(header: str) -> str:
    for pattern in _UNITS.values():
        header = pattern.sub("", header)
    return header


def unit_name(scale: float) -> str:
    return _NAMES.get(scale, f"units of {scale:,.10g}")
