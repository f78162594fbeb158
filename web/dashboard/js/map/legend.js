// Explains the looks that are on the map now.
import { h, svg } from "../core/dom.js";
import { count } from "../core/format.js";
import { muted } from "../core/ui.js";
import { domainName, domains } from "./domains.js";
import { network } from "./network.js";

/** @import {Child} from "../core/dom.js" */

/** @param {{color: string, width?: number, dash?: number[]}} look */
export function swatch({ color, width = 4, dash = [] }) {
  const line = svg("path", { d: "M0 6h24", "stroke-width": width, "stroke-dasharray": dash.join(" ") || null, style: { stroke: `var(${color})` } });
  return svg("svg", { class: "swatch", viewBox: "0 0 24 12", "aria-hidden": "true" }, line);
}

/** @type {(shape: string, color?: string) => HTMLElement} */
const glyph = (shape, color = "--map-node") => h("span", { class: `glyph ${shape}`, style: { color: `var(${color})` } });

/** @param {Child[]} children */
const entry = (...children) => h("li", null, ...children);

/** @param {import("./schemes.js").Scheme} scheme */
export function legendOf(scheme) {
  const counts = new Map(scheme.looks.map((look) => [look, 0]));
  for (const link of network.links) {
    const look = scheme.lookOf(link);
    counts.set(look, (counts.get(look) ?? 0) + 1);
  }
  const some = (/** @type {string[]} */ ...states) => network.nodes.some((node) => states.some((state) => node.states.includes(state)));
  const colors = [...domains().colors];
  const nodes = [
    colors.length > 1 && colors.slice(0, 6).map(([asn, color]) => entry(glyph("", asn === network.asn ? undefined : color), domainName(asn))),
    colors.length > 6 && entry(muted(`${count(colors.length - 6)} more`)),
    some("border") && entry(glyph("diamond"), "Border"),
    some("lan") && entry(glyph("bar"), "LAN"),
    some("drained", "overloaded", "stale") && entry(glyph("hollow"), "Drained, overloaded or stale"),
  ];
  const links = [...counts].map(([look, links]) => links > 0 && entry(swatch(look), look.label, muted(count(links))));
  return [
    h("ul", { "aria-label": scheme.title, title: "Each half of a link shows the direction that leaves its node" }, links),
    h("ul", { "aria-label": "Nodes" }, nodes),
  ];
}
