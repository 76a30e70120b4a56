// Data: what is left to decide, what the checks found, and how each column was read.

import { act, app, author, look, state } from "../app.js";
import { h, words } from "../dom.js";
import { capital, count, counted, day, money } from "../format.js";
import { headline } from "../frame.js";
import { badge, button, card, cause, finding, hint, select, setter, toggle } from "../parts.js";

/**
 * @typedef {import("../parts.js").Finding & {waivable: boolean}} Finding
 * @typedef {{path: (string | number)[], why: string, answer: unknown,
 *   answers: {value: unknown, label: string}[]}} Question
 * @typedef {{name: string, files: string[], standard: string[], meanings: Record<string, string>,
 *   columns: {header: string, name: string, kind: string}[], counts: Record<string, number>[],
 *   rejected: {file: string, row: number, cause: string, fix: string}[]}} Dataset
 * @typedef {{error: string | null, verdict: string, questions: Question[], findings: Finding[],
 *   more?: number, datasets: Dataset[], elsewhere?: string[]}} View
 */

const page = { waiving: "", shown: "" };
/** @type {Record<string, string>} */
const FLOWS = { reserve: "For reserving", price: "For pricing" };

function question(/** @type {Question} */ { path, why, answer, answers }) {
  const id = path.join(".");
  const options = answers.map(({ value, label }) =>
    h(
      "button",
      {
        "aria-pressed": JSON.stringify(value) === JSON.stringify(answer),
        onclick: () => act(id, "decide", { path, value }),
      },
      label,
    ),
  );
  const choice = h(
    "div.row",
    null,
    h("code", null, path.at(-1)),
    h("div.toggle", { role: "group", "aria-label": id }, options),
  );
  return h("li", null, h("div", null, h("p", null, words(why)), choice, cause(id)));
}

function waiver(/** @type {Finding} */ one) {
  const id = [one.check, one.dataset, one.segment, one.message].join();
  if (page.waiving !== id)
    return h(
      "div.row",
      null,
      button("Waive…", () => setter(page, "waiving")(id)),
    );
  const onsubmit = async (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    const form = new FormData(/** @type {HTMLFormElement} */ (event.target));
    const [reason, by] = ["reason", "author"].map((name) => String(form.get(name)));
    localStorage.setItem("author", by);
    const scope = {
      check: one.check,
      dataset: one.dataset,
      within: one.segment,
      as_of: form.has("once") ? state().as_of : null,
    };
    if (await act("waiver", "waive", scope, { reason, author: by })) setter(page, "waiving")("");
  };
  /** The browser keeps what is typed here until it is sent. */
  const starting = (/** @type {object} */ values) => (/** @type {HTMLInputElement} */ input) => {
    if (!input.dataset.isSet) Object.assign(input, values).dataset.isSet = "yes";
  };
  /** @type {(label: string, name: string, value: string) => import("../dom.js").Part} */
  const entry = (label, name, value) =>
    h(
      "div.field",
      { class: name },
      h(
        "label",
        null,
        h("span", null, label),
        h(
          "span.entry",
          null,
          h("input", { name, required: true, pattern: ".*\\S.*", drawn: starting({ value }) }),
        ),
      ),
    );
  const drawn = (/** @type {HTMLFormElement} */ form) => {
    if (!form.dataset.isSet) form.querySelector("input")?.focus();
    form.dataset.isSet = "yes";
  };
  return h(
    "form.waiver",
    { key: id, onsubmit, drawn },
    h(
      "div.row",
      null,
      entry("Why it is acceptable", "reason", ""),
      entry("Accepted by", "author", author()),
    ),
    h(
      "div.row",
      null,
      state().as_of &&
        h(
          "label.grows",
          null,
          h("input", { type: "checkbox", name: "once", drawn: starting({ checked: true }) }),
          `Only at ${day(state().as_of)}`,
        ),
      button("Cancel", () => setter(page, "waiving")("")),
      h("button.button.primary", { type: "submit" }, "Waive"),
    ),
    cause("waiver"),
  );
}

function dataset(
  /** @type {Dataset} */ { name, files, standard, meanings, columns, counts: [counts], rejected },
) {
  const rows = columns.map((column) => {
    const names = [...new Set([column.name, ...standard])].filter(Boolean);
    const options = [["", "Not read"], ...names.map((one) => [one, one])];
    const choose = (/** @type {string} */ to) =>
      act(`columns-${name}`, "column", { dataset: name, header: column.header, name: to });
    return h(
      "tr",
      { class: !column.name && "soft" },
      h("th", { scope: "row" }, column.header),
      h(
        "td",
        null,
        select(
          `Read ${column.header} as`,
          /** @type {[string, string][]} */ (options),
          column.name,
          choose,
        ),
      ),
      h("td.soft", { title: meanings[column.name] }, column.kind.replace("_", " ")),
    );
  });
  const parts = counts && [
    `${count(counts.used_rows)} used`,
    counts.later_rows && `${count(counts.later_rows)} after the valuation`,
    counts.rejected_rows && `${count(counts.rejected_rows)} rejected`,
  ];
  return card(
    capital(name),
    h(
      "span.hint.clipped",
      { title: files.join(", ") },
      files.length > 1 ? counted(files.length, "file") : files,
    ),
    counts &&
      hint(
        `${counted(counts.read_rows, "row")} read: ${parts.filter(Boolean).join(", ")}.`,
        counts.amount_column &&
          ` In the rows used, ${counts.amount_column} adds up to ${money(counts.used_amount)}.`,
      ),
    h(
      "div.scrolls",
      null,
      h(
        "table.plain",
        null,
        h(
          "thead",
          null,
          h(
            "tr",
            null,
            ["Header", "Read as", "Type"].map((label) => h("th", { scope: "col" }, label)),
          ),
        ),
        h("tbody", null, rows),
      ),
    ),
    cause(`columns-${name}`),
    rejected.length > 0 &&
      h(
        "ul.list",
        { "aria-label": "Rejected rows" },
        rejected.map((one) =>
          h(
            "li",
            null,
            h("div", null, words(`${one.file}, row ${one.row}: ${one.cause}. ${one.fix}.`)),
          ),
        ),
      ),
  );
}

function show(/** @type {View} */ view) {
  const { flows, flow } = state();
  const open = view.findings.filter(({ severity }) => severity !== "info");
  const listed = page.shown || (open.length ? "open" : "all");
  const shown = listed === "open" ? open : view.findings;
  const isAsked = view.questions.some(({ answer }) => answer === null);
  const blocks = view.verdict === "block" || view.error;
  const options = { open: `Open (${open.length})`, all: `With notes (${view.findings.length})` };
  return [
    headline(
      h("h1", null, "Data"),
      badge(blocks ? "block" : view.verdict),
      flows.length > 1 &&
        toggle(
          "Datasets",
          Object.fromEntries(flows.map((name) => [name, FLOWS[name]])),
          flow,
          (name) => look({ flow: name }),
        ),
    ),
    h(
      "div.body",
      null,
      h(
        "div.column",
        null,
        view.questions.length > 0 &&
          card(
            "To decide",
            isAsked && h("span.hint", null, "The book cannot run until you answer these."),
            h("ul.list.long", null, view.questions.map(question)),
          ),
        view.error &&
          !isAsked &&
          card(
            "The book cannot be run",
            null,
            h("p.cause", null, words(view.error)),
            hint("Correct the data file or the book. This page picks up changes to either."),
          ),
        view.datasets.length > 0 &&
          card(
            "What the data checks found",
            toggle("Show", options, listed, setter(page, "shown")),
            blocks &&
              !view.error &&
              h(
                "p",
                null,
                "There are no figures until each blocking finding is corrected or waived.",
              ),
            view.elsewhere?.map((message) => h("p.cause", null, words(message))),
            shown.length === 0 && hint("Nothing here needs attention."),
            h(
              "ul.list.long",
              null,
              shown.map((one) => finding(one, one.waivable && !app.lost && waiver(one))),
            ),
            Boolean(view.more) &&
              hint(`A published run’s report has ${counted(view.more ?? 0, "more finding")}.`),
          ),
        h("div.tiles", { key: "tiles" }, view.datasets.map(dataset)),
      ),
    ),
  ];
}

export default { title: "Data", show };
