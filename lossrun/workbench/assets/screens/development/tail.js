// The tail: each curve drawn over the selected factors, and the choice among them.

import { act, look } from "../../app.js";
import { BLUE, category, chart, DASHES, GREEN, layer, number, ORANGE, PLUM } from "../../chart.js";
import { h } from "../../dom.js";
import { factor, isKnown } from "../../format.js";
import { card, cause, field } from "../../parts.js";

/**
 * @typedef {{method: string, factor: number | null, r2: number | null, points: [number, number][],
 *   refused?: string, diverges?: boolean}} Curve
 * @typedef {{method: string, fit: Record<string, number>, curves: Curve[]}} Tails
 * @import {View} from "../development.js"
 */

/** @type {Record<string, string>} */
const CURVES = { exponential: "Exponential", inverse_power: "Inverse power", weibull: "Weibull" };
const FIT = { fit_from: "Fit from age", fit_to: "Fit to age", final_age: "Final age" };
const SMALLEST = 1e-5; // of a factor less 1, on the chart

/** @type {string | null} A curve that never converges, which is waiting for its reason. */
let awaited = null;

function curvesChart(/** @type {View} */ { ages, plain, tail }) {
  const points = ages.slice(0, -1).map((age, at) => ({
    kind: "factor",
    age,
    excess: (plain[at] ?? 0) - 1,
    tip: `From age ${age}: ${factor(plain[at])}`,
  }));
  const lines = tail.curves.flatMap(({ method, points: fitted }) =>
    fitted.map(([age, value]) => ({
      kind: "curve",
      age,
      excess: value - 1,
      curve: CURVES[method],
      width: method === tail.method ? 3 : 1.3,
      tip: CURVES[method],
    })),
  );
  const x = number("age", "Age in months");
  const y = number("excess", "Factor minus 1", {
    scale: { type: "log" },
    axis: { format: "~g", values: [1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 10, 100] },
  });
  const domain = Object.values(CURVES);
  const spec = {
    layer: [
      layer("curve", "line", {
        x,
        y,
        color: category("curve", { scale: { domain, range: [ORANGE, PLUM, GREEN] } }),
        strokeDash: category("curve", { scale: { domain, range: DASHES } }),
        strokeWidth: { field: "width", type: "quantitative", scale: null },
      }),
      layer("factor", { type: "point", filled: true, color: BLUE, size: 45, opacity: 1 }, { x, y }),
    ],
  };
  const rows = [...points, ...lines].filter(({ excess }) => excess > SMALLEST);
  return chart("tail-chart", "Tail curves over the factors", 200, { spec, rows });
}

export function tailCard(/** @type {View} */ view) {
  const { measure, tail, recipe } = view;
  const fit = Object.fromEntries(Object.entries(tail.fit).map(([key, age]) => [key, String(age)]));
  const inForce = view.selected.at(-1);
  const choose = (/** @type {string} */ method) => act("tail", "tail", { measure, method, fit });

  /** @type {(method: string, label: string, curve?: Curve) => import("../../dom.js").Part} */
  const option = (method, label, curve) => {
    const isChosen = method === tail.method;
    const value = curve ? curve.factor : isChosen ? inForce : method === "none" ? 1 : null;
    const note = curve?.refused ?? (isKnown(curve?.r2) ? `R² ${curve.r2.toFixed(2)}` : "");
    const onclick = () => {
      awaited = curve?.diverges && !curve.refused && !isChosen ? method : null;
      return awaited ? look({}) : method !== "constant" && choose(method);
    };
    return h(
      "button.option",
      { "aria-pressed": isChosen, disabled: Boolean(curve?.refused), onclick },
      h("span", null, label),
      h("small", { title: note }, note),
      h("strong", null, isKnown(value) ? factor(value) : ""),
    );
  };
  const withReason = async (/** @type {string} */ reason) => {
    const isMade = await act("tail-reason", "tail", { measure, method: awaited, fit }, { reason });
    if (isMade) awaited = null;
    return isMade;
  };
  /** @type {(key: string) => (text: string) => unknown} */
  const refit = (key) => (text) =>
    tail.method in CURVES
      ? act(key, "tail", { measure, method: tail.method, fit: { ...fit, [key]: text } })
      : look({ [key]: text }, key);

  return card(
    "Tail",
    null,
    view.ages.length > 1 && curvesChart(view),
    h(
      "div.options",
      { role: "group", "aria-label": "Tail" },
      recipe === "blend-1" && option("recipe", "Default"),
      option(recipe === "blend-1" || tail.method === "none" ? "none" : "recipe", "None"),
      tail.method === "constant" && option("constant", "Typed"),
      tail.curves.map((curve) => option(curve.method, CURVES[curve.method], curve)),
    ),
    cause("tail"),
    awaited &&
      field({
        id: "tail-reason",
        label: "This curve does not converge. Give a reason for ending it at the final age.",
        value: "",
        class: "reason",
        enter: withReason,
      }),
    h(
      "div.row",
      { key: "fit" },
      Object.entries(FIT).map(([id, label]) =>
        field({
          id,
          label,
          value: fit[id],
          placeholder: id === "final_age" ? "Ultimate" : "Any",
          enter: refit(id),
        }),
      ),
    ),
  );
}
