// The cells and claims behind a link ratio, or behind several.

import { look } from "../../app.js";
import { h } from "../../dom.js";
import { counted, factor, money, moved, over } from "../../format.js";
import { figure, grid } from "../../grid.js";
import { button, card, hint } from "../../parts.js";

/**
 * @typedef {{cells: [number, number][], before: number, after: number, others?: number,
 *   others_change?: number, is_uncapped?: boolean, rows: {claim_id: string, origin: string,
 *   before: number, after: number, change: number}[] | null}} Claims
 */

/** @type {(view: import("../development.js").View, claims: Claims) => import("../../dom.js").Part} */
export function claimsCard({ origins, ages }, claims) {
  const { cells, before, after, rows } = claims;
  const [[origin, link]] = cells;
  const subject =
    cells.length > 1
      ? counted(cells.length, "ratio")
      : `${origins[origin]}, ages ${ages[link]} to ${ages[link + 1]}`;
  const table =
    rows &&
    grid({
      id: "claims",
      label: "Claims",
      class: "short",
      corner: "Claim",
      columns: ["Before", "After", "Change"].map((label) => ({ label })),
      rows: rows.map((row) => ({
        label: row.claim_id,
        title: `Origin ${row.origin}`,
        cells: [
          figure(row.before, money),
          figure(row.after, money),
          figure(row.change, moved, { class: "strong" }),
        ],
      })),
    });
  const part = card(
    "Claims behind the ratio",
    button("×", () => look({ claims: null }), { class: "bare", "aria-label": "Close" }),
    h(
      "p",
      null,
      h("strong", null, `${subject}: `),
      `${money(before)} to ${money(after)}, a ratio of ${factor(over(after, before))}.`,
    ),
    table ??
      hint(
        "To see the claims themselves, give the book transactions or loss runs that have claim numbers.",
      ),
    Boolean(claims.others) &&
      hint(
        `${counted(claims.others ?? 0, "other claim")} moved by ${moved(claims.others_change)} in all.`,
      ),
    claims.is_uncapped &&
      hint("Claims are shown in full, before large ones are capped or separated."),
  );
  const drawn = (/** @type {HTMLElement} */ element) => {
    if (element.dataset.cells !== String(cells)) element.scrollIntoView({ block: "nearest" });
    element.dataset.cells = String(cells);
  };
  return { ...part, props: { ...part.props, drawn } };
}
