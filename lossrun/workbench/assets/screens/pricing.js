// Pricing: the trend, the choices behind the indication, and the rate change that follows.

import { act } from "../app.js";
import { category, chart, layer, number, ORANGE } from "../chart.js";
import { h } from "../dom.js";
import { change, day, percent, typedPercent } from "../format.js";
import { headline } from "../frame.js";
import {
  card,
  cause,
  choicesInForce,
  field,
  finding,
  hint,
  segmentPicker,
  select,
} from "../parts.js";
import { levelsCard, planCard } from "./pricing/plan.js";
import { impactCard, relativitiesCard } from "./pricing/rating.js";
import { trend } from "./pricing/trend.js";

/**
 * @import {Figure} from "../format.js"
 * @typedef {{method: string, years: Figure, trend: Figure, low: Figure, high: Figure}} Fit
 * @typedef {{period: string, actual: Figure, fitted: Figure, low: Figure, high: Figure, status: string}} Point
 * @typedef {{segment: string, measure: string, measures: string[], points: Point[],
 *   picks: (Fit & {measure: string, reason: string})[], excluded: string[],
 *   fits: (Fit & {r_squared: Figure, refused: string | null})[], reserve_run: string | null,
 *   indication: (Record<"indicated" | "weighted" | "selected" | "credibility" | "complement" | "premium", Figure> & {effective_date: string})[],
 *   assumptions: {assumption: string, value: number, source: string}[],
 *   waterfall: {cause: string, effect: number, level: number}[],
 *   settings: Record<"trend" | "window" | "years" | "standard" | "complement" | "selected", Figure> & {method: string},
 *   periods: import("./pricing/plan.js").Period[], plan: import("./pricing/plan.js").Plan,
 *   findings: import("../parts.js").Finding[], choices: import("../parts.js").Choice[]}} View
 */

/** @type {[string, string][]} */
const CREDIBILITY = [
  ["square_root", "Square root"],
  ["buhlmann_straub", "Bühlmann-Straub"],
  ["boor", "Boor"],
  ["full", "Full"],
];

function walk(/** @type {View} */ { waterfall }) {
  const steps = waterfall.filter(({ effect }, at) => at === 0 || Math.abs(effect) >= 5e-5);
  const end = waterfall.at(-1)?.level ?? 0;
  const rows = [...steps, { cause: "Selected", effect: end, level: end }].map((row, at) => ({
    ...row,
    kind: "bar",
    start: row.level - row.effect,
    edge: Math.max(row.level, row.level - row.effect),
    color: at === 0 || at === steps.length ? "#12263a" : row.effect > 0 ? ORANGE : "#59a5d8",
    tip: change(row.effect),
  }));
  const [y, axis] = [category("cause"), { axis: { format: ".0%", tickCount: 4 } }];
  const spec = {
    padding: { right: 14, top: 4 },
    layer: [
      layer("bar", "bar", {
        y,
        x: number("start", null, axis),
        x2: { field: "level" },
        color: { field: "color", type: "nominal", scale: null },
      }),
      layer(
        "bar",
        { type: "text", align: "left", dx: 4 },
        { y, x: number("edge", null, axis), text: { field: "tip" } },
      ),
    ],
  };
  return chart("walk", "From experience to the selected change", 30 + 20 * rows.length, {
    spec,
    rows,
  });
}

function indication(/** @type {View} */ view) {
  const { settings, reserve_run } = view;
  const [found] = view.indication;
  const credibility = (/** @type {string} */ key) => (/** @type {string} */ text) =>
    act(key, "credibility", { key, text });
  /** @type {(label: string, value: Figure, style: typeof change) => import("../dom.js").Part} */
  const line = (label, value, style) =>
    h(
      "div",
      { "data-raw": value, title: label },
      h("small", null, label),
      h("strong", null, style(value)),
    );
  return card(
    "Indication",
    found && h("span.hint", null, `From ${day(found.effective_date)}`),
    !found && hint("This segment has no premium, so there is no rate indication."),
    found &&
      h(
        "div.facts",
        { id: "indication" },
        line("Indicated", found.indicated, change),
        line("Credibility", found.credibility, percent),
        line("Weighted", found.weighted, change),
        line("Selected", found.selected, change),
      ),
    view.waterfall.length > 0 && walk(view),
    h(
      "div.fields",
      { key: "fields" },
      field({
        id: "years",
        label: "Experience period",
        unit: "years",
        value: settings.years,
        enter: (text) => act("years", "experience", { text }),
      }),
      h(
        "div.field",
        null,
        h(
          "label",
          null,
          h("span", null, "Credibility"),
          select("Credibility", CREDIBILITY, settings.method, credibility("method")),
        ),
        cause("method"),
      ),
      field({
        id: "standard",
        label: "Full credibility standard",
        unit: "claims",
        value: settings.standard,
        placeholder: "Default",
        enter: credibility("standard"),
      }),
      field({
        id: "complement",
        label: "Complement of credibility",
        unit: "%",
        value: typedPercent(settings.complement),
        placeholder: change(found?.complement).replace("%", ""),
        enter: credibility("complement"),
      }),
      field({
        id: "selected",
        label: "Selected rate change",
        unit: "%",
        value: typedPercent(settings.selected),
        placeholder: change(found?.weighted).replace("%", ""),
        enter: (text) => act("selected", "rate_change", { text }),
      }),
    ),
    reserve_run &&
      hint(
        `Losses come from the published run ${reserve_run}. Publish reserves to bring in new selections.`,
      ),
  );
}

const show = (/** @type {View} */ view) => [
  headline(segmentPicker(view.segment)),
  h(
    "div.body.split",
    null,
    h(
      "div.column",
      null,
      view.measures.length > 0 && trend(view),
      levelsCard(view),
      relativitiesCard(view.segment),
    ),
    h(
      "div.column",
      null,
      indication(view),
      planCard(view),
      impactCard(view.segment),
      choicesInForce(
        view.choices,
        "remove_pricing_choice",
        "Every trend is the default selection.",
      ),
      view.findings.length > 0 &&
        card(
          "Findings",
          null,
          h(
            "ul.list",
            null,
            view.findings.map((one) => finding(one)),
          ),
        ),
    ),
  ),
];

export default { title: "Pricing", flow: "price", later: ["rating"], show };
