// The averages side by side, and the factors selected from them.

import { act } from "../../app.js";
import { classNames } from "../../dom.js";
import { factor, isKnown, over, percent } from "../../format.js";
import { figure, grid, rate } from "../../grid.js";
import { setter } from "../../parts.js";
import { linkColumns, page } from "./ratios.js";

/**
 * @import {Entry, Row} from "../../cursor.js"
 * @import {View} from "../development.js"
 */

export function factors(/** @type {View} */ view) {
  const { ages, measure, averages, picked, selected } = view;
  const tail = ages.length - 1;
  /** @type {(row: string, links: number[]) => unknown} */
  const pick = (row, links) => {
    page.link = links[0];
    return act("factors", "average", {
      measure,
      row,
      ages: links.map((at) => ages[at]),
      is_all: links.length === tail && tail > 1,
    });
  };
  const enter = (/** @type {Entry[]} */ entries) => {
    const texts = Object.fromEntries(
      entries.filter(({ column }) => column < tail).map(({ column, text }) => [ages[column], text]),
    );
    return act("factors", "factors", {
      measure,
      texts,
      tail: entries.find(({ column }) => column === tail)?.text,
    });
  };
  /** @type {Row[]} */
  const rows = averages.map(({ key, label, factors: values }) => ({
    label,
    title: key === "book" ? undefined : "Select this at every age",
    act: key === "book" ? undefined : () => pick(key, [...picked.keys()]),
    cells: values.map((value, at) => {
      if (!isKnown(value)) return at === tail ? {} : { text: "–", raw: null };
      const isPicked = picked[at] === key;
      return figure(value, factor, {
        acts: key !== "book",
        class: classNames(isPicked && "picked", key === "recipe" && "default"),
        title: isPicked ? "Selected" : undefined,
      });
    }),
  }));
  const isTyped = (/** @type {number} */ at) =>
    at < tail ? picked[at] === "typed" : view.tail.method === "constant";
  rows.push({
    label: "Selected",
    class: "selection",
    cells: selected.map((value, at) =>
      figure(value, factor, { edits: true, class: isTyped(at) ? "typed" : "" }),
    ),
  });
  if (view.beyond_tail) {
    const title =
      "The default selection adds to your tail, to cover the case reserves still open at the oldest age and any tail set on the other measure.";
    const cells = ages.map((_, at) => (at === tail ? figure(view.beyond_tail, factor) : {}));
    rows.push({ label: "Additional tail", title, class: "soft", cells });
  }
  rows.push({
    label: "To ultimate",
    cells: view.to_ultimate.map((value) => figure(value, factor)),
  });
  rows.push({
    label: "Percent developed",
    class: "soft",
    cells: view.to_ultimate.map((value) => rate(over(1, value), percent)),
  });
  if (view.recipe === "blend-1") {
    const title =
      "Chain ladder, Bornhuetter-Ferguson and Cape Cod use these factors: the all-year average wherever you have made no selection, and a tail only if you set one.";
    rows.push({
      label: "For other methods",
      title,
      class: "soft",
      cells: view.plain.map((value) => figure(value, factor)),
    });
  }
  return grid({
    id: "factors",
    label: "Averages and selected factors",
    class: "aligned",
    scrollsWith: "ratios",
    corner: "Ages",
    columns: linkColumns(view).map((column, at) =>
      at < tail
        ? { ...column, title: "Chart this age", act: () => setter(page, "link")(at) }
        : column,
    ),
    rows,
    enter,
    act: (cells) => {
      const [[row, column]] = cells;
      if (column === tail)
        return enter([{ row, column, text: averages[row].factors[tail]?.toFixed(6) ?? "" }]);
      return pick(
        averages[row].key,
        cells.filter(([at, link]) => at === row && link < tail).map(([, link]) => link),
      );
    },
  });
}
