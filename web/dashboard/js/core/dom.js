// Builds elements. A string is always text, never markup.

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Children} Child */
/** @typedef {{readonly [index: number]: Child, length: number}} Children */
/** @typedef {Record<string, unknown> | null} Props */

const unprintable = /[^\P{Cc}\n\t]|\p{Bidi_Control}|[\u200b\u2028\u2029\ufeff]/gu;

/**
 * Spells out the characters with which a name could hide, or reorder the text round it.
 * @param {string} text
 */
export function printable(text) {
  return text.replace(unprintable, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/**
 * @param {Child} child
 * @returns {(Node | string)[]}
 */
function flatten(child) {
  if (Array.isArray(child)) return child.flatMap(flatten);
  if (child instanceof Node) return [child];
  return child === false || child == null || child === "" ? [] : [printable(String(child))];
}

/**
 * @template {HTMLElement | SVGElement} E
 * @param {E} element
 * @param {Props} props
 * @param {Child[]} children
 */
function build(element, props, children) {
  for (const child of children) element.append(...flatten(child));
  for (const [name, value] of Object.entries(props ?? {})) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (name === "style") for (const rule of Object.entries(value)) element.style.setProperty(...rule);
    else if (name === "value" && element instanceof HTMLSelectElement) element.value = String(value);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
  return element;
}

/**
 * Props are attributes (true for a bare one), listeners (onclick), and style as an object of CSS properties.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Props} [props]
 * @param {Child[]} children
 */
export function h(tag, props = null, ...children) {
  return build(document.createElement(tag), props, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Props} [props]
 * @param {Child[]} children
 */
export function svg(tag, props = null, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), props, children);
}

/**
 * Replaces an element's children.
 * @param {Element} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap(flatten));
}

/**
 * Like fill, but touches only what differs, so focus, selection and scroll stay. A button that
 * looks the same keeps its old listener: give it, or an element round it, a data-key that names
 * all that the listener depends on.
 * @param {Element} element
 * @param {Child[]} children
 */
export function patch(element, ...children) {
  const wanted = children.flatMap(flatten).map((child) => (typeof child === "string" ? new Text(child) : child));
  const focused = document.activeElement;
  patchChildren(element, wanted);
  // A row that changes its place loses the focus.
  if (focused instanceof HTMLElement && focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
}

/** @param {Node} node */
const keyOf = (node) => (node instanceof Element ? node.getAttribute("data-key") : null);

/**
 * @param {Element} parent
 * @param {Node[]} wanted
 */
function patchChildren(parent, wanted) {
  const keys = new Set(wanted.map(keyOf));
  /** @type {Map<string, Node>} */
  const keyed = new Map();
  for (const old of [...parent.childNodes]) {
    const key = keyOf(old);
    if (key !== null && keys.has(key)) keyed.set(key, old);
    else if (key !== null) old.remove();
  }
  wanted.forEach((node, i) => {
    const here = parent.childNodes[i] ?? null;
    const key = keyOf(node);
    const old = key === null ? here && keyOf(here) === null && here.nodeName === node.nodeName && here : keyed.get(key);
    if (key !== null) keyed.delete(key);
    if (old) patchNode(old, node);
    if (old !== here || !old) parent.insertBefore(old || node, here);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}

/**
 * @param {Node} old
 * @param {Node} node
 */
function patchNode(old, node) {
  if (old.isEqualNode(node)) return;
  if (!(old instanceof Element && node instanceof Element)) {
    old.nodeValue = node.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) {
    // Whether a details element is open is the reader's choice.
    if (!node.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) === value) continue;
    if (name === "style") /** @type {HTMLElement} */ (old).style.cssText = value;
    else old.setAttribute(name, value);
  }
  patchChildren(old, [...node.childNodes]);
}
