import { fill } from "../../core/dom.js";
import { pagedList } from "../../core/list.js";
import { empty, muted, pageHead } from "../../core/ui.js";
import { ago, state, states } from "../../parts/cells.js";

/** @type {import("../../core/table.js").Column<import("../../types.js").Neighbor>[]} */
const columns = [
  { label: "Address", kind: "mono", cell: (n) => n.address },
  { label: "Interface", cell: (n) => [n.interface, " ", states([n.external && "external"])] },
  { label: "Hello", cell: (n) => (n.hello ? state(n.hello) : muted("not heard")) },
  { label: "Last message", cell: (n) => ago(n.heard) },
  { label: "Known from", cell: (n) => (n.configured ? "the config" : "its messages") },
  { label: "Uses", cell: (n) => states([n.refresh_reduction && "refresh reduction", n.integrity && "integrity"]) },
];

/** @type {import("../../core/router.js").Mount} */
export function mount(root, route) {
  const nothing = () =>
    empty("No RSVP neighbour yet", "One appears when it sends a message or an LSP goes its way, or if the config lists it on an interface.");
  const list = pagedList(route, { path: "/neighbors", columns, key: (n) => `${n.interface} ${n.address}`, pace: "second", nothing });
  fill(root, pageHead("Neighbours", "The routers that this one exchanges RSVP messages with."), list.element);
}
