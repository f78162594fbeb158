// The controls of a question.
import { fill, h } from "../core/dom.js";
import { status } from "../core/live.js";
import { badge, checkbox, field, icon, nodePicker, select } from "../core/ui.js";
import { common, folded } from "./question.js";

/** @import {Field} from "./question.js" */

/** @type {Record<string, string>} */
const choiceLabels = {
  te: "TE metric",
  igp: "IGP metric",
  rsvp: "RSVP-TE",
  sr: "SR-MPLS",
  srlg: "SRLG",
  "node+srlg": "node and SRLG",
  mcp: "least cost",
  mlp: "least load",
  mbp: "most free",
};

/** @param {Pick<Field, "flag" | "label" | "kind" | "hint" | "choices">} field */
function control({ flag: name, label, kind, hint = "", choices = [] }) {
  if (kind === "switch") return checkbox(label, { name });
  if (kind === "node") return field(label, nodePicker({ name }).element);
  if (kind === "choice")
    return field(
      label,
      select(
        { name },
        ["", ...choices].map((value) => [value, (name !== "as-outsider" && choiceLabels[value || hint]) || value || hint]),
      ),
    );
  const element = field(label, h("input", { name, placeholder: hint, autocomplete: "off", spellcheck: "false" }));
  element.classList.toggle("wide", name.endsWith("-link"));
  return element;
}

/**
 * @param {URLSearchParams} query
 * @param {(changes: Record<string, string | null>) => void} change
 */
export function createForm(query, change) {
  const swap = () => change({ from: query.get("to"), to: query.get("from") });
  const clear = () => change(Object.fromEntries([...query.keys()].map((name) => [name, null])));
  const folds = Object.entries(folded).map(([title, fields]) => {
    const tally = h("span");
    const inUse = () => fields.filter(({ flag }) => query.has(flag)).length;
    return {
      tally,
      inUse,
      element: h("details", { open: inUse() > 0 }, h("summary", null, title, tally), h("div", { class: "question-fields" }, fields.map(control))),
    };
  });
  const { policies } = status();
  const element = h(
    "form",
    { class: "question", "aria-label": "Path request" },
    h("header", null, h("h1", null, "Path explorer"), h("button", { type: "button", class: "plain", onclick: clear }, "Clear")),
    h(
      "div",
      { class: "question-ends" },
      control({ flag: "from", label: "From", kind: "node" }),
      control({ flag: "to", label: "To", kind: "node" }),
      h("button", { type: "button", "aria-label": "Swap the ends", title: "Swap the ends", onclick: swap }, icon("M5 13V3L2.5 5.5M11 3v10l2.5-2.5")),
    ),
    h(
      "div",
      { class: "question-fields" },
      common.map(control),
      policies.length > 0 && control({ flag: "as-outsider", label: "As an outsider", kind: "choice", hint: "no", choices: policies }),
      h("button", { type: "submit", class: "primary" }, "Compute"),
      checkbox("Compare with the IGP's path", { name: "compare" }),
    ),
    folds.map((fold) => fold.element),
  );
  const controls = [...element.elements].filter((each) => each instanceof HTMLInputElement || each instanceof HTMLSelectElement);
  const valueIn = (/** @type {typeof controls[0]} */ each) =>
    each instanceof HTMLInputElement && each.type === "checkbox" ? (each.checked ? "1" : "") : each.value.trim();
  const submit = () => change(Object.fromEntries(controls.map((each) => [each.name, valueIn(each)])));
  // Enter in a field is both a change and a submission, and must ask once.
  let waiting = 0;
  for (const type of ["change", "submit"]) {
    element.addEventListener(type, (event) => {
      event.preventDefault();
      clearTimeout(waiting);
      waiting = setTimeout(submit);
    });
  }

  /** Makes the controls say what the URL does. */
  function sync() {
    for (const each of controls) {
      const value = query.get(each.name) ?? "";
      if (each instanceof HTMLSelectElement && ![...each.options].some((option) => option.value === value)) each.append(h("option", { value }, value));
      if (each instanceof HTMLInputElement && each.type === "checkbox") each.checked = Boolean(value);
      else if (each.value.trim() !== value) each.value = value;
    }
    for (const { tally, inUse } of folds) fill(tally, inUse() > 0 && badge(inUse(), "info"));
  }
  sync();
  return { element, sync };
}
