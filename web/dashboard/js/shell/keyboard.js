// Shortcuts, and the dialog that lists them.
import { openDialog } from "../core/dialog.js";
import { h } from "../core/dom.js";
import { isOperator } from "../core/live.js";
import { go } from "../core/router.js";
import { menuPages } from "./pages.js";
import { openSearch } from "./search.js";

/** @param {number} step */
function moveInRows(step) {
  /** @type {HTMLElement[]} */
  const rows = [...document.querySelectorAll("main a.opens")].filter((row) => row instanceof HTMLElement);
  const here = rows.findIndex((row) => row.closest("tr")?.contains(document.activeElement));
  rows[Math.max(0, here + step)]?.focus();
}

/** @type {Record<string, [string, () => void]>} */
const shortcuts = {
  "/": ["Go to anything", openSearch],
  f: ["Filter the table", () => document.querySelector("main")?.querySelector("input")?.focus()],
  j: ["Next row; Enter opens it", () => moveInRows(1)],
  k: ["Previous row", () => moveInRows(-1)],
  "?": ["This help", openHelp],
};

export function openHelp() {
  /** @type {(keys: string[], meaning: string) => HTMLElement[]} */
  const line = (keys, meaning) => [
    h(
      "dt",
      null,
      keys.map((key) => [h("kbd", null, key), " "]),
    ),
    h("dd", null, meaning),
  ];
  const general = Object.entries(shortcuts).map(([key, [meaning]]) => line([key], meaning));
  const jumps = menuPages(isOperator()).map((page) => line(["g", page.key], page.title));
  const lists = [[...general, line(["Esc"], "Close a dialog")], jumps].map((lines) => h("div", null, h("dl", { class: "facts" }, lines)));
  openDialog({ title: "Keyboard shortcuts", body: h("div", { class: "side-by-side" }, lists) });
}

let jumpUntil = 0;

/** @param {KeyboardEvent} event */
export function onShortcut(event) {
  if (event.defaultPrevented || document.querySelector("dialog[open], .sign-in")) return;
  const typing = event.target instanceof Element && event.target.matches("input, select, textarea");
  const command = event.ctrlKey || event.metaKey;
  if (command ? event.key !== "k" : typing || event.altKey) return;
  const page = event.timeStamp < jumpUntil && menuPages(isOperator()).find(({ key }) => key === event.key);
  jumpUntil = event.key === "g" ? event.timeStamp + 1500 : 0;
  const action = page ? () => go(`#${page.path}`) : command ? openSearch : shortcuts[event.key]?.[1];
  if (action === undefined) return;
  event.preventDefault();
  action();
}
