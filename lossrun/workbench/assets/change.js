// One unsaved change: its effect, its reason and author, and other segments that may take it.

import { app, ask, author, state } from "./app.js";
import { h } from "./dom.js";
import { counted, isKnown, moved } from "./format.js";
import { button, cause, field } from "./parts.js";

/** @import {Change} from "./app.js" */

/** @type {{change: Change, search: string, chosen: Set<string>} | null} */
let spreading = null;

export const whereOf = (/** @type {Change} */ { segments }) =>
  segments.length > 3
    ? counted(segments.length, "segment")
    : segments.filter((name) => name !== "all").join(", ");

/** @type {(change: Change, effect: import("./format.js").Figure) => import("./dom.js").Part} */
export const effectOf = (change, effect) =>
  h(
    "div.effect",
    { "data-raw": effect },
    h(
      "strong.delta",
      { class: isKnown(effect) && Math.abs(effect) > 5e-3 && (effect > 0 ? "up" : "down") },
      moved(effect),
    ),
    h("small", null, change.flow === "price" ? "on a year’s premium" : "on the reserve"),
  );

/** @type {(change: Change, withAuthor: boolean) => import("./dom.js").Child} */
export function changeTools(change, withAuthor) {
  const explain = (/** @type {"reason" | "author"} */ key) => (/** @type {string} */ text) => {
    if (key === "author") localStorage.setItem("author", text);
    const now = state().changes.find(({ id }) => id === change.id) ?? change;
    const signature = { reason: now.reason, author: now.author, [key]: text };
    return ask({ verb: "explain", change: change.id, ...signature }, `${key}-${change.id}`);
  };
  const { headline, flow } = state();
  const hasOthers = change.request && change.flow === flow && (headline?.segments.length ?? 0) > 1;
  const spread = () => {
    spreading = { change, search: "", chosen: new Set() };
    app.draw();
  };
  return [
    field({
      id: `reason-${change.id}`,
      label: "Reason",
      value: change.reason,
      placeholder: "Give a reason. It is saved in the book with the change.",
      class: "reason",
      enter: explain("reason"),
    }),
    withAuthor &&
      field({
        id: `author-${change.id}`,
        label: "Author",
        value: change.author,
        class: "author",
        enter: explain("author"),
      }),
    button("Apply to others…", spread, {
      disabled: !hasOthers,
      title: "Make the same choice for other segments",
    }),
    button("Undo", () => ask({ verb: "withdraw", change: change.id }), {
      "aria-label": `Undo ${change.label}`,
    }),
  ];
}

export function spreadDialog() {
  if (!spreading) return null;
  const own = spreading;
  const { change, search, chosen } = own;
  const others = (state().headline?.segments ?? []).filter(
    (name) => !change.segments.includes(name),
  );
  const shown = others.filter((name) => name.toLowerCase().includes(search.toLowerCase()));
  const close = () => {
    spreading = null;
    if (app.refused?.field === "spread") app.refused = null;
    app.draw();
  };
  const choose = (/** @type {string[]} */ names, /** @type {boolean} */ isChosen) => {
    for (const name of names) chosen[isChosen ? "add" : "delete"](name);
    app.draw();
  };
  const apply = async () => {
    const signature = { reason: change.reason, author: author() };
    const to = others.filter((name) => chosen.has(name));
    if (await ask({ verb: "act", ...change.request, to, ...signature }, "spread")) close();
  };
  /** @type {(label: string, names: string[]) => import("./dom.js").Part} */
  const box = (label, names) => {
    const checked = names.length > 0 && names.every((name) => chosen.has(name));
    return h(
      "label",
      null,
      h("input", { type: "checkbox", checked, onchange: () => choose(names, !checked) }),
      label,
    );
  };
  const oninput = (/** @type {{target: HTMLInputElement}} */ { target }) => {
    own.search = target.value;
    app.draw();
  };
  const drawn = (/** @type {HTMLDialogElement} */ dialog) => dialog.open || dialog.showModal();
  return h(
    "dialog",
    { key: "spread", "aria-label": "Apply to other segments", drawn, oncancel: close },
    h("h2", null, "Apply to other segments"),
    h("p.hint", null, change.label),
    h("input", {
      type: "search",
      placeholder: "Search",
      "aria-label": "Search",
      value: search,
      oninput,
    }),
    h(
      "div.boxes",
      null,
      box(search ? "All that match" : "All", shown),
      shown.map((name) => box(name, [name])),
    ),
    cause("spread"),
    h(
      "div.row.end",
      null,
      button("Cancel", close),
      button(`Apply to ${counted(chosen.size, "segment")}`, apply, {
        class: "primary",
        disabled: chosen.size === 0,
      }),
    ),
  );
}
