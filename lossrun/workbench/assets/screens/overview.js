// Overview: which segments need a look, and which have had one.

import { act, app, later, link, state } from "../app.js";
import { BLUE, category, chart, layer, number, ORANGE, SHORT_MONEY } from "../chart.js";
import { h, words } from "../dom.js";
import { count, counted, day, isKnown, less, money, moved, over, percent, sum } from "../format.js";
import { headline } from "../frame.js";
import { figure, grid, rate } from "../grid.js";
import { card, finding, hint, setter, stale, toggle } from "../parts.js";

/**
 * @import {Figure} from "../format.js"
 * @import {Cell} from "../cursor.js"
 * @import {Finding} from "../parts.js"
 * @typedef {{segment: string, reserve: Figure, saved: Figure, case: Figure, ibnr: Figure,
 *   ultimate: Figure, premium: Figure, prior_reserve: Figure, gap: Figure,
 *   mark: {author: string | null, stands: boolean} | null}} Segment
 * @typedef {{segments: Segment[], previous: string | null,
 *   origins: {origin: string, case: Figure, ibnr: Figure, unpaid: Figure}[]}} View
 * @typedef {{findings: Finding[], causes: {cause: string, amount: number}[],
 *   moved: {segment: string, actual: number, expected: number}[],
 *   reviews: {segment: string, stake: number, unplanned: number, cause: string | null, worst_origin: string}[]}} Attention
 * @typedef {Segment & {need: number, warnings: number, surprise: Figure, unplanned: Figure, why: string}} Ranked
 * @typedef {{label: string, sub?: string, class?: string, title?: string, cell: (row: Ranked) => Cell}} Column
 */

const page = { search: "", shown: "all" };
const MOST_FINDINGS = 30;

/**
 * Need is the money that moved unplanned, or with no earlier run the gap between the two chain
 * ladders, plus what the warnings have at stake, up to the reserve.
 * @type {(view: View, attention: Attention | undefined) => Ranked[]}
 */
function ranked(view, attention) {
  const warnings = Map.groupBy(attention?.findings ?? [], (one) => one.segment);
  const reviews = new Map(attention?.reviews.map((one) => [one.segment, one]));
  const movements = new Map(attention?.moved.map((one) => [one.segment, one]));
  const rows = view.segments.map((row) => {
    const [own, review, came] = [
      warnings.get(row.segment) ?? [],
      reviews.get(row.segment),
      movements.get(row.segment),
    ];
    const size = Math.abs(row.reserve ?? 0);
    const atStake = Math.min(sum(own.map(({ amount }) => Math.abs(amount ?? 0))) ?? 0, size);
    return {
      ...row,
      need: (review?.stake ?? Math.abs(row.gap ?? 0)) + atStake + size * 1e-9,
      warnings: own.length,
      unplanned: review?.unplanned,
      surprise: less(came?.actual, came?.expected),
      why: review?.cause
        ? `The main cause is ${review.cause}, and the largest change is in ${review.worst_origin}.`
        : "",
    };
  });
  return rows.sort((a, b) => b.need - a.need);
}

/** @returns {Cell} */
function markOf(/** @type {Ranked} */ { mark }) {
  if (!mark)
    return { text: "☐ To do", raw: "", class: "soft", acts: true, title: "Mark as reviewed" };
  const by = mark.author ?? "Reviewed";
  if (mark.stands)
    return { text: `☑ ${by}`, raw: by, class: "done", acts: true, title: `Reviewed by ${by}` };
  return {
    text: "☐ Moved since review",
    raw: "",
    class: "again",
    acts: true,
    title: `The reserve has moved since ${by} reviewed it`,
  };
}

/** @type {(view: View, rows: Ranked[], isKnownYet: boolean) => Column[]} */
function columns(view, rows, isKnownYet) {
  const largest = Math.max(...rows.map(({ reserve }) => Math.abs(reserve ?? 0)), 1e-9);
  const slow = later("attention").isStale ? "stale" : "";
  const bar = (/** @type {Figure} */ value) =>
    `--share: ${(100 * Math.abs(value ?? 0)) / largest}%`;
  /** @type {Column[]} */
  const sincePrevious = [
    {
      label: "Change",
      sub: `since ${day(view.previous)}`,
      cell: (row) => figure(less(row.reserve, row.prior_reserve), moved),
    },
    {
      label: "Change in ultimate",
      sub: "less new exposure",
      cell: (row) => figure(row.unplanned, moved, { title: row.why, class: slow }),
    },
    {
      label: "Actual",
      sub: "less expected",
      title: "On reported losses, or on paid if there are none",
      cell: (row) => figure(row.surprise, moved, { class: slow }),
    },
  ];
  /** @type {Column[]} */
  const atFirstClose = [
    { label: "IBNR", cell: (row) => figure(row.ibnr, money) },
    { label: "Loss ratio", cell: (row) => rate(over(row.ultimate, row.premium), percent) },
    { label: "Chain ladder", sub: "paid less reported", cell: (row) => figure(row.gap, moved) },
  ];
  /** @type {Column[]} */
  const unsaved = [
    {
      label: "Unsaved",
      sub: "change",
      cell: (row) => figure(less(row.reserve, row.saved) || null, moved),
    },
  ];
  return [
    {
      label: "Segment",
      class: "text name",
      cell: ({ segment }) => ({ text: segment, acts: true, title: segment }),
    },
    {
      label: state().headline?.label ?? "",
      cell: ({ reserve }) => figure(reserve, money, { class: "strong bar", style: bar(reserve) }),
    },
    ...(state().changes.length ? unsaved : []),
    ...(view.previous ? sincePrevious : atFirstClose),
    {
      label: "Warnings",
      cell: ({ warnings }) => ({
        text: warnings ? `▲ ${warnings}` : "–",
        raw: isKnownYet ? warnings : null,
        class: `${slow} ${warnings ? "again" : ""}`,
      }),
    },
    { label: "Reviewed", class: "text", cell: markOf },
  ];
}

/** @type {(view: View, attention: Attention | undefined) => import("../dom.js").Part} */
function segments(view, attention) {
  const all = ranked(view, attention);
  const rows = all.filter(
    ({ segment, mark }) =>
      segment.toLowerCase().includes(page.search.toLowerCase()) &&
      !(page.shown === "open" && mark?.stands),
  );
  const shown = columns(view, all, Boolean(attention));
  const done = all.filter(({ mark }) => mark?.stands).length;
  const oninput = (/** @type {{target: HTMLInputElement}} */ { target }) =>
    setter(page, "search")(target.value);
  return card(
    "Segments by need of review",
    [
      stale("attention"),
      h("span.hint", { key: "done" }, `${count(done)} of ${count(all.length)} reviewed`),
      toggle("Show", { all: "All", open: "To do" }, page.shown, setter(page, "shown")),
      h("input", {
        key: "search",
        type: "search",
        placeholder: "Search",
        "aria-label": "Search segments",
        value: page.search,
        oninput,
      }),
    ],
    grid({
      id: "segments",
      label: "Segments",
      class: "roomy tall",
      corner: "#",
      columns: shown,
      rows: rows.map((row) => ({
        label: String(all.indexOf(row) + 1),
        cells: shown.map(({ cell }) => cell(row)),
      })),
      act: (cells) => {
        const marked = cells.filter(([, column]) => column > 0).map(([at]) => rows[at]);
        const [segment, ...rest] = marked.map((row) => row.segment);
        if (!segment) location.hash = link("development", { segment: rows[cells[0][0]].segment });
        else
          act(
            "segments",
            "mark",
            { reviewed: !marked[0].mark?.stands },
            { segment, to: [segment, ...rest] },
          );
      },
    }),
    rows.length === 0 && hint("No segment matches."),
  );
}

function netOfReinsurance() {
  const { figures, isStale, error } = later("bases");
  /** @type {import("../frame.js").Bases[]} */
  const rows = figures?.segments ?? [];
  const parts = /** @type {const} */ (["gross", "ceded", "net"]);
  const totals = parts.map((part) => figure(sum(rows.map((row) => row[part])), money));
  const [range] = figures?.range ?? [];
  return card(
    "Net of reinsurance",
    stale("bases"),
    error && h("p.cause", null, words(error)),
    rows.length > 0 &&
      grid({
        id: "bases",
        label: "Gross, ceded and net",
        class: `tall ${isStale ? "stale" : ""}`,
        corner: "Segment",
        columns: [{ label: "Gross" }, { label: "Ceded" }, { label: "Net" }],
        rows: [
          ...rows.map((row) => ({
            label: row.segment,
            cells: parts.map((part) => figure(row[part], money)),
          })),
          { label: "Total", class: "total", cells: totals },
        ],
      }),
    isKnown(range?.p05) && hint(`The net 90% range is ${money(range.p05)} to ${money(range.p95)}.`),
  );
}

function byOrigin(/** @type {View} */ { origins }) {
  const isSplit = origins.some(({ ibnr }) => isKnown(ibnr));
  const rows = origins.flatMap((row) =>
    Object.entries(isSplit ? { Case: row.case, IBNR: row.ibnr } : { Unpaid: row.unpaid })
      .filter(([, value]) => isKnown(value))
      .map(([part, value]) => ({
        kind: "bar",
        origin: row.origin,
        part,
        value,
        tip: `${row.origin} ${part}: ${money(value)}`,
      })),
  );
  const bars = layer("bar", "bar", {
    x: category("origin"),
    y: number("value", null, { scale: { zero: true }, axis: SHORT_MONEY }),
    color: category("part", { scale: { range: [BLUE, "#9cc3e6"] } }),
  });
  return card(
    "The reserve by origin",
    null,
    chart("by-origin", "The reserve by origin", 250, { spec: bars, rows }),
  );
}

/** @type {(id: string, causes: {cause: string, amount: number}[]) => import("../dom.js").Part} */
function causesChart(id, causes) {
  const rows = causes.map((row) => ({ ...row, kind: "bar", tip: moved(row.amount) }));
  const place = {
    y: category("cause"),
    x: number("amount", null, { scale: { zero: true }, axis: { ...SHORT_MONEY, tickCount: 4 } }),
  };
  const color = { condition: { test: "datum.amount > 0", value: ORANGE }, value: BLUE };
  return chart(id, "The change in ultimate by cause", 40 + 30 * rows.length, {
    spec: layer("bar", "bar", { ...place, color }),
    rows,
  });
}

function show(/** @type {View} */ view) {
  const { figures, isStale, error } = later("attention");
  /** @type {Attention | undefined} */
  const attention = figures;
  const findings = attention?.findings.filter(({ folded }) => !folded) ?? [];
  const more = findings.length - MOST_FINDINGS;
  return [
    headline(
      h("h1", null, app.answer?.state.name),
      h("span.hint", null, counted(view.segments.length, "segment")),
    ),
    h(
      "div.body.split",
      null,
      h(
        "div.column",
        null,
        segments(view, attention),
        card(
          "Open findings",
          stale("attention"),
          error && h("p.cause", null, words(error)),
          attention && findings.length === 0 && hint("There are no warnings."),
          h(
            "ul.list.long",
            { class: isStale && "stale" },
            findings.slice(0, MOST_FINDINGS).map((one) => finding(one)),
          ),
          more > 0 && hint(`Open the segments to see ${counted(more, "more warning")}.`),
        ),
      ),
      h(
        "div.column",
        null,
        state().headline?.has_treaties && netOfReinsurance(),
        byOrigin(view),
        attention &&
          attention.causes.length > 0 &&
          card(
            `Why the ultimate moved since ${day(view.previous)}`,
            stale("attention"),
            causesChart("causes", attention.causes),
          ),
        !view.previous &&
          card(
            "Change since the last valuation",
            null,
            hint(
              "No run has been published at an earlier valuation date. Once there is one, this screen shows each segment’s change, and actual versus expected losses.",
            ),
          ),
      ),
    ),
  ];
}

export default { title: "Overview", flow: "reserve", later: ["attention"], show };
