// The shape of the rating plan, and the factors that bring each period to today's level.

import { act, later } from "../../app.js";
import { h } from "../../dom.js";
import { capital, factor, money } from "../../format.js";
import { figure, grid } from "../../grid.js";
import { card, cause, field, select } from "../../parts.js";

/**
 * @import {Figure} from "../../format.js"
 * @typedef {{period: string, on_level_source: string} &
 *   Record<"premium" | "on_level_factor" | "benefit_factor" | "loss", Figure>} Period
 * @typedef {Record<"policy_fee" | "minimum_premium" | "rounding" | "cap", Figure> &
 *   {on_level: string, shapes: Record<string, string>}} Plan
 * @typedef {{segment: string, factor: string, kind: string}} Term
 * @typedef {{segment: string, factors: string, p_value: number, significant: boolean}} Lead
 */

const CROSS = " / ";
/** @type {[string, string][]} */
const KINDS = [
  ["plain", "Each level separately"],
  ["credible", "Credibility-weighted"],
  ["any", "Smooth"],
  ["rising", "Smooth, rising"],
  ["falling", "Smooth, falling"],
];
/** @type {[string, string][]} */
const ON_LEVEL = [
  ["", "Re-rate if possible"],
  ["rerate", "Re-rate"],
  ["parallelogram", "Parallelogram"],
];
/** @type {["policy_fee" | "minimum_premium" | "rounding", string][]} */
const CHARGES = [
  ["policy_fee", "Policy fee"],
  ["minimum_premium", "Minimum premium"],
  ["rounding", "Round premiums to"],
];

/** @type {(id: string, label: string, options: [string, string][], value: string, choose: (option: string) => unknown) => import("../../dom.js").Part} */
const choice = (id, label, options, value, choose) =>
  h(
    "div.field",
    { key: id },
    h("label", null, h("span", null, label), select(label, options, value, choose)),
    cause(id),
  );

export function levelsCard(/** @type {{periods: Period[], plan: Plan}} */ { periods, plan }) {
  if (periods.length === 0) return null;
  const labels = ["Premium", "On-level", "Capped losses", "Benefit level"];
  const table = grid({
    id: "levels",
    label: "Levels",
    corner: "Period",
    columns: labels.map((label) => ({ label })),
    rows: periods.map((row) => ({
      label: row.period,
      cells: [
        figure(row.premium, money),
        figure(row.on_level_factor, factor, {
          edits: true,
          class: row.on_level_source === "book" ? "typed" : "",
        }),
        figure(row.loss, money),
        figure(row.benefit_factor, factor, {
          edits: true,
          class: row.benefit_factor === 1 ? "" : "typed",
        }),
      ],
    })),
    enter: (entries) =>
      act("levels", "levels", {
        cells: entries.map(({ row, column, text }) => [
          column === 1 ? "on_level" : "benefit_levels",
          periods[row].period,
          text,
        ]),
      }),
  });
  return card(
    "Rate and benefit levels",
    null,
    table,
    h(
      "div.fields",
      { key: "fields" },
      choice("on_level", "On-level method", ON_LEVEL, plan.on_level, (method) =>
        act("on_level", "on_level", { method }),
      ),
      field({
        id: "cap",
        label: "Cap claims at",
        value: plan.cap,
        placeholder: "No cap",
        enter: (text) => act("cap", "cap", { text }),
      }),
    ),
  );
}

export function planCard(/** @type {{segment: string, plan: Plan}} */ { segment, plan }) {
  /** @type {{relativities: Term[], class_penalties: Term[], class_residuals: Lead[]} | undefined} */
  const figures = later("rating").figures;
  const isOwn = (/** @type {{segment: string}} */ row) => row.segment === segment;
  const names = [...new Set(figures?.relativities.filter(isOwn).map((row) => row.factor))];
  if (!figures || names.length === 0) return null;
  const credible = figures.class_penalties
    .filter((row) => isOwn(row) && row.kind === "credible")
    .map((row) => row.factor);
  const crossed = names.filter((name) => name.includes(CROSS));
  const leads = figures.class_residuals
    .filter((row) => isOwn(row) && !row.factors.endsWith(`${CROSS}period`))
    .sort((a, b) => a.p_value - b.p_value)
    .filter((row, at, all) => all.findIndex((one) => one.factors === row.factors) === at)
    .map(
      (row) =>
        /** @type {[string, string]} */ ([
          row.factors,
          row.factors + (row.significant ? " (suggested)" : ""),
        ]),
    );
  return card(
    "Rating plan",
    null,
    h(
      "div.fields",
      { key: "plan" },
      names
        .filter((name) => !crossed.includes(name))
        .map((name) =>
          choice(
            `term ${name}`,
            capital(name),
            KINDS,
            plan.shapes[name] ?? (credible.includes(name) ? "credible" : "plain"),
            (kind) => act(`term ${name}`, "term", { factor: name, kind, credible }),
          ),
        ),
      leads.length > 0 &&
        choice("interaction", "Add an interaction", [["", "Choose"], ...leads], "", (pair) =>
          act("interaction", "interactions", { names: [...crossed, pair] }),
        ),
      CHARGES.map(([key, label]) =>
        field({
          id: key,
          label,
          value: plan[key],
          placeholder: "Unchanged",
          enter: (text) => act(key, "charge", { key, text }),
        }),
      ),
    ),
  );
}
