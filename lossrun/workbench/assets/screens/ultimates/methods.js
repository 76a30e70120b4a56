// Every method by origin, and the weight that each has.

import { act } from "../../app.js";
import { h } from "../../dom.js";
import { isKnown, money, over, percent, share, sum } from "../../format.js";
import { figure, grid, rate } from "../../grid.js";
import { card, hint, setter, toggle } from "../../parts.js";

/**
 * @import {Figure} from "../../format.js"
 * @import {Cell, Entry} from "../../cursor.js"
 * @import {Origin, View} from "../ultimates.js"
 */

const TOTAL = "Total";
const page = { shown: "ultimates", by: "origin" };

/** @returns {Origin} */
export function totalOf(/** @type {Origin[]} */ origins) {
  /** @type {(name: "premium" | "paid" | "reported" | "ultimate" | "ibnr" | "unpaid" | "prior") => Figure} */
  const of = (name) =>
    sum(origins.filter(({ ultimate }) => isKnown(ultimate)).map((row) => row[name]));
  const rates = new Set(origins.map(({ expected }) => expected));
  const amounts = {
    premium: of("premium"),
    paid: of("paid"),
    reported: of("reported"),
    ultimate: of("ultimate"),
  };
  const rest = { ibnr: of("ibnr"), unpaid: of("unpaid"), prior: of("prior") };
  return {
    origin: TOTAL,
    age: null,
    basis: "",
    expected: rates.size === 1 ? origins[0].expected : null,
    ...amounts,
    ...rest,
  };
}

export function methods(/** @type {View} */ { origins, methods: all }) {
  const isWeights = page.shown === "weights";
  /** @type {(ultimate: Figure, row: Origin, weight?: Figure) => Cell} */
  const cell = (ultimate, row, weight) => {
    const isOpen = isKnown(ultimate) && row.origin !== TOTAL;
    const more = {
      class: weight ? "weighted" : "",
      style: `--share: ${100 * (weight ?? 0)}%`,
      title: weight ? `Weight ${percent(weight)}` : undefined,
    };
    if (isWeights)
      return isOpen
        ? {
            ...rate(weight || null, percent, more),
            text: weight ? percent(weight) : "",
            edits: true,
          }
        : {};
    const shown =
      page.shown === "ratios"
        ? rate(over(ultimate, row.premium), percent)
        : figure(ultimate, money);
    return {
      ...shown,
      ...more,
      acts: isOpen,
      text: [
        weight && weight < 1 ? h("small.weight", null, share(weight)) : "",
        String(shown.text),
      ],
    };
  };
  /** @type {(entries: Entry[]) => Promise<boolean>} */
  const enter = (entries) => {
    const touched = [...new Set(entries.map(({ row }) => origins[row].origin))];
    const isCleared =
      entries.every(({ text }) => !text) && entries.length >= touched.length * all.length - 1;
    if (isCleared) return act("methods", "recipe", { origins: touched });
    const cells = entries.map(({ row, column, text }) => [
      origins[row].origin,
      all[column].method,
      all[column].measure,
      text,
    ]);
    return act("methods", "weights", { by: page.by, cells });
  };
  /** The methods chosen in a row share its weight equally. */
  const choose = (/** @type {[number, number][]} */ cells) =>
    enter(
      cells.map(([row, column]) => ({
        row,
        column,
        text: String(1 / cells.filter(([at]) => at === row).length),
      })),
    );
  const total = totalOf(origins);
  const rows = origins.map((row, at) => ({
    label: row.origin,
    class: "",
    cells: all.map((one) => cell(one.ultimates[at], row, one.weights[at])),
  }));
  const sums = all.map(({ ultimates }) =>
    ultimates.every((one, at) => isKnown(one) || !isKnown(origins[at].ultimate))
      ? sum(ultimates)
      : null,
  );
  if (!isWeights)
    rows.push({ label: TOTAL, class: "total", cells: sums.map((one) => cell(one, total)) });
  const shown = {
    ultimates: "Ultimates",
    ...(isKnown(total.premium) && { ratios: "Loss ratios" }),
    weights: "Weights",
  };
  const reset = (/** @type {[number, number][]} */ cells) =>
    act("methods", "recipe", {
      origins: [...new Set(cells.flatMap(([row]) => origins[row]?.origin ?? []))],
    });
  return card(
    "Methods",
    [
      h("span.hint", null, "Keep weights by"),
      toggle(
        "Keep weights by",
        { origin: "Origin", maturity: "Maturity" },
        page.by,
        setter(page, "by"),
      ),
      toggle("Show", shown, page.shown, setter(page, "shown")),
    ],
    grid({
      id: "methods",
      label: "Methods by origin",
      class: "medium wraps",
      corner: "Origin",
      columns: all.map(({ label, measure, ultimates }, column) => ({
        label,
        sub: measure,
        title: "Select this for every origin",
        act: () =>
          choose(
            ultimates.flatMap((one, row) =>
              isKnown(one) ? [/** @type {[number, number]} */ ([row, column])] : [],
            ),
          ),
      })),
      rows,
      enter,
      act: choose,
      keys: { r: reset },
    }),
    hint(
      isWeights
        ? "Type a weight, and the other weights are scaled to keep the total at 100%. "
        : "Click an estimate to select it, or drag over several and press Space to weight them equally. ",
      "R restores an origin’s default weights. ",
      page.by === "maturity"
        ? "Weights by maturity pass to each origin as it reaches that age."
        : "Weights by origin stay with that origin at later valuations.",
    ),
  );
}
