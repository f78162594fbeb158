import { fill } from "../core/dom.js";
import { pagedList } from "../core/list.js";
import { isOperator } from "../core/live.js";
import { button, empty, pageHead } from "../core/ui.js";
import { anchor } from "../parts/cells.js";
import { createLink } from "../parts/forms.js";
import { capabilities, kinds, linkColumns, protections } from "../parts/link-table.js";

/** @type {import("../core/list.js").Filter[]} */
const filters = [
  { name: "q", label: "Search", placeholder: "Name, address or ID", search: true },
  {
    name: "state",
    label: "State",
    options: ["usable", "unusable", "drained", "scheduled", "stale", "edited", "no-reverse", "malformed", "other-topology", "taken", "component"],
  },
  { name: "protection", label: "Protection", options: protections },
  { name: "switching", label: "Switching", options: capabilities },
  { name: "kind", label: "Kind", options: kinds },
  { name: "layer", label: "Source", options: ["bgp-ls", "file", "lease", "edit"] },
  { name: "srlg", label: "SRLG" },
  { name: "max_free", label: "Free at most", placeholder: "Such as 5G" },
  { name: "priority", label: "At priority", options: [..."0123456"], unset: "7" },
  { name: "min_free", label: "Free at least", rare: true },
  { name: "admin_group", label: "Admin group", rare: true },
  { name: "node", label: "Node", rare: true },
  { name: "from", label: "From", rare: true },
  { name: "to", label: "To", rare: true },
];

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  const nothing = () =>
    empty("No TE links yet", [
      "Connect a BGP-LS peer, or give the server a topology file.",
      isOperator() && [" You can also ", anchor("#/import", "import one"), "."],
    ]);
  const columns = linkColumns(() => Number(route.query.get("priority") ?? 7));
  const list = pagedList(route, { path: "/links", columns, key: (link) => link.id, filters, sort: "from", csv: "links.csv", pace: "topology", nothing });
  fill(root, pageHead("TE links", "Each direction is a link of its own.", isOperator() && button("New link…", () => createLink(), "primary")), list.element);
}
