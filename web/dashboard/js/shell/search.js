// The go-to search.
import { get } from "../core/api.js";
import { openDialog } from "../core/dialog.js";
import { fill, h } from "../core/dom.js";
import { isOperator } from "../core/live.js";
import { href } from "../core/router.js";
import { muted } from "../core/ui.js";
import { isAgent, menuPages } from "./pages.js";

/** @typedef {{label: string, detail: string, target: string}} Result */

/**
 * @param {string} text
 * @param {AbortSignal} signal
 * @returns {Promise<Result[]>}
 */
async function findObjects(text, signal) {
  /** @type {(path: string, query: Record<string, string>, describe: (item: any) => Result) => Promise<Result[]>} */
  const ask = (path, query, describe) =>
    get(path, { ...query, limit: 6 }, signal).then(
      (page) => page.items.map(describe),
      () => [],
    );
  const found = await Promise.all([
    ask("/nodes", { q: text }, (n) => ({ label: n.name, detail: `Node ${n.router_id ?? ""}`, target: href("nodes", n.name) })),
    ask("/lsps", { name: text }, (l) => ({ label: l.name, detail: "LSP", target: href("lsps", l.id) })),
    ask("/links", { q: text }, (l) => ({ label: `${l.from} → ${l.to}`, detail: `Link ${l.interface}`, target: href("links", l.id) })),
  ]);
  return found.flat();
}

export function openSearch() {
  const list = h("div", { class: "results", id: "results", role: "listbox", onclick: () => dialog.close() });
  let chosen = 0;
  let asking = new AbortController();
  const options = () => [...list.querySelectorAll("a")];
  const choose = (/** @type {number} */ index) => {
    const all = options();
    chosen = all.length && (index + all.length) % all.length;
    for (const option of all) option.ariaSelected = String(option === all[chosen]);
    all[chosen]?.scrollIntoView({ block: "nearest" });
    input.setAttribute("aria-activedescendant", all[chosen]?.id ?? "");
  };
  const show = (/** @type {Result[]} */ results) => {
    fill(
      list,
      results.map((r, i) => h("a", { href: r.target, id: `result-${i}`, role: "option", tabindex: -1 }, h("span", null, r.label), muted(r.detail))),
    );
    choose(0);
  };
  const search = async () => {
    asking.abort();
    asking = new AbortController();
    const { signal } = asking;
    const text = input.value.trim();
    const named = menuPages(isOperator()).filter((page) => page.title.toLowerCase().includes(text.toLowerCase()));
    const results = named.map((page) => ({ label: page.title, detail: "Page", target: `#${page.path}` }));
    show(results);
    if (text && !isAgent) results.push(...(await findObjects(text, signal)));
    if (signal.aborted) return;
    if (results.length) show(results);
    else fill(list, muted("Nothing matches. Try a part of a name, an address or a link's ID."));
  };
  let searching = Promise.resolve();
  const oninput = () => {
    searching = search();
  };
  // The key that opened the search may repeat.
  const onbeforeinput = (/** @type {InputEvent} */ event) => event.data === "/" && !input.value && event.preventDefault();
  const onkeydown = (/** @type {KeyboardEvent} */ event) => {
    if (event.key === "Enter") searching.then(() => dialog.open && options()[chosen]?.click());
    else if (event.key === "ArrowDown") choose(chosen + 1);
    else if (event.key === "ArrowUp") choose(chosen - 1);
    else return;
    event.preventDefault();
  };
  const placeholder = isAgent ? "A page" : "A node, link, address, LSP or page";
  const input = h("input", {
    role: "combobox",
    "aria-expanded": "true",
    "aria-controls": list.id,
    "aria-label": "Go to",
    placeholder,
    onbeforeinput,
    oninput,
    onkeydown,
  });
  const dialog = openDialog({ title: "Go to", body: [input, list] });
  oninput();
}
