// The map as a part of a page: a canvas, its zoom buttons and its tooltip.
import { fill, h } from "../core/dom.js";
import { plural } from "../core/format.js";
import { icon } from "../core/ui.js";
import { Camera, thingAt } from "./camera.js";
import { listenForGestures } from "./gestures.js";
import { drawMarks } from "./marks.js";
import { network } from "./network.js";
import { tooltipOf } from "./panel.js";
import { plain } from "./schemes.js";
import { freshPen } from "./shapes.js";
import { paintSheet } from "./sheet.js";

/** @import {Mark} from "./marks.js" */
/** @import {Link, Node, Point} from "./network.js" */

/** How long the camera must rest before a large network is painted anew, in milliseconds. */
const rest = 120;

/** @type {(thing: Node | Link | undefined, color: string) => Mark[]} */
const ringed = (thing, color) => (thing ? ["name" in thing ? { nodes: [thing], color } : { links: [thing], color, glow: true }] : []);

export class Viewer {
  #canvas = h("canvas", { tabindex: 0, role: "application" });
  #tooltip = h("div", { class: "card map-tooltip", hidden: true });
  /** The last whole painting, which each frame shifts and scales until there is a newer one. */
  #sheet = { canvas: h("canvas"), camera: /** @type {Camera | undefined} */ (undefined), slices: 0 };
  /** @type {{canvas: HTMLCanvasElement, camera: Camera, slices: number, steps: Generator} | undefined} */
  #painting;
  #spare = h("canvas");
  #stale = true;
  #frame = 0;
  #movedAt = 0;
  /** Until someone moves it, the camera keeps the whole network in view. */
  #showsAll = true;
  /** @type {Point | undefined} */
  #pointer;
  /** @type {Node | Link | undefined} */
  #hovered;
  /** @type {{marks: Mark[], dimmed: boolean, selected?: Node | Link}} */
  #scene = { marks: [], dimmed: false };
  /** @type {import("./schemes.js").Scheme} */
  #scheme = plain;
  #options;
  camera = new Camera(0, 0, 1, 0, 0);

  /** @param {{signal: AbortSignal, onPick: (thing?: Node | Link) => void, onMove?: (camera?: Camera) => void}} options onMove gets none for the whole network */
  constructor(options) {
    this.#options = options;
    /** @type {(label: string, path: string, onclick: () => void) => HTMLElement} */
    const control = (label, path, onclick) => h("button", { type: "button", "aria-label": label, title: label, onclick }, icon(path));
    const controls = h(
      "div",
      { class: "map-zoom map-float" },
      control("Zoom in (+)", "M3 8h10M8 3v10", () => this.moveTo(this.camera.zoomed(1.5))),
      control("Zoom out (−)", "M3 8h10", () => this.moveTo(this.camera.zoomed(1 / 1.5))),
      control("Show everything (0)", "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4", () => this.fit()),
    );
    this.element = h("div", { class: "map" }, this.#canvas, controls, this.#tooltip);
    this.element.addEventListener("keydown", (event) => {
      if (event.key !== "Escape") return;
      this.#canvas.focus();
      options.onPick();
    });
    listenForGestures(this.#canvas, {
      move: (change) => this.moveTo(change(this.camera)),
      fit: () => this.fit(),
      click: (left, top) => options.onPick(thingAt(this.camera, left, top)),
      enter: () => options.onPick(thingAt(this.camera, this.camera.width / 2, this.camera.height / 2, Infinity)),
      hover: (at) => {
        this.#pointer = at;
        if (!at) this.#hover();
        this.#schedule();
      },
    });
    const observer = new ResizeObserver(() => this.refresh());
    observer.observe(this.element);
    options.signal.addEventListener("abort", () => observer.disconnect());
    addEventListener("themechange", () => this.refresh(), { signal: options.signal });
  }

  /** Call it when the network has changed. */
  refresh(scheme = this.#scheme) {
    this.#scheme = scheme;
    this.#stale = true;
    const size = `${plural(network.nodes.length, "node")} and ${plural(network.links.length, "TE link")}`;
    this.#canvas.ariaLabel = `Map of ${size}. Arrows pan, plus and minus zoom, 0 shows everything, and Enter selects the node in the middle.`;
    this.#measure();
    if (this.#showsAll) this.camera = this.camera.fitted(network.nodes, this.#margin());
    this.#schedule();
  }

  #measure() {
    this.camera = this.camera.with({ width: this.element.clientWidth, height: this.element.clientHeight });
  }

  /** @param {boolean} [besidePanel] */
  #margin(besidePanel) {
    const panel = besidePanel && this.camera.width > 700 ? (this.element.querySelector(".map-panel")?.clientWidth ?? 0) : 0;
    return {
      top: this.element.querySelector(".map-tools") ? 84 : 40,
      right: 64 + panel,
      bottom: 48 + (this.element.querySelector(".map-legend")?.clientHeight ?? 0),
      left: 64,
    };
  }

  /** @param {{marks: Mark[], dimmed: boolean, selected?: Node | Link}} scene */
  show(scene) {
    this.#scene = scene;
    this.#schedule();
  }

  /** @param {Camera} camera */
  moveTo(camera, showsAll = false) {
    [this.camera, this.#showsAll, this.#movedAt] = [camera, showsAll, performance.now()];
    this.#hover();
    this.#options.onMove?.(showsAll ? undefined : camera);
    this.#schedule();
  }

  fit() {
    this.moveTo(this.camera.fitted(network.nodes, this.#margin()), true);
  }

  /**
   * Brings points into clear view, unless they are so already.
   * @param {Point[]} points
   */
  reveal(points) {
    this.#measure();
    const [{ camera }, margin] = [this, this.#margin(true)];
    const isClear = (/** @type {Point} */ { x, y }) =>
      camera.left(x) > 20 &&
      camera.left(x) < camera.width - margin.right + 30 &&
      camera.top(y) > margin.top - 20 &&
      camera.top(y) < camera.height - margin.bottom + 20;
    if (points.length === 0 || (camera.room > 45 && points.every(isClear))) return;
    const fitted = camera.fitted(points, margin);
    const [left, top] = [(camera.width + margin.left - margin.right) / 2, camera.height / 2];
    this.moveTo(fitted.zoomed(Math.min(1, Math.max(camera.room, 90) / fitted.room), left, top));
  }

  /** @param {Point} [at] */
  #hover(at) {
    this.#pointer = undefined;
    this.#hovered = at && thingAt(this.camera, at.x, at.y);
    this.#canvas.classList.toggle("pointing", Boolean(this.#hovered));
    this.#tooltip.hidden = !this.#hovered;
    if (!at || !this.#hovered) return;
    fill(this.#tooltip, tooltipOf(this.#hovered));
    const { offsetWidth: width, offsetHeight: height } = this.#tooltip;
    const [left, top] = [at.x + width + 24 > this.camera.width ? at.x - width - 12 : at.x + 14, Math.min(at.y + 14, this.camera.height - height - 6)];
    this.#tooltip.style.translate = `${left}px ${top}px`;
  }

  #schedule() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (this.#options.signal.aborted || !this.camera.width || !this.camera.height) return;
      if (this.#pointer) this.#hover(this.#pointer);
      this.#paintSlice();
      this.#compose();
      const isDone = !this.#painting && !this.#stale && this.#sheet.camera === this.camera;
      this.#canvas.ariaBusy = String(!isDone);
      if (!isDone) this.#schedule();
    });
  }

  #paintSlice() {
    const isMoving = performance.now() - this.#movedAt < rest;
    if (isMoving && this.#painting && this.#painting.camera !== this.camera) {
      this.#sheet.slices = this.#painting.slices + 1;
      [this.#painting, this.#stale] = [undefined, true];
    }
    if (!this.#painting && (this.#stale || this.#sheet.camera !== this.camera) && !(isMoving && this.#sheet.slices > 1)) {
      const [canvas, { camera }] = [this.#spare, this];
      [this.#painting, this.#stale] = [{ canvas, camera, slices: 0, steps: paintSheet(freshPen(canvas, camera), camera, this.#scheme) }, false];
    }
    if (!this.#painting) return;
    this.#painting.slices++;
    if (this.#painting.steps.next().done) [this.#spare, this.#sheet, this.#painting] = [this.#sheet.canvas, this.#painting, undefined];
  }

  /**
   * In a large network a selected node's links are lifted out of the rest.
   * @param {Node | Link | undefined} thing
   * @returns {Mark[]}
   */
  #spokesOf(thing) {
    const links = thing && "name" in thing && network.nodes.length > 150 ? thing.out.slice(0, 200) : [];
    return links.map((link) => ({ ...this.#scheme.lookOf(link), links: [link] }));
  }

  #compose() {
    const [{ camera }, { selected }] = [this, this.#scene];
    const spokes = this.#scene.dimmed ? [] : this.#spokesOf(selected);
    const [marks, dimmed] = [[...spokes, ...this.#scene.marks], this.#scene.dimmed || spokes.length > 0];
    const pen = freshPen(this.#canvas, camera);
    // A canvas puts off its work until it is read. Reading a pixel keeps each slice in its own frame.
    if (this.#painting) pen.drawImage(this.#painting.canvas, 0, 0, 1, 1, 0, 0, 1, 1);
    const { canvas, camera: then } = this.#sheet.camera ? this.#sheet : (this.#painting ?? this.#sheet);
    if (then) {
      const [width, height] = [(then.width * camera.zoom) / then.zoom, (then.height * camera.zoom) / then.zoom];
      [pen.globalAlpha, pen.imageSmoothingEnabled] = [dimmed ? (this.#scheme === plain ? 0.5 : 0.28) : 1, false];
      pen.drawImage(canvas, camera.left(then.x) - width / 2, camera.top(then.y) - height / 2, width, height);
      pen.globalAlpha = 1;
    }
    const floating = /** @type {NodeListOf<HTMLElement>} */ (this.element.querySelectorAll(".map-float"));
    const covered = [...floating].map((box) => [box.offsetLeft, box.offsetTop, box.offsetWidth, box.offsetHeight]);
    drawMarks(pen, camera, [...ringed(this.#hovered, "--muted"), ...ringed(selected, "--accent"), ...marks], { dimmed, covered });
  }
}
