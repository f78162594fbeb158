// Turns the mouse, fingers and keys into moves of the camera.

/** @import {Camera} from "./camera.js" */
/**
 * @typedef {object} Handlers
 * @property {(change: (camera: Camera) => Camera) => void} move
 * @property {() => void} fit
 * @property {(left: number, top: number) => void} click
 * @property {(at?: {x: number, y: number}) => void} hover
 * @property {() => void} enter
 */

/**
 * @param {HTMLElement} surface
 * @param {Handlers} on
 */
export function listenForGestures(surface, on) {
  /** @type {Map<number, {x: number, y: number}>} */
  const pointers = new Map();
  let travelled = 0;
  const where = (/** @type {MouseEvent} */ event) => ({ x: event.offsetX, y: event.offsetY });
  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, where(event));
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), where(event)];
    if (!before) return on.hover(now);
    travelled += Math.hypot(now.x - before.x, now.y - before.y);
    pointers.set(event.pointerId, now);
    if (travelled < 4) return;
    const other = [...pointers.values()].find((point) => point !== now);
    const span = (/** @type {typeof now} */ point) => (other ? Math.hypot(point.x - other.x, point.y - other.y) || 1 : 1);
    const [dx, dy] = [(now.x - before.x) / pointers.size, (now.y - before.y) / pointers.size];
    on.move((camera) => camera.panned(dx, dy).zoomed(span(now) / span(before), (now.x + (other?.x ?? 0)) / 2, (now.y + (other?.y ?? 0)) / 2));
  });
  surface.addEventListener("pointerup", (event) => pointers.delete(event.pointerId) && travelled < 4 && on.click(event.offsetX, event.offsetY));
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => on.hover());
  surface.addEventListener("dblclick", (event) => on.move((camera) => camera.zoomed(2, event.offsetX, event.offsetY)));
  const onWheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small steps with ctrlKey.
    const steps = event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002);
    on.move((camera) => camera.zoomed(Math.exp(-Math.max(-0.5, Math.min(steps, 0.5))), event.offsetX, event.offsetY));
  };
  surface.addEventListener("wheel", onWheel, { passive: false });

  const pan = (/** @type {number} */ dx, /** @type {number} */ dy) => () => on.move((camera) => camera.panned(dx * 60, dy * 60));
  const zoom = (/** @type {number} */ factor) => () => on.move((camera) => camera.zoomed(factor));
  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowLeft: pan(1, 0),
    ArrowRight: pan(-1, 0),
    ArrowUp: pan(0, 1),
    ArrowDown: pan(0, -1),
    "+": zoom(1.5),
    "=": zoom(1.5),
    "-": zoom(1 / 1.5),
    0: on.fit,
    Enter: on.enter,
  };
  surface.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !keys[event.key]) return;
    event.preventDefault();
    keys[event.key]();
  });
}
