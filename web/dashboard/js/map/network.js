// The page's copy of the TED's map, which follows the server by deltas.
import { get, isAbort } from "../core/api.js";
import { onStatus } from "../core/live.js";

/** @typedef {{slot: number, name: string, x: number, y: number, asn: number, states: string[], routerID: string, out: Link[]}} Node */
/**
 * One direction. Its lane is how far it bows to its right, to keep clear of parallel links.
 * @typedef {object} Link
 * @property {number} slot
 * @property {string} id
 * @property {Node} from
 * @property {Node} to
 * @property {number} reverse a slot, or -1
 * @property {string[]} states
 * @property {number} percent reserved, or -1
 * @property {string} protection
 * @property {string} switching
 * @property {number[]} srlgs
 * @property {number} lane
 */
/** @typedef {{x: number, y: number}} Point */

/** @param {string[]} names of the bits; equal sets of them share one list */
function stateReader(names) {
  /** @type {string[][]} */
  const lists = [];
  return (/** @type {number} */ bits) => (lists[bits] ??= names.filter((_, bit) => bits & (1 << bit)));
}

/** @param {Point[]} points */
export function boundsOf(points) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const { x, y } of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return points.length ? box : { left: 0, top: 0, right: 0, bottom: 0 };
}

class Network {
  cursor = "";
  asn = 0;
  geographic = false;
  /** @type {(Node | undefined)[]} */
  nodeSlots = [];
  /** @type {(Link | undefined)[]} */
  linkSlots = [];
  /** @type {Node[]} the most important first; a new list whenever the shape changes */
  nodes = [];
  /** @type {Link[]} */
  links = [];
  /** @type {Link[]} those that leave the map at one side, and come back at the other */
  roundTheBack = [];
  /** The usual distance between neighbours. */
  spacing = 1;
  /** @type {Map<string, Node>} */
  #byName = new Map();
  /** @type {Map<string, Link> | undefined} */
  #byID;

  /** @param {string | null | undefined} name or router ID */
  node(name) {
    return name ? this.#byName.get(name) : undefined;
  }

  /** @param {string | null | undefined} id */
  link(id) {
    if (!id) return undefined;
    this.#byID ??= new Map(this.links.map((link) => [link.id, link]));
    return this.#byID.get(id);
  }

  /** @param {Link} link */
  reverseOf(link) {
    return link.reverse < 0 ? undefined : this.linkSlots[link.reverse];
  }

  /** @param {{cursor: string, whole: boolean, asn: number, geographic: boolean, node_states: string[], link_states: string[], nodes: any[][], links: any[][]}} page */
  apply(page) {
    if (page.whole) [this.nodeSlots, this.linkSlots] = [[], []];
    [this.cursor, this.asn, this.geographic] = [page.cursor, page.asn, page.geographic];
    const [nodeStates, linkStates] = [stateReader(page.node_states), stateReader(page.link_states)];
    let reshaped = page.whole;
    for (const [slot, name, x, y, asn, bits, routerID] of page.nodes) {
      // Links point at the object, so it stays.
      const [old, node] = [this.nodeSlots[slot], { slot, name, x, y, asn, states: nodeStates(bits ?? 0), routerID, out: [] }];
      reshaped ||= !old || old.name !== name || old.x !== x || old.y !== y || old.asn !== asn || old.routerID !== routerID;
      if (old) Object.assign(old, node, { out: old.out });
      this.nodeSlots[slot] = name === undefined ? undefined : (old ?? node);
    }
    for (const [slot, id, fromSlot, toSlot, reverse, bits, percent, protection, switching, srlgs] of page.links) {
      const [old, from, to] = [this.linkSlots[slot], this.nodeSlots[fromSlot], this.nodeSlots[toSlot]];
      const link = from && to && { slot, id, from, to, reverse, states: linkStates(bits), percent, protection, switching, srlgs, lane: old?.lane ?? 0 };
      if (old && link && old.id === id && old.from === from && old.to === to && old.reverse === reverse) Object.assign(old, link);
      else [this.linkSlots[slot], reshaped] = [link, true];
    }
    if (reshaped) this.#index();
  }

  #index() {
    this.nodes = this.nodeSlots.filter((node) => node !== undefined);
    this.links = this.linkSlots.filter((link) => link !== undefined);
    this.#byID = undefined;
    this.#byName.clear();
    for (const node of this.nodes) {
      node.out = [];
      if (node.routerID) this.#byName.set(node.routerID, node);
    }
    for (const node of this.nodes) this.#byName.set(node.name, node);
    for (const link of this.links) link.from.out.push(link);
    const weight = (/** @type {Node} */ node) => node.out.length + (node.states.includes("border") ? 4 : 0);
    this.nodes.sort((a, b) => weight(b) - weight(a));
    this.#assignLanes();
    this.#measure();
  }

  #assignLanes() {
    /** @type {Map<number, Link[]>} */
    const pairs = new Map();
    for (const link of this.links) {
      if (link.reverse > link.slot) continue;
      const key = Math.min(link.from.slot, link.to.slot) * this.nodeSlots.length + Math.max(link.from.slot, link.to.slot);
      if (!pairs.get(key)?.push(link)) pairs.set(key, [link]);
    }
    for (const parallel of pairs.values()) {
      parallel.forEach((link, i) => {
        link.lane = (i - (parallel.length - 1) / 2) * (link.from.slot < link.to.slot ? 1 : -1) * Math.min(1, 8 / parallel.length);
        const reverse = this.reverseOf(link);
        if (reverse) reverse.lane = -link.lane;
      });
    }
  }

  #measure() {
    const gaps = [];
    for (let i = 0; i < this.nodes.length; i += Math.ceil(this.nodes.length / 60)) {
      const { x, y } = this.nodes[i];
      gaps.push(this.nodes.reduce((least, node) => Math.min(least, (node.x - x) ** 2 + (node.y - y) ** 2 || Infinity), Infinity));
    }
    const median = gaps.sort((a, b) => a - b)[gaps.length >> 1];
    this.spacing = Number.isFinite(median) ? 1.4 * Math.sqrt(median) : 1;
    this.roundTheBack = this.geographic ? this.links.filter(({ from, to }) => Math.abs(from.x - to.x) > 180) : [];
  }
}

/** It outlives a view, so coming back costs only a delta. */
export const network = new Network();

/**
 * Brings the network up to date, and then keeps it so.
 * @param {AbortSignal} signal
 * @param {() => void} onChange is not called for the first
 */
export async function followNetwork(signal, onChange) {
  const update = async () => network.apply(await get("/map", { since: network.cursor }, signal));
  await update();
  let [seen, busy] = ["", false];
  onStatus(signal, async ({ started, ted_version }) => {
    if (busy || seen === `${started} ${ted_version}`) return;
    const before = network.cursor;
    busy = true;
    try {
      await update();
      seen = `${started} ${ted_version}`;
    } catch (error) {
      // The frame tells of a lost server, and the next status tries again.
      if (!isAbort(error)) console.warn(error);
    }
    busy = false;
    if (network.cursor !== before && !signal.aborted) onChange();
  });
}
