// Class relativities, and what the new rates do to policies. Their fits are slow, so they follow.

import { act, later } from "../../app.js";
import { category, chart, layer, number } from "../../chart.js";
import { h, words } from "../../dom.js";
import {
  capital,
  change,
  count,
  factor,
  isKnown,
  less,
  money,
  over,
  percent,
  share,
} from "../../format.js";
import { figure, grid, rate } from "../../grid.js";
import { card, hint, stale } from "../../parts.js";

/**
 * @import {Figure} from "../../format.js"
 * @typedef {{segment: string, factor: string, level: string, reason: string} &
 *   Record<"exposure" | "claim_count" | "current" | "indicated" | "low" | "high" | "credibility" | "selected", Figure>} Level
 * @typedef {{segment: string, above: Figure, up_to: Figure, policies: number, share: number}} Band
 * @typedef {{segment: string} & Record<"policies" | "capped" | "current_premium" | "selected_premium", Figure>} Balance
 * @typedef {{relativities: Level[], class_impact: Band[], class_balance: Balance[]}} Rating
 */

/** @type {() => Rating} */
const rating = () =>
  later("rating").figures ?? { relativities: [], class_impact: [], class_balance: [] };

export function relativitiesCard(/** @type {string} */ segment) {
  const { isStale, figures, error } = later("rating");
  const levels = rating().relativities.filter((row) => row.segment === segment);
  if (figures && levels.length === 0) return null;
  const labels = [
    "Exposure",
    "Claims",
    "Current",
    "Indicated",
    "95% interval",
    "Credibility",
    "Selected",
    "Change",
  ];
  const table = grid({
    id: "relativities",
    label: "Relativities",
    class: isStale ? "medium stale" : "medium",
    corner: "Level",
    columns: [...labels.map((label) => ({ label })), { label: "Basis", class: "text soft" }],
    rows: levels.map((row) => ({
      label: `${capital(row.factor)}: ${row.level}`,
      cells: [
        figure(row.exposure, count),
        figure(row.claim_count, count),
        figure(row.current, factor),
        figure(row.indicated, factor),
        {
          text: isKnown(row.low) ? `${factor(row.low)} to ${factor(row.high)}` : "–",
          class: "soft",
        },
        rate(row.credibility, share),
        figure(row.selected, factor, {
          edits: true,
          class: row.reason === "chosen" ? "typed strong" : "strong",
        }),
        rate(less(over(row.selected, row.current), 1), change),
        { text: capital(row.reason) },
      ],
    })),
    enter: (entries) =>
      act("relativities", "relativities", {
        cells: entries.map(({ row, text }) => [levels[row].factor, levels[row].level, text]),
      }),
  });
  return card(
    "Relativities",
    stale("rating"),
    error && h("p.cause", null, words(error)),
    figures && table,
  );
}

export function impactCard(/** @type {string} */ segment) {
  const balance = rating().class_balance.find((row) => row.segment === segment);
  if (!balance) return null;
  const edge = (/** @type {Figure} */ value) => change(value).replace(".0", "");
  const rows = rating()
    .class_impact.filter((row) => row.segment === segment)
    .map((row) => {
      const band = !isKnown(row.above)
        ? `Below ${edge(row.up_to)}`
        : isKnown(row.up_to)
          ? `${edge(row.above)} to ${edge(row.up_to)}`
          : `Over ${edge(row.above)}`;
      return {
        kind: "bar",
        band,
        share: row.share,
        tip: `${count(row.policies)} policies, ${percent(row.share)}`,
      };
    });
  const spec = layer("bar", "bar", {
    y: category("band"),
    x: number("share", "Share of policies", {
      scale: { zero: true },
      axis: { format: ".0%", tickCount: 4 },
    }),
  });
  return card(
    "Impact on policies",
    stale("rating"),
    h(
      "div",
      {
        id: "impact",
        class: later("rating").isStale && "stale",
        "data-raw": balance.selected_premium,
      },
      chart("impact-chart", "The distribution of premium changes", 50 + 17 * rows.length, {
        spec,
        rows,
      }),
      hint(
        `Premium on ${count(balance.policies)} policies goes from ${money(balance.current_premium)} to ${money(balance.selected_premium)}. The change is capped on ${count(balance.capped)} of them.`,
      ),
    ),
  );
}
