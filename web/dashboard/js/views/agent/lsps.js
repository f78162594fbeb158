import { fill, h } from "../../core/dom.js";
import { bandwidth, unknown } from "../../core/format.js";
import { pagedList } from "../../core/list.js";
import { href } from "../../core/router.js";
import { empty, pageHead } from "../../core/ui.js";
import { hopText, opener, state, states } from "../../parts/cells.js";

/** @type {import("../../core/table.js").Column<import("../../types.js").AgentLSP>[]} */
const columns = [
  { label: "Name", cell: (l) => opener(href("lsps", l.id), l.name || l.id) },
  { label: "From", kind: "mono", cell: (l) => l.from },
  { label: "To", kind: "mono", cell: (l) => l.to },
  { label: "Role", cell: (l) => [l.role, " ", states([l.segment && "segment", (l.in_segment || l.out_segment) && "stitched"])] },
  { label: "State", kind: "wrap", cell: (l) => [state(l.state), l.error && h("p", { class: "trouble" }, l.error)] },
  { label: "Bandwidth", kind: "number", cell: (l) => bandwidth(l.bandwidth) },
  { label: "In label", kind: "number", cell: (l) => l.in_label ?? unknown },
  { label: "Out label", kind: "number", cell: (l) => l.out_label ?? unknown },
  { label: "Path key", cell: (l) => (l.path_key ? hopText(l.path_key) : unknown) },
];

/** @type {import("../../core/router.js").Mount} */
export function mount(root, route) {
  const nothing = () =>
    empty("No LSP passes here", ["Signal one through this router, or start one with ", h("code", null, "wayleave agent lsps add NAME TO"), "."]);
  const list = pagedList(route, { path: "/lsps", columns, key: (lsp) => lsp.id, pace: "second", nothing });
  fill(root, pageHead("LSPs", "Those that start, pass or end at this router."), list.element);
}
