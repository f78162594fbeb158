// The path explorer.
import { isAbort } from "../core/api.js";
import { fill, h, patch } from "../core/dom.js";
import { button, muted, notice, toast } from "../core/ui.js";
import { nodesIn } from "../map/marks.js";
import { followNetwork, network } from "../map/network.js";
import { createPanel } from "../map/panel.js";
import { Viewer } from "../map/viewer.js";
import { ask, isIssuedKey } from "../paths/ask.js";
import { cardsOf, nameOfLink, noticesOf } from "../paths/cards.js";
import { createForm } from "../paths/form.js";
import { commandOf, itemsOf } from "../paths/question.js";
import { marksOf } from "../paths/scene.js";

/** @import {Link, Node} from "../map/network.js" */
/** @import {Outcome} from "../paths/ask.js" */
/** @import {Host} from "../paths/cards.js" */

/**
 * @param {Host} host
 * @param {Node | Link} thing
 */
function actionsFor({ change, toggle }, thing) {
  if ("id" in thing) return [button("Fail", () => toggle("fail-link", thing.id)), button("Exclude", () => toggle("exclude-link", thing.id))];
  // A comma would split the name in a list.
  const item = thing.name.includes(",") ? thing.routerID || thing.name : thing.name;
  return [
    button("From here", () => change({ from: thing.name })),
    button("To here", () => change({ to: thing.name })),
    button("Via", () => toggle("via", item)),
    button("Fail", () => toggle("fail-node", item)),
    button("Exclude", () => toggle("exclude-node", item)),
  ];
}

/** @param {Host} host */
function failuresOf({ query, toggle }) {
  /** @type {Record<string, (item: string) => string>} */
  const names = { "fail-link": nameOfLink, "fail-node": String, "fail-srlg": (srlg) => `SRLG ${srlg}` };
  const restorers = Object.entries(names).flatMap(([flag, nameOf]) =>
    itemsOf(query.get(flag)).map((item) =>
      h(
        "button",
        { type: "button", class: "small danger", title: "Restore it", "data-key": flag + item, onclick: () => toggle(flag, item) },
        `${nameOf(item)} ✕`,
      ),
    ),
  );
  return restorers.length > 0 && [muted("Assumed failed"), restorers];
}

/** @param {string} command */
function commandBar(command) {
  const code = h("code", null, command);
  const copy = async () => {
    // Over plain HTTP a page may not write to the clipboard.
    getSelection()?.selectAllChildren(code);
    await navigator.clipboard?.writeText(command);
    toast(navigator.clipboard ? "Copied the command" : "The command is selected: copy it with your keyboard");
  };
  return h("div", { class: "command", "data-key": command }, code, button("Copy", copy, "small"));
}

/** Asking again for a path into another carrier would use up another of its keys. */
const holdsKeys = (/** @type {Outcome} */ { lines, impact }) =>
  [...lines.map(({ path }) => path), ...(impact?.moves ?? []).map(({ after }) => after)].some((way) => way?.ero?.some(isIssuedKey));

/**
 * @param {HTMLElement} root
 * @param {import("../core/router.js").Route} route
 */
export async function mount(root, { query, setQuery, signal }) {
  /** @type {Outcome} */
  let outcome = { lines: [], errors: [], failedSRLGs: [] };
  /** @type {AbortController | undefined} */
  let asking;
  /** @type {Node | Link | undefined} */
  let selected;
  /** The TED has changed since the outcome was asked for. */
  let isOld = false;

  /** @type {Host} */
  const host = {
    query,
    change(changes) {
      const onlyTheView = Object.keys(changes).every((name) => name === "only" || name === "lsp");
      setQuery({ only: null, lsp: null, ...changes });
      select();
      if (onlyTheView) return render(true);
      form.sync();
      compute(true);
    },
    toggle(flag, item) {
      const items = itemsOf(query.get(flag));
      host.change({ [flag]: (items.includes(item) ? items.filter((other) => other !== item) : [...items, item]).join(",") });
    },
  };
  const form = createForm(query, host.change);
  const viewer = new Viewer({ signal, onPick: pick });
  const panel = createPanel({ pick: select, actions: (thing) => actionsFor(host, thing) }, signal);
  const caption = h("div", { class: "card map-caption map-float" });
  const results = h("div", { class: "answers stack", "aria-live": "polite" });
  viewer.element.append(caption, panel.element);
  root.classList.add("full");
  fill(root, h("div", { class: "explorer" }, form.element, viewer.element, results));

  /** @param {Node | Link} [thing] */
  function pick(thing) {
    const missing = ["from", "to"].find((end) => !query.has(end));
    if (missing && thing && "name" in thing) host.change({ [missing]: thing.name });
    else select(thing);
  }

  /** @param {Node | Link} [thing] */
  function select(thing) {
    selected = thing;
    panel.show(thing);
    render(false);
  }

  /** @param {boolean} reveal */
  function render(reveal) {
    const isAnswered = Boolean(outcome.answer || outcome.impact);
    const prompt = !query.has("from") ? "Click the node where the path begins, or type its name." : !query.has("to") && "Now choose where it ends.";
    patch(caption, failuresOf(host) || (!selected && prompt));
    patch(
      results,
      isOld && holdsKeys(outcome) && notice("The topology has changed. Compute again to have the neighbour issue a new key.", "warn"),
      noticesOf(host, outcome),
      isAnswered && [h("div", { class: "answer-cards", "data-key": "cards" }, cardsOf(host, outcome)), commandBar(commandOf(query))],
    );
    const marks = marksOf(query, outcome);
    viewer.show({ marks, dimmed: isAnswered, selected });
    if (reveal && isAnswered) viewer.reveal(nodesIn(marks));
  }

  /** @param {boolean} isNew the question is, and not only the TED */
  async function compute(isNew) {
    asking?.abort();
    [asking, isOld, results.ariaBusy] = [new AbortController(), false, String(isNew)];
    try {
      outcome = await ask(query, AbortSignal.any([signal, asking.signal]));
    } catch (error) {
      if (isAbort(error)) return;
      throw error;
    }
    [asking, results.ariaBusy] = [undefined, null];
    render(isNew);
    if (isOld && !holdsKeys(outcome)) compute(false);
  }

  await followNetwork(signal, () => {
    isOld = true;
    viewer.refresh();
    select(selected && ("name" in selected ? network.node(selected.name) : network.link(selected.id)));
    if (!asking && !holdsKeys(outcome)) compute(false);
  });
  viewer.refresh();
  await compute(true);
}
