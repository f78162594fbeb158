import { fill } from "../../core/dom.js";
import { unknown } from "../../core/format.js";
import { pagedList } from "../../core/list.js";
import { href } from "../../core/router.js";
import { empty, pageHead } from "../../core/ui.js";
import { opener, states } from "../../parts/cells.js";

/** @type {Record<number, string>} RFC 3032 §2.1 */
const reserved = { 0: "explicit null", 2: "explicit null", 3: "implicit null" };

/** @param {number | undefined} value */
const label = (value) => (value === undefined ? unknown : reserved[value] ? `${value} (${reserved[value]})` : value);

/** @type {import("../../core/table.js").Column<import("../../types.js").Label>[]} */
const columns = [
  { label: "LSP", cell: (l) => [opener(href("lsps", l.lsp), l.name || l.lsp), " ", states([l.reverse && "reverse"])] },
  { label: "In interface", cell: (l) => l.in_interface ?? unknown },
  { label: "In label", kind: "mono", cell: (l) => label(l.in_label) },
  { label: "Out label", kind: "mono", cell: (l) => label(l.out_label) },
  { label: "Out interface", cell: (l) => l.out_interface ?? unknown },
  { label: "Next hop", kind: "mono", cell: (l) => l.next_hop ?? unknown },
];

/** @type {import("../../core/router.js").Mount} */
export function mount(root, route) {
  const nothing = () => empty("No label is in use", "An LSP gets its labels when its Resv comes back. The list of LSPs shows those that are still pending.");
  const list = pagedList(route, { path: "/labels", columns, key: (entry) => `${entry.lsp} ${entry.reverse}`, pace: "second", nothing });
  fill(root, pageHead("Labels", "What was signalled for each direction of each LSP."), list.element);
}
