// The triangle, its link ratios as a heat map, and its diagonals.

import { act, look } from "../../app.js";
import { classNames } from "../../dom.js";
import { day, factor, isKnown, less, money, over, sum } from "../../format.js";
import { figure, grid } from "../../grid.js";

/**
 * @import {Figure} from "../../format.js"
 * @import {At, Cell} from "../../cursor.js"
 * @import {View} from "../development.js"
 */

export const [ABSENT, USED, UNUSED, LEFT_OUT] = [0, 1, 2, 3];
export const page = { shown: "ratios", click: "exclude", link: 0, isEnlarged: false };

export const spans = (/** @type {View} */ { ages }) =>
  ages.slice(1).map((age, at) => `${ages[at]}–${age}`);
export const linkColumns = (/** @type {View} */ view) =>
  [...spans(view), "Tail"].map((label) => ({ label }));

/** Blue is low and orange high, and a mark says so too. */
function heatClass(/** @type {Figure} */ score) {
  const level = Math.min(Math.floor(Math.abs(score ?? 0) * 2), 4);
  return level ? `${(score ?? 0) > 0 ? "high" : "low"} level-${level}` : "";
}

/** @type {(view: View, cells: At[]) => unknown} */
const showClaims = (view, cells) => {
  const ratios = cells.filter(([origin, link]) => view.status[origin][link]);
  page.link = ratios[0]?.[1] ?? page.link;
  return look({ claims: ratios.length ? JSON.stringify(ratios) : null });
};

/** @type {(view: View, diagonal: number) => At[]} */
const cellsOf = (view, diagonal) =>
  view.diagonal.flatMap((row, origin) =>
    row.includes(diagonal) ? [/** @type {At} */ ([origin, row.indexOf(diagonal)])] : [],
  );

/** @type {(view: View, field: string, diagonal: number) => unknown} */
function toggleDiagonal({ diagonals, measure }, field, diagonal) {
  const { valuation, excluded } = diagonals[diagonal];
  return act(field, "diagonal", { measure, valuation, leave_out: !excluded });
}

export function ratios(/** @type {View} */ view) {
  const { origins, ages, status, measure } = view;
  const traced = new Set(view.claims?.cells.map(String));
  const notes = ["", "", ", not in the selected average", ", excluded"];
  /** @type {(origin: number, link: number) => Cell} */
  const cell = (origin, link) => {
    const use = status[origin][link] ?? ABSENT;
    if (use === ABSENT) return {};
    const [before, after] = view.cells[origin].slice(link, link + 2);
    const shade =
      use === LEFT_OUT
        ? "left-out"
        : use === UNUSED
          ? "unused"
          : heatClass(view.heat[origin][link]);
    return figure(view.ratios[origin][link], factor, {
      acts: true,
      class: classNames(shade, traced.has(`${origin},${link}`) && "traced"),
      title: `${money(before)} to ${money(after)} at ${day(view.diagonals[view.diagonal[origin][link]].valuation)}${notes[use]}`,
    });
  };
  const leaveOut = (/** @type {At[]} */ cells) => {
    page.link = cells[0][1];
    const kept = cells.filter(([origin, link]) => status[origin][link] !== LEFT_OUT);
    const named = (kept.length ? kept : cells).map(([origin, link]) => [
      origins[origin],
      ages[link],
    ]);
    return act("ratios", "ratios", { measure, cells: named, leave_out: kept.length > 0 });
  };
  const last = status.findLastIndex((row) => row.some(Boolean));
  return grid({
    id: "ratios",
    label: "Link ratios",
    class: classNames("aligned triangle", page.isEnlarged && "enlarged"),
    scrollsWith: "factors",
    corner: "Origin",
    columns: linkColumns(view).map((column) => (column.label === "Tail" ? { label: "" } : column)),
    rows: origins
      .slice(0, last + 1)
      .map((label, origin) => ({ label, cells: ages.map((_, link) => cell(origin, link)) })),
    act: (cells) => (page.click === "exclude" ? leaveOut(cells) : showClaims(view, cells)),
    inspect: (cells) => showClaims(view, cells),
    keys: {
      c: (cells) => showClaims(view, cells),
      d: ([[origin, link]]) =>
        status[origin][link] && toggleDiagonal(view, "ratios", view.diagonal[origin][link]),
    },
  });
}

export function diagonals(/** @type {View} */ view) {
  const members = view.diagonals.map((_, at) => cellsOf(view, at));
  const cells = view.diagonals.map(({ valuation, excluded }, at) => {
    const scores = members[at].map(([origin, link]) => view.heat[origin][link]).filter(isKnown);
    const isYearly = view.ages[1] - view.ages[0] === 12;
    return {
      text: valuation.slice(0, isYearly ? 4 : 7),
      acts: true,
      class: excluded ? "left-out" : heatClass(over(sum(scores), Math.sqrt(scores.length))),
      title: `The ratios that end at ${day(valuation)}${excluded ? ", excluded" : ""}`,
    };
  });
  const claims = (/** @type {At[]} */ [[, at]]) => showClaims(view, members[at]);
  return grid({
    id: "diagonals",
    label: "Diagonals",
    class: "aligned headless",
    corner: "",
    columns: view.diagonals.map(({ valuation }) => ({ label: valuation })).concat({ label: "" }),
    rows: [{ label: "Diagonals", cells: [...cells, {}] }],
    act: (chosen) =>
      page.click === "exclude" ? toggleDiagonal(view, "diagonals", chosen[0][1]) : claims(chosen),
    inspect: claims,
    keys: { c: claims },
  });
}

export function amounts(/** @type {View} */ view) {
  const isBetween = view.latest_age.some((age) => isKnown(age) && !view.ages.includes(age));
  /** @type {(row: Figure[], at: number) => Figure} */
  const value = (row, at) =>
    page.shown === "incremental" && at ? less(row[at], row[at - 1]) : row[at];
  return grid({
    id: "amounts",
    label: "The triangle",
    class: classNames("triangle", page.isEnlarged && "enlarged"),
    corner: "Origin",
    columns: [...view.ages.map(String), ...(isBetween ? ["To date", "Age to date"] : [])].map(
      (label) => ({ label }),
    ),
    rows: view.origins.map((label, origin) => {
      const row = view.cells[origin];
      const latest = isBetween ? [view.latest[origin], view.latest_age[origin]] : [];
      const values = [...row.map((_, at) => value(row, at)), ...latest];
      return { label, cells: values.map((one) => (isKnown(one) ? figure(one, money) : {})) };
    }),
  });
}
