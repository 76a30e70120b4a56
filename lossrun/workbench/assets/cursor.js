// A grid's selection, and the keys, mouse and clipboard that work it as a spreadsheet's do.

import { app } from "./app.js";
import { asText, fromText } from "./clipboard.js";

/**
 * @import {Child} from "./dom.js"
 * @typedef {[number, number]} At a row and a column
 * @typedef {{text?: Child, raw?: string | number | null, class?: string, title?: string,
 *   style?: string, edits?: boolean, acts?: boolean}} Cell `raw` is what is copied and edited
 * @typedef {{label: string, class?: string, cells: Cell[], act?: () => void, title?: string}} Row
 * @typedef {{label: string, sub?: string, class?: string, act?: () => void, title?: string}} Column
 * @typedef {{row: number, column: number, text: string}} Entry
 * @typedef {object} Sheet
 * @property {string} id
 * @property {string} label
 * @property {string} corner
 * @property {Column[]} columns
 * @property {Row[]} rows
 * @property {string} [class]
 * @property {string} [scrollsWith] another grid's id
 * @property {(cells: At[]) => unknown} [act] for a click or Space
 * @property {(entries: Entry[]) => Promise<boolean>} [enter] for typing, pasting and Delete
 * @property {(cells: At[]) => unknown} [inspect] for a right click
 * @property {Record<string, (cells: At[]) => unknown>} [keys]
 */

/** @type {Record<string, At>} */
const STEPS = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-10, 0],
  PageDown: [10, 0],
};

export class Cursor {
  /** @type {At} */ at = [0, 0];
  /** @type {At} the far corner of the selection */ reach = [0, 0];
  /** @type {string | null} what is being typed */ typing = null;
  /** @type {HTMLElement | null} */ element = null;
  isAmending = false; // arrows then move the caret
  isDragging = false;
  hasMoved = false;
  letsTabOut = false;

  constructor(/** @type {Sheet} */ sheet) {
    this.sheet = sheet;
  }

  /** @returns {At} */
  within(/** @type {At} */ [row, column]) {
    const clamp = (/** @type {number} */ at, /** @type {unknown[]} */ all) =>
      Math.max(0, Math.min(at, all.length - 1));
    return [clamp(row, this.sheet.rows), clamp(column, this.sheet.columns)];
  }

  /** @returns {Cell} */
  cell([row, column] = this.at) {
    return this.sheet.rows[row]?.cells[column] ?? {};
  }

  get bounds() {
    const [[a, b], [c, d]] = [this.at, this.reach];
    return {
      top: Math.min(a, c),
      bottom: Math.max(a, c),
      left: Math.min(b, d),
      right: Math.max(b, d),
    };
  }

  /** @returns {At[]} */
  get selected() {
    const { top, bottom, left, right } = this.bounds;
    const cells = [];
    for (let row = top; row <= bottom; row += 1) {
      for (let column = left; column <= right; column += 1) cells.push([row, column]);
    }
    return /** @type {At[]} */ (cells);
  }

  /** @type {(to: At, extending?: boolean) => void} */
  move(to, extending = false) {
    this.reach = this.within(to);
    if (!extending) this.at = this.reach;
    this.hasMoved = true;
    app.draw();
  }

  act() {
    const cells = this.selected.filter((at) => this.cell(at).acts);
    if (cells.length) this.sheet.act?.(cells);
  }

  /** @type {(text: string | null) => void} */
  edit(text) {
    if (!this.cell().edits) return;
    this.isAmending = text === null;
    this.typing = text ?? String(this.cell().raw ?? "");
    this.move(this.at);
  }

  stopTyping() {
    this.typing = null;
    this.element?.focus({ preventScroll: true });
  }

  /** Typing may go on in the next cell at once. A refused entry comes back, to be corrected. */
  async commit(/** @type {At} */ [down, across]) {
    const [text, [row, column]] = [this.typing ?? "", this.at];
    const isUntouched = this.isAmending && text === String(this.cell().raw ?? "");
    this.stopTyping();
    this.move([row + down, column + across]);
    if (isUntouched || (await this.sheet.enter?.([{ row, column, text }]))) return;
    Object.assign(this, { typing: text, isAmending: true });
    this.move([row, column]);
  }

  dismiss() {
    if (app.refused?.field === this.sheet.id) app.refused = null;
  }

  keyWhileTyping(/** @type {KeyboardEvent} */ event) {
    const sign = event.shiftKey ? -1 : 1;
    if (event.key === "Escape") {
      this.stopTyping();
      this.dismiss();
      app.draw();
    } else if (event.key === "Enter") this.commit([sign, 0]);
    else if (event.key === "Tab") this.commit([0, sign]);
    else if (event.key.startsWith("Arrow") && !this.isAmending) this.commit(STEPS[event.key]);
    else return;
    event.preventDefault();
  }

  key(/** @type {KeyboardEvent} */ event) {
    if (this.typing !== null) return this.keyWhileTyping(event);
    if (event.target !== this.element) return;
    const { key, shiftKey } = event;
    const isFar = event.ctrlKey || event.metaKey;
    const [row, column] = shiftKey && key !== "Tab" ? this.reach : this.at;
    const letsTabOut = this.letsTabOut;
    this.letsTabOut = key === "Escape" || (letsTabOut && key === "Shift");
    if (event.altKey) return;
    if (key in STEPS) this.move(this.step([row, column], STEPS[key], isFar), shiftKey);
    else if (key === "Home") this.move([isFar ? 0 : row, 0], shiftKey);
    else if (key === "End") this.move([isFar ? Infinity : row, Infinity], shiftKey);
    else if (key === "Tab") {
      const next = column + (shiftKey ? -1 : 1);
      if (letsTabOut || !this.sheet.columns[next]) return;
      this.move([row, next]);
    } else if (key === "Escape") {
      this.dismiss();
      this.move(this.at);
    } else if (isFar && key.toLowerCase() === "a") {
      this.at = [0, 0];
      this.reach = this.within([Infinity, Infinity]);
      app.draw();
    } else if (isFar) return;
    else if (key === "F2" || (key === "Enter" && this.cell().edits)) this.edit(null);
    else if (key === " " || (key === "Enter" && this.cell().acts)) this.act();
    else if (key === "Enter") this.move([row + 1, column]);
    else if (key === "Delete" || key === "Backspace") this.fill([[""]]);
    else if (this.sheet.keys?.[key.toLowerCase()])
      this.sheet.keys[key.toLowerCase()](this.selected);
    else if (key.length === 1 && this.cell().edits) this.edit(key);
    else return;
    event.preventDefault();
  }

  /**
   * With `isFar`, to the last cell that way that holds something.
   * @type {(from: At, by: At, isFar: boolean) => At}
   */
  step([row, column], [down, across], isFar) {
    /** @type {At} */
    let to = [row + down, column + across];
    while (isFar && this.cell([to[0] + down, to[1] + across]).text)
      to = [to[0] + down, to[1] + across];
    return to;
  }

  /** One value fills the selection. A block starts at its corner, and must fit. */
  fill(/** @type {string[][]} */ block) {
    const { top, left } = this.bounds;
    const isOne = block.length === 1 && block[0].length === 1;
    const entries = isOne
      ? this.selected.map(([row, column]) => ({ row, column, text: block[0][0] }))
      : block.flatMap((line, r) =>
          line.map((text, c) => ({ row: top + r, column: left + c, text })),
        );
    const fitting = entries.filter(({ row, column }) => this.cell([row, column]).edits);
    const stray = entries.find((entry) => entry.text && !fitting.includes(entry));
    if (stray && !(isOne && fitting.length)) {
      const message = `“${stray.text.slice(0, 40)}” would land on a cell that cannot be edited, so nothing was pasted. Paste into the yellow cells.`;
      app.refused = { field: this.sheet.id, message };
      app.draw();
    } else if (fitting.length) this.sheet.enter?.(fitting);
  }

  /** The whole grid comes with its labels. */
  get copied() {
    const { top, bottom, left, right } = this.bounds;
    const { rows, columns, corner } = this.sheet;
    const raw = (/** @type {Cell} */ { raw, text }) =>
      String(raw === undefined && typeof text === "string" ? text : (raw ?? ""));
    const block = rows
      .slice(top, bottom + 1)
      .map(({ cells }) => cells.slice(left, right + 1).map(raw));
    if (this.selected.length < Math.max(rows.length * columns.length, 2)) return asText(block);
    const heads = columns.map(({ label, sub }) => (sub ? `${label}, ${sub}` : label));
    return asText([[corner, ...heads], ...block.map((line, at) => [rows[at].label, ...line])]);
  }

  /** @returns {At | null} */
  static under(/** @type {MouseEvent} */ event) {
    const target = /** @type {HTMLElement} */ (event.target);
    const cell = target.closest("input, a, button") ? null : target.closest("tbody td");
    if (!(cell instanceof HTMLTableCellElement)) return null;
    return [
      /** @type {HTMLTableRowElement} */ (cell.parentElement).sectionRowIndex,
      cell.cellIndex - 1,
    ];
  }

  press(/** @type {MouseEvent} */ event) {
    const at = Cursor.under(event);
    if (!at) return;
    event.preventDefault();
    if (this.typing !== null && app.refused?.field !== this.sheet.id) this.commit([0, 0]);
    this.stopTyping();
    this.dismiss();
    this.isDragging = event.button === 0;
    this.move(at, event.shiftKey);
  }

  drag(/** @type {MouseEvent} */ event) {
    const at = Cursor.under(event);
    this.isDragging &&= event.buttons === 1;
    if (at && this.isDragging && String(at) !== String(this.reach)) this.move(at, true);
  }

  release(/** @type {MouseEvent} */ event) {
    const isClick = this.isDragging && !event.shiftKey && String(this.at) === String(this.reach);
    this.isDragging = false;
    if (isClick && event.detail < 2 && !(event.ctrlKey || event.metaKey)) this.act();
  }

  paste(/** @type {string} */ text) {
    if (text) this.fill(fromText(text));
  }
}
