import { h } from "./dom.js";

/** @import {Child} from "./dom.js" */
/**
 * @template T
 * @typedef {object} Column
 * @property {string} label
 * @property {(item: T) => Child} cell
 * @property {"number" | "wrap" | "mono"} [kind]
 * @property {string} [sort] the server's name for it
 */
/**
 * @template T
 * @typedef {object} TableOptions
 * @property {(item: T) => string} [key] keeps a row's element through a patch
 * @property {string} [sort] with a minus before it for descending order
 * @property {(column: string) => void} [onSort]
 */

/** @param {MouseEvent} event A click on a row follows its link of the class "opens". */
function openRow({ target }) {
  if (target instanceof Element && !target.closest("a, button, details") && getSelection()?.isCollapsed) {
    /** @type {HTMLElement | null | undefined} */ (target.closest("tr")?.querySelector("a.opens"))?.click();
  }
}

/**
 * @template T
 * @param {Column<T>[]} columns
 * @param {T[]} items
 * @param {TableOptions<T>} [options]
 */
export function table(columns, items, { key, sort, onSort } = {}) {
  const heading = (/** @type {Column<T>} */ { label, kind, sort: name }) => {
    const props = { scope: "col", class: kind === "number" && kind };
    if (!name || !onSort) return h("th", props, label);
    const order = sort === name ? "ascending" : sort === `-${name}` && "descending";
    return h("th", { ...props, "aria-sort": order }, h("button", { type: "button", onclick: () => onSort(name) }, label));
  };
  const row = (/** @type {T} */ item) => {
    const element = h(
      "tr",
      { "data-key": key?.(item) },
      columns.map(({ kind, cell }) => h("td", { class: kind }, cell(item))),
    );
    if (element.querySelector("a.opens")) element.className = "opens";
    return element;
  };
  const head = h("thead", null, h("tr", null, columns.map(heading)));
  return h("div", { class: "scroll", "data-key": "table" }, h("table", null, head, h("tbody", { onclick: openRow }, items.map(row))));
}
