// Sign a published run off: what is open on it, who has signed, and its approval.

import { app, ask, author, look } from "../app.js";
import { h, words } from "../dom.js";
import { capital, counted, moment } from "../format.js";
import { button, card, cause, field, hint } from "../parts.js";

/**
 * @typedef {{kind: string, id: string, text: string}} Item
 * @typedef {{by: string, at: string, deed: string, answers: Record<string, string>}} Signature
 * @typedef {{run_id: string, required: Item[], open: Item[], signatures: Signature[],
 *   approval: {by: string, at: string, note: string | null, open: Item[] | null} | null}} Signing
 */

let note = "";

export function signing(/** @type {Signing} */ { run_id, required, open, signatures, approval }) {
  /** @type {(given: object, where?: string) => Promise<boolean>} */
  const sign = (given, where = "signing") =>
    ask({ verb: "sign", author: author(), arguments: { run: run_id, ...given } }, where);

  const line = (/** @type {Item} */ { kind, id, text }) => {
    const isQuestion = ["disclosure", "finding", "warning"].includes(kind);
    const title = kind === "segment" || kind === "reserve" ? id : capital(kind);
    return h(
      "li",
      { key: `${kind} ${id}` },
      h("div.what", null, h("strong", null, title), h("small", null, words(text))),
      kind === "preparer" && button("Sign as preparer", () => sign({ prepared: true })),
      kind === "segment" &&
        button("Sign off", () => sign({ segments: [id] }), { "aria-label": `Sign off ${id}` }),
      isQuestion &&
        h(
          "div.row",
          null,
          field({
            id: `answer-${id}`,
            label: "Answer",
            value: "",
            class: "reason",
            enter: (said) => !said.trim() || sign({ answers: { [id]: said } }, `answer-${id}`),
          }),
        ),
    );
  };
  /** @type {(title: string, items: Item[]) => import("../dom.js").Child} */
  const list = (title, items) =>
    items.length > 0 && [
      h("h3", null, title),
      h("ul.list.changes", { key: title }, items.map(line)),
    ];

  return card(
    "Sign-off",
    button("Close", () => look({ sign: null })),
    h("p", null, h("code", null, run_id)),
    approval &&
      h(
        "p",
        { id: "approval" },
        h("strong", null, `Approved by ${approval.by}`),
        ` on ${moment(approval.at)}`,
        approval.open && `, with ${counted(approval.open.length, "item")} open`,
        approval.note ? `: ${approval.note}` : ".",
      ),
    h(
      "div.row",
      null,
      field({
        id: "signer",
        label: "Your name",
        value: author(),
        enter: (name) => (localStorage.setItem("author", name), app.draw()),
      }),
      field({ id: "approval-note", label: "Note", value: note, enter: (text) => (note = text) }),
      button(
        "Approve",
        async () => {
          if (await sign({ approve: true, note })) note = "";
          app.draw();
        },
        { class: "primary", disabled: required.length > 0 },
      ),
    ),
    cause("signing"),
    signatures.map(({ by, at, deed, answers }) =>
      hint([`${by} ${deed} on ${moment(at)}.`, ...Object.values(answers)].join(" ")),
    ),
    list("Needed before approval", required),
    list("Still open, and recorded with the approval", open),
  );
}
