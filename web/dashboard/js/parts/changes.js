// Tables of operators' changes: the history, an import's preview, and dormant edits.
import { get } from "../core/api.js";
import { openDialog } from "../core/dialog.js";
import { h } from "../core/dom.js";
import { time } from "../core/format.js";
import { pagedList } from "../core/list.js";
import { isOperator } from "../core/live.js";
import { href } from "../core/router.js";
import { button, checkbox, empty, facts, muted } from "../core/ui.js";
import { anchor, labelOf, state, valueText } from "./cells.js";
import { pathOf, revert } from "./edits.js";

/** @import {Column} from "../core/table.js" */
/** @import {Change} from "../types.js" */

/** @param {Change} event */
function objectOf({ object, changes }) {
  const [kind, ...rest] = object.split("/");
  const renamed = kind === "node" && changes?.find(({ field }) => field === "name")?.after;
  return { kind, name: typeof renamed === "string" ? renamed : rest.join("/") };
}

/** @param {Change} event */
function labelFor(event) {
  const { kind, name } = objectOf(event);
  const group = { srlg: "SRLG", "admin-group": "Admin group" }[kind];
  return group ? `${group} ${name}` : (event.label ?? name);
}

/** @param {Change} event */
function objectCell(event) {
  const { kind, name } = objectOf(event);
  const label = labelFor(event);
  const target = { link: href("links", name), node: href("nodes", name), srlg: href("links", { srlg: name }) }[kind];
  return target && event.id && event.action !== "delete" ? anchor(target, label) : label;
}

/** @param {Change} event */
function difference({ changes = [], action }) {
  return changes.map(({ field, before, after }) => {
    const now = after === undefined ? muted("edit removed") : h("bdi", { class: "after" }, valueText(field, after));
    return h(
      "div",
      null,
      muted(`${labelOf(field)} `),
      before !== undefined && [h("bdi", null, valueText(field, before)), action !== "delete" && " → "],
      action !== "delete" && now,
    );
  });
}

/** @type {Column<Change>[]} */
export const changeColumns = [
  { label: "Action", cell: (event) => state(event.action) },
  { label: "Object", cell: objectCell },
  { label: "Change", kind: "wrap", cell: difference },
];

/**
 * Follows a node's renamings, since the history knows it by its first name.
 * @param {string} object
 */
async function presentName(object) {
  const first = object.slice("node/".length);
  let cursor = "";
  do {
    /** @type {{items: Change[], next?: string}} */
    const page = await get("/history", { object, cursor, limit: 1000 });
    if (page.items.some((event) => event.object !== object)) throw new Error(`Another node has taken the name ${first}, so make the edit by hand.`);
    const renaming = page.items.flatMap((event) => event.changes ?? []).find(({ field }) => field === "name");
    if (renaming) return String(renaming.after ?? first);
    cursor = page.next ?? "";
  } while (cursor);
  return first;
}

/**
 * @param {Change} event
 * @returns {Promise<import("./edits.js").Reversal>}
 */
async function reversalOf(event) {
  const { kind, name } = objectOf(event);
  const changes = event.changes ?? [];
  return {
    path: pathOf(kind, kind === "node" ? await presentName(event.object) : name),
    expected: Object.fromEntries(changes.map(({ field, after }) => [field, after])),
    restore: Object.fromEntries(changes.map(({ field, before, was_edited }) => [field, was_edited ? before : null])),
  };
}

/**
 * Finds what the same edit did to a link's other direction.
 * @param {Change} event
 * @returns {Promise<Change | undefined>}
 */
async function twinOf(event) {
  const { kind, name } = objectOf(event);
  const reverse = kind === "link" && (await get(pathOf(kind, name))).reverse;
  if (!reverse) return undefined;
  /** @type {{items: Change[]}} */
  const { items } = await get("/history", { object: `link/${reverse}`, limit: 1000 });
  return items.find((other) => other.time === event.time && other.actor === event.actor && other.action === "edit");
}

/** @param {Change} event */
async function undo(event) {
  const twin = await twinOf(event);
  const reversals = await Promise.all((twin ? [event, twin] : [event]).map(reversalOf));
  const outcome = Object.entries(reversals[0].restore).map(([field, value]) => [
    labelOf(field),
    value === null ? "the edit is removed" : `back to ${valueText(field, value)}`,
  ]);
  openDialog({
    title: `Undo the edit of ${labelFor(event)}?`,
    body: [
      h("div", { class: "card" }, facts(Object.fromEntries(outcome))),
      twin && checkbox("The other direction too, which was edited with it", { name: "both", checked: true }),
    ],
    confirm: "Undo",
    submit: (values) => revert(reversals.slice(0, values.both ? 2 : 1)),
  });
}

/**
 * @param {import("../core/router.js").Route} route
 * @param {string} [object] such as "link/ID"; by default, everything
 */
export function historyList(route, object) {
  /** @type {Column<Change>[]} */
  const columns = [
    { label: "When", cell: (event) => time(event.time) },
    { label: "Who", cell: (event) => event.actor },
    ...changeColumns.filter(({ label }) => !object || label !== "Object"),
    { label: "", kind: "number", cell: (event) => isOperator() && event.action === "edit" && button("Undo…", () => undo(event)) },
  ];
  const scope = object
    ? { title: "History", fixed: { object } }
    : { filters: [{ name: "object", label: "Object", placeholder: "node/NAME, link/ID or srlg/NUMBER" }] };
  const nothing = () => empty("No edits yet", "Operators' edits, drains and imports are listed here, but not changes from routers or files.");
  return pagedList(route, { path: "/history", columns, key: (event) => String(event.id), pace: "topology", nothing, ...scope }).element;
}
