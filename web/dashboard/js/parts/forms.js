// The dialogs that create, edit and delete links and nodes.
import { get, post, request } from "../core/api.js";
import { openDialog } from "../core/dialog.js";
import { h } from "../core/dom.js";
import { poll } from "../core/live.js";
import { go, href } from "../core/router.js";
import { checkbox, field, muted, nodePicker, select, toast } from "../core/ui.js";
import { chain, labelOf, valueText } from "./cells.js";
import { farOf, pathOf, saveEdit } from "./edits.js";
import { kinds, protections } from "./link-table.js";

/** @import {Editable, Fields, Link, Router} from "../types.js" */
/** @typedef {{type: "text" | "number" | "list" | "iscds" | "flag", options?: string[], hint?: string}} Spec */

/** @type {Record<string, Spec>} */
const linkFields = {
  te_metric: { type: "number" },
  igp_metric: { type: "number" },
  delay: { type: "number", hint: "Such as 2.5ms" },
  bandwidth: { type: "number", hint: "Such as 10G or STM-64" },
  reservable: { type: "number" },
  unreserved: { type: "list", hint: "One value, or eight" },
  protection: { type: "text", options: protections },
  kind: { type: "text", options: kinds.filter((kind) => kind !== "bundle") },
  srlgs: { type: "list", hint: "Numbers or names, or none" },
  added_srlgs: { type: "list", hint: "Join those that routers report" },
  admin_groups: { type: "list", hint: "Bit numbers or names" },
  switching: { type: "iscds", hint: "Such as lsc/lambda, or JSON" },
  bundle: { type: "text", hint: "Shared by its parallel links" },
};

/** @type {Record<string, Spec>} */
const endFields = { local_address: { type: "text" }, remote_address: { type: "text" }, local_id: { type: "number" }, remote_id: { type: "number" } };

/** @type {Record<string, Spec>} */
const nodeFields = {
  name: { type: "text" },
  router_id: { type: "text" },
  addresses: { type: "list" },
  asn: { type: "number" },
  border: { type: "flag", options: ["yes", "no"] },
  lat: { type: "number" },
  lon: { type: "number" },
  sid: { type: "number" },
  msd: { type: "number" },
};

/** @param {string} text which the server reads itself if it has a unit */
export const numeric = (text) => (/^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text);

/** @param {string} text */
export const listOf = (text) => (text === "none" ? [] : text.split(",").flatMap((item) => (item.trim() ? [numeric(item.trim())] : [])));

/** @param {string} text */
function iscdsOf(text) {
  if (text.startsWith("[")) return JSON.parse(text);
  return listOf(text).map((item) => {
    const [capability, encoding] = String(item).split("/");
    return { capability, encoding };
  });
}

/** @type {Record<Spec["type"], (text: string) => unknown>} */
const readers = { text: String, number: numeric, iscds: iscdsOf, list: listOf, flag: (text) => text === "yes" };

/**
 * A value as it would be typed. Unlike valueText it loses nothing.
 * @param {string} name
 * @param {unknown} value
 * @returns {string}
 */
function typed(name, value) {
  if (value == null) return "";
  if (name === "switching") return JSON.stringify(value);
  if (Array.isArray(value)) return value.map((item) => typed(name, item)).join(", ") || "none";
  if (typeof value !== "number" || !value) return valueText("", value);
  if (name === "delay") return value % 1000 ? `${value}us` : `${value / 1000}ms`;
  if (!["bandwidth", "reservable", "unreserved"].includes(name)) return String(value);
  const step = [4, 3, 2, 1].find((power) => value % 1000 ** power === 0) ?? 0;
  return value / 1000 ** step + ["", "k", "M", "G", "T"][step];
}

/**
 * Each control holds the operator's value, with the one in force as its placeholder.
 * @param {Record<string, Spec>} specs
 * @param {Editable & Fields} [object]
 */
function controls(specs, object) {
  return Object.entries(specs).map(([name, { options, hint }]) => {
    const value = typed(name, object?.edits[name]);
    const placeholder = object?.[name] === undefined || value ? "" : valueText(name, object[name]);
    const choices = options && [...new Set([...options, value])].filter(Boolean);
    const control = choices ? select({ name, value }, [["", placeholder ? `(${placeholder})` : ""], ...choices]) : h("input", { name, value, placeholder });
    return field(labelOf(name), control, hint);
  });
}

/**
 * Returns the fields that were changed, with null for one that was emptied.
 * @param {Record<string, Spec>} specs
 * @param {Record<string, string>} values
 * @param {Fields} edits
 */
function changed(specs, values, edits = {}) {
  const touched = Object.entries(specs).filter(([name]) => values[name] !== typed(name, edits[name]).trim());
  const read = (/** @type {string} */ name, /** @type {Spec} */ { type }) => {
    const value = readers[type](values[name]);
    return name === "unreserved" && Array.isArray(value) && value.length === 1 ? value[0] : value;
  };
  return Object.fromEntries(touched.map(([name, spec]) => [name, values[name] === "" ? null : read(name, spec)]));
}

const overrides = () => muted("A value here overrides routers and files. Empty a field to go back to theirs, which is shown in grey.");

export const bothDirections = () => checkbox("Both directions", { name: "both", checked: true });

/** @param {string} id */
export async function editLink(id) {
  const path = pathOf("link", id);
  /** @type {Link} */
  const seen = await get(path);
  const seenFar = await farOf(seen);
  openDialog({
    title: ["Edit ", chain(seen.from, seen.to)],
    wide: true,
    body: [overrides(), h("div", { class: "fields" }, controls(linkFields, seen)), seen.reverse && bothDirections()],
    confirm: "Save",
    submit(values) {
      const fields = changed(linkFields, values, seen.edits);
      return Object.keys(fields).length && saveEdit({ path, seen, seenFar, fields, both: "both" in values, done: ["Saved ", chain(seen.from, seen.to)] });
    },
  });
}

/** @param {string} name */
export async function editNode(name) {
  const path = pathOf("node", name);
  /** @type {Router} */
  const seen = await get(path);
  openDialog({
    title: `Edit ${seen.name}`,
    wide: true,
    body: [overrides(), h("div", { class: "fields" }, controls(nodeFields, seen))],
    confirm: "Save",
    async submit(values) {
      const fields = changed(nodeFields, values, seen.edits);
      if (Object.keys(fields).length) go(href("nodes", (await saveEdit({ path, seen, fields, done: `Saved ${seen.name}` })).name));
    },
  });
}

/** @param {string} [from] */
export function createLink(from) {
  const specs = { ...endFields, ...linkFields };
  const ends = [
    field("From", nodePicker({ name: "from", required: true, value: from }).element),
    field("To", nodePicker({ name: "to", required: true }).element),
  ];
  openDialog({
    title: "New link",
    wide: true,
    body: [h("div", { class: "side-by-side" }, ends), h("div", { class: "fields" }, controls(specs)), bothDirections()],
    confirm: "Create",
    async submit(values) {
      const link = await post("/links", { from: values.from, to: values.to, one_way: !values.both, ...changed(specs, values) });
      toast(["Created ", chain(link.from, link.to)]);
      go(href("links", link.id));
    },
  });
}

export function createNode() {
  openDialog({
    title: "New node",
    wide: true,
    body: [muted("Only the name is required."), h("div", { class: "fields" }, controls(nodeFields))],
    confirm: "Create",
    submit: async (values) => go(href("nodes", (await post("/nodes", changed(nodeFields, values))).name)),
  });
}

/**
 * @param {"link" | "node"} kind
 * @param {string} name
 */
export async function deleteObject(kind, name) {
  const path = pathOf(kind, name);
  const seen = await get(path);
  const label = kind === "link" ? chain(seen.from, seen.to) : seen.name;
  openDialog({
    title: ["Delete ", label, "?"],
    body: [
      h("p", null, kind === "node" && "Its links go with it. ", "This cannot be undone. To take it out of use for a while, drain it."),
      seen.reverse && bothDirections(),
    ],
    confirm: "Delete",
    danger: true,
    async submit(values) {
      await request("DELETE", path, { revision: seen.revision, query: { both: "both" in values } });
      toast(`The ${kind} is deleted`);
      go(href(`${kind}s`));
      poll();
    },
  });
}
