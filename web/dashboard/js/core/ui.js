// The small parts that every page is made of.
import { get, isAbort, messageOf } from "./api.js";
import { fill, h, svg } from "./dom.js";
import { percent } from "./format.js";

/** @import {Child, Props} from "./dom.js" */
/** @typedef {"" | "good" | "warn" | "bad" | "info"} Tone */

/** @param {string} path in a box of 16 */
export const icon = (path) => svg("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: path }));

/**
 * @param {Child} text
 * @param {Tone} [tone]
 */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

/** @param {Child} text */
export const muted = (text) => h("span", { class: "muted" }, text);

/** @param {Child} text */
export const mono = (text) => h("span", { class: "mono" }, text);

/**
 * @param {Child} text
 * @param {Tone} [tone]
 */
export const notice = (text, tone = "") => h("p", { class: `notice ${tone}`, role: tone === "bad" && "alert" }, text);

/**
 * @param {string} title
 * @param {Child} advice what to do next
 * @param {Child[]} actions
 */
export const empty = (title, advice, ...actions) => h("div", { class: "empty" }, h("strong", null, title), h("p", null, advice), ...actions);

/**
 * @param {Child} title
 * @param {Child} subtitle
 * @param {Child[]} actions
 */
export function pageHead(title, subtitle, ...actions) {
  return h("div", { class: "page-head" }, h("div", null, h("h1", null, title), h("p", { class: "muted" }, subtitle)), ...actions);
}

/**
 * @param {Child} title
 * @param {Child} body
 * @param {Child[]} actions
 */
export const card = (title, body, ...actions) => h("section", { class: "card" }, h("header", null, h("h2", null, title), ...actions), body);

/** @param {Record<string, Child>} values by label; those with none are left out */
export function facts(values) {
  const known = Object.entries(values).filter(([, value]) => value || value === 0);
  return h(
    "dl",
    { class: "facts" },
    known.map(([label, value]) => [h("dt", null, label), h("dd", null, value)]),
  );
}

/** @param {Record<string, Child>} values by label */
export function tiles(values) {
  const tile = (/** @type {[string, Child]} */ [label, value]) => h("div", { class: "card tile" }, muted(label), h("strong", null, value));
  return h("div", { class: "tiles" }, Object.entries(values).map(tile));
}

/** @param {number} share from 0 to 1 */
export function meter(share) {
  const tone = share >= 0.9 ? "bad" : share >= 0.7 ? "warn" : "";
  return [h("span", { class: `meter ${tone}` }, h("span", { style: { width: percent(Math.max(0, share)) } })), h("span", null, percent(share))];
}

/**
 * A button whose failure is told in a toast, and which ignores clicks while it is at work.
 * @param {string} label
 * @param {() => unknown} action
 * @param {string} [kind] such as "primary", "danger", "quiet" or "small"
 */
export function button(label, action, kind) {
  let busy = false;
  const onclick = async () => {
    if (busy) return;
    busy = true;
    element.ariaBusy = "true";
    try {
      await action();
    } catch (error) {
      if (!isAbort(error)) toast(messageOf(error), { tone: "bad" });
    }
    busy = false;
    element.ariaBusy = null;
  };
  const element = h("button", { type: "button", class: kind, "data-key": label, onclick }, label);
  return element;
}

/**
 * @param {string} label
 * @param {Child} control
 * @param {Child} [hint]
 */
export const field = (label, control, hint) => h("label", { class: "field" }, h("span", null, label), control, hint && h("small", null, hint));

/**
 * @param {string} label
 * @param {Props} props
 */
export const checkbox = (label, props) => h("label", { class: "check" }, h("input", { type: "checkbox", ...props }), label);

/**
 * @param {Props} props
 * @param {(string | [string, string])[]} options values, or values and labels
 */
export function select(props, options) {
  const pairs = options.map((option) => (typeof option === "string" ? [option, option] : option));
  return h(
    "select",
    props,
    pairs.map(([value, label]) => h("option", { value }, label)),
  );
}

let pickers = 0;

/**
 * An input that suggests nodes as one types. Put element in the page, and read input.
 * @param {Props} props of the input
 */
export function nodePicker(props) {
  const list = h("datalist", { id: `nodes-${++pickers}` });
  const input = h("input", { list: list.id, autocomplete: "off", spellcheck: "false", placeholder: "Name or address", ...props });
  let asking = new AbortController();
  const suggest = async () => {
    asking.abort();
    asking = new AbortController();
    /** @type {{items: {name: string, router_id?: string}[]} | undefined} */
    const page = await get("/nodes", { q: input.value, limit: 20 }, asking.signal).catch(() => undefined);
    if (page)
      fill(
        list,
        page.items.map((node) => h("option", { value: node.name }, node.router_id)),
      );
  };
  input.addEventListener("input", suggest);
  input.addEventListener("focus", suggest);
  return { input, element: h("span", null, input, list) };
}

export const toasts = h("div", { class: "toasts", role: "status" });

/**
 * @param {Child} text
 * @param {{tone?: Tone, undo?: () => unknown}} [options]
 */
export function toast(text, { tone = "", undo } = {}) {
  const close = () => element.remove();
  const undoOnce = () => {
    close();
    return undo?.();
  };
  const dismiss = h("button", { type: "button", class: "quiet", "aria-label": "Dismiss", onclick: close }, "✕");
  const element = h("div", { class: `card toast ${tone}` }, h("span", { class: "spacer" }, text), undo && button("Undo", undoOnce), dismiss);
  toasts.append(element);
  if (toasts.children.length > 3) toasts.firstChild?.remove();
  setTimeout(() => element.matches(":hover, :focus-within") || close(), undo || tone === "bad" ? 20000 : 5000);
}
