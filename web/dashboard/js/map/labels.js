// Writes names where they cover neither each other nor a node.
import { printable } from "../core/dom.js";
import { token } from "./shapes.js";

/** @import {Camera, Curve} from "./camera.js" */
/** @import {Node} from "./network.js" */
/** @typedef {{gap: number, color: string, bold?: boolean, plate?: boolean, margin?: number}} Style a plate is a solid ground */

const cell = 4;
const lineHeight = 12;
const slant = Math.SQRT1_2;
const sides = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [slant, slant],
  [slant, -slant],
  [-slant, slant],
  [-slant, -slant],
];

/** @type {WeakMap<Node["out"], number[][]>} A node gets a new list of links whenever the shape changes. */
const sidesByLinks = new WeakMap();

/**
 * The sides of a node, first those that its links leave free.
 * @param {Node} node
 */
function sidesOf({ x, y, out }) {
  const known = sidesByLinks.get(out);
  if (known) return known;
  const bearings = out.slice(0, 24).map(({ to }) => Math.atan2(to.y - y, to.x - x));
  // A name above or below is wide, so it needs a wider opening than one to the side.
  const crossings = (/** @type {number[]} */ [dx, dy]) =>
    bearings.filter((angle) => Math.cos(angle) * dx + Math.sin(angle) * dy > (dx === 0 ? 0.2 : 0.7)).length;
  const best = sides.toSorted((a, b) => crossings(a) - crossings(b));
  sidesByLinks.set(out, best);
  return best;
}

export class Labels {
  #pen;
  #camera;
  #columns;
  #taken;
  /** How many nodes have their middle in each cell. */
  #nodes;

  /**
   * @param {import("./shapes.js").Pen} pen
   * @param {Camera} camera
   */
  constructor(pen, camera) {
    this.#pen = pen;
    this.#camera = camera;
    this.#columns = Math.ceil(camera.width / cell);
    this.#taken = new Uint8Array(this.#columns * Math.ceil(camera.height / cell));
    this.#nodes = new Uint8Array(this.#taken.length);
  }

  /**
   * The ranges of cells that a box covers, one for each row.
   * @param {number[]} box left, top, width and height
   */
  #rows([left, top, width, height]) {
    const [first, end] = [Math.max(0, Math.floor(left / cell)), Math.min(this.#columns, Math.ceil((left + width) / cell))];
    const rows = [];
    for (let row = Math.max(0, Math.floor(top / cell)); first < end && row * cell < top + height; row++)
      rows.push([row * this.#columns + first, row * this.#columns + end]);
    return rows;
  }

  /** @param {number[]} box */
  keepClear(...box) {
    for (const [first, end] of this.#rows(box)) this.#taken.fill(1, first, end);
  }

  /** @param {Node} node */
  keepNodeClear(node) {
    const [x, y, radius] = [this.#camera.left(node.x), this.#camera.top(node.y), this.#camera.nodeRadius - 1];
    this.keepClear(x - radius, y - radius, 2 * radius, 2 * radius);
    this.#nodes[this.#cellAt(x, y)]++;
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  #cellAt(x, y) {
    return Math.floor(y / cell) * this.#columns + Math.floor(x / cell);
  }

  /**
   * Whether a name in a box could be taken for that of a node in another cell than its own.
   * @param {number} own
   * @param {number[]} box
   */
  #misleads(own, ...box) {
    return this.#rows(box).some(([first, end]) => this.#nodes.subarray(first, end).some((count, i) => count > 0 && first + i !== own));
  }

  /** @param {number[]} box */
  #isFree(...box) {
    const [left, top, width, height] = box;
    if (left < 0 || top < 0 || left + width > this.#camera.width || top + height > this.#camera.height) return false;
    return this.#rows(box).every(([first, end]) => !this.#taken.subarray(first, end).includes(1));
  }

  /**
   * Writes on the first side of a pixel that has room, if one has.
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {Style} style
   */
  write(text, x, y, { gap, color, bold, plate, margin = 2 }, order = sides) {
    const [pen, shown] = [this.#pen, printable(text.length > 32 ? `${text.slice(0, 31)}…` : text)];
    pen.font = `${bold ? "600 12px" : "11px"} ${token("--font")}`;
    const { width } = pen.measureText(shown);
    for (const [dx, dy] of order) {
      const [left, top] = [x + dx * gap + ((Math.sign(dx) - 1) * width) / 2, y + dy * gap + ((Math.sign(dy) - 1) * lineHeight) / 2];
      if (!this.#isFree(left, top + 2, width, lineHeight - 4)) continue;
      const reach = Math.min(gap, 10) - 1;
      if (this.#misleads(this.#cellAt(x, y), left - reach, top - reach / 2, width + 2 * reach, lineHeight + reach)) continue;
      this.keepClear(left - margin, top - margin / 2, width + 2 * margin, lineHeight + margin);
      [pen.textAlign, pen.lineWidth, pen.strokeStyle, pen.fillStyle] = ["left", 3, token("--map-bg"), token("--map-bg")];
      if (plate) pen.fillRect(left - 2, top - 1, width + 4, lineHeight + 2);
      else pen.strokeText(shown, left, top + lineHeight / 2);
      pen.fillStyle = token(color);
      pen.fillText(shown, left, top + lineHeight / 2);
      return;
    }
  }

  /**
   * Writes beside the middle of a link.
   * @param {string} text
   * @param {Curve} curve
   * @param {Style} style
   */
  caption(text, { mx, my, ux, uy }, style) {
    this.write(
      text,
      mx,
      my,
      style,
      sides.toSorted((a, b) => Math.abs(a[0] * ux + a[1] * uy) - Math.abs(b[0] * ux + b[1] * uy)),
    );
  }

  /** @param {Curve} curve */
  keepLinkClear({ ax, ay, ux, uy, length }) {
    for (let along = 0; along < Math.min(length, 1500); along += 2 * cell) this.keepClear(ax + ux * along, ay + uy * along, 1, 1);
  }

  /**
   * @param {Node} node
   * @param {Style} style
   */
  name(node, style) {
    this.write(node.name, this.#camera.left(node.x), this.#camera.top(node.y), style, sidesOf(node));
  }
}
