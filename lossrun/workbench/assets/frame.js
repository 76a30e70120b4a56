// What surrounds every screen: the tabs, the figures that move, and the last change.

import { app, ask, later, link, place, state } from "./app.js";
import { changeTools, effectOf, whereOf } from "./change.js";
import { h, words } from "./dom.js";
import { change, counted, day, isKnown, less, money, moved, sum } from "./format.js";
import { button, cause, stale } from "./parts.js";

/** @import {Pair} from "./app.js" */

/** The segment and measure last looked at, which follow from tab to tab. */
const subject = { segment: "", measure: "" };

export function topBar() {
  const { name, as_of, flows, changes, can_undo, can_redo } = state();
  const { view, screen: current } = app.answer ?? {};
  subject.segment = view?.segment ?? subject.segment;
  if (current === "development") subject.measure = view?.measure ?? "";
  const tabs = Object.entries(app.screens)
    .filter(([, { flow }]) => !flow || flows.includes(flow))
    .map(([screen, { title }]) => {
      const query = {
        segment: subject.segment,
        measure: screen === "development" ? subject.measure : "",
      };
      const waiting = screen === "changes" && changes.length > 0;
      return h(
        "a",
        { href: link(screen, query), "aria-current": screen === current ? "page" : null },
        title,
        waiting &&
          h(
            "span.count",
            { "aria-label": counted(changes.length, "unsaved change") },
            changes.length,
          ),
      );
    });
  return h(
    "header.top",
    { key: "top" },
    h("img", { src: "icon.svg", alt: "lossrun" }),
    h(
      "div.book",
      null,
      h("strong", { title: name }, name),
      as_of && h("small", null, `at ${day(as_of)}`),
    ),
    h("nav", { "aria-label": "Screens" }, tabs),
    button("Undo", () => ask({ verb: "undo" }), { disabled: !can_undo, title: "Ctrl+Z" }),
    button("Redo", () => ask({ verb: "redo" }), { disabled: !can_redo, title: "Ctrl+Y" }),
    button(changes.length ? "Save" : "Saved", () => ask({ verb: "save" }), {
      id: "save",
      class: changes.length > 0 && "primary",
      disabled: changes.length === 0,
      title: "Ctrl+S",
    }),
  );
}

/** @type {(id: string, label: string, pair: Pair, isRate: boolean) => import("./dom.js").Part} */
function moving(id, label, { now, saved }, isRate) {
  const difference = less(now, saved);
  const hasMoved = isKnown(difference) && Math.abs(difference) > (isRate ? 5e-6 : 5e-3);
  const size = isRate ? `${change(difference).replace("%", "")} points` : moved(difference);
  return h(
    "div.figure",
    { id, "data-raw": now },
    h("span", { title: label }, label),
    h(
      "strong",
      { key: String(now), class: hasMoved && "flash" },
      isRate ? change(now) : money(now),
    ),
    hasMoved
      ? h("small.delta", { class: difference > 0 ? "up" : "down" }, `${size} since saved`)
      : h("small", null, isKnown(saved) ? "As saved" : ""),
  );
}

function range() {
  const { figures, isStale } = later("ranges");
  const { segment, segments } = state().headline ?? {};
  const isOwn = segment && segments && segments.length > 1;
  /** @type {{segment?: string, p05: number, p95: number}[]} */
  const rows = figures?.[isOwn ? "segments" : "total"] ?? [];
  const found = rows.find((row) => !isOwn || row.segment === segment.name);
  return h(
    "div.figure",
    { id: "range", "data-stale": isStale },
    h("span", null, isOwn ? "90% range, this segment" : "90% range"),
    h(
      "strong.lesser",
      { class: isStale && "stale" },
      isKnown(found?.p05) ? `${money(found.p05)} to ${money(found.p95)}` : "–",
    ),
    h("small", null, stale("ranges")),
  );
}

/** @typedef {{segment: string, gross: number, ceded: number, net: number}} Bases */

/** The segment's net reserve, or the whole book's. */
function net(/** @type {string | undefined} */ segment) {
  const { figures, isStale, error } = later("bases");
  /** @type {Bases[]} */
  const all = figures?.segments ?? [];
  const rows = all.filter((row) => !segment || row.segment === segment);
  const [kept, ceded] = [sum(rows.map((row) => row.net)), sum(rows.map((row) => row.ceded))];
  return h(
    "div.figure",
    { id: "net-figure", "data-raw": kept, "data-stale": isStale, title: error },
    h("span", null, segment ? "Net, this segment" : "Net, whole book"),
    h("strong", { class: isStale && "stale" }, isKnown(kept) ? money(kept) : "–"),
    h("small", null, stale("bases") || (isKnown(ceded) ? `${money(ceded)} ceded` : "")),
  );
}

/** The headline figures, with a screen's own controls beside them. */
export function headline(/** @type {import("./dom.js").Child[]} */ ...controls) {
  const { headline: found, flow, units } = state();
  const isRate = flow === "price";
  const isBehind = Boolean(app.refused || app.lost);
  const own = found && found.segments.length > 1 && found.segment;
  return h(
    "div.headline",
    { key: "headline" },
    h("div.controls", null, h("div", null, ...controls), h("small", null, units)),
    found &&
      h(
        "div.figures",
        { role: "status", class: isBehind && "behind" },
        isBehind && h("span.tag.last-good", { key: "behind" }, "Last valid figures"),
        own && moving("segment-figure", `${found.label}, this segment`, own, isRate),
        !isRate && own && range(),
        moving("total-figure", `${found.label}, whole book`, found.total, isRate),
        !isRate && !own && range(),
        found.has_treaties && net(own ? own.name : undefined),
      ),
  );
}

export function banners() {
  const { clashes, fault, file, changes } = state();
  const kept = changes.length
    ? ` Your ${counted(changes.length, "unsaved change")} will still be there.`
    : "";
  return h(
    "div.banners",
    { key: "banners" },
    app.lost &&
      h(
        "div.banner.block",
        { role: "alert" },
        h("p", null, words(app.lost), kept),
        button("Try again", () => ask()),
      ),
    fault &&
      h(
        "div.banner.block",
        { role: "alert" },
        h(
          "p",
          null,
          words(fault),
          " Until it is corrected, the page shows the last valid figures.",
        ),
      ),
    clashes &&
      h(
        "div.banner.warn",
        { role: "alert", id: "conflict" },
        h(
          "p",
          null,
          h("strong", null, `${file} has changed since you began. `),
          "These figures are based on the earlier file. ",
          clashes.length
            ? `The new file changes the same settings as these changes of yours: ${clashes.join("; ")}.`
            : "The new file does not touch the settings that you changed.",
        ),
        button("Apply my changes to the new file", () => ask({ verb: "rebase" })),
      ),
    !app.lost && cause("page"),
  );
}

export function lastChange() {
  const { changes, effect } = state();
  const last = changes.at(-1);
  if (!last || place().screen === "changes") return null;
  return h(
    "footer.last",
    { key: "last", "aria-label": "The last change" },
    h(
      "div.what",
      null,
      h("strong", { title: last.label }, last.label),
      h("small", null, whereOf(last)),
    ),
    effectOf(last, effect),
    changeTools(last, false),
  );
}
