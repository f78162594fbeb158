// Paints the whole network, a slice at a time, so that a large one never holds up a frame.
import { clamp } from "./camera.js";
import { domains } from "./domains.js";
import { network } from "./network.js";
import { drawNode, token, traceArrow, traceLink } from "./shapes.js";

/** @import {Camera} from "./camera.js" */
/** @import {Link} from "./network.js" */
/** @import {Look, Scheme} from "./schemes.js" */
/** @import {Pen} from "./shapes.js" */

/** The work of one slice, in short strokes. */
const slice = 3000;

/**
 * @param {Pen} pen
 * @param {Camera} camera
 */
function paintGraticule(pen, camera) {
  const step = [0.01, 0.05, 0.2, 1, 2, 5, 10].find((degrees) => degrees * camera.zoom > 90) ?? 30;
  const radians = Math.PI / 180;
  const [reachX, reachY] = [camera.width / 2 / camera.zoom, camera.height / 2 / camera.zoom];
  const latitude = (/** @type {number} */ y) => clamp(Math.atan(Math.sinh(-y * radians)) / radians, -85, 85);
  pen.fillStyle = token("--map-grid");
  for (let lon = Math.ceil(Math.max(-540, camera.x - reachX) / step) * step; lon < Math.min(900, camera.x + reachX); lon += step) {
    pen.fillRect(Math.round(camera.left(lon)), 0, 1, camera.height);
  }
  for (let lat = Math.ceil(latitude(camera.y + reachY) / step) * step; lat < latitude(camera.y - reachY); lat += step) {
    pen.fillRect(0, Math.round(camera.top(-Math.asinh(Math.tan(lat * radians)) / radians)), camera.width, 1);
  }
}

/**
 * @param {Pen} pen
 * @param {Camera} camera
 */
function paintDomains(pen, camera) {
  const { parts, colors } = domains();
  const padding = clamp(camera.room / 4, 7, 24);
  pen.globalAlpha = 0.07;
  for (const { asn, outline } of parts) {
    const corners = outline.filter((point, i) => point !== outline.at(i - 1));
    const outward = (/** @type {number} */ i) => {
      const [a, b] = [corners.at(i - 1) ?? corners[0], corners[i % corners.length]];
      return Math.atan2(b.y - a.y, b.x - a.x) - Math.PI / 2;
    };
    pen.beginPath();
    if (corners.length === 0) pen.arc(camera.left(outline[0].x), camera.top(outline[0].y), padding, 0, 2 * Math.PI);
    for (const [i, { x, y }] of corners.entries()) pen.arc(camera.left(x), camera.top(y), padding, outward(i), outward(i + 1));
    pen.fillStyle = token(colors.get(asn) ?? "");
    pen.fill();
  }
  pen.globalAlpha = 1;
}

/**
 * Yields the cost of each stroke.
 * @param {Pen} pen
 * @param {Camera} camera
 * @param {Scheme} scheme
 */
function* paintLinks(pen, camera, scheme) {
  /** @type {Map<Look, Link[]>} */
  const byLook = new Map(scheme.looks.map((look) => [look, []]));
  for (const link of network.links) {
    if (camera.mayShow(link)) byLook.get(scheme.lookOf(link))?.push(link);
    if (link.slot % 1000 === 999) yield 50;
  }
  for (const [look, links] of byLook) {
    pen.strokeStyle = pen.fillStyle = token(look.color);
    pen.lineWidth = look.width * Math.max(camera.lineScale, look.width > 4 ? 0.6 : 0);
    pen.setLineDash(camera.lineScale > 0.4 ? look.dash : []);
    for (const link of links) {
      const reverse = network.reverseOf(link);
      const curve = camera.curve(link);
      const whole = !reverse || (scheme.lookOf(reverse) === look && !curve.wrap);
      if (whole && link.reverse > link.slot) continue;
      pen.beginPath();
      traceLink(pen, curve, whole);
      pen.stroke();
      if (!reverse && curve.length > 30) {
        pen.beginPath();
        traceArrow(pen, curve, 3 + pen.lineWidth / 2);
        pen.fill();
      }
      yield 1 + Math.min(curve.length, 1000) / (pen.lineWidth > 1 ? 50 : 200);
    }
  }
  pen.setLineDash([]);
}

/**
 * @param {Pen} pen
 * @param {Camera} camera
 * @param {Scheme} scheme
 */
export function* paintSheet(pen, camera, scheme) {
  if (network.geographic) paintGraticule(pen, camera);
  paintDomains(pen, camera);
  let spent = 0;
  for (const cost of paintLinks(pen, camera, scheme)) {
    spent += cost;
    if (spent < slice) continue;
    spent = 0;
    yield;
  }
  // From afar, nodes must not hide the links' colours.
  pen.globalAlpha = Math.min(1, camera.nodeRadius / 2 + 0.1);
  for (const node of network.nodes.toReversed()) {
    if (!camera.sees(node)) continue;
    drawNode(pen, camera, node);
    spent += camera.nodeRadius < 2 ? 0.5 : 2;
    if (spent < slice) continue;
    spent = 0;
    yield;
  }
}
