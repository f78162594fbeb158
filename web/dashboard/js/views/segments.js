import { fill } from "../core/dom.js";
import { unknown } from "../core/format.js";
import { pagedList } from "../core/list.js";
import { empty, mono, pageHead } from "../core/ui.js";
import { linkColumns } from "../parts/link-table.js";

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  const common = linkColumns().filter(({ label }) => !["IGP", "Free", "Reserved", "Switching"].includes(label));
  const list = pagedList(route, {
    path: "/links",
    fixed: { kind: "stitching-segment" },
    columns: [...common, { label: "Bundle", cell: (link) => link.bundle ?? unknown }],
    key: (link) => link.id,
    filters: [
      { name: "q", label: "Search", placeholder: "Node or bundle", search: true },
      { name: "state", label: "State", options: ["usable", "taken", "drained", "component"] },
    ],
    sort: "from",
    pace: "topology",
    nothing: () =>
      empty("No segment is registered", [
        "In a border agent's config, set ",
        mono("stitching.segments"),
        ", and this PCE's ",
        mono("api"),
        " and ",
        mono("token"),
        " under ",
        mono("pces"),
        ".",
      ]),
  });
  fill(root, pageHead("Stitched segments", "LSPs that agents offer as TE links (RFC 5150). One that is taken carries an LSP."), list.element);
}
