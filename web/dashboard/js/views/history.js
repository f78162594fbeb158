import { fill } from "../core/dom.js";
import { pageHead } from "../core/ui.js";
import { historyList } from "../parts/changes.js";

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  fill(root, pageHead("History", "Who changed what, the newest first."), historyList(route));
}
