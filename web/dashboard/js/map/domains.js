// The ground that each AS covers.
import { network } from "./network.js";

/** @import {Point} from "./network.js" */

/** @param {Point[]} points */
function convexHull(points) {
  const sorted = points.toSorted((a, b) => a.x - b.x || a.y - b.y);
  const side = (/** @type {Point[]} */ list) => {
    /** @type {Point[]} */
    const chain = [];
    for (const p of list) {
      for (; chain.length > 1; chain.pop()) {
        const [a, b] = chain.slice(-2);
        if ((b.x - a.x) * (p.y - a.y) > (b.y - a.y) * (p.x - a.x)) break;
      }
      chain.push(p);
    }
    return chain;
  };
  return [...side(sorted), ...side(sorted.reverse())];
}

/** Each connected part of an AS has its own outline, lest a neighbour's far-flung borders enclose us. */
function survey() {
  const numbers = [...new Set(network.nodes.map((node) => node.asn))].sort((a, b) => Number(b === network.asn) - Number(a === network.asn) || a - b);
  const colors = new Map(numbers.map((asn, i) => [asn, `--map-${i ? ["amber", "teal", "purple", "red", "slate"][(i - 1) % 5] : "blue"}`]));
  const parts = [];
  const seen = new Set();
  for (const start of numbers.length > 1 ? network.nodes : []) {
    if (seen.has(start)) continue;
    const members = [start];
    seen.add(start);
    for (const member of members) {
      for (const { to } of member.out) if (to.asn === start.asn && !seen.has(to) && seen.add(to)) members.push(to);
    }
    parts.push({ asn: start.asn, size: members.length, outline: convexHull(members) });
  }
  return { nodes: network.nodes, colors, parts };
}

let surveyed = survey();

export function domains() {
  if (surveyed.nodes !== network.nodes) surveyed = survey();
  return surveyed;
}

/** @param {number} asn */
export const domainName = (asn) => (asn ? `AS${asn}` : "This AS");
