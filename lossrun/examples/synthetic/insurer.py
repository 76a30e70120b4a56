"""The whole history of the synthetic insurer, and what can be seen of it at a date."""

from dataclasses import dataclass, fields
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lossrun.actuarial.earning import earn
from lossrun.actuarial.periods import MONTHS_IN, Calendar, Grain, day_numbers, first_days, months_of
from lossrun.examples.synthetic import draws
from lossrun.examples.synthetic.draws import Columns
from lossrun.examples.synthetic.truth import END, LINES, START, Line, Plants, day_number

_LARGE = 50_000  # claims above this are listed for pricing
_MONEY = ("premium", "paid", "case", "gross", "recovery", "ultimate")


@dataclass(frozen=True, eq=False)
class Extract:
    """What the insurer's systems hold at a valuation date. Every table has `line`."""

    transactions: pd.DataFrame  # as `Insurer.transactions`
    claims: pd.DataFrame  # a loss run: each reported claim's paid, case and status
    policies: pd.DataFrame  # as `Insurer.policies`
    exposures: pd.DataFrame  # origin (a year), earned premium and exposure
    ledger: pd.DataFrame  # period (a month), rows, paid, case (the movement)
    rate_changes: pd.DataFrame  # effective_date, change
    large_losses: pd.DataFrame  # claim_id, loss_date, loss (reported): other than catastrophes
    past_catastrophes: pd.DataFrame  # event, loss_date, loss (reported), claim_count
    rate_table: pd.DataFrame  # factor, level, value: the rates of that date

    def files(self, *names: str) -> dict[str, bytes]:
        """The named tables, or all of them, as CSV files by their paths in a book."""
        return {
            f"data/{name}.csv": getattr(self, name)
            .to_csv(index=False, lineterminator="\n")
            .encode()
            for name in names or [field.name for field in fields(self)]
        }


@dataclass(frozen=True, eq=False)
class Insurer:
    """Everything, to the last payment. A policy covers up to the day before its expiry date."""

    lines: dict[str, Line]
    # policy_id, line, effective_date, expiry_date, premium and exposure (both written),
    # territory, class, deductible, limit
    policies: pd.DataFrame
    # claim_id, policy_id, line, policy_date, loss_date, report_date, catastrophe (blank if
    # none), gross, recovery, ultimate
    claims: pd.DataFrame
    # transaction_id, claim_id, policy_id, line, policy_date, loss_date, report_date,
    # transaction_date, paid, case (the movement), status (after it), catastrophe
    transactions: pd.DataFrame

    def extract(self, as_of: date = END) -> Extract:
        day = pd.Timestamp(as_of)
        booked = self.transactions[self.transactions["transaction_date"] <= day].copy()
        changes = pd.DataFrame(
            [
                (line.name, pd.Timestamp(effective), change)
                for line in self.lines.values()
                for effective, change in line.rate_changes.items()
                if effective <= as_of
            ],
            columns=["line", "effective_date", "change"],
        )
        policies = self.policies[self.policies["effective_date"] <= day].copy()
        claims, earned = self.loss_runs(as_of), self.earned(as_of).round(2)
        return Extract(
            booked,
            claims,
            policies,
            earned,
            _ledger(booked),
            changes,
            *_unusual(claims),
            self._rate_table(as_of),
        )

    def loss_runs(self, *valuations: date) -> pd.DataFrame:
        """A row for each reported claim at each valuation, with paid to date and case held."""
        runs = []
        for day in map(pd.Timestamp, valuations):
            booked = self.transactions[self.transactions["transaction_date"] <= day]
            run = booked.drop_duplicates("claim_id", keep="last").set_index("claim_id").sort_index()
            run[["paid", "case"]] = (
                booked.groupby("claim_id")[["paid", "case"]].sum().round(2) + 0.0
            )
            run = run.drop(columns=["transaction_id", "transaction_date"])
            runs.append(run.reset_index().assign(valuation=day))
        return pd.concat(runs, ignore_index=True)

    def earned(self, as_of: date = END, grain: Grain = "year") -> pd.DataFrame:
        """line, origin, and the premium and exposure earned in it by `as_of`."""
        starts, table = self._origins(as_of, grain)
        edges = np.append(first_days(starts).astype(np.int64), day_number(as_of) + 1)
        begin, end = (
            day_numbers(self.policies[name]) for name in ("effective_date", "expiry_date")
        )
        line = pd.Index(list(self.lines)).get_indexer(pd.Index(self.policies["line"]))
        for name in ("premium", "exposure"):
            written = self.policies[name].to_numpy()
            table[name] = earn(begin, end, written, line, len(self.lines), edges).ravel()
        return table

    def ultimates(
        self, as_of: date = END, grain: Grain = "year", by: str = "loss_date"
    ) -> pd.DataFrame:
        """line, origin, and the true claim_count, ultimate and catastrophe part of it.

        Of losses that occurred by `as_of`. `by` may also be `report_date` or `policy_date`.
        """
        starts, table = self._origins(as_of, grain)
        day = pd.Timestamp(as_of)
        claims = self.claims[(self.claims["loss_date"] <= day) & (self.claims[by] <= day)]
        line = pd.Index(list(self.lines)).get_indexer(pd.Index(claims["line"]))
        cell = line * len(starts) + (months_of(claims[by]) - starts[0]) // MONTHS_IN[grain]
        cats = claims["ultimate"] * (claims["catastrophe"] != "")
        table["claim_count"] = np.bincount(cell, minlength=len(table))
        table["ultimate"] = np.bincount(cell, claims["ultimate"], len(table))
        table["catastrophe"] = np.bincount(cell, cats, len(table))
        return table

    def experience(self, as_of: date = END, grain: Grain = "quarter") -> pd.DataFrame:
        """The `experience` dataset, with true ultimate claims and losses, less catastrophes."""
        ordinary = self.claims[self.claims["catastrophe"] == ""]
        losses = Insurer(self.lines, self.policies, ordinary, self.transactions)
        table = self.earned(as_of, grain).merge(losses.ultimates(as_of, grain))
        names = {"origin": "period", "ultimate": "loss"}
        return table.drop(columns="catastrophe").rename(columns=names).round(2)

    def _rate_table(self, as_of: date) -> pd.DataFrame:
        rows = []
        for line in self.lines.values():
            later = [1 + change for day, change in line.rate_changes.items() if day > as_of]
            rows.append((line.name, "base", "base", round(line.base_rate / np.prod(later), 4)))
            for factor, levels in line.factors.items():
                rows += [
                    (line.name, factor, str(k).removesuffix(".0"), level.charged)
                    for k, level in levels.items()
                ]
        return pd.DataFrame(rows, columns=["line", "factor", "level", "value"])

    def _origins(self, as_of: date, grain: Grain) -> tuple[NDArray[np.int64], pd.DataFrame]:
        months = MONTHS_IN[grain]
        starts = np.arange(int(months_of(START)), int(months_of(as_of)) + 1, months)
        labels = [Calendar().label(int(start), months) for start in starts]
        index = pd.MultiIndex.from_product([list(self.lines), labels], names=["line", "origin"])
        return starts, index.to_frame(index=False)


def generate(
    seed: int = 0,
    size: float = 1.0,
    plants: Plants | None = None,
    catastrophes: bool = True,
    lines: tuple[Line, ...] = LINES,
) -> Insurer:
    """`size` scales the number of policies: 1 gives about 38,000, and 55,000 transactions."""
    plants = plants or Plants()
    planted = (plants.strengthening, plants.speed_up, plants.large_claim)
    named = {plant.line for plant in planted if plant and plant.line}
    if unknown := named - {line.name for line in lines}:
        raise ValueError(f"No such line: {', '.join(sorted(unknown))}")
    streams = np.random.default_rng(seed).spawn(len(lines))
    parts: list[tuple[Columns, Columns, Columns]] = []
    for line, rng in zip(lines, streams, strict=True):
        policies, claims, events = _draw_line(line, size, plants, catastrophes, rng)
        claims["policy"] += sum(len(part[0]["premium"]) for part in parts)
        events["claim"] += sum(len(part[1]["gross"]) for part in parts)
        parts.append((policies, claims, events))
    tables = (draws.stack(*tables) for tables in zip(*parts, strict=True))
    return Insurer({line.name: line for line in lines}, *_frames(*tables))


def _draw_line(
    line: Line, size: float, plants: Plants, cats: bool, rng: np.random.Generator
) -> tuple[Columns, Columns, Columns]:
    policies = draws.draw_policies(line, size, rng)
    policies["line"] = np.full(len(policies["premium"]), line.name, dtype=object)
    claims = draws.draw_claims(line, policies, cats, rng)
    events = draws.draw_events(line, claims, policies["limit"][claims["policy"]], rng)
    if plants.speed_up and plants.speed_up.line in (None, line.name):
        events = draws.speed_up(events, claims, plants.speed_up)
    if plants.strengthening and plants.strengthening.line in (None, line.name):
        events = draws.strengthen(events, plants.strengthening)
    if plants.large_claim and plants.large_claim.line == line.name:
        claims, events = draws.add_large_claim(policies, claims, events, plants.large_claim)
    # Each claim ends with no reserve, so the difference needs no break between claims.
    events["case"] = np.diff(events["balance"], prepend=0)
    return policies, claims, draws.take(events, (events["paid"] != 0) | (events["case"] != 0))


def _frames(
    policies: Columns, claims: Columns, events: Columns
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    policies["policy_id"] = _ids("P", policies["effective_date"])
    shown = "policy_id line effective_date expiry_date premium exposure territory class"
    written = _frame(policies, f"{shown} deductible limit").astype(
        {"deductible": int, "limit": int}
    )

    claims["claim_id"] = _ids("C", claims["report_date"])
    claims["ultimate"] = claims["gross"] - claims["recovery"]
    claims["policy_date"] = policies["effective_date"][claims["policy"]]
    claims |= {name: policies[name][claims["policy"]] for name in ("policy_id", "line")}
    shown = "claim_id policy_id line policy_date loss_date report_date"
    losses = _frame(claims, f"{shown} catastrophe gross recovery ultimate")

    events |= {name: claims[name][events["claim"]] for name in [*shown.split(), "catastrophe"]}
    events["transaction_id"], events["transaction_date"] = _ids("T", events["day"]), events["day"]
    events["status"] = np.array(["closed", "open"], dtype=object)[(events["balance"] > 0) * 1]
    booked = _frame(events, f"transaction_id {shown} transaction_date paid case status catastrophe")
    return written, losses, booked


def _ids(prefix: str, days: NDArray[Any]) -> NDArray[Any]:
    """Numbered in order of date, and all of one width, so that they sort as text too."""
    ids = np.empty(len(days), dtype=object)
    first = 10 ** max(6, len(str(len(days)))) + 1
    ids[np.argsort(days, kind="stable")] = [f"{prefix}{n}" for n in range(first, first + len(days))]
    return ids


def _frame(table: Columns, names: str) -> pd.DataFrame:
    """Typed, and sorted by its first column."""
    columns = {}
    for name in names.split():
        column = table[name]
        if name.endswith("_date"):
            column = column.astype("datetime64[D]").astype("datetime64[s]")
        columns[name] = column / 100 + 0.0 if name in _MONEY else column
    frame = pd.DataFrame(columns)
    return frame.sort_values(frame.columns[0], ignore_index=True)


def _unusual(claims: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Large claims, and catastrophes by event, from a loss run."""
    claims = claims.assign(loss=(claims["paid"] + claims["case"]).round(2))
    ordinary = claims["catastrophe"] == ""
    large = claims[ordinary & (claims["loss"] > _LARGE)]
    struck = claims[~ordinary].rename(columns={"catastrophe": "event"})
    events = struck.groupby(["line", "event", "loss_date"])["loss"].agg(
        loss="sum", claim_count="size"
    )
    return large[["line", "claim_id", "loss_date", "loss"]], events.round(2).reset_index()


def _ledger(booked: pd.DataFrame) -> pd.DataFrame:
    """Control totals, taken before anything can happen to the extract."""
    by_month = booked.assign(period=months_of(booked["transaction_date"])).groupby(
        ["line", "period"]
    )
    ledger = by_month.agg(rows=("paid", "size"), paid=("paid", "sum"), case=("case", "sum"))
    ledger = ledger.round(2).reset_index()
    return ledger.assign(period=[Calendar().label(month, 1) for month in ledger["period"]])
