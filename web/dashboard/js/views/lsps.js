import { fill } from "../core/dom.js";
import { pagedList } from "../core/list.js";
import { isOperator } from "../core/live.js";
import { button, empty, pageHead } from "../core/ui.js";
import { anchor } from "../parts/cells.js";
import { lspColumns, reoptimize } from "../parts/lsp-table.js";

/** @type {import("../core/list.js").Filter[]} */
const filters = [
  { name: "name", label: "Search", placeholder: "A part of the name", search: true },
  { name: "router", label: "Head end" },
  {
    name: "delegated",
    label: "Delegated",
    options: [
      ["true", "yes"],
      ["false", "no"],
    ],
  },
  { name: "troubled", label: "Health", options: [["true", "in trouble"]] },
  { name: "link", label: "Link ID", rare: true },
];

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  const nothing = () =>
    empty("No router has reported an LSP", ["A router reports its LSPs over a stateful PCEP session. ", anchor("#/peers", "See which are connected"), "."]);
  const list = pagedList(route, { path: "/lsps", columns: lspColumns, key: (lsp) => lsp.id, filters, pace: "second", nothing });
  fill(
    root,
    pageHead("LSPs", "What routers report. The PCE moves those that are delegated to it.", isOperator() && button("Reoptimise all…", () => reoptimize())),
    list.element,
  );
}
