// Development: the link ratios, the averages under them, and the factors selected.

import { act, look } from "../app.js";
import { BLUE, category, chart, GREY, layer, number, ORANGE } from "../chart.js";
import { h } from "../dom.js";
import { capital, factor, isKnown, share } from "../format.js";
import { headline } from "../frame.js";
import {
  button,
  card,
  choicesInForce,
  hint,
  segmentFindings,
  segmentPicker,
  setter,
  toggle,
} from "../parts.js";
import { claimsCard } from "./development/claims.js";
import { factors } from "./development/factors.js";
import { amounts, diagonals, LEFT_OUT, page, ratios, spans, USED } from "./development/ratios.js";
import { tailCard } from "./development/tail.js";

/**
 * @import {Figure} from "../format.js"
 * @typedef {{segment: string, measure: string, measures: Record<string, Figure>, recipe: string,
 *   origins: string[], ages: number[], cells: Figure[][], latest: Figure[], latest_age: Figure[],
 *   ratios: Figure[][], status: number[][], heat: Figure[][], diagonal: number[][],
 *   diagonals: {valuation: string, excluded: boolean}[], picked: string[],
 *   averages: {key: string, label: string, factors: Figure[]}[], selected: Figure[],
 *   to_ultimate: Figure[], plain: Figure[], beyond_tail: Figure, tail: import("./development/tail.js").Tails,
 *   claims: import("./development/claims.js").Claims | null, choices: import("../parts.js").Choice[]}} View
 */

const NARROW = 12; // ages that leave room for the charts beside them

function byAge(/** @type {View} */ view) {
  const link = Math.min(page.link, view.ages.length - 2);
  const points = view.origins.flatMap((origin, at) => {
    const [value, use] = [view.ratios[at][link], view.status[at][link]];
    const status = use === USED ? "In the average" : "Excluded";
    return isKnown(value)
      ? [{ kind: "ratio", origin, value, status, use, tip: `${origin}: ${factor(value)}` }]
      : [];
  });
  const selected = {
    kind: "selected",
    name: "Selected",
    value: view.selected[link],
    tip: `Selected: ${factor(view.selected[link])}`,
  };
  const [x, y] = [category("origin"), number("value", null, { axis: { format: ".3~f" } })];
  const domain = ["In the average", "Excluded"];
  const spec = {
    layer: [
      layer("ratio", { type: "line", color: "#c5d0db", strokeWidth: 1.5 }, { x, y }),
      layer(
        "selected",
        { type: "rule", strokeWidth: 2 },
        {
          y,
          stroke: category("name", {
            scale: { range: [ORANGE] },
            legend: { symbolType: "stroke" },
          }),
        },
      ),
      layer(
        "ratio",
        { type: "point", filled: true, size: 70, opacity: 1, cursor: "pointer" },
        {
          x,
          y,
          color: category("status", { scale: { domain, range: [BLUE, GREY] } }),
          shape: category("status", { scale: { domain, range: ["circle", "cross"] } }),
        },
      ),
    ],
  };
  const pick = (/** @type {{origin?: string, use: number}} */ { origin, use }) =>
    origin &&
    act("ratios", "ratios", {
      measure: view.measure,
      cells: [[origin, view.ages[link]]],
      leave_out: use !== LEFT_OUT,
    });
  const onchange = (/** @type {{target: HTMLSelectElement}} */ { target }) =>
    setter(page, "link")(target.selectedIndex);
  return card(
    "Link ratios by age",
    h(
      "select",
      { "aria-label": "Ages", value: spans(view)[link], onchange },
      spans(view).map((span) => h("option", null, span)),
    ),
    chart("by-age", `Link ratios from age ${view.ages[link]}`, 176, {
      spec,
      rows: [...points, selected],
      pick,
    }),
  );
}

function show(/** @type {View} */ view) {
  const hasLinks = view.ages.length > 1;
  const isRatios = page.shown === "ratios" && hasLinks;
  const measures = Object.fromEntries(
    Object.entries(view.measures).map(([name, weight]) => [
      name,
      `${capital(name)} · ${share(weight)} weight`,
    ]),
  );
  const clicks = { exclude: "Exclude", claims: "Show claims" };
  return [
    headline(
      segmentPicker(view.segment),
      toggle("Measure", measures, view.measure, (measure) => look({ measure })),
    ),
    h(
      "div.body.split",
      { class: view.ages.length > NARROW && "wide" },
      h(
        "div.column",
        null,
        card(
          `${capital(view.measure)} development`,
          [
            view.origins.length > NARROW &&
              button(page.isEnlarged ? "Shrink" : "Enlarge", () =>
                setter(page, "isEnlarged")(!page.isEnlarged),
              ),
            isRatios && h("span.hint", null, "Click to"),
            isRatios && toggle("A click on a ratio", clicks, page.click, setter(page, "click")),
            toggle(
              "Show",
              { ratios: "Ratios", cumulative: "Cumulative", incremental: "Incremental" },
              page.shown,
              setter(page, "shown"),
            ),
          ],
          isRatios ? [ratios(view), diagonals(view)] : amounts(view),
          factors(view),
          hint(
            "Click an average to select it, or its name to select it at every age. You can also type or paste factors into Selected, where Delete restores the default. On a link ratio, Space excludes it, D excludes its diagonal and C shows its claims.",
          ),
        ),
        h(
          "div.pair",
          null,
          choicesInForce(
            view.choices,
            "remove_choice",
            `Every factor is the default of ${view.recipe}.`,
          ),
          segmentFindings(view.segment),
        ),
      ),
      h(
        "div.column",
        null,
        view.claims && claimsCard(view, view.claims),
        hasLinks && byAge(view),
        tailCard(view),
      ),
    ),
  ];
}

export default { title: "Development", flow: "reserve", later: ["attention"], show };
