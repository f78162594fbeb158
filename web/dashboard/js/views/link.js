import { get } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { bandwidth, count, shortBandwidth, unknown } from "../core/format.js";
import { pagedList } from "../core/list.js";
import { isOperator } from "../core/live.js";
import { liveView } from "../core/refresh.js";
import { href } from "../core/router.js";
import { table } from "../core/table.js";
import { button, card, empty, mono, muted, pageHead } from "../core/ui.js";
import { bandwidthChart } from "../parts/bandwidth-chart.js";
import { anchor, chain, commas, labelOf, nodeLink, onMap, source, valueText } from "../parts/cells.js";
import { historyList } from "../parts/changes.js";
import { drainButtons, drainNotice } from "../parts/drain.js";
import { pathOf } from "../parts/edits.js";
import { deleteObject, editLink } from "../parts/forms.js";
import { linkColumns, linkStates, srlgLinks } from "../parts/link-table.js";
import { lspColumns } from "../parts/lsp-table.js";

/** @import {Column} from "../core/table.js" */
/** @import {ISCD, Link} from "../types.js" */

const always = ["te_metric", "igp_metric", "delay", "bandwidth", "reservable", "protection", "srlgs"];
const ends = ["local_address", "remote_address", "local_ipv6", "remote_ipv6", "local_id", "remote_id"];
const others = ["added_srlgs", "admin_groups", ...ends, "adjacency_sids", "msd", "kind", "label_kind", "bundle", "drained", "drain_window", "unknown_tlvs"];

/**
 * @param {Link} link
 * @param {string} field
 */
function valueCell(link, field) {
  const value = link[field];
  if (field === "srlgs") return srlgLinks(link);
  if (field === "admin_groups" && Array.isArray(value) && value.length)
    return commas(value.map((bit) => anchor(href("links", { admin_group: bit }), link.admin_group_names?.[bit] ?? bit)));
  if (field === "bundle" && value && link.kind !== "bundle") return anchor(href("links", { from: link.from, to: link.to, kind: "bundle" }), link.bundle);
  return valueText(field, value);
}

/** @param {ISCD} iscd */
function largestLSP({ max_lsp_bandwidth: most }) {
  return Array.isArray(most) && new Set(most).size > 1 ? most.map(shortBandwidth).join(", ") : bandwidth([most].flat()[0]);
}

/** @type {Column<ISCD>[]} */
const iscdColumns = [
  { label: "ISCD", cell: (iscd) => iscd.capability },
  { label: "Encoding", cell: (iscd) => [iscd.encoding ?? unknown, iscd.sdh && ` (${iscd.sdh})`] },
  { label: "Largest LSP", kind: "wrap", cell: largestLSP },
  { label: "Smallest LSP", cell: (iscd) => bandwidth(iscd.min_lsp_bandwidth) },
  { label: "MTU", kind: "number", cell: (iscd) => count(iscd.mtu) },
];

/**
 * @param {Link} link
 * @param {string[]} fields
 * @param {import("../core/dom.js").Child} action
 */
function direction(link, fields, action) {
  /** @type {Column<string>[]} */
  const columns = [
    { label: "Field", cell: (field) => muted(labelOf(field)) },
    { label: "Value", kind: "wrap", cell: (field) => valueCell(link, field) },
    { label: "Source", kind: "number", cell: (field) => source(link.sources[field]) },
  ];
  const iscds = link.switching?.length
    ? table([...iscdColumns, { label: "Source", kind: "number", cell: () => source(link.sources.switching) }], link.switching)
    : null;
  const body = [bandwidthChart(link), h("div", { class: "part values" }, table(columns, fields, { key: String })), iscds && h("div", { class: "part" }, iscds)];
  return card([chain(link.from, link.to), " ", linkStates(link)], body, action);
}

/** @param {{link: Link, reverse?: Link, members: Link[]}} data */
function render({ link, reverse, members }) {
  const directions = reverse ? [link, reverse] : [link];
  const fields = [...always, ...others.filter((field) => directions.some((one) => one[field] !== undefined))];
  const actions = isOperator() && [
    link.deletable && button("Delete…", () => deleteObject("link", link.id), "danger"),
    ...drainButtons("link", link.id, ...directions),
    button("Edit…", () => editLink(link.id), "primary"),
  ];
  const back = reverse
    ? direction(reverse, fields, anchor(href("links", reverse.id), "Open this direction"))
    : card(chain(link.to, link.from), empty("No link in this direction", "The link is one-way, or the far end does not advertise it."));
  return [
    pageHead(
      [nodeLink(link.from), " → ", nodeLink(link.to)],
      ["TE link ", mono(link.id), " · interface ", mono(link.interface)],
      onMap({ link: link.id }),
      actions,
    ),
    drainNotice(link),
    h("div", { class: "columns", "data-key": "directions" }, direction(link, fields, null), back),
    members.length > 0 && card("Bundle members", table(linkColumns(), members, { key: (member) => member.id })),
  ];
}

/**
 * @param {import("../core/router.js").Route} route
 * @param {string} link
 * @param {string} which direction
 */
function lspList(route, link, which) {
  const nothing = () => h("p", { class: "padded muted" }, "None that a router has reported over PCEP.");
  const title = `LSPs in ${which} direction`;
  return pagedList(route, { title, path: "/lsps", fixed: { link }, columns: lspColumns, key: (lsp) => lsp.id, pace: "second", nothing }).element;
}

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  const { id } = route.params;
  const load = async (/** @type {AbortSignal} */ signal) => {
    /** @type {Link} */
    const link = await get(pathOf("link", id), {}, signal);
    const [reverse, parallel] = await Promise.all([
      link.reverse && get(pathOf("link", link.reverse), {}, signal),
      link.components && get("/links", { from: link.from, to: link.to, state: "component", limit: 1000 }, signal),
    ]);
    return { link, reverse, members: parallel?.items.filter((/** @type {Link} */ one) => link.components?.includes(one.id)) ?? [] };
  };
  const [forth, back] = [lspList(route, id, "this"), h("div", { class: "stack" })];
  const details = liveView(route.signal, "topology", load, (data) => {
    if (data.reverse && !back.hasChildNodes()) fill(back, lspList(route, data.reverse.id, "the other"));
    return render(data);
  });
  fill(root, details.element, forth, back, historyList(route, `link/${id}`));
}
