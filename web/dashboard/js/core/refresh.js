// Keeps what a page shows up to date.
import { ApiError, isAbort, isPassing, messageOf } from "./api.js";
import { h, patch } from "./dom.js";
import { onStatus, status } from "./live.js";
import { empty, muted, notice } from "./ui.js";

/** @typedef {"topology" | "second" | "demand"} Pace when to load again */

const version = () => `${status().started} ${status().ted_version}`;

/** @param {unknown} error */
function failure(error) {
  if (!(error instanceof ApiError && error.status === 404)) return notice(messageOf(error), "bad");
  const list = h("a", { href: location.hash.split("/", 2).join("/") }, "Back to the list");
  return h("div", { class: "card missing" }, empty("Not found", error.message, list));
}

/**
 * Loads and renders now, and again at a pace. A slow load is repeated less often, so that a
 * page keeps the server busy for at most a fifth of the time.
 * @template T
 * @param {AbortSignal} signal
 * @param {Pace} pace
 * @param {(signal: AbortSignal) => Promise<T>} load
 * @param {(data: T) => import("./dom.js").Child} render
 */
export function liveView(signal, pace, load, render) {
  const element = h("div", { class: "stack" }, h("p", { class: "loading" }, muted("Loading…")));
  let asking = new AbortController();
  let shownVersion = "";
  let restUntil = 0;
  const reload = async () => {
    asking.abort();
    asking = new AbortController();
    const mine = AbortSignal.any([signal, asking.signal]);
    const [began, wanted] = [performance.now(), version()];
    restUntil = Infinity;
    try {
      const data = await load(mine);
      if (mine.aborted) return;
      patch(element, render(data));
      shownVersion = wanted;
    } catch (error) {
      if (mine.aborted || isAbort(error)) return;
      const refusal = error instanceof ApiError ? error.status : 500;
      if (!isPassing(error)) patch(element, failure(error));
      shownVersion = isPassing(error) || refusal >= 500 ? "" : wanted;
    }
    element.ariaBusy = null;
    restUntil = performance.now() + 4 * (performance.now() - began);
  };
  onStatus(signal, () => {
    const due = pace === "second" || (pace === "topology" && shownVersion !== version());
    if (due && performance.now() > restUntil) reload();
  });
  reload();
  return { element, reload };
}
