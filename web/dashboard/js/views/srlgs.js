import { get } from "../core/api.js";
import { openDialog } from "../core/dialog.js";
import { fill, h } from "../core/dom.js";
import { count, unknown } from "../core/format.js";
import { pagedList } from "../core/list.js";
import { isOperator } from "../core/live.js";
import { href } from "../core/router.js";
import { button, empty, field, muted, pageHead } from "../core/ui.js";
import { anchor, opener, states, valueText } from "../parts/cells.js";
import { drainButtons, hasWindow } from "../parts/drain.js";
import { pathOf, saveEdit } from "../parts/edits.js";

/** @import {SRLG} from "../types.js" */

/** @param {number} number */
async function rename(number) {
  const path = pathOf("srlg", number);
  /** @type {SRLG} */
  const seen = await get(path);
  openDialog({
    title: `Name SRLG ${number}`,
    body: field("Name", h("input", { name: "name", value: seen.name }), "It then works in path requests, filters and edits. Empty removes it."),
    confirm: "Save",
    submit: ({ name }) => saveEdit({ path, seen, fields: { name: name || null }, done: `Saved SRLG ${number}` }),
  });
}

/** @param {SRLG} group */
function actions(group) {
  const edits = isOperator() && [button("Name…", () => rename(group.number)), ...drainButtons("srlg", group.number, group)];
  return h("span", { class: "actions" }, anchor(href("map", { srlg: group.number }), "Show on the map"), edits);
}

/** @type {import("../core/table.js").Column<SRLG>[]} */
const columns = [
  { label: "SRLG", cell: (g) => opener(href("links", { srlg: g.number }), g.number) },
  { label: "Name", cell: (g) => g.name ?? muted(unknown) },
  { label: "TE links", kind: "number", cell: (g) => count(g.links) },
  {
    label: "State",
    cell: (g) => [
      states([g.out_of_service ? "drained" : hasWindow(g) ? "scheduled" : "in service"]),
      hasWindow(g) && muted(` ${valueText("drain_window", g.drain_window)}`),
    ],
    kind: "wrap",
  },
  { label: "", kind: "number", cell: actions },
];

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  const nothing = () =>
    empty(
      "No link has an SRLG",
      "Routers advertise them over BGP-LS. They can also be set on a link's page, or imported from a CSV file of from, to and srlgs.",
    );
  const filters = [{ name: "q", label: "Search", placeholder: "Number or name", search: true }];
  const list = pagedList(route, { path: "/srlgs", columns, key: (group) => String(group.number), filters, pace: "topology", nothing });
  fill(root, pageHead("SRLGs", "Shared risk link groups: links that one cut would take down together."), list.element);
}
