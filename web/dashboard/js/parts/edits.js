// Changes to links, nodes and SRLGs, and their undoing.
import { ApiError, get, request } from "../core/api.js";
import { poll } from "../core/live.js";
import { go, href } from "../core/router.js";
import { toast } from "../core/ui.js";
import { labelOf } from "./cells.js";

/** @import {Editable, Fields} from "../types.js" */
/**
 * @typedef {object} Reversal
 * @property {string} path
 * @property {Fields} expected the operator's values that must still be in place
 * @property {Fields} restore the values to go back to; null removes an edit
 * @property {boolean} [both]
 */

/**
 * @param {string} kind "link", "node" or "srlg"
 * @param {string | number} name
 */
export const pathOf = (kind, name) => `/${kind}s/${encodeURIComponent(name)}`;

/**
 * A store may reorder the keys of a value in the history.
 * @param {unknown} value
 */
const canonical = (value) =>
  JSON.stringify(value ?? null, (_, part) => (part?.constructor === Object ? Object.fromEntries(Object.entries(part).sort()) : part));

/** @type {(a: unknown, b: unknown) => boolean} */
const same = (a, b) => canonical(a) === canonical(b);

const conflict = () => new Error("Someone else has just edited this, so nothing was saved. Cancel to see their change.");

/**
 * Reads a link's other direction, if it has one.
 * @param {Editable} object
 * @returns {Promise<Editable | undefined>}
 */
export const farOf = async ({ reverse }) => (reverse ? get(pathOf("link", reverse)) : undefined);

/**
 * @param {string} path
 * @param {Editable} seen the object as the operator saw it
 * @param {Fields} body
 * @param {boolean} [both]
 */
async function change(path, seen, body, both) {
  try {
    return await request("PATCH", path, { body, revision: seen.revision, query: { both } });
  } catch (error) {
    throw error instanceof ApiError && error.status === 412 ? conflict() : error;
  }
}

/**
 * Refuses to undo over a later edit of the same field.
 * @param {Reversal[]} reversals one, or one for each direction of a link
 */
export async function revert(reversals) {
  /** @type {Editable[]} */
  const objects = await Promise.all(reversals.map(({ path }) => get(path)));
  reversals.forEach(({ expected }, i) => {
    const field = Object.keys(expected).find((name) => !same(expected[name], objects[i].edits[name]));
    if (field) throw new Error(`${labelOf(field)} has been edited again since, so nothing was undone.`);
  });
  const together = reversals.length === 2 && same(reversals[0].restore, reversals[1].restore);
  for (const [i, { path, restore, both }] of reversals.slice(0, together ? 1 : 2).entries()) {
    const saved = await change(path, objects[i], restore, together || both);
    if (path.startsWith("/nodes/") && location.hash === `#${path}`) go(href("nodes", saved.name));
  }
  toast("Undone");
  poll();
}

/**
 * Saves an edit, and offers to undo it.
 * @param {object} edit
 * @param {string} edit.path
 * @param {Editable} edit.seen
 * @param {Editable} [edit.seenFar] a link's other direction, read along with seen
 * @param {Fields} edit.fields
 * @param {import("../core/dom.js").Child} edit.done what to say
 * @param {boolean} [edit.both]
 */
export async function saveEdit({ path, seen, seenFar, fields, done, both }) {
  const farPath = both && seen.reverse && pathOf("link", seen.reverse);
  const far = farPath && (await get(farPath));
  // If-Match covers only the direction that the path names.
  if (far && seenFar && far.revision !== seenFar.revision) throw conflict();
  const saved = await change(path, seen, fields, both);
  const pick = (/** @type {Editable} */ object) => Object.fromEntries(Object.keys(fields).map((name) => [name, object.edits[name] ?? null]));
  const renamed = path.startsWith("/nodes/") ? pathOf("node", saved.name) : path;
  /** @type {Reversal[]} */
  const reversals = [{ path: renamed, expected: pick(saved), restore: pick(seen), both: both && !far }];
  if (farPath) reversals.push({ path: farPath, expected: pick(await get(farPath)), restore: pick(far) });
  toast(done, { undo: () => revert(reversals) });
  poll();
  return saved;
}
