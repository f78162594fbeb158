// What is drawn over the network: paths, failures, the selection, and names.
import { domainName, domains } from "./domains.js";
import { Labels } from "./labels.js";
import { network } from "./network.js";
import { drawNode, token, traceArrow, traceLink } from "./shapes.js";

/** @import {Camera} from "./camera.js" */
/** @import {Link, Node} from "./network.js" */
/** @import {Pen} from "./shapes.js" */
/**
 * @typedef {object} Mark
 * @property {string} color a CSS variable
 * @property {Pick<Link, "from" | "to" | "lane">[]} [links]
 * @property {Node[]} [nodes] are ringed
 * @property {number} [width]
 * @property {number[]} [dash]
 * @property {number[]} [aside] pixels for each link, to part it from other paths there
 * @property {boolean} [arrows]
 * @property {boolean} [glow] draws round the links, and leaves their own look in sight
 * @property {string} [sign] a character to put on each link and node
 * @property {string} [caption] for the first link
 */

/** @param {string[] | undefined} ids */
export const linksOf = (ids) => (ids ?? []).flatMap((id) => network.link(id) ?? []);

/** @param {(string | null)[] | undefined} names */
export const nodesOf = (names) => (names ?? []).flatMap((name) => network.node(name) ?? []);

/**
 * Sets paths side by side on the links that they share.
 * @param {Mark[]} marks
 * @returns {Mark[]}
 */
export function sideBySide(marks) {
  const forward = (/** @type {Pick<Link, "from" | "to">} */ { from, to }) => (from.slot < to.slot ? 1 : -1);
  const keyOf = (/** @type {Pick<Link, "from" | "to" | "lane">} */ link) => [...[link.from.slot, link.to.slot].sort(), link.lane * forward(link)].join();
  /** @type {Map<string, {mark: Mark, from: Node}[]>} */
  const users = new Map();
  for (const mark of marks) for (const link of mark.links ?? []) users.set(keyOf(link), [...(users.get(keyOf(link)) ?? []), { mark, from: link.from }]);
  return marks.map((mark) => {
    const aside = mark.links?.map((link) => {
      const sharers = users.get(keyOf(link)) ?? [];
      const place = sharers.findIndex((sharer) => sharer.mark === mark) - (sharers.length - 1) / 2;
      return place * Math.min(5, 24 / sharers.length) * (sharers[0].from === link.from ? 1 : -1);
    });
    return { ...mark, aside };
  });
}

/** @param {Mark[]} marks */
export const nodesIn = (marks) => [...new Set(marks.flatMap((mark) => [...(mark.nodes ?? []), ...(mark.links ?? []).flatMap((link) => [link.from, link.to])]))];

/**
 * @param {Pen} pen
 * @param {Camera} camera
 * @param {Mark} mark
 */
function strokeLinks(pen, camera, { links = [], color, width = 4, dash = [], aside = [], arrows, glow }) {
  const curves = links.map((link, i) => camera.curve(link, aside[i]));
  const stroke = (/** @type {string} */ style, /** @type {number} */ lineWidth) => {
    [pen.strokeStyle, pen.lineWidth] = [token(style), lineWidth];
    curves.forEach((curve, i) => {
      const { from, to, lane } = links[i];
      pen.beginPath();
      traceLink(pen, curve, !curve.wrap);
      if (curve.wrap) traceLink(pen, camera.curve({ from: to, to: from, lane: -lane }, -(aside[i] ?? 0)), false);
      pen.stroke();
    });
  };
  if (!glow) stroke("--map-bg", width + 2);
  pen.globalAlpha = glow ? 0.3 : 1;
  pen.setLineDash(dash);
  stroke(color, glow ? 12 : width);
  pen.setLineDash([]);
  pen.globalAlpha = 1;
  pen.beginPath();
  for (const curve of curves) if (arrows && curve.length > 34) traceArrow(pen, curve, 3 + width * 0.7);
  pen.fillStyle = token(color);
  pen.fill();
}

/**
 * @param {Pen} pen
 * @param {Camera} camera
 * @param {Mark} mark
 * @param {Labels} labels
 */
function drawSigns(pen, camera, { links = [], nodes = [], color, sign, caption }, labels) {
  const middles = sign ? links.map((link) => camera.curve(link)).map(({ mx, my }) => [mx, my]) : [];
  for (const [x, y] of [...nodes.map((node) => [camera.left(node.x), camera.top(node.y)]), ...middles]) {
    pen.beginPath();
    pen.arc(x, y, sign ? 9 : Math.max(camera.nodeRadius, 4) + 5, 0, 2 * Math.PI);
    [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [token(color), token(sign ? "--map-bg" : color), 2];
    if (sign) pen.fill();
    pen.stroke();
    labels.keepClear(x - 9, y - 9, 18, 18);
    [pen.fillStyle, pen.font, pen.textAlign] = [token("--map-bg"), `700 12px ${token("--font")}`, "center"];
    if (sign) pen.fillText(sign, x, y + 0.5);
  }
  if (caption && links.length) labels.caption(caption, camera.curve(links[0]), { gap: 13, color, bold: true, plate: true });
}

/**
 * The first node in each square of a coarse grid, which moves with the map.
 * @param {Camera} camera
 * @param {Node[]} nodes
 */
function landmarks(camera, nodes) {
  const side = 2 ** Math.round(Math.log2(190 / camera.zoom));
  /** @type {Map<number, Node>} */
  const firsts = new Map();
  for (const node of nodes) {
    const square = Math.floor(node.x / side) * 4096 + Math.floor(node.y / side);
    if (!firsts.has(square)) firsts.set(square, node);
  }
  return firsts.values();
}

/**
 * Names the larger domains, and where the links that leave the map go.
 * @param {Camera} camera
 * @param {Labels} labels
 */
function nameRegions(camera, labels) {
  for (const { asn, outline } of domains()
    .parts.filter(({ size }) => size > 3)
    .slice(0, 30)) {
    const { x, y } = outline.reduce((a, b) => (b.x < a.x ? b : a));
    labels.write(domainName(asn), camera.left(x) - 52, camera.top(y) - 24, { gap: 4, color: "--map-faint", bold: true });
  }
  for (const link of network.roundTheBack.slice(0, 30)) labels.caption(`to ${link.to.name}`, camera.curve(link), { gap: 5, color: "--map-faint" });
}

/**
 * Draws the marks, and then as many names as fit: of marked nodes first, then of the best connected.
 * @param {Pen} pen
 * @param {Camera} camera
 * @param {Mark[]} marks
 * @param {{dimmed: boolean, covered: number[][]}} options covered has the boxes of what floats over the map
 */
export function drawMarks(pen, camera, marks, { dimmed, covered }) {
  const labels = new Labels(pen, camera);
  for (const [left, top, width, height] of covered) labels.keepClear(left, top, width, height);
  [pen.textBaseline, pen.lineJoin] = ["middle", "round"];
  const marked = new Set(nodesIn(marks).filter((node) => camera.sees(node)));
  const radius = camera.nodeRadius;
  for (const mark of marks) strokeLinks(pen, camera, mark);
  for (const node of marked) drawNode(pen, camera, node, Math.max(radius, 3.5));
  const visible = network.nodes.filter((node) => camera.sees(node));
  // In a crowd no name could avoid every node, so a few landmarks are named over them.
  const crowded = visible.length > 1200;
  for (const node of crowded ? marked : visible) labels.keepNodeClear(node);
  for (const mark of marks) drawSigns(pen, camera, mark, labels);
  const ringed = new Set(marks.flatMap((mark) => mark.nodes ?? []).filter((node) => marked.has(node)));
  for (const node of [...new Set([...ringed, ...marked])].slice(0, 120)) {
    labels.name(node, { gap: ringed.has(node) ? 15 : Math.max(radius, 4) + 5, color: "--text", bold: true, plate: crowded });
  }
  for (const link of marks.flatMap((mark) => (mark.glow ? [] : (mark.links ?? []))).slice(0, 100)) labels.keepLinkClear(camera.curve(link));
  if (!dimmed) nameRegions(camera, labels);
  const style = { gap: radius + 4, color: dimmed ? "--map-faint" : "--map-label", plate: crowded, margin: visible.length > 150 ? 12 : 2 };
  for (const node of crowded ? landmarks(camera, dimmed ? [] : visible) : visible.slice(0, 260)) if (!marked.has(node)) labels.name(node, style);
}
