import { fill } from "../../core/dom.js";
import { bandwidth, unknown } from "../../core/format.js";
import { pagedList } from "../../core/list.js";
import { href } from "../../core/router.js";
import { empty, pageHead } from "../../core/ui.js";
import { anchor, opener, states } from "../../parts/cells.js";

/** @type {import("../../core/table.js").Column<import("../../types.js").AgentLSP>[]} */
const columns = [
  { label: "Name", cell: (l) => opener(href("lsps", l.id), l.name || l.id) },
  { label: "This end", cell: (l) => (l.role === "ingress" ? "head" : "tail") },
  { label: "Far end", kind: "mono", cell: (l) => l.segment?.peer },
  { label: "State", cell: (l) => states([l.segment?.ready ? "ready" : l.state, l.segment?.carries && "taken", l.segment?.dynamic && "dynamic"]) },
  { label: "Bandwidth", kind: "number", cell: (l) => bandwidth(l.bandwidth) },
  { label: "Local ID", kind: "number", cell: (l) => l.segment?.local_id },
  { label: "Remote ID", kind: "number", cell: (l) => l.segment?.remote_id ?? unknown },
  { label: "Carries", cell: (l) => (l.segment?.carries ? anchor(href("lsps", l.segment.carries), l.segment.carries) : unknown) },
];

/** @type {import("../../core/router.js").Mount} */
export function mount(root, route) {
  const nothing = () => empty("No segment starts or ends here", "List some under stitching.segments in the agent's config, or set stitching.dynamic.");
  const list = pagedList(route, { path: "/segments", columns, key: (lsp) => lsp.id, pace: "second", nothing });
  fill(root, pageHead("Segments", "LSPs to which another can be stitched (RFC 5150)."), list.element);
}
