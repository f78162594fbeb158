// Maps the URL's fragment to a view.
import { isAbort, messageOf, queryString } from "./api.js";
import { fill, h, printable } from "./dom.js";
import { empty } from "./ui.js";

/**
 * @typedef {object} Route
 * @property {Record<string, string>} params
 * @property {URLSearchParams} query is kept up to date by setQuery
 * @property {(changes: Record<string, string | number | boolean | null | undefined>) => void} setQuery
 *   replaces the URL without remounting; an empty value removes a parameter
 * @property {AbortSignal} signal fires on leaving
 */
/** @typedef {(root: HTMLElement, route: Route) => void | Promise<void>} Mount */
/**
 * @typedef {object} Page
 * @property {string} path such as "/links/:id"
 * @property {string} title
 * @property {() => Promise<{mount: Mount}>} load
 * @property {{group: string, icon: string, key: string}} [menu] key follows "g"
 * @property {boolean} [operator] hides it from a viewer's menu
 */

/**
 * href("links", id), or with a query last: href("map", {node: name}).
 * @param {(string | number | import("./api.js").Query)[]} parts
 */
export function href(...parts) {
  return `#${parts.map((part) => (typeof part === "object" ? queryString(part) : `/${encodeURIComponent(part)}`)).join("")}`;
}

/** @param {string} target from href */
export function go(target) {
  location.hash = target;
}

/**
 * @param {string} pattern
 * @param {string} path
 */
function match(pattern, path) {
  const found = new RegExp(`^${pattern.replace(/:(\w+)/g, "(?<$1>[^/]+)")}$`).exec(path);
  try {
    return found && Object.fromEntries(Object.entries(found.groups ?? {}).map(([name, text]) => [name, decodeURIComponent(text)]));
  } catch {
    return null;
  }
}

let leaving = new AbortController();

export const unmount = () => leaving.abort();

/**
 * Shows the view that the URL names, or the first.
 * @param {HTMLElement} main
 * @param {Page[]} pages
 * @param {(path: string) => void} onPath
 */
export async function mountView(main, pages, onPath) {
  unmount();
  leaving = new AbortController();
  const { signal } = leaving;
  const [, typed, search] = /^#?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const path = typed.length > 1 ? typed : pages[0].path;
  const page = pages.find((candidate) => match(candidate.path, path));
  const root = h("div", { class: "view" });
  fill(main, root);
  onPath(path);
  if (!page) {
    fill(root, empty("There is no such page", "Check the address, or choose a page from the menu."));
    return;
  }
  const params = match(page.path, path) ?? {};
  const query = new URLSearchParams(search);
  let shown = location.hash;
  /** @type {Route["setQuery"]} */
  const setQuery = (changes) => {
    for (const [name, value] of Object.entries(changes)) {
      if (value == null || value === "" || value === false) query.delete(name);
      else query.set(name, String(value));
    }
    // A link that was just followed has changed the URL, and its event is yet to come.
    if (signal.aborted || location.hash !== shown) return;
    history.replaceState(null, "", `#${path}${queryString(query)}`);
    shown = location.hash;
  };
  document.title = printable(`${[page.title, ...Object.values(params)].join(" ")} · Wayleave`);
  try {
    const view = await page.load();
    if (!signal.aborted) await view.mount(root, { params, query, setQuery, signal });
  } catch (error) {
    if (!isAbort(error)) fill(root, empty("This page could not be shown", `${messageOf(error)} Reload to try again.`));
  }
}
