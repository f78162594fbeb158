// The strokes that the map is drawn with.
import { domains } from "./domains.js";
import { network } from "./network.js";

/** @import {Camera, Curve} from "./camera.js" */
/** @import {Node} from "./network.js" */
/** @typedef {CanvasRenderingContext2D} Pen */

/** @type {Map<string, string>} */
const tokens = new Map();
addEventListener("themechange", () => tokens.clear());

/** @param {string} name of a CSS variable */
export function token(name) {
  if (!tokens.has(name)) tokens.set(name, getComputedStyle(document.documentElement).getPropertyValue(name));
  return tokens.get(name) ?? "";
}

/**
 * Sizes and clears a canvas for a camera.
 * @param {HTMLCanvasElement} canvas
 * @param {Camera} camera
 */
export function freshPen(canvas, { width, height }) {
  const [across, down] = [width, height].map((pixels) => Math.max(1, Math.round(pixels * devicePixelRatio)));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = /** @type {Pen} */ (canvas.getContext("2d"));
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

/**
 * @param {Pen} pen
 * @param {Curve} curve
 * @param {boolean} whole or only the half that leaves its node
 */
export function traceLink(pen, { ax, ay, bx, by, mx, my }, whole) {
  const [cx, cy] = [2 * mx - (ax + bx) / 2, 2 * my - (ay + by) / 2];
  pen.moveTo(ax, ay);
  if (Math.abs(cx - mx) + Math.abs(cy - my) < 0.3) pen.lineTo(whole ? bx : mx, whole ? by : my);
  else if (whole) pen.quadraticCurveTo(cx, cy, bx, by);
  else pen.quadraticCurveTo((ax + cx) / 2, (ay + cy) / 2, mx, my);
}

/**
 * An arrowhead at the middle of a link.
 * @param {Pen} pen
 * @param {Curve} curve
 * @param {number} size
 */
export function traceArrow(pen, { mx, my, ux, uy }, size) {
  pen.moveTo(mx + ux * size, my + uy * size);
  pen.lineTo(mx - (ux + uy * 0.8) * size, my - (uy - ux * 0.8) * size);
  pen.lineTo(mx - (ux - uy * 0.8) * size, my - (uy + ux * 0.8) * size);
  pen.closePath();
}

/**
 * A border node is a diamond, a LAN a bar, and any other a disc. One that is drained, overloaded or stale is hollow.
 * @param {Pen} pen
 * @param {Camera} camera
 * @param {Node} node
 * @param {number} [radius]
 */
export function drawNode(pen, camera, node, radius = camera.nodeRadius) {
  const [x, y, { states }, { colors }] = [camera.left(node.x), camera.top(node.y), node, domains()];
  const ink = token(node.asn === network.asn || colors.size < 2 ? "--map-node" : (colors.get(node.asn) ?? ""));
  const hollow = states.includes("drained") || states.includes("overloaded") || states.includes("stale");
  pen.fillStyle = hollow && radius >= 2 ? token("--map-bg") : ink;
  if (radius < 2 && !states.includes("border")) {
    pen.fillRect(x - radius * 0.8, y - radius * 0.8, radius * 1.6, radius * 1.6);
    return;
  }
  pen.beginPath();
  if (states.includes("border")) {
    const reach = Math.max(3.5, radius * 1.5);
    for (const [dx, dy] of [
      [0, -1],
      [1, 0],
      [0, 1],
      [-1, 0],
    ])
      pen.lineTo(x + dx * reach, y + dy * reach);
    pen.closePath();
  } else if (states.includes("lan")) pen.rect(x - radius * 1.3, y - radius / 2, radius * 2.6, radius);
  else pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  if (radius < 3 && !hollow) return;
  pen.strokeStyle = hollow ? ink : token("--map-bg");
  pen.lineWidth = 1.5;
  pen.stroke();
}
