"""Run GX expectations over all segments in one pass, and put their failures into words."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
import pandas as pd
from great_expectations.core import ExpectationValidationResult
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.datasource.fluent import PandasDatasource
from great_expectations.expectations.expectation import Expectation

from lossrun.expectations.folding import MORE, more_of
from lossrun.findings import Finding, Severity
from lossrun.wording import Words, listed

_KEPT_INDEXES = 20
_SHOWN = 5  # row numbers in a message, before the count of the rest
_MOST_ANSWERS, _MOST_ROWS_REMEMBERED = 5_000, 1_000
_OF_ONE_COLUMN = (
    gxe.ExpectColumnValuesToBeBetween,
    gxe.ExpectColumnValuesToBeInSet,
    gxe.ExpectColumnValuesToNotBeNull,
)
# The name of a column or a segment keeps its case, even at the start of a sentence.
_OPENS_IN_OUR_WORDS = re.compile(r"[a-z]+[ ,]|\{(measure|cause)\}")


@dataclass(frozen=True)
class Check:
    """An expectation, and what its failure means.

    `message` is filled from the worst failing row of each segment, as in "{origin} has none".
    `{paid:money}` formats an amount. `amount` names the column that holds the money at stake,
    and `effect` the one that holds each row's effect on the reserve, if the rows have it.
    """

    id: str
    severity: Severity
    expectation: Expectation
    message: str
    amount: str | None = None
    effect: str = "effect"


@dataclass(frozen=True)
class Validation:
    findings: list[Finding]
    results: list[dict[str, Any]]  # rows of the `validations` table


@dataclass(frozen=True)
class _Answer:
    stored: dict[str, Any]  # GX's result, as plain data
    failed: list[int]


def validate(dataset: str, frame: pd.DataFrame, checks: Sequence[Check]) -> Validation:
    frame, found = frame.reset_index(drop=True), Validation([], [])
    for check, answer in zip(checks, _answers(frame, checks), strict=True):
        stored, unexpected = answer.stored, answer.stored["result"].get("unexpected_count")
        if answer.failed and MORE in frame:
            unexpected += int(frame.loc[answer.failed, MORE].sum())
        if not stored["success"]:
            found.findings.extend(_explain(dataset, frame, check, answer.failed, stored))
        found.results.append(
            {
                "dataset": dataset,
                "check": check.id,
                "expectation": check.expectation.expectation_type,
                "severity": check.severity,
                "success": bool(stored["success"]),
                "unexpected": unexpected,
                "result": _as_json(stored),
            }
        )
    return found


_ANSWERED: dict[str, _Answer] = {}


def _answers(frame: pd.DataFrame, checks: Sequence[Check]) -> list[_Answer]:
    """Most checks are of a flag, so clean data asks GX the same thing time after time."""
    questions = [_question(frame, place, check) for place, check in enumerate(checks)]
    answers = {at: known for at, asked in enumerate(questions) if (known := _ANSWERED.get(asked))}
    unanswered = {at: check.expectation for at, check in enumerate(checks) if at not in answers}
    if len(_ANSWERED) > _MOST_ANSWERS:
        _ANSWERED.clear()
    for result in _run(frame, unanswered) if unanswered else ():
        assert result.expectation_config is not None  # a suite's results each have one
        place = result.expectation_config.meta["place"]
        failed = result.result.pop("unexpected_index_list", None) or []
        for bulky in ("unexpected_list", "unexpected_index_query"):
            result.result.pop(bulky, None)
        result.result["partial_unexpected_index_list"] = failed[:_KEPT_INDEXES]
        answers[place] = answer = _Answer(result.to_json_dict(), failed)
        if questions[place] and not _crash(answer.stored):
            _ANSWERED[questions[place]] = answer
    return [answers[place] for place in range(len(checks))]


def _only_column(frame: pd.DataFrame, expectation: Expectation) -> str | None:
    """The name of a column of the frame, if the expectation is known to look at no other."""
    keys = vars(expectation)
    is_plain = type(expectation) in _OF_ONE_COLUMN and not keys.get("row_condition")
    return keys["column"] if is_plain and keys["column"] in frame else None


def _question(frame: pd.DataFrame, place: int, check: Check) -> str:
    """All that GX's answer depends on. Empty where that is too much to remember."""
    name = _only_column(frame, check.expectation)
    if name is None or len(frame) > _MOST_ROWS_REMEMBERED:
        return "" if len(frame) else repr((place, check.expectation, frame.dtypes.to_dict()))
    column = frame[name]
    asked = place, type(check.expectation), vars(check.expectation), column.dtype, column.tolist()
    return hashlib.sha256(repr(asked).encode()).hexdigest()


def _run(
    frame: pd.DataFrame, expectations: Mapping[int, Expectation]
) -> list[ExpectationValidationResult]:
    # GX hashes every column that it is given, and copies them all for each expectation.
    if None not in (
        names := {_only_column(frame, expectation) for expectation in expectations.values()}
    ):
        frame = frame.loc[:, frame.columns.isin(names)]
    # A context shared between threads gives wrong counts, and a new one costs little.
    stores, bars = InMemoryStoreBackendDefaults(), ProgressBarsConfig(globally=False)
    settings = DataContextConfig(store_backend_defaults=stores, progress_bars=bars)
    context = gx.get_context(settings, mode="ephemeral")  # with no folder for data docs
    # In one call, since the context writes itself out as YAML after each.
    assets = [{"name": "rows", "type": "dataframe", "batch_definitions": [{"name": "all"}]}]
    source = PandasDatasource.parse_obj({"name": "lossrun", "assets": assets})
    asset = context.data_sources.add_pandas(source).get_asset("rows")
    batch = asset.get_batch_definition("all").get_batch({"dataframe": frame})
    suite = gx.ExpectationSuite("gate")
    # Set directly: adding one by one drops an expectation that equals an earlier one.
    suite.expectations = [
        expectation.copy(update={"meta": {"place": place}})
        for place, expectation in expectations.items()
    ]
    return list(batch.validate(suite, result_format="COMPLETE").results)


def _as_json(stored: dict[str, Any]) -> str:
    """Strict JSON, which has no NaN, and without the traceback of a check that crashed."""
    stored = stored | {"exception_info": _crash(stored)}
    return json.dumps(json.loads(json.dumps(stored, default=str), parse_constant=lambda _: None))


def _crash(stored: dict[str, Any]) -> str | None:
    info = stored.get("exception_info") or {}
    parts = [info, *(part for part in info.values() if isinstance(part, dict))]
    return next((str(p["exception_message"]) for p in parts if p.get("raised_exception")), None)


def _explain(
    dataset: str, frame: pd.DataFrame, check: Check, failed: list[int], stored: dict[str, Any]
) -> list[Finding]:
    if crash := _crash(stored):
        message = f"The check could not run, so it counts as failed: {crash}"
        return [Finding(check.id, "block", message, dataset)]
    if not failed:
        return [Finding(check.id, check.severity, Words().format(check.message), dataset)]
    rows = frame.loc[failed]
    stake = (
        rows[check.amount].abs() if check.amount in rows else pd.Series(float("nan"), rows.index)
    )
    rows = rows.loc[stake.sort_values(ascending=False, kind="stable").index]
    segments = rows.get("segment", pd.Series("", rows.index))
    more = rows.reindex(columns=[MORE, more_of(check.amount), more_of(check.effect)])
    hidden, more_stake, more_effect = (counts for _, counts in more.groupby(segments).sum().items())
    totals = stake.groupby(segments).sum(min_count=1) + more_stake
    effects = rows.get(check.effect, stake * float("nan")).astype(float).abs()
    effects = effects.groupby(segments).sum(min_count=1) + more_effect
    numbers = rows.get("row", pd.Series(None, rows.index)).groupby(segments).agg(list)
    findings = []
    for worst in rows[~segments.duplicated()].to_dict("records"):
        segment = worst.get("segment", "")
        message, others = Words().format(check.message, **worst), numbers[segment][1:]
        file, row = (None if pd.isna(worst.get(key)) else worst[key] for key in ("file", "row"))
        if file and row:
            message = f"{file}, row {row:.0f}: {message}"
        elif _OPENS_IN_OUR_WORDS.match(check.message):
            message = message[:1].upper() + message[1:]
        if others:
            shown = sorted({int(number) for number in others if pd.notna(number)})
            words: list[object] = [*shown]
            if unnamed := int(hidden[segment]):
                words = [*shown[:_SHOWN], f"{len(shown[_SHOWN:]) + unnamed:,} more"]
            message += f" {len(others) + unnamed:,} more like it" + (
                f" (row {listed(words, _SHOWN + 1)})." if shown else "."
            )
        where = (dataset, file, row and int(row), segment or None, totals[segment])
        findings.append(Finding(check.id, check.severity, message, *where, effects[segment]))
    return findings
