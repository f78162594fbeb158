// Shows an outcome in words and tables.
import { h } from "../core/dom.js";
import { bandwidth, count, delay, plural, unknown } from "../core/format.js";
import { href } from "../core/router.js";
import { table } from "../core/table.js";
import { badge, button, card, facts, meter, mono, muted, notice } from "../core/ui.js";
import { swatch } from "../map/legend.js";
import { network } from "../map/network.js";
import { linkName } from "../map/panel.js";
import { isIssuedKey, isSame } from "./ask.js";

/** @import {Child} from "../core/dom.js" */
/** @import {Elements, Line, Move, NoPath, Outcome} from "./ask.js" */
/** @typedef {{query: URLSearchParams, change: (changes: Record<string, string | number | null>) => void, toggle: (flag: string, item: string) => void}} Host */

/** @param {string} id */
export function nameOfLink(id) {
  const link = network.link(id);
  return link ? linkName(link) : id;
}

/** @param {Elements} elements */
function listed({ nodes = [], links = [], srlgs = [] }) {
  return [...nodes, ...links.map(nameOfLink), ...srlgs.map((srlg) => `SRLG ${srlg}`)].join(", ");
}

/** @type {(hop: Record<string, any>) => string} */
function hopText(hop) {
  /** @type {Record<string, string>} */
  const texts = {
    address: hop.prefix_length === undefined ? hop.address : `${hop.address}/${hop.prefix_length}`,
    unnumbered: `${hop.router_id}#${hop.interface_id}`,
    as: `AS${hop.asn}`,
    "path-key": isIssuedKey(hop) ? `key ${hop.key}@${hop.pce_id}` : "path key",
  };
  return `${hop.loose ? "loose:" : ""}${texts[hop.type] ?? hop.label ?? hop.index ?? hop.type}`;
}

/** @param {Child[]} items */
const chips = (items) => items.length > 0 && h("span", { class: "chips" }, items);

/** @type {(host: Host, links: string[]) => Child} */
function hopTable(host, links) {
  const rows = links.map((id, i) => {
    const link = network.link(id);
    const fail = button("Fail", () => host.toggle("fail-link", id), "quiet");
    fail.ariaLabel = `Fail ${nameOfLink(id)}`;
    return h(
      "tr",
      { "data-key": id },
      h("td", { class: "muted" }, i + 1),
      h("td", { class: "wrap" }, h("a", { href: href("links", id) }, nameOfLink(id))),
      h("td", { class: "number", title: "Reserved" }, link && link.percent >= 0 && meter(link.percent / 100)),
      h("td", { class: "number" }, fail),
    );
  });
  return h("table", { class: "hops", "aria-label": "Hops" }, h("tbody", null, rows));
}

/** @type {(host: Host, index: number) => HTMLElement} */
function focusButton(host, index) {
  const isFocused = host.query.get("only") === String(index + 1);
  return button(isFocused ? "Show all" : "Show alone", () => host.change({ only: isFocused ? null : index + 1 }), "small");
}

/** @type {(host: Host, lines: Line[]) => HTMLElement} */
function overviewCard(host, lines) {
  /** @type {import("../core/table.js").Column<Line>[]} */
  const columns = [
    { label: "Path", cell: (line) => h("span", { class: "row" }, swatch(line), line.title) },
    { label: "TE", kind: "number", cell: ({ path }) => count(path.metrics?.te) },
    { label: "IGP", kind: "number", cell: ({ path }) => count(path.metrics?.igp) },
    { label: "Hops", kind: "number", cell: ({ path }) => count(path.metrics?.hops) },
    { label: "Delay", kind: "number", cell: ({ path }) => delay(path.metrics?.delay) },
    { label: "Map", cell: (line) => focusButton(host, lines.indexOf(line)) },
  ];
  return h("section", { class: "card overview", "data-key": "overview" }, table(columns, lines));
}

/** @type {(host: Host, line: Line, index: number, isOnly: boolean) => HTMLElement} */
function pathCard(host, line, index, isOnly) {
  const { cost, metrics, srlgs = [], ero, segments, links, ecmp_links, unknown_srlg_links } = line.path;
  const sums = metrics ? { Hops: count(metrics.hops), TE: count(metrics.te), IGP: count(metrics.igp), Delay: delay(metrics.delay) } : {};
  const body = [
    h(
      "div",
      { class: "sums" },
      Object.entries({ Cost: count(cost), ...sums }).map(([label, value]) => h("div", null, muted(label), h("strong", null, value))),
    ),
    facts({
      SIDs: segments && chips(segments.map(({ label, to, link }) => h("span", { class: "chip" }, mono(label), ` ${link ? nameOfLink(link) : to}`))),
      ERO: !segments && chips(ero.map((hop) => h("span", { class: "chip mono" }, hopText(hop)))),
      Beyond: links && ero.some(isIssuedKey) && `From ${line.path.nodes?.at(-1)} on, another carrier hides the hops behind its key`,
      ECMP: ecmp_links && `Other branches take ${plural(ecmp_links.length, "more link")}, drawn thin`,
      SRLGs: chips([
        ...srlgs.map((srlg) => h("a", { class: "chip", href: href("map", { srlg }) }, srlg)),
        ...(unknown_srlg_links?.length ? [muted(`not stated for ${plural(unknown_srlg_links.length, "link")}`)] : []),
      ]),
    }),
    links && hopTable(host, links),
  ];
  const element = card([swatch(line), line.title], h("div", null, body), !isOnly && focusButton(host, index));
  element.dataset.key = `${index} ${line.title}`;
  return element;
}

/** @type {(host: Host, noPath: NoPath) => Child} */
function remedy(host, { reason, also, nearest, nearest_protection }) {
  const value = nearest_protection ?? nearest;
  if (value === undefined || also || (reason === "bandwidth" && !nearest) || !/^(bandwidth|protection|mtu|msd|max-.*)$/.test(reason)) return null;
  const shown = reason === "bandwidth" ? bandwidth(nearest) : reason === "max-delay" ? delay(nearest) : value;
  return h(
    "div",
    { "data-key": `${reason} ${value}` },
    button(`Try ${shown}`, () => host.change({ [reason]: value })),
  );
}

/** @type {(host: Host, title: string, noPath: NoPath) => HTMLElement} */
function noPathCard(host, title, noPath) {
  const { reason, also = [], detail, bottleneck, shared } = noPath;
  const details = facts({
    Why: detail ?? (reason === "no-path" && "An outsider is told no more than this."),
    Bottleneck: bottleneck && h("a", { href: href("links", bottleneck) }, nameOfLink(bottleneck)),
    Shared: shared && listed(shared),
  });
  const element = card([title, [reason, ...also].map((word) => badge(word, "bad"))], details, remedy(host, noPath));
  element.dataset.key = title;
  return element;
}

/** @type {(host: Host, impact: NonNullable<Outcome["impact"]>) => HTMLElement} */
function impactCard(host, { moves, skipped }) {
  const isShown = (/** @type {Move} */ move) => host.query.get("lsp") === move.id;
  /** @type {import("../core/table.js").Column<Move>[]} */
  const columns = [
    { label: "LSP", cell: (move) => h("a", { href: href("lsps", move.id), title: `${move.from} → ${move.to}` }, move.name || move.id) },
    {
      label: "Outcome",
      cell: (move) =>
        h("span", { title: move.no_path?.detail }, badge(move.outcome, move.outcome === "stranded" ? "bad" : move.outcome === "undelegated" ? "warn" : "good")),
    },
    { label: "Bandwidth", cell: (move) => bandwidth(move.bandwidth) },
    { label: "Cost", cell: (move) => `${count(move.before.cost)} → ${move.after ? count(move.after.cost) : unknown}` },
    {
      label: "Map",
      cell: (move) =>
        h(
          "span",
          { "data-key": move.id },
          button(isShown(move) ? "Hide" : "Show", () => host.change({ lsp: isShown(move) ? null : move.id })),
        ),
    },
  ];
  const element = card("LSPs that would be hit", table(columns, moves), skipped > 0 && muted(`${count(skipped)} more not computed`));
  element.classList.add("impact");
  return element;
}

/** @type {(impact: NonNullable<Outcome["impact"]>, isBelowPaths: boolean) => HTMLElement} */
function impactNotice({ moves, skipped }, isBelowPaths) {
  const stranded = moves.filter((move) => move.outcome === "stranded").length;
  const more = skipped > 0 && `, and ${count(skipped)} more may be`;
  if (moves.length === 0 && !more) return notice("No LSP would have to move.", "good");
  const list = isBelowPaths && moves.length > 0 && button("List them", () => document.querySelector(".impact")?.scrollIntoView(), "plain");
  return notice(
    [`${plural(moves.length, "LSP")} would be hit`, more, stranded ? `; ${count(stranded)} would have no path. ` : ". ", list],
    stranded ? "bad" : "warn",
  );
}

/** @type {(host: Host, outcome: Outcome) => Child} */
export function noticesOf(host, { answer, before, igp, impact, errors }) {
  const found = answer?.paths.length ? answer : undefined;
  return [
    errors.map((error) => notice(error, "bad")),
    answer &&
      host.query.has("as-outsider") &&
      notice("This is all that an outsider is told. This PCE issued no path key; a neighbour that was asked for its part may have.", "info"),
    found?.optimal === false && notice("These meet every constraint, but it is not proven that none is cheaper.", "warn"),
    found?.least_shared && notice(`No pair is diverse. These share ${listed(found.shared ?? {})}.`, "warn"),
    found?.not_avoided && notice(`Could not avoid ${listed(found.not_avoided)}.`, "warn"),
    found?.unprotected && notice("No path has local protection all the way.", "warn"),
    found && before && isSame(found, before) && notice("The failure does not change this path.", "good"),
    impact && impactNotice(impact, Boolean(answer)),
    found && igp && isSame(found, igp) && notice("The IGP takes the same path.", "good"),
  ];
}

/** @type {(host: Host, outcome: Outcome) => Child} */
export function cardsOf(host, { lines, answer, igp, impact }) {
  const chosen = lines[Number(host.query.get("only")) - 1] ?? lines[0];
  return [
    answer?.no_path && noPathCard(host, "No path", answer.no_path),
    lines.length > 2
      ? [overviewCard(host, lines), pathCard(host, chosen, lines.indexOf(chosen), true)]
      : lines.map((line, i) => pathCard(host, line, i, lines.length === 1)),
    igp?.no_path && noPathCard(host, "No IGP path", igp.no_path),
    impact && impact.moves.length > 0 && impactCard(host, impact),
  ];
}
