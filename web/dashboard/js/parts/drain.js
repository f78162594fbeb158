// Takes a link, a node or an SRLG out of service, after showing what that would do.
import { get, messageOf, post } from "../core/api.js";
import { openDialog } from "../core/dialog.js";
import { h } from "../core/dom.js";
import { now } from "../core/live.js";
import { button, field, notice, toast } from "../core/ui.js";
import { chain, noWindow, valueText } from "./cells.js";
import { farOf, pathOf, saveEdit } from "./edits.js";
import { bothDirections } from "./forms.js";
import { forecastTable } from "./lsp-table.js";

/** @import {Editable, Fields} from "../types.js" */
/** @typedef {"link" | "node" | "srlg"} Kind */

/**
 * @param {Kind} kind
 * @param {any} object
 */
const labelFor = (kind, object) => (kind === "link" ? chain(object.from, object.to) : kind === "node" ? object.name : `SRLG ${object.name ?? object.number}`);

/** @param {Editable} object */
export const hasWindow = ({ drain_window: window }) => Boolean(window?.until ? Date.parse(window.until) > now() : window?.from);

/**
 * @param {Record<string, string>} values
 * @returns {Fields}
 */
function drainFields(values) {
  if (!values.from && !values.until) return { drained: true };
  const [from, until] = [values.from, values.until].map((local) => (local ? new Date(`${local}Z`) : undefined));
  if (until && until.getTime() <= now()) throw new Error("The window has already ended. Its times are in UTC.");
  return { drain_window: { from, until } };
}

/**
 * A preview that fails must not stand in the way of a drain.
 * @param {Kind} kind
 * @param {string | number} name
 */
async function preview(kind, name) {
  try {
    return forecastTable(await post("/impact", { drain: { [`${kind}s`]: [name] } }), "No LSP that the PCE knows of would be affected.");
  } catch (error) {
    return notice(`Which LSPs would be affected is not known: ${messageOf(error)}`, "bad");
  }
}

/**
 * @param {Kind} kind
 * @param {string | number} name
 */
async function drain(kind, name) {
  const path = pathOf(kind, name);
  const [seen, forecast] = await Promise.all([get(path), preview(kind, name)]);
  const seenFar = await farOf(seen);
  const planned = [seen, seenFar].find((object) => object && hasWindow(object));
  const moment = (/** @type {string} */ control) => h("input", { type: "datetime-local", name: control });
  openDialog({
    title: ["Drain ", labelFor(kind, seen)],
    wide: true,
    body: [
      h("p", { class: "muted" }, "New paths will keep off it, and delegated LSPs will be moved. As the network is now:"),
      seen.states?.includes("component") && notice("This is what draining its whole bundle would do. While another member has room, less may move.", "info"),
      forecast,
      h(
        "div",
        { class: "side-by-side" },
        field("From (UTC)", moment("from"), "Empty: now"),
        field("Until (UTC)", moment("until"), "Empty: until it is undrained"),
      ),
      planned && notice(`A time here replaces the drain ${valueText("drain_window", planned.drain_window)}.`, "warn"),
      kind === "link" && bothDirections(),
    ],
    confirm: "Drain",
    danger: true,
    submit: (values) =>
      saveEdit({
        path,
        seen,
        seenFar,
        fields: drainFields(values),
        both: "both" in values,
        done: [values.from ? "Scheduled a drain of " : "Drained ", labelFor(kind, seen)],
      }),
  });
}

/**
 * Removes the operators' drains. A file's cannot be removed, only overridden.
 * @param {Editable[]} directions
 * @returns {Fields}
 */
function undrainFields(directions) {
  /** @type {(stated: string, holders: Editable[], override: unknown) => Fields} */
  const remedy = (stated, holders, override) =>
    holders.length ? { [stated]: holders.every(({ sources }) => sources[stated] === "edit") ? null : override } : {};
  const drained = directions.filter((object) => object.drained);
  return { ...remedy("drained", drained, false), ...remedy("drain_window", directions.filter(hasWindow), noWindow) };
}

/**
 * @param {Kind} kind
 * @param {string | number} name
 */
async function undrain(kind, name) {
  const path = pathOf(kind, name);
  /** @type {Editable} */
  const seen = await get(path);
  const fields = undrainFields([seen, await farOf(seen)].filter((object) => object !== undefined));
  if (!Object.keys(fields).length) throw new Error("Someone else has just removed the drain.");
  const saved = await saveEdit({ path, seen, fields, both: kind === "link", done: ["Removed the drain of ", labelFor(kind, seen)] });
  if (saved.out_of_service) toast("It is still out of service, because an SRLG or a file drains it too.", { tone: "bad" });
}

/**
 * @param {Kind} kind
 * @param {string | number} name
 * @param {Editable[]} directions the object, and for a link its reverse
 */
export function drainButtons(kind, name, ...directions) {
  const held = directions.filter((object) => object.drained || hasWindow(object));
  const label = held.some((object) => object.out_of_service) ? "Undrain" : "Cancel the drain";
  return [
    !directions.every((object) => object.drained) && button("Drain…", () => drain(kind, name)),
    held.length > 0 && button(label, () => undrain(kind, name)),
  ];
}

/** @param {Editable} object */
export function drainNotice(object) {
  const window = hasWindow(object) && valueText("drain_window", object.drain_window);
  if (!object.out_of_service) return window && notice(`A drain is scheduled ${window}.`, "info");
  if (object.drained || window) return notice(`Drained${object.drained ? "" : ` ${window}`}: new paths keep off it.`, "warn");
  return notice("Drained along with one of its SRLGs, or with what lies beneath it.", "warn");
}
