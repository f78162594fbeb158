// Which part of the map is in view, and the shapes that links have there.
import { boundsOf, network } from "./network.js";

/** @import {Link, Point} from "./network.js" */

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

/** A camera never changes: a move makes another. */
export class Camera {
  /**
   * @param {number} x of the middle
   * @param {number} y
   * @param {number} zoom pixels to a unit of the map
   * @param {number} width in pixels
   * @param {number} height
   */
  constructor(x, y, zoom, width, height) {
    this.x = x;
    this.y = y;
    this.zoom = zoom;
    this.width = width;
    this.height = height;
    /** The pixels between neighbours, which decide how much detail there is room for. */
    this.room = zoom * network.spacing;
    this.nodeRadius = clamp(Math.sqrt(this.room) * 0.62 - 0.5, clamp(60 / Math.sqrt(network.nodes.length), 0.8, 2.2), 6.5);
    this.lineScale = clamp(this.room / 55, clamp(40 / Math.sqrt(network.links.length), 0.3, 0.9), 1.15);
  }

  /** @param {number} x */
  left(x) {
    return (x - this.x) * this.zoom + this.width / 2;
  }

  /** @param {number} y */
  top(y) {
    return (y - this.y) * this.zoom + this.height / 2;
  }

  /** @param {Point} point */
  sees({ x, y }) {
    return Math.abs(x - this.x) * this.zoom < this.width / 2 + 8 && Math.abs(y - this.y) * this.zoom < this.height / 2 + 8;
  }

  /** @param {{x?: number, y?: number, zoom?: number, width?: number, height?: number}} changes */
  with({ x = this.x, y = this.y, zoom = this.zoom, width = this.width, height = this.height }) {
    return new Camera(x, y, zoom, width, height);
  }

  /**
   * @param {number} dx pixels
   * @param {number} dy
   */
  panned(dx, dy) {
    return this.with({ x: this.x - dx / this.zoom, y: this.y - dy / this.zoom });
  }

  /**
   * @param {number} factor
   * @param {number} [left] of the pixel that stays put
   * @param {number} [top]
   */
  zoomed(factor, left = this.width / 2, top = this.height / 2) {
    const least = Math.min(this.zoom, 20 / Math.sqrt(network.nodes.length + 1) / network.spacing);
    const zoom = clamp(this.zoom * factor, least, Math.max(this.zoom, 4000 / network.spacing));
    const shift = 1 / this.zoom - 1 / zoom;
    return this.with({ x: this.x + (left - this.width / 2) * shift, y: this.y + (top - this.height / 2) * shift, zoom });
  }

  /**
   * @param {Point[]} points
   * @param {{top: number, right: number, bottom: number, left: number}} margin in pixels
   */
  fitted(points, margin) {
    const { left, top, right, bottom } = boundsOf(points);
    const [width, height] = [this.width - margin.left - margin.right, this.height - margin.top - margin.bottom];
    const zoom = Math.min(Math.max(width, 80) / (right - left), Math.max(height, 80) / (bottom - top), 220 / network.spacing);
    return this.with({ x: (left + right) / 2, y: (top + bottom) / 2, zoom }).panned((margin.left - margin.right) / 2, (margin.top - margin.bottom) / 2);
  }

  /**
   * A link's curve in pixels, from (ax, ay) to (bx, by), with its middle at (mx, my). One that goes
   * round the back of the globe heads for the near edge, so its far end is not where that node is drawn.
   * @param {Pick<Link, "from" | "to" | "lane">} link
   * @param {number} [aside] pixels to its right
   */
  curve({ from, to, lane }, aside = 0) {
    const wrap = network.geographic ? Math.round((from.x - to.x) / 360) * 360 : 0;
    const [ax, ay, bx, by] = [this.left(from.x), this.top(from.y), this.left(to.x + wrap), this.top(to.y)];
    const length = Math.sqrt((bx - ax) ** 2 + (by - ay) ** 2) || 1;
    const [ux, uy] = [(bx - ax) / length, (by - ay) / length];
    const [sx, sy, bow] = [-uy * aside, ux * aside, lane * Math.min(11, length / 5)];
    return { ax: ax + sx, ay: ay + sy, bx: bx + sx, by: by + sy, mx: (ax + bx) / 2 + sx - uy * bow, my: (ay + by) / 2 + sy + ux * bow, ux, uy, length, wrap };
  }

  /**
   * Whether a link may cross the view.
   * @param {Link} link
   */
  mayShow({ from, to }) {
    const [reachX, reachY] = [(this.width / 2 + 50) / this.zoom, (this.height / 2 + 50) / this.zoom];
    if (Math.min(from.y, to.y) > this.y + reachY || Math.max(from.y, to.y) < this.y - reachY) return false;
    return (Math.min(from.x, to.x) < this.x + reachX && Math.max(from.x, to.x) > this.x - reachX) || (network.geographic && Math.abs(from.x - to.x) > 180);
  }
}

/** @typedef {ReturnType<Camera["curve"]>} Curve */

/**
 * The node at a pixel, or else the direction of a link whose half is there.
 * @param {Camera} camera
 * @param {number} left
 * @param {number} top
 * @param {number} [reach] in pixels, for a node
 */
export function thingAt(camera, left, top, reach = camera.nodeRadius + 5) {
  let [found, least] = [/** @type {import("./network.js").Node | Link | undefined} */ (undefined), reach ** 2];
  for (const node of network.nodes) {
    const distance = (camera.left(node.x) - left) ** 2 + (camera.top(node.y) - top) ** 2;
    if (distance < least) [found, least] = [node, distance];
  }
  if (found) return found;
  const near = camera.with({ width: 0, height: 0 }).panned(camera.width / 2 - left, camera.height / 2 - top);
  least = 6;
  for (const link of network.links) {
    if (!near.mayShow(link)) continue;
    const { ax, ay, mx, my, ux, uy, length } = camera.curve(link);
    const along = ((left - ax) * ux + (top - ay) * uy) / length;
    if (along < 0 || along > (link.reverse < 0 ? 1 : 0.5)) continue;
    const bow = ((my - ay) * ux - (mx - ax) * uy) * 4 * along * (1 - along);
    const distance = Math.abs((top - ay) * ux - (left - ax) * uy - bow);
    if (distance < least) [found, least] = [link, distance];
  }
  return found;
}
