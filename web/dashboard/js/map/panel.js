// Tells of a node or a link: briefly under the pointer, and at length in a side panel.
import { get } from "../core/api.js";
import { h, patch } from "../core/dom.js";
import { bandwidth, count, delay, plural, unknown } from "../core/format.js";
import { href } from "../core/router.js";
import { badge, facts, meter, mono, muted } from "../core/ui.js";
import { domainName } from "./domains.js";
import { network } from "./network.js";

/** @import {Child} from "../core/dom.js" */
/** @import {Link, Node} from "./network.js" */

/** @param {Pick<Link, "from" | "to">} link */
export const linkName = ({ from, to }) => `${from.name} → ${to.name}`;

/** @param {Node | Link} thing */
function badges({ states }) {
  const shown = states.filter((state) => state !== "usable");
  return (
    shown.length > 0 &&
    h(
      "div",
      { class: "row" },
      shown.map((state) => badge(state, ["border", "lan", "edited", "component"].includes(state) ? "info" : "warn")),
    )
  );
}

/** @param {Link | undefined} link */
const load = (link) => (link && link.percent >= 0 ? meter(link.percent / 100) : unknown);

/** @param {Node | Link} thing */
export function tooltipOf(thing) {
  const lines =
    "name" in thing
      ? [thing.name, thing.routerID, thing.asn > 0 && domainName(thing.asn), plural(thing.out.length, "link")]
      : [linkName(thing), thing.percent >= 0 && `${thing.percent}% reserved`, thing.protection !== "unknown" && thing.protection, thing.switching];
  return [h("strong", null, lines[0]), h("p", { class: "muted" }, lines.slice(1).filter(Boolean).join(" · ")), badges(thing)];
}

/** @typedef {{pick: (thing?: Node | Link) => void, actions: (thing: Node | Link) => Child}} Host */

/** @type {(host: Host, thing: Node | Link, label: string) => HTMLElement} */
function pickButton(host, thing, label) {
  const key = "name" in thing ? thing.name : thing.id;
  return h(
    "button",
    { type: "button", class: "plain", "data-key": key, onclick: () => host.pick("name" in thing ? network.node(key) : network.link(key)) },
    label,
  );
}

/** @type {(host: Host, node: Node) => Child} */
function nodeBody(host, node) {
  const most = 40;
  const links = node.out.toSorted((a, b) => a.to.name.localeCompare(b.to.name, "en", { numeric: true })).slice(0, most);
  const rows = links.map((link) =>
    h(
      "tr",
      null,
      h("td", null, pickButton(host, link, `→ ${link.to.name}`)),
      h("td", { class: "number" }, link.states.includes("usable") ? load(link) : badges(link)),
    ),
  );
  return [
    facts({ "Router ID": node.routerID && mono(node.routerID), Domain: node.asn > 0 && domainName(node.asn) }),
    h(
      "table",
      null,
      h("thead", null, h("tr", null, h("th", null, plural(node.out.length, "link")), h("th", { class: "number" }, "Reserved"))),
      h("tbody", null, rows),
    ),
    node.out.length > most && h("p", { class: "padded" }, h("a", { href: href("links", { from: node.name }) }, "All its links")),
  ];
}

/** @type {(host: Host, link: Link, details: Map<string, any>) => Child} */
function linkBody(host, link, details) {
  const ways = [link, network.reverseOf(link) ?? []].flat();
  /** @type {Record<string, (way: Link, more: any) => Child>} */
  const rows = {
    Reserved: load,
    Bandwidth: (_, more) => bandwidth(more.bandwidth),
    Free: (_, more) => bandwidth(more.unreserved?.[7] ?? more.reservable ?? more.bandwidth),
    "TE metric": (_, more) => count(more.te_metric),
    "IGP metric": (_, more) => count(more.igp_metric),
    Delay: (_, more) => delay(more.delay),
    Protection: (way) => (way.protection === "unknown" ? unknown : way.protection),
    Switching: (way) => way.switching,
    SRLGs: (way, more) =>
      way.srlgs.length ? way.srlgs.map((srlg) => h("div", null, h("a", { href: href("map", { srlg }) }, more.srlg_names?.[srlg] ?? srlg))) : unknown,
  };
  const cells = (/** @type {typeof rows[string]} */ cell) => ways.map((way) => h("td", null, cell(way, details.get(way.id) ?? {})));
  return h(
    "table",
    { class: "map-ways" },
    h(
      "thead",
      null,
      h(
        "tr",
        null,
        h("th", null, "From"),
        ways.map((way) => h("th", null, pickButton(host, way.from, way.from.name))),
      ),
    ),
    h(
      "tbody",
      null,
      Object.entries(rows).map(([label, cell]) => h("tr", null, h("td", null, muted(label)), cells(cell))),
    ),
  );
}

/**
 * @param {Host} host
 * @param {AbortSignal} signal
 */
export function createPanel(host, signal) {
  const element = h("aside", { class: "card map-panel map-float", "aria-label": "Selection", "aria-live": "polite", tabindex: -1, hidden: true });
  /** @type {Map<string, any>} */
  let details = new Map();
  let turn = 0;

  /** @param {Node | Link} thing */
  function render(thing) {
    const [title, page, body] =
      "name" in thing
        ? [thing.name, href("nodes", thing.name), nodeBody(host, thing)]
        : [linkName(thing), href("links", thing.id), linkBody(host, thing, details)];
    const hadFocus = element.contains(document.activeElement);
    patch(
      element,
      h("header", null, h("h2", null, title), h("button", { type: "button", class: "quiet", "aria-label": "Close", onclick: () => host.pick() }, "✕")),
      h(
        "div",
        { class: "padded stack", "data-key": page },
        badges(thing),
        h("div", { class: "row" }, h("a", { class: "button", href: page }, "Open its page"), host.actions(thing)),
      ),
      h("div", { "data-key": `body ${page}` }, body),
    );
    if (hadFocus && !element.contains(document.activeElement)) element.focus();
  }

  /** @param {Node | Link} [thing] */
  async function show(thing) {
    const mine = ++turn;
    element.hidden = !thing;
    if (thing) render(thing);
    if (!thing || "name" in thing) return;
    const ways = [thing, network.reverseOf(thing) ?? []].flat();
    // A link that has just gone keeps its dashes until the next delta closes the panel.
    const answers = await Promise.all(ways.map((way) => get(`/links/${way.id}`, {}, signal).catch(() => ({}))));
    if (mine !== turn) return;
    details = new Map(answers.map((answer) => [answer.id, answer]));
    render(thing);
  }
  return { element, show };
}
