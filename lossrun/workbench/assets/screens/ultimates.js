// Ultimates: every method by origin, and the selection made from them.

import { act } from "../app.js";
import {
  BLUE,
  category,
  chart,
  GREEN,
  GREY,
  layer,
  number,
  ORANGE,
  PLUM,
  SHORT_MONEY,
} from "../chart.js";
import { h } from "../dom.js";
import { capital, count, isKnown, less, money, moved, over, percent } from "../format.js";
import { headline } from "../frame.js";
import { figure, grid, rate } from "../grid.js";
import {
  card,
  choicesInForce,
  hint,
  segmentFindings,
  segmentPicker,
  setter,
  toggle,
} from "../parts.js";
import { methods, totalOf } from "./ultimates/methods.js";

/**
 * @import {Figure} from "../format.js"
 * @import {Cell, Entry} from "../cursor.js"
 * @typedef {{origin: string, age: Figure, premium: Figure, paid: Figure, reported: Figure,
 *   ultimate: Figure, ibnr: Figure, unpaid: Figure, prior: Figure, prior_premium?: Figure, expected: Figure,
 *   basis: string}} Origin
 * @typedef {{method: string, measure: string, label: string, ultimates: Figure[],
 *   weights: Figure[]}} Method
 * @typedef {{segment: string, origins: Origin[], methods: Method[], expected_as: string | null,
 *   choices: import("../parts.js").Choice[]}} View
 * @typedef {{label: string, sub?: string, class?: string, title?: string,
 *   cell: (row: Origin, isTotal: boolean) => Cell}} Column
 */

const page = { charted: "ratio" };

function selection(/** @type {View} */ { origins, expected_as }) {
  const has = (/** @type {keyof Origin} */ name) => origins.some((row) => row[name] !== null);
  const isRatio = expected_as === "loss_ratio";
  /** @type {(Column | false)[]} */
  const all = [
    { label: "Age", class: "soft", cell: ({ age }) => (isKnown(age) ? figure(age, count) : {}) },
    has("premium") && { label: "Premium", cell: (row) => figure(row.premium, money) },
    has("paid") && { label: "Paid", cell: (row) => figure(row.paid, money) },
    has("reported") && { label: "Reported", cell: (row) => figure(row.reported, money) },
    expected_as !== null && {
      label: "Expected",
      sub: isRatio ? "loss ratio" : "loss cost",
      title:
        "The a priori estimate for the expected loss, Bornhuetter-Ferguson and Benktander methods. An entry in the Total row applies to every origin.",
      cell: ({ expected }) =>
        isRatio
          ? rate(expected, percent, { edits: true })
          : figure(expected, money, { edits: true }),
    },
    {
      label: "Ultimate",
      sub: "selected",
      cell: (row, isTotal) =>
        figure(row.ultimate, money, {
          edits: !isTotal,
          class: row.basis === "Typed" ? "typed strong" : "strong",
        }),
    },
    has("premium") && {
      label: "Loss ratio",
      cell: (row) => rate(over(row.ultimate, row.premium), percent),
    },
    has("prior") && { label: "Prior", sub: "ultimate", cell: (row) => figure(row.prior, money) },
    has("prior") && {
      label: "Change",
      cell: (row) => figure(less(row.ultimate, row.prior), moved),
    },
    has("ibnr") && { label: "IBNR", cell: (row) => figure(row.ibnr, money) },
    has("unpaid") && {
      label: "Unpaid",
      cell: (row) => figure(row.unpaid, money, { class: "strong" }),
    },
    { label: "Basis", class: "text soft", cell: ({ basis }) => ({ text: basis }) },
  ];
  const columns = all.filter((column) => column !== false);
  const enter = async (/** @type {Entry[]} */ entries) => {
    for (const [label, action] of [
      ["Expected", "expected"],
      ["Ultimate", "ultimates"],
    ]) {
      const own = entries.filter(({ column }) => columns[column].label === label);
      const texts = Object.fromEntries(
        own.map(({ row, text }) => [origins[row]?.origin ?? "default", text]),
      );
      if (own.length && !(await act("selection", action, { texts }))) return false;
    }
    return true;
  };
  const rows = [...origins, totalOf(origins)].map((row, at) => {
    const isTotal = at === origins.length;
    return {
      label: row.origin,
      class: isTotal ? "total" : "",
      cells: columns.map(({ cell }) => cell(row, isTotal)),
    };
  });
  return card(
    "Selected ultimates",
    h("span.hint", null, "Type or paste into the yellow cells. Delete clears an entry."),
    grid({
      id: "selection",
      label: "The selection by origin",
      class: "medium",
      corner: "Origin",
      columns,
      rows,
      enter,
    }),
  );
}

function comparison(/** @type {View} */ { origins, methods: all }) {
  const hasPremium = origins.some(({ premium }) => isKnown(premium));
  const isRatio = page.charted === "ratio" && hasPremium;
  /** @type {(kind: string, name: string, values: Figure[], measure?: string) => object[]} */
  const series = (kind, name, values, measure) =>
    origins.flatMap((row, at) => {
      const reserve = less(values[at], row.paid ?? row.reported);
      const value = isRatio
        ? over(values[at], kind === "prior" ? row.prior_premium : row.premium)
        : page.charted === "reserve"
          ? reserve
          : values[at];
      const tip = `${row.origin} ${name}${measure ? `, ${measure}` : ""}: ${(isRatio ? percent : money)(value)}`;
      return isKnown(value)
        ? [{ kind, name, measure: measure && capital(measure), origin: row.origin, value, tip }]
        : [];
    });
  const rows = [
    ...series(
      "line",
      "Selected",
      origins.map(({ ultimate }) => ultimate),
    ),
    ...series(
      "prior",
      "Prior",
      origins.map(({ prior }) => prior),
    ),
    ...all.flatMap(({ label, measure, ultimates }) => series("method", label, ultimates, measure)),
  ];
  const [x, y] = [
    category("origin", { sort: "ascending" }),
    number("value", null, { axis: isRatio ? { format: ".0%" } : SHORT_MONEY }),
  ];
  const domain = [...new Set(all.map(({ label }) => label))];
  const legend = { columns: 2 };
  const shapes = [
    "circle",
    "square",
    "triangle-up",
    "diamond",
    "cross",
    "triangle-down",
    "triangle-left",
    "triangle-right",
  ];
  const spec = {
    layer: [
      layer("prior", { type: "line", color: GREY, strokeDash: [4, 3] }, { x, y }),
      layer("line", { type: "line", color: "#12263a", strokeWidth: 2.5 }, { x, y }),
      layer(
        "method",
        { type: "point", size: 42, opacity: 0.9, strokeWidth: 1.5 },
        {
          x,
          y,
          color: category("name", {
            legend,
            scale: { domain, range: [BLUE, ORANGE, GREEN, PLUM, "#c2a200", "#59a5d8", "#6b4fa3"] },
          }),
          shape: category("name", { legend, scale: { domain, range: shapes } }),
        },
      ),
    ],
  };
  const options = {
    ...(hasPremium && { ratio: "Loss ratio" }),
    ultimate: "Ultimate",
    reserve: "Reserve",
  };
  return card(
    "By origin",
    toggle(
      "Chart",
      options,
      page.charted in options ? page.charted : "ultimate",
      setter(page, "charted"),
    ),
    chart("by-method", "Each method’s estimate by origin", 270 + 7 * domain.length, { spec, rows }),
    hint(
      "The solid line is the selection",
      origins.some(({ prior }) => isKnown(prior)) && ", and the dashed one the prior",
      ". Each method has a mark for paid and one for reported.",
    ),
  );
}

const show = (/** @type {View} */ view) => [
  headline(segmentPicker(view.segment)),
  h(
    "div.body.split",
    null,
    h("div.column", null, methods(view), selection(view)),
    h(
      "div.column",
      null,
      comparison(view),
      choicesInForce(view.choices, "remove_choice", "Every origin has the default weights."),
      segmentFindings(view.segment),
    ),
  ),
];

export default { title: "Ultimates", flow: "reserve", later: ["attention"], show };
