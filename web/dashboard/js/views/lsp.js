import { get, post } from "../core/api.js";
import { openDialog } from "../core/dialog.js";
import { fill, h } from "../core/dom.js";
import { bandwidth, count, time } from "../core/format.js";
import { isOperator } from "../core/live.js";
import { liveView } from "../core/refresh.js";
import { href } from "../core/router.js";
import { button, card, empty, facts, mono, notice, pageHead, toast } from "../core/ui.js";
import { anchor, chain, commas, hops, labelOf, nodeLink, onMap, valueText } from "../parts/cells.js";
import { lspStates, reoptimize, setupName } from "../parts/lsp-table.js";

/** @import {LSP, Way} from "../types.js" */

/** @param {LSP} lsp */
function giveBack({ id, name }) {
  openDialog({
    title: `Return ${name} to its router?`,
    body: h("p", null, "The LSP stays where it is, and the PCE stops moving it. Only the router can delegate it again."),
    confirm: "Return",
    danger: true,
    submit: () => post(`/lsps/${id}/return`).then(() => toast(`Returned ${name}`)),
  });
}

/**
 * @param {string} title
 * @param {Way} way
 */
function wayCard(title, way) {
  const [nodes, links] = [way.nodes ?? [], way.links ?? []];
  if (!nodes.length && !way.ero?.length) return card(title, empty("No path", "The router reports none, and has been given none."));
  // An SR path also has the links of its ECMP branches, which then match no step.
  const stepwise = links.length === nodes.length - 1;
  const toLink = (/** @type {string} */ id) => anchor(href("links", id), mono(id));
  const steps = nodes.map((name, i) => h("li", null, nodeLink(name), stepwise && links[i] && h("p", { class: "muted" }, "over ", toLink(links[i]))));
  const details = facts({
    Cost: nodes.length > 0 && count(way.cost),
    "Explicit route": hops(way.ero),
    Links: !stepwise && links.length > 0 && commas(links.map(toLink)),
  });
  return card(title, [nodes.length > 0 && h("ol", { class: "steps" }, steps), details]);
}

/** @param {LSP} lsp */
function details(lsp) {
  const apart = Object.keys(lsp.achieved ?? {}).filter((kind) => lsp.achieved?.[kind]);
  return facts({
    Router: [anchor(href("peers", "pcep", lsp.router), lsp.router), `, PLSP-ID ${lsp.plsp_id}`],
    "Steered by replica": lsp.replica && mono(lsp.replica),
    Setup: setupName(lsp.setup),
    Bandwidth: bandwidth(lsp.bandwidth),
    "Created by": lsp.intent ? anchor("#/intents", "an intent") : lsp.initiated ? "a PCE" : "its router",
    Colour: lsp.color,
    Preference: lsp.preference,
    "Binding SID": lsp.binding_sid,
    "Disjoint group": lsp.group && `${lsp.group.id}, ${lsp.group.diverse}${lsp.group.strict ? ", strict" : ""}`,
    Achieved: lsp.achieved && valueText("", apart),
    Moves: `${lsp.moves}${lsp.moved_at ? `, the last at ${time(lsp.moved_at)}` : ""}`,
  });
}

/** @param {LSP} lsp */
function render(lsp) {
  const actions = isOperator() && lsp.delegated && [button("Return…", () => giveBack(lsp)), button("Reoptimise…", () => reoptimize([lsp.id]), "primary")];
  const stated = Object.entries(lsp.constraints ?? {}).filter(([name]) => !["from", "to", "setup"].includes(name));
  const constraints =
    stated.length > 0 && card("Constraints", facts(Object.fromEntries(stated.map(([name, value]) => [labelOf(name), valueText(name, value)]))));
  const left = h("div", { class: "stack" }, wayCard("Path", lsp), lsp.moving_to && wayCard("Moving to", lsp.moving_to));
  return [
    pageHead(lsp.name, [chain(lsp.from, lsp.to), " ", lspStates(lsp)], !!lsp.links?.length && onMap({ lsp: lsp.id }), actions),
    lsp.trouble && notice(lsp.trouble, "warn"),
    h("div", { class: "columns", "data-key": "columns" }, left, h("div", { class: "stack" }, card("Details", details(lsp)), constraints)),
  ];
}

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  fill(root, liveView(route.signal, "second", (signal) => get(`/lsps/${encodeURIComponent(route.params.id)}`, {}, signal), render).element);
}
