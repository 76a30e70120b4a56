// The pieces that screens are made of.

import { act, app, later, link, look, state } from "./app.js";
import { h, words } from "./dom.js";
import { money } from "./format.js";

/**
 * @import {Child, Props} from "./dom.js"
 * @typedef {{id: string, label: string, scope: string, reason?: string, author?: string}} Choice
 * @typedef {{check: string, severity: string, message: string, segment: string | null,
 *   dataset: string | null, amount: number | null, folded?: boolean}} Finding
 */

/** @type {(title: string, tools: Child, ...body: Child[]) => import("./dom.js").Part} */
export const card = (title, tools, ...body) =>
  h(
    "section.card",
    { "aria-label": title, key: title },
    h("header", null, h("h2", null, title), tools),
    ...body,
  );

export const hint = (/** @type {Child[]} */ ...text) => h("p.hint", null, ...text);

export const cause = (/** @type {string} */ field) =>
  app.refused?.field === field &&
  h("p.cause", { role: "alert", id: `${field}-cause` }, words(app.refused.message));

/** @type {(label: Child, onclick: () => unknown, props?: Props) => import("./dom.js").Part} */
export const button = (label, onclick, props) =>
  h("button.button", { type: "button", onclick, ...props }, label);

/**
 * A few options, of which one is in force.
 * @param {string} label
 * @param {Record<string, string>} options
 * @param {string} chosen
 * @param {(option: string) => unknown} choose
 */
export const toggle = (label, options, chosen, choose) =>
  h(
    "div.toggle",
    { role: "group", "aria-label": label },
    Object.entries(options).map(([option, text]) =>
      h("button", { "aria-pressed": option === chosen, onclick: () => choose(option) }, text),
    ),
  );

/**
 * A setting of the page alone, which changes no figure.
 * @type {<T extends Record<string, any>>(settings: T, key: keyof T) => (value: any) => void}
 */
export const setter = (settings, key) => (value) => {
  settings[key] = value;
  app.draw();
};

/** @type {Map<string, string>} Text that is typed, and not yet accepted. */
const typed = new Map();

/**
 * It is entered by Enter or by leaving it. Refused text stays, with its cause, until Escape.
 * @param {{id: string, label: string, value: string | number | null | undefined, unit?: string,
 *   placeholder?: string, class?: string, enter: (text: string) => unknown}} given
 */
export function field({ id, label, value, unit, placeholder, enter, class: kind }) {
  const isRefused = app.refused?.field === id;
  const input = h("input", {
    id,
    placeholder,
    value: typed.get(id) ?? String(value ?? ""),
    autocomplete: "off",
    "aria-invalid": isRefused,
    "aria-describedby": isRefused ? `${id}-cause` : null,
    oninput: (/** @type {{target: HTMLInputElement}} */ { target }) => typed.set(id, target.value),
    onchange: async (/** @type {{target: HTMLInputElement}} */ { target: { value: text } }) => {
      const isAccepted = (await enter(text)) !== false;
      if (isAccepted && typed.get(id) === text) typed.delete(id);
      app.draw();
    },
    onblur: () => typed.get(id) === String(value ?? "") && typed.delete(id),
    onkeydown: (/** @type {KeyboardEvent} */ event) => {
      if (event.key !== "Escape") return;
      typed.delete(id);
      if (isRefused) app.refused = null;
      app.draw();
    },
  });
  const entry = h("span.entry", null, input, unit && h("span.unit", null, unit));
  return h(
    "div.field",
    { key: id, class: kind },
    h("label", null, h("span", null, label), entry),
    cause(id),
  );
}

/** A refused entry is shown only for as long as its cause is. */
export function forgetRefused() {
  if (app.waiting) return;
  for (const id of typed.keys()) {
    if (app.refused?.field !== id && document.activeElement?.id !== id) typed.delete(id);
  }
}

/**
 * @param {string} label
 * @param {[string, string][]} options
 * @param {string} value
 * @param {(option: string) => unknown} choose
 * @param {Props} [props]
 */
export const select = (label, options, value, choose, props) =>
  h(
    "select",
    {
      "aria-label": label,
      value,
      onchange: (/** @type {{target: HTMLSelectElement}} */ { target }) => choose(target.value),
      ...props,
    },
    options.map(([option, text]) => h("option", { value: option }, text)),
  );

/** Go to the segment before or after this one. */
export function stepSegment(/** @type {number} */ by) {
  const names = state().headline?.segments ?? [];
  const at = names.indexOf(app.answer?.view?.segment);
  if (at >= 0) look({ segment: names.at((at + by) % names.length) ?? null, claims: null });
}

export function segmentPicker(/** @type {string} */ segment) {
  const names = state().headline?.segments ?? [];
  if (names.length < 2) return h("h1", null, segment === "all" ? state().name : segment);
  const options = names.map((name) => /** @type {[string, string]} */ ([name, name]));
  return h(
    "div.picker",
    null,
    select("Segment", options, segment, (name) => look({ segment: name, claims: null })),
    button("‹", () => stepSegment(-1), { "aria-label": "Previous segment", title: "Alt+PageUp" }),
    button("›", () => stepSegment(1), { "aria-label": "Next segment", title: "Alt+PageDown" }),
  );
}

/** @type {(choices: Choice[], action: string, none: string) => import("./dom.js").Part} */
export const choicesInForce = (choices, action, none) =>
  card(
    "Current selections",
    null,
    choices.length === 0 && hint(none),
    h(
      "ul.list",
      null,
      choices.map(({ id, label, scope, reason, author }) =>
        h(
          "li",
          null,
          h(
            "div",
            null,
            label,
            scope && h("span.tag", null, scope),
            (reason || author) && h("small", null, [reason, author].filter(Boolean).join(" · ")),
          ),
          button("×", () => act("choices", action, { name: id }), {
            class: "bare",
            "aria-label": `Remove ${label}`,
            title: "Remove",
          }),
        ),
      ),
    ),
    cause("choices"),
  );

/** @type {Record<string, string>} */
const SEVERITIES = { block: "■ Blocks", warn: "▲ Warning", info: "● Note", pass: "✓ Passed" };
export const badge = (/** @type {string} */ severity) =>
  h("span.badge", { class: severity }, SEVERITIES[severity]);

/** @type {(one: Finding, ...more: Child[]) => import("./dom.js").Part} */
export const finding = (one, ...more) =>
  h(
    "li.finding",
    null,
    badge(one.folded ? "warn" : one.severity),
    h(
      "div",
      null,
      one.segment &&
        one.segment !== "all" &&
        one.segment !== app.answer?.view?.segment &&
        h("a.lead", { href: link("development", { segment: one.segment }) }, one.segment),
      words(one.message),
      h("small", null, one.check, one.amount ? ` · ${money(Math.abs(one.amount))} at stake` : ""),
      ...more,
    ),
  );

export const stale = (/** @type {string} */ name) =>
  later(name).isStale &&
  h("span.tag.updating", null, later(name).figures ? "Updating" : "Calculating");

export function segmentFindings(/** @type {string} */ segment) {
  const { figures, isStale, error } = later("attention");
  /** @type {Finding[]} */
  const own = (figures?.findings ?? []).filter(
    (/** @type {Finding} */ one) => one.segment === segment,
  );
  return card(
    "Findings",
    stale("attention"),
    error && h("p.cause", null, words(error)),
    figures && own.length === 0 && hint("This segment has no warnings."),
    h(
      "ul.list",
      { class: isStale && "stale" },
      own.map((one) => finding(one)),
    ),
  );
}
