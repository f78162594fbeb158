import { get } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { plural } from "../core/format.js";
import { pagedList } from "../core/list.js";
import { isOperator } from "../core/live.js";
import { liveView } from "../core/refresh.js";
import { href } from "../core/router.js";
import { table } from "../core/table.js";
import { button, empty, muted, pageHead } from "../core/ui.js";
import { labelOf, onMap, source, states, valueText } from "../parts/cells.js";
import { historyList } from "../parts/changes.js";
import { drainButtons, drainNotice } from "../parts/drain.js";
import { pathOf } from "../parts/edits.js";
import { createLink, deleteObject, editNode } from "../parts/forms.js";
import { linkColumns } from "../parts/link-table.js";
import { lspColumns } from "../parts/lsp-table.js";

const fields = [
  "name",
  "router_id",
  "addresses",
  "asn",
  "areas",
  "prefixes",
  "border",
  "sid",
  "srgb",
  "msd",
  "lat",
  "lon",
  "overloaded",
  "drained",
  "drain_window",
  "unknown_tlvs",
];

/** @param {import("../types.js").Router} node */
function render(node) {
  /** @type {import("../core/table.js").Column<string>[]} */
  const columns = [
    { label: "Field", cell: (field) => muted(labelOf(field)) },
    { label: "Value", kind: "wrap", cell: (field) => valueText(field, node[field]) },
    { label: "Source", kind: "number", cell: (field) => source(node.sources[field]) },
  ];
  const actions = isOperator() && [
    node.deletable && button("Delete…", () => deleteObject("node", node.name), "danger"),
    button("New link…", () => createLink(node.name)),
    ...drainButtons("node", node.name, node),
    button("Edit…", () => editNode(node.name), "primary"),
  ];
  const paths = h("a", { class: "button", href: href("paths", { from: node.name }) }, "Paths from here");
  const stated = fields.filter((field) => node[field] !== undefined);
  const middle = Math.ceil(stated.length / 2);
  const halves = [stated.slice(0, middle), stated.slice(middle)];
  return [
    pageHead(
      node.name,
      [`Node with ${plural(node.links, "link")} `, states(node.states)],
      onMap({ node: node.name }),
      paths,
      h("span", { class: "row", "data-key": node.name }, actions),
    ),
    drainNotice(node),
    h(
      "div",
      { class: "columns", "data-key": "values" },
      halves.map((half) => half.length > 0 && h("div", { class: "card values" }, table(columns, half, { key: String }))),
    ),
  ];
}

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  const { name } = route.params;
  const links = pagedList(route, {
    title: "Links from here",
    path: "/links",
    fixed: { from: name },
    columns: linkColumns(),
    key: (link) => link.id,
    sort: "from",
    pace: "topology",
    nothing: () => empty("No link leaves this node", "It takes part in no path until one does."),
  });
  const lsps = pagedList(route, {
    title: "LSPs from here",
    path: "/lsps",
    fixed: { router: name },
    columns: lspColumns,
    key: (lsp) => lsp.id,
    pace: "second",
    nothing: () => empty("No LSP starts here", "A router reports its LSPs over a stateful PCEP session."),
  });
  const node = liveView(route.signal, "topology", (signal) => get(pathOf("node", name), {}, signal), render);
  fill(root, node.element, links.element, lsps.element, historyList(route, `node/${name}`));
}
