// What the look of a link says. Classes differ in width or dashes as well as in colour.

/** @import {Link} from "./network.js" */
/** @typedef {{label: string, color: string, width: number, dash: number[]}} Look color names a CSS variable */
/** @typedef {{title: string, looks: Look[], lookOf: (link: Link) => Look}} Scheme later looks are drawn on top */

/** @type {(label: string, color: string, width: number, dash?: number[]) => Look} */
const look = (label, color, width, dash = []) => ({ label, color: `--map-${color}`, width, dash });

const notStated = look("Not stated", "grey", 1.3);
const outOfService = look("Out of service", "slate", 1.6, [1.5, 4]);

/** @param {Link} link */
const isOut = ({ states }) => states.includes("unusable") && !states.includes("taken");

/**
 * @param {string} title
 * @param {Record<string, Look>} looks
 * @param {(link: Link) => string} classOf
 * @returns {Scheme}
 */
function scheme(title, looks, classOf) {
  return {
    title,
    looks: [notStated, ...Object.values(looks), outOfService],
    lookOf: (link) => (isOut(link) ? outOfService : (looks[classOf(link)] ?? notStated)),
  };
}

/** The first that holds decides. */
const states = Object.entries({
  malformed: look("Malformed", "red", 3.4, [2, 3]),
  "no-reverse": look("No reverse", "red", 3, [9, 3, 2, 3]),
  "other-topology": look("Other topology", "red", 1.6, [5, 3]),
  drained: look("Drained", "purple", 3.2, [7, 4]),
  stale: look("Stale", "amber", 2.6, [2, 3]),
  scheduled: look("Drain scheduled", "purple", 2.2),
  taken: look("Taken", "blue", 3.2),
  component: look("In a bundle", "sky", 1),
  unusable: outOfService,
  usable: look("Usable", "teal", 1.5),
});

/** @type {Record<string, Scheme>} */
export const schemes = {
  utilization: scheme(
    "Utilisation",
    {
      idle: look("Under 25%", "sky", 1.5),
      light: look("25–49%", "blue", 2),
      half: look("50–69%", "purple", 2.6),
      busy: look("70–89%", "amber", 3.4),
      full: look("90% or more", "red", 4.6),
    },
    ({ percent }) => (percent < 0 ? "" : percent < 25 ? "idle" : percent < 50 ? "light" : percent < 70 ? "half" : percent < 90 ? "busy" : "full"),
  ),
  protection: scheme(
    "Protection",
    {
      "extra-traffic": look("Extra traffic", "red", 1.8, [3, 3]),
      unprotected: look("Unprotected", "amber", 1.6),
      shared: look("Shared", "sky", 2.4, [8, 3]),
      "dedicated-1:1": look("Dedicated 1:1", "teal", 2.5),
      "dedicated-1+1": look("Dedicated 1+1", "blue", 3.4),
      enhanced: look("Enhanced", "purple", 4.6),
    },
    (link) => link.protection,
  ),
  switching: scheme(
    "Switching",
    {
      psc: look("Packet (PSC)", "sky", 1.6),
      l2sc: look("Layer 2 (L2SC)", "teal", 2.2, [8, 3]),
      tdm: look("Time slot (TDM)", "amber", 2.6, [3, 3]),
      lsc: look("Lambda (LSC)", "purple", 3),
      fsc: look("Fibre (FSC)", "red", 4.4),
    },
    (link) => (link.switching.startsWith("psc") ? "psc" : link.switching),
  ),
  state: {
    title: "State",
    looks: states.map(([, shown]) => shown).reverse(),
    lookOf: (link) => states.find(([state]) => link.states.includes(state))?.[1] ?? notStated,
  },
};

const backdrop = look("Link", "grey", 1.6);

/** For a map whose colours are kept for paths. */
export const plain = { title: "Links", looks: [backdrop, outOfService], lookOf: (/** @type {Link} */ link) => (isOut(link) ? outOfService : backdrop) };

/** @param {string | null} name from a URL */
export const schemeName = (name) => (name && Object.hasOwn(schemes, name) ? name : "utilization");
