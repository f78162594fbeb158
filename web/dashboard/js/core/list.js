// A table that the server filters, sorts and pages.
import { apiURL, get } from "./api.js";
import { h, patch } from "./dom.js";
import { count } from "./format.js";
import { liveView } from "./refresh.js";
import { table } from "./table.js";
import { button, empty, field, select } from "./ui.js";

/** @import {Child} from "./dom.js" */
/** @import {Route} from "./router.js" */
/**
 * @typedef {object} Filter
 * @property {string} name of the parameter
 * @property {string} label
 * @property {(string | [string, string])[]} [options]
 * @property {string} [unset] the label of the empty option; by default "Any"
 * @property {string} [placeholder]
 * @property {boolean} [search] makes it the wide one
 * @property {boolean} [rare] shows it only when the URL has it
 */
/**
 * @template T
 * @typedef {object} ListOptions
 * @property {string} path
 * @property {import("./table.js").Column<T>[]} columns
 * @property {(item: T) => string} key
 * @property {() => Child} nothing is shown when there are no items, and no filter is set
 * @property {import("./refresh.js").Pace} pace
 * @property {Record<string, string | number>} [fixed] parameters that the reader cannot change
 * @property {Filter[]} [filters]
 * @property {string} [sort] the server's default
 * @property {string} [csv] the name of the file to export
 * @property {string} [title] is for one list of several on a page, whose state is not in the URL
 * @property {(page: any) => void} [onPage]
 */

/**
 * @param {Filter} filter
 * @param {string} value
 * @param {(value: string) => void} onChange
 */
function filterControl({ name, options, unset = "Any", placeholder, search }, value, onChange) {
  if (options) {
    const listed = value === "" || options.some((option) => [option].flat()[0] === value);
    const control = select({ name, value, onchange: () => onChange(control.value) }, [["", unset], ...options, ...(listed ? [] : [value])]);
    return control;
  }
  // A value such as "10G" is wrong until it is whole, so only a search follows each key.
  let timer = 0;
  const apply = () => onChange(input.value.trim());
  const oninput = () => {
    clearTimeout(timer);
    if (search || !input.value) timer = setTimeout(apply, 150);
  };
  const input = h("input", { name, value, placeholder, type: search && "search", autocomplete: "off", oninput, onchange: apply });
  return input;
}

/** @returns {Pick<Route, "query" | "setQuery">} */
function localState() {
  const query = new URLSearchParams();
  const setQuery = (/** @type {object} */ changes) => {
    for (const [name, value] of Object.entries(changes)) query.set(name, value);
  };
  return { query, setQuery };
}

/**
 * @template T
 * @param {Route} route
 * @param {ListOptions<T>} options
 */
export function pagedList(route, { path, columns, key, nothing, pace, fixed, filters = [], sort, csv, title, onPage }) {
  const { query, setQuery } = title ? localState() : route;
  const value = (/** @type {string} */ name) => query.get(name) ?? "";
  const wanted = () => ({ ...Object.fromEntries([...filters.map((f) => f.name), "sort"].map((name) => [name, value(name)])), ...fixed });
  const limit = title ? 15 : 50;
  /** @type {string[]} the cursors of the pages before this one; a shared URL comes with none */
  let trail = [];
  let next = "";

  /** @type {(changes: Record<string, string>) => Promise<void>} */
  const turnTo = (changes) => {
    setQuery(changes);
    view.element.ariaBusy = "true";
    return view.reload();
  };
  const change = (/** @type {Record<string, string>} */ changes) => {
    trail = [];
    if (Object.entries(changes).some(([name, to]) => value(name) !== to)) turnTo({ ...changes, cursor: "" });
  };
  const onSort = (/** @type {string} */ column) => change({ sort: (value("sort") || sort) === column ? `-${column}` : column });
  /** @type {() => Promise<void>} */
  const forward = () => {
    trail.push(value("cursor"));
    return turnTo({ cursor: next }).then(() => view.element.scrollIntoView({ block: title ? "nearest" : "start" }));
  };
  const controls = filters
    .filter((f) => !f.rare || value(f.name))
    .map((f) => ({ ...f, control: filterControl(f, value(f.name), (to) => change({ [f.name]: to })) }));
  const clear = () => {
    for (const { control } of controls) control.value = "";
    change(Object.fromEntries(filters.map(({ name }) => [name, ""])));
  };

  /** @param {{items: T[], total?: number}} page */
  const pager = ({ items, total }) => {
    const placed = !value("cursor") || trail[0] === "";
    const first = trail.length * limit;
    const range = placed ? `${count(first + 1)}–${count(first + items.length)}` : count(items.length);
    const back = value("cursor") && button(trail.length ? "Previous" : "First page", () => turnTo({ cursor: trail.pop() ?? "" }), "small");
    const extent = h("span", { class: "spacer" }, items.length > 0 && [range, total !== undefined && ` of ${count(total)}`]);
    return (back || next || !title) && h("div", { class: "pager row" }, extent, back, next && button("Next", forward, "small"));
  };

  const exporter = h("span", { class: "export" });
  /** @param {{items: T[], next?: string, total?: number}} page */
  const render = (page) => {
    next = page.next ?? "";
    onPage?.(page);
    if (csv) patch(exporter, h("a", { class: "button", href: apiURL(path, { ...wanted(), format: "csv" }), download: csv }, "Export CSV"));
    const filtered = filters.some(({ name }) => value(name));
    const none = () => (filtered ? empty("Nothing matches", "Loosen a filter, or clear them all.", button("Clear filters", clear)) : nothing());
    const body =
      page.items.length || value("cursor")
        ? [table(columns, page.items, { key, sort: value("sort") || sort, onSort: sort ? onSort : undefined }), pager(page)]
        : none();
    return h("section", { class: "card" }, title && h("header", null, h("h2", null, title)), body);
  };

  const view = liveView(route.signal, pace, (signal) => get(path, { ...wanted(), cursor: value("cursor"), limit }, signal), render);
  const bar =
    controls.length > 0 &&
    h(
      "search",
      { class: "filters" },
      controls.map(({ label, control }) => field(label, control)),
      exporter,
    );
  return { element: h("div", { class: "stack" }, bar, view.element), reload: view.reload };
}
