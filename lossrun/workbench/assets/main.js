// Put the page together, and draw it again whenever anything changes.

import { app, ask, link, state } from "./app.js";
import { spreadDialog } from "./change.js";
import { h, patch, words } from "./dom.js";
import { banners, headline, lastChange, topBar } from "./frame.js";
import { forgetTyping } from "./grid.js";
import { card, forgetRefused, stepSegment } from "./parts.js";
import changes from "./screens/changes.js";
import data from "./screens/data.js";
import development from "./screens/development.js";
import overview from "./screens/overview.js";
import pricing from "./screens/pricing.js";
import ultimates from "./screens/ultimates.js";

const page = /** @type {HTMLElement} */ (document.getElementById("page"));
let isDrawing = false;
let lastSubject = "";

function parts() {
  if (!app.answer)
    return [h("p.opening", { role: "alert" }, words(app.lost || (app.refused?.message ?? "")))];
  const { screen, view, unavailable } = app.answer;
  const subject = [screen, view?.segment, view?.measure].join();
  if (subject !== lastSubject) forgetTyping();
  lastSubject = subject;
  forgetRefused();
  document.title = `${app.screens[screen].title} · ${state().name} · lossrun`;
  const toData = h(
    "a",
    { href: link("data", { flow: state().flow }) },
    "Open the Data screen to see what is wrong.",
  );
  const body = unavailable
    ? [
        headline(),
        h(
          "div.body",
          null,
          card("No figures yet", null, h("p", null, words(unavailable)), h("p", null, toData)),
        ),
      ]
    : app.screens[screen].show(view);
  return h(
    "div",
    null,
    topBar(),
    banners(),
    h("main", { key: screen, "data-screen": screen }, body),
    lastChange(),
    spreadDialog(),
  ).children;
}

app.screens = { overview, development, ultimates, pricing, data, changes };
app.draw = () => {
  // Removing a field that has the keyboard fires its handlers, which may ask for a drawing.
  if (isDrawing) return queueMicrotask(app.draw);
  isDrawing = true;
  try {
    patch(page, parts());
  } finally {
    isDrawing = false;
  }
};

addEventListener("keydown", (event) => {
  if (!app.answer || document.querySelector("dialog")) return;
  const [key, isTyping] = [event.key.toLowerCase(), event.target instanceof HTMLInputElement];
  const isCommand = (event.ctrlKey || event.metaKey) && !event.altKey;
  if (isCommand && key === "s") {
    if (isTyping) /** @type {HTMLElement} */ (event.target).blur(); // which enters it
    setTimeout(() => ask({ verb: "save" }));
  } else if (isCommand && !isTyping && (key === "z" || key === "y")) {
    ask({ verb: key === "y" || event.shiftKey ? "redo" : "undo" });
  } else if (event.altKey && key.startsWith("page")) stepSegment(key === "pageup" ? -1 : 1);
  else return;
  event.preventDefault();
});
addEventListener("hashchange", () => ask());
addEventListener("resize", () => app.draw());
// The book or its data may have been edited in the meantime.
addEventListener("focus", () => app.answer && (app.lost || !app.refused) && !app.waiting && ask());
await ask();
