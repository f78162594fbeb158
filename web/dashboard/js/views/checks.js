import { post } from "../core/api.js";
import { openDialog } from "../core/dialog.js";
import { fill, h, patch } from "../core/dom.js";
import { count, plural } from "../core/format.js";
import { pagedList } from "../core/list.js";
import { isOperator } from "../core/live.js";
import { href } from "../core/router.js";
import { table } from "../core/table.js";
import { button, card, empty, pageHead, tiles, toast } from "../core/ui.js";
import { anchor, commas, nodeLink, state } from "../parts/cells.js";
import { changeColumns } from "../parts/changes.js";

/** @import {Change, Finding} from "../types.js" */

const kinds = [
  "one-way-adjacency",
  "malformed-attribute",
  "ends-disagree",
  "components-disagree",
  "duplicate-address",
  "island",
  "missing-metric",
  "missing-router-id",
  "unmatched-overlay",
  "critical-link",
  "critical-srlg",
];

/** @param {Finding} finding */
function concerned({ nodes = [], links = [], srlg }) {
  // A link's page shows both of its directions.
  const isOneLink = links.length === 1 || (links.length === 2 && nodes.length === 2);
  const toLinks = isOneLink ? [anchor(href("links", links[0]), "the link")] : links.map((id, i) => anchor(href("links", id), `link ${i + 1}`));
  return commas([...(srlg === undefined ? [] : [anchor(href("map", { srlg }), `SRLG ${srlg}`)]), ...toLinks.slice(0, 4), ...nodes.slice(0, 4).map(nodeLink)]);
}

/** @type {import("../core/table.js").Column<Finding>[]} */
const columns = [
  { label: "Severity", cell: (f) => state(f.severity) },
  { label: "Kind", cell: (f) => f.kind },
  { label: "Finding", kind: "wrap", cell: (f) => f.message },
  { label: "Go to", cell: concerned },
];

/** @param {() => unknown} done */
function prune(done) {
  openDialog({
    title: "Remove the dormant edits?",
    body: h("p", null, "They will not apply when their links and nodes come back. That includes drains. This cannot be undone."),
    confirm: "Remove",
    danger: true,
    async submit() {
      toast(`Removed the edits of ${plural((await post("/topology/prune")).deleted, "object")}`);
      done();
    },
  });
}

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  const [summary, sleeping] = [h("div", { class: "stack" }), h("div", { class: "stack" })];
  /** @param {{errors: number, warnings: number, dormant: Change[], dormant_count: number}} report */
  const onPage = ({ errors, warnings, dormant, dormant_count: all }) => {
    patch(summary, tiles({ Errors: count(errors), Warnings: count(warnings) }));
    const remove = isOperator() && button("Remove them…", () => prune(list.reload), "danger");
    patch(sleeping, all > 0 && card(`${plural(all, "dormant edit")}, of links and nodes that are gone`, table(changeColumns.slice(1), dormant), remove));
  };
  const list = pagedList(route, {
    path: "/topology/check",
    columns,
    key: (finding) => `${finding.message} ${finding.links}`,
    filters: [
      { name: "severity", label: "Severity", options: ["error", "warning"] },
      { name: "kind", label: "Kind", options: kinds },
    ],
    pace: "topology",
    nothing: () => empty("No findings", "The topology passes every check. They run again whenever it changes."),
    onPage,
  });
  fill(root, pageHead("Checks", "Faults in the topology that would give a wrong path, or none."), summary, list.element, sleeping);
}
