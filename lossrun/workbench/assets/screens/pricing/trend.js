// Trend points, their fits, and the trend that is taken.

import { act, look } from "../../app.js";
import { BLUE, category, chart, GREY, layer, number, ORANGE } from "../../chart.js";
import { h } from "../../dom.js";
import { capital, change, isKnown, money, typedPercent } from "../../format.js";
import { figure, grid, rate } from "../../grid.js";
import { card, field, hint, toggle } from "../../parts.js";

/**
 * @import {Figure} from "../../format.js"
 * @import {Point, View} from "../pricing.js"
 */

/** @type {Record<string, string>} */
const FITS = {
  "12mm": "12-month moving",
  quarterly: "By period",
  annual: "Annual",
  indicator: "With seasonality",
  manual: "Excluding points",
};

const amount = (/** @type {Figure} */ value) =>
  isKnown(value) && Math.abs(value) < 100 ? value.toPrecision(4) : money(value);

/** @type {(view: View, periods: string[]) => unknown} */
const togglePoints = ({ excluded }, periods) =>
  act("points", "points", {
    periods,
    leave_out: !periods.every((period) => excluded.includes(period)),
  });

function trendChart(/** @type {View} */ view) {
  /** @type {Record<string, string>} */
  const statuses = { used: "In the fit", shock: "Far from the trend", left_out: "Excluded" };
  const rows = view.points.map((point) => ({
    ...point,
    kind: "point",
    status: statuses[point.status],
    tip: `${point.period}: ${amount(point.actual)}`,
  }));
  const [x, domain] = [category("period"), Object.values(statuses)];
  const spec = {
    layer: [
      layer(
        "point",
        { type: "area", color: "#dce8f4" },
        { x, y: number("low", null), y2: { field: "high" } },
      ),
      layer(
        "point",
        { type: "line", color: BLUE, strokeWidth: 2 },
        { x, y: number("fitted", null) },
      ),
      layer(
        "point",
        { type: "point", filled: true, size: 90, opacity: 1, cursor: "pointer" },
        {
          x,
          y: number("actual", null),
          color: category("status", { scale: { domain, range: ["#12263a", ORANGE, GREY] } }),
          shape: category("status", {
            scale: { domain, range: ["circle", "triangle-up", "cross"] },
          }),
        },
      ),
    ],
  };
  const pick = (/** @type {Point} */ { period }) =>
    period && view.measure !== "premium" && togglePoints(view, [period]);
  return chart("trend-chart", "Trend points and their fit", 220, { spec, rows, pick });
}

function pointsGrid(/** @type {View} */ view) {
  const { points, excluded, measure } = view;
  const acts = measure !== "premium";
  return grid({
    id: "points",
    label: "Trend points",
    corner: "Period",
    columns: points.map(({ period }) => ({ label: period })),
    rows: [
      {
        label: "Actual",
        cells: points.map(({ actual, period }) =>
          figure(actual, amount, {
            acts,
            class: acts && excluded.includes(period) ? "left-out" : "",
          }),
        ),
      },
      { label: "Fitted", class: "soft", cells: points.map(({ fitted }) => figure(fitted, amount)) },
    ],
    act: (cells) =>
      togglePoints(
        view,
        cells.map(([, at]) => points[at].period),
      ),
  });
}

function fitsGrid(/** @type {View} */ { fits, picks, measure }) {
  const picked = picks.find((one) => one.measure === measure);
  const methods = Object.keys(FITS).filter((method) => fits.some((fit) => fit.method === method));
  const windows = [...new Set(fits.map(({ years }) => years ?? 0))].sort((a, b) => a - b);
  /** @type {(method: string, years: number) => import("../../cursor.js").Cell} */
  const cell = (method, years) => {
    const fit = fits.find((one) => one.method === method && one.years === years);
    if (!isKnown(fit?.trend)) return { text: "–", raw: null, title: fit?.refused ?? undefined };
    const title = `95% interval ${change(fit.low)} to ${change(fit.high)}, R² ${fit.r_squared?.toFixed(2) ?? "–"}`;
    return rate(fit.trend, change, {
      acts: true,
      title,
      class: picked?.method === method && picked.years === years ? "picked" : "",
    });
  };
  return grid({
    id: "fits",
    label: "Fits by method and period",
    corner: "Fit",
    columns: windows.map((years) => ({ label: `${years} years` })),
    rows: methods.map((method) => ({
      label: FITS[method],
      cells: windows.map((years) => cell(method, years)),
    })),
    act: ([[row, column]]) =>
      act("fits", "trend", { measure, method: methods[row], years: String(windows[column]) }),
  });
}

export function trend(/** @type {View} */ view) {
  const { measure, picks, settings } = view;
  const picked = picks.find((one) => one.measure === measure);
  const labels = view.measures.map((name) => [
    name,
    `${capital(name)} ${change(picks.find((one) => one.measure === name)?.trend)}`,
  ]);
  const taken = view.assumptions.find(({ assumption }) => assumption === "loss_trend");
  return card(
    "Trend",
    toggle("Measure", Object.fromEntries(labels), measure, (name) => look({ measure: name })),
    view.points.length > 0 && [trendChart(view), pointsGrid(view)],
    view.fits.length > 0 && fitsGrid(view),
    h(
      "div.row",
      { key: "typed" },
      field({
        id: "window",
        label: "Period fitted",
        unit: "years",
        value: settings.window,
        placeholder: String(picked?.years ?? ""),
        enter: (years) => act("window", "trend", { measure, years }),
      }),
      field({
        id: "trend",
        label: "Or type an annual trend",
        unit: "%",
        value: typedPercent(settings.trend),
        enter: (value) => act("trend", "trend", { measure, value }),
      }),
      h(
        "p.hint.grows",
        null,
        picked?.reason,
        taken &&
          h(
            "strong",
            null,
            ` The loss trend is ${change(taken.value)}, from ${taken.source === "book" ? "the book" : taken.source}.`,
          ),
      ),
    ),
    hint("Click a point to exclude it from the fits, or click a fit to select it."),
  );
}
