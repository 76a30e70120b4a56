// Changes and runs: what is unsaved, saving and publishing it, and any two runs side by side.

import { app, ask, look, place, state } from "../app.js";
import { changeTools, effectOf, whereOf } from "../change.js";
import { h, words } from "../dom.js";
import { capital, change, counted, day, moment, money, moved, sum } from "../format.js";
import { headline } from "../frame.js";
import { figure, grid } from "../grid.js";
import { badge, button, card, cause, hint } from "../parts.js";
import { signing } from "./signing.js";

/**
 * @import {Figure} from "../format.js"
 * @typedef {{run_id: string, flow: string, as_of: string | null, verdict: string, created: string,
 *   is_current: boolean, approved_by: string | null, figure: Figure}} Run
 * @typedef {{error?: string, before: string, after: string, inputs: string[], settings: string[],
 *   figures: Record<string, (string | null)[]>, causes: Record<string, string>,
 *   segments: Record<string, any>[]}} Comparison
 * @typedef {{effects: Record<string, Figure>, diff: string[], unsaveable: string | null,
 *   runs: Run[], damaged: string[], comparison: Comparison | null,
 *   signing: import("./signing.js").Signing | null}} View
 */

/** @type {Record<string, string>} */
const FLOWS = { reserve: "reserves", price: "pricing", check: "the data check" };

/** @type {(run: string, name: string, label: string) => import("../dom.js").Part} */
const fileLink = (run, name, label) =>
  h(
    "a",
    { href: `runs/${encodeURIComponent(run)}/${name}`, target: "_blank", rel: "noopener" },
    label,
  );

function unsaved(/** @type {View} */ { effects }) {
  const { changes, file } = state();
  const unexplained = changes.filter(({ reason }) => !reason).length;
  return card(
    "Unsaved changes",
    changes.length > 0 && [
      unexplained > 0 && h("span.hint", null, `${counted(unexplained, "change")} with no reason`),
      button("Undo all", () => ask({ verb: "discard" })),
      button(`Save to ${file}`, () => ask({ verb: "save" }, "saving"), { class: "primary" }),
    ],
    cause("saving"),
    changes.length === 0 && hint(`${file} is up to date. There is nothing to save.`),
    h(
      "ol.list.long.changes",
      null,
      changes.map((one) =>
        h(
          "li",
          { key: one.id },
          h("div.what", null, h("strong", null, one.label), h("small", null, whereOf(one))),
          effectOf(one, effects[one.id]),
          h("div.row", null, changeTools(one, true)),
        ),
      ),
    ),
  );
}

function diff(/** @type {View} */ { diff: lines, unsaveable }) {
  /** @type {Record<string, string>} */
  const tags = { "+": "ins", "-": "del", "@": "small" };
  return card(
    `Lines that will change in ${state().file}`,
    null,
    unsaveable && h("p.cause", null, words(unsaveable)),
    h(
      "pre.diff",
      { tabindex: 0 },
      lines.map((line) => h(tags[line[0]] ?? "span", null, line[0] === "@" ? "⋯" : line)),
    ),
  );
}

function publishing() {
  const { flows, changes } = state();
  const { running, steps, run, error, flow } = app.publishing;
  const lead = changes.length ? "Save and publish" : "Publish";
  return card(
    "Publish",
    null,
    hint(
      "Publishing runs the saved book in full, and writes the report, the workbook and the tables.",
    ),
    h(
      "div.row",
      null,
      flows.map((name, at) =>
        button(`${lead} ${FLOWS[name]}`, () => ask({ verb: "publish", flow: name }, "publish"), {
          disabled: running,
          class: at === 0 && "primary",
        }),
      ),
    ),
    cause("publish"),
    h(
      "div.progress",
      { id: "progress", role: "status", key: "progress" },
      running && [
        h("progress", { "aria-label": `Publishing ${FLOWS[flow ?? ""]}` }),
        h(
          "p",
          null,
          h("strong", null, `${steps.at(-1)}…`),
          h("small", null, `Step ${steps.length}`),
        ),
      ],
      error && h("p.cause", null, words(error)),
      run &&
        h(
          "p.row",
          { id: "published" },
          badge(run.verdict),
          h("span", null, "Published ", h("code", null, run.run_id)),
          fileLink(run.run_id, "report.html", "Open the report"),
        ),
    ),
  );
}

function runs(/** @type {View} */ { runs: all, damaged }) {
  const { a, b } = place().query;
  const ticked = [a, b].filter((id) => all.some(({ run_id }) => run_id === id));
  const tick = (/** @type {string} */ id) => {
    const [first = null, second = null] = ticked.includes(id)
      ? ticked.filter((one) => one !== id)
      : [...ticked.slice(-1), id];
    return look({ a: first, b: second });
  };
  const rows = all.map((run) =>
    h(
      "tr",
      { title: run.run_id },
      h(
        "td",
        null,
        h("input", {
          type: "checkbox",
          "aria-label": `Compare ${run.run_id}`,
          checked: ticked.includes(run.run_id),
          onchange: () => tick(run.run_id),
        }),
      ),
      h(
        "th",
        { scope: "row" },
        `${capital(run.flow)} at ${day(run.as_of)}`,
        h(
          "small",
          null,
          moment(run.created),
          run.approved_by ? ` · approved by ${run.approved_by}` : run.is_current && " · current",
        ),
      ),
      h("td.number", null, (run.flow === "price" ? change : money)(run.figure)),
      h("td", null, badge(run.verdict)),
      h(
        "td",
        null,
        fileLink(run.run_id, "report.html", "Report"),
        h("br"),
        fileLink(run.run_id, "workbook.xlsx", "Workbook"),
      ),
      h(
        "td",
        null,
        run.verdict !== "block" &&
          button("Sign off…", () => look({ sign: run.run_id }), {
            "aria-label": `Sign off ${run.run_id}`,
          }),
      ),
    ),
  );
  return card(
    "Runs",
    all.length > 1 && h("span.hint", null, "Tick two runs to compare them."),
    all.length === 0 && hint("No run has been published yet."),
    h("div.scrolls", null, h("table.plain", { id: "runs" }, h("tbody", null, rows))),
    damaged.map((message) => h("p.cause", null, words(message))),
  );
}

function comparison(/** @type {Comparison} */ found) {
  if (found.error)
    return card("Comparison", null, h("p.cause", { role: "alert" }, words(found.error)));
  const { segments, causes } = found;
  const moving = Object.keys(causes).filter((name) =>
    segments.some((row) => Math.abs(row[name]) > 0.005),
  );
  const names = ["prior", ...moving, "ultimate"];
  const total = {
    segment: "Total",
    ...Object.fromEntries(names.map((name) => [name, sum(segments.map((row) => row[name]))])),
  };
  const figures = Object.entries(found.figures).map(([label, [before, after]]) =>
    h(
      "tr",
      null,
      h("th", { scope: "row" }, label),
      h("td", null, before ?? "–"),
      h("td", null, after),
    ),
  );
  return card(
    "Comparison",
    null,
    h(
      "table.plain",
      { id: "compared" },
      h(
        "thead",
        null,
        h(
          "tr",
          null,
          ["", found.before, found.after].map((label) => h("th", { scope: "col" }, label)),
        ),
      ),
      h("tbody", null, figures),
    ),
    segments.length > 0 &&
      grid({
        id: "movement",
        label: "The change in ultimate by cause",
        class: "medium wraps",
        corner: "Ultimate",
        columns: names.map((name) => ({
          label: causes[name] ?? (name === "prior" ? "Before" : "After"),
        })),
        rows: [...segments, total].map((/** @type {Record<string, any>} */ row) => ({
          label: row.segment,
          class: row === total ? "total" : "",
          cells: names.map((name) => figure(row[name], name in causes ? moved : money)),
        })),
      }),
    h("p", null, h("strong", null, "Inputs changed: "), found.inputs.join(", ") || "none"),
    h("p", null, h("strong", null, "Settings changed: "), found.settings.length === 0 && "none"),
    h(
      "ul.list",
      null,
      found.settings.map((line) => h("li", null, h("code", null, line))),
    ),
  );
}

const show = (/** @type {View} */ view) => [
  headline(h("h1", null, "Changes and runs")),
  h(
    "div.body.split.even",
    null,
    h(
      "div.column",
      null,
      view.signing && signing(view.signing),
      view.comparison && comparison(view.comparison),
      unsaved(view),
      state().changes.length > 0 && diff(view),
    ),
    h("div.column", null, publishing(), runs(view)),
  ),
];

export default { title: "Changes and runs", show };
