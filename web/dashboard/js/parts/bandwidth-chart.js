import { h } from "../core/dom.js";
import { bandwidth, percent, shortBandwidth } from "../core/format.js";
import { empty, muted } from "../core/ui.js";
import { source } from "./cells.js";
import { capacity, free } from "./link-table.js";

/**
 * A column for each priority, whose whole height is the reservable bandwidth.
 * @param {import("../types.js").Link} link
 */
export function bandwidthChart(link) {
  if (free(link, 0) === undefined) return empty("No bandwidth is stated", "Neither a router nor a file gives one for this direction.");
  const values = Array.from({ length: 8 }, (_, priority) => free(link, priority) ?? 0);
  const top = Math.max(capacity(link) ?? 0, ...values, 1);
  const column = (/** @type {number} */ value, /** @type {number} */ priority) =>
    h(
      "li",
      { "aria-label": `Priority ${priority}` },
      h("span", null, shortBandwidth(value)),
      h("div", null, h("div", { style: { height: percent(value / top) } })),
      muted(priority),
    );
  const title = `Free bandwidth by priority, 0 the highest, of ${bandwidth(capacity(link))}`;
  const caption = h("figcaption", { class: "row muted" }, h("span", { class: "spacer" }, title), source(link.sources.unreserved));
  return h("figure", { class: "chart" }, caption, h("ol", null, values.map(column)));
}
