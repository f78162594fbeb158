import { messageOf } from "./api.js";
import { fill, h } from "./dom.js";
import { button, notice } from "./ui.js";

/**
 * Opens a modal form. If submit fails, the form stays as it was typed, and shows why.
 * @param {object} options
 * @param {import("./dom.js").Child} options.title
 * @param {import("./dom.js").Child} options.body
 * @param {string} [options.confirm] the label of the button that submits
 * @param {(values: Record<string, string>) => unknown} [options.submit] gets the named controls' values
 * @param {boolean} [options.danger]
 * @param {boolean} [options.wide]
 */
export function openDialog({ title, body, confirm, submit, danger, wide }) {
  const problem = notice("", "bad");
  const accept = h("button", { type: "submit", class: danger ? "primary danger" : "primary" }, confirm);
  const heading = h("h2", { id: "dialog-title" }, title);
  /** @type {() => void} */
  const close = () => dialog.close();
  const onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    if (!submit || accept.disabled) return;
    const values = Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]));
    accept.disabled = true;
    try {
      await submit(values);
      close();
    } catch (error) {
      fill(problem, messageOf(error));
    }
    accept.disabled = false;
  };
  const buttons = h("div", { class: "row" }, h("span", { class: "spacer" }), button(submit ? "Cancel" : "Close", close), submit && accept);
  const form = h("form", { class: "stack", autocomplete: "off", onsubmit }, heading, body, h("footer", null, problem, buttons));
  const dialog = h("dialog", { class: wide && "wide", "aria-labelledby": heading.id, onclose: () => dialog.remove() }, form);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
