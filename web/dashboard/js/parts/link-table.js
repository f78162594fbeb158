// The columns of a table of links.
import { h, printable } from "../core/dom.js";
import { count, delay, shortBandwidth, unknown } from "../core/format.js";
import { href } from "../core/router.js";
import { meter, muted } from "../core/ui.js";
import { anchor, commas, opener, states } from "./cells.js";

/** @import {Link} from "../types.js" */

export const protections = ["extra-traffic", "unprotected", "shared", "dedicated-1:1", "dedicated-1+1", "enhanced"];
export const capabilities = ["psc-1", "psc-2", "psc-3", "psc-4", "l2sc", "tdm", "lsc", "fsc"];
export const kinds = ["physical", "bundle", "control-channel", "forwarding-adjacency", "stitching-segment"];

/** @param {Link} link */
export const capacity = (link) => link.reservable ?? link.bandwidth;

/**
 * @param {Link} link
 * @param {number} priority
 */
export const free = (link, priority) => (Array.isArray(link.unreserved) ? link.unreserved[priority] : (link.unreserved ?? capacity(link)));

/**
 * "unusable" is left out where another state says why.
 * @param {Link} link
 */
export function linkStates({ states: all }) {
  const explained = all.some((name) => ["drained", "taken", "no-reverse", "malformed", "other-topology"].includes(name));
  return states([...all.filter((name) => name === "usable" || (name === "unusable" && !explained)), ...all.filter((name) => !name.endsWith("usable"))]);
}

/**
 * @param {Link} link
 * @param {number} [most]
 */
export function srlgLinks({ srlgs, srlg_names: names }, most = Infinity) {
  if (!srlgs?.length) return muted(srlgs ? "none" : unknown);
  const shown = srlgs.slice(0, most).map((srlg) => anchor(href("links", { srlg }), names?.[srlg] ?? srlg));
  const title = printable(srlgs.map((srlg) => names?.[srlg] ?? srlg).join(", "));
  return h("span", { title }, h("span", { class: most < Infinity && "clipped" }, commas(shown)), srlgs.length > most && muted(` +${srlgs.length - most}`));
}

/**
 * @param {() => number} priority of the free bandwidth
 * @returns {import("../core/table.js").Column<Link>[]}
 */
export function linkColumns(priority = () => 7) {
  const used = (/** @type {Link} */ link) => {
    const [left, all] = [free(link, priority()), capacity(link)];
    return left === undefined || !all ? unknown : meter(1 - left / all);
  };
  return [
    { label: "From", sort: "from", cell: (l) => opener(href("links", l.id), l.from) },
    { label: "To", sort: "to", cell: (l) => h("a", { href: href("links", l.id), tabindex: -1 }, l.to) },
    { label: "Interface", kind: "mono", cell: (l) => l.interface },
    { label: "State", cell: linkStates },
    { label: "TE", sort: "te_metric", kind: "number", cell: (l) => count(l.te_metric) },
    { label: "IGP", sort: "igp_metric", kind: "number", cell: (l) => count(l.igp_metric) },
    { label: "Delay", sort: "delay", kind: "number", cell: (l) => delay(l.delay) },
    { label: "Bandwidth", sort: "bandwidth", kind: "number", cell: (l) => shortBandwidth(l.bandwidth) },
    { label: "Free", sort: "free", kind: "number", cell: (l) => shortBandwidth(free(l, priority())) },
    { label: "Reserved", sort: "utilization", kind: "number", cell: used },
    { label: "Protection", sort: "protection", cell: (l) => l.protection ?? muted(unknown) },
    { label: "Switching", sort: "switching", cell: (l) => l.switching?.map((iscd) => iscd.capability).join(", ") || "psc-1" },
    { label: "SRLGs", sort: "srlgs", cell: (l) => srlgLinks(l, 1) },
  ];
}
