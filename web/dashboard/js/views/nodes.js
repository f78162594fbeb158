import { fill } from "../core/dom.js";
import { count, unknown } from "../core/format.js";
import { pagedList } from "../core/list.js";
import { isOperator } from "../core/live.js";
import { href } from "../core/router.js";
import { button, empty, pageHead } from "../core/ui.js";
import { opener, states, valueText } from "../parts/cells.js";
import { createNode } from "../parts/forms.js";

/** @type {import("../core/table.js").Column<import("../types.js").Router>[]} */
const columns = [
  { label: "Name", sort: "name", cell: (n) => opener(href("nodes", n.name), n.name) },
  { label: "Router ID", sort: "router_id", kind: "mono", cell: (n) => n.router_id ?? unknown },
  { label: "State", cell: (n) => states(n.states) },
  { label: "Areas", cell: (n) => valueText("areas", n.areas) },
  { label: "AS", sort: "asn", kind: "number", cell: (n) => n.asn ?? unknown },
  { label: "SID index", sort: "sid", kind: "number", cell: (n) => n.sid ?? unknown },
  { label: "Links", sort: "links", kind: "number", cell: (n) => count(n.links) },
];

const filters = [
  { name: "q", label: "Search", placeholder: "Name or address", search: true },
  { name: "state", label: "State", options: ["border", "drained", "scheduled", "stale", "edited", "overloaded", "lan"] },
  { name: "layer", label: "Source", options: ["bgp-ls", "file", "edit"] },
  { name: "asn", label: "AS" },
  { name: "area", label: "Area" },
];

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  const nothing = () => empty("No nodes yet", "Connect a BGP-LS peer, or give the server a topology file.");
  const list = pagedList(route, { path: "/nodes", columns, key: (node) => node.name, filters, sort: "name", csv: "nodes.csv", pace: "topology", nothing });
  fill(root, pageHead("Nodes", "Routers, switches and LANs.", isOperator() && button("New node…", createNode, "primary")), list.element);
}
