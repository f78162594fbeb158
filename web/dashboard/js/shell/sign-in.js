import { ApiError, messageOf, send } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { poll } from "../core/live.js";
import { field, notice } from "../core/ui.js";
import { brand } from "./frame.js";

/** @type {Record<number, string>} */
const refusals = { 401: "The server does not know this token.", 403: "Only an operator's or a viewer's token opens the dashboard." };

/** Trades a token for a cookie. The page keeps no copy of either. */
export function showSignIn() {
  const token = h("input", { type: "password", name: "token", required: true, autocomplete: "current-password" });
  const problem = notice("", "bad");
  const onsubmit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    try {
      await send("POST", "/sign-in", { token: token.value.trim() });
      await poll();
      fill(problem, "The browser did not keep the cookie. Allow cookies for this site.");
    } catch (error) {
      fill(problem, (error instanceof ApiError && refusals[error.status]) || messageOf(error));
      token.select();
    }
  };
  const hint = ["One of ", h("code", null, "http.tokens"), " in the server's config."];
  const submit = h("button", { type: "submit", class: "primary" }, "Sign in");
  fill(document.body, h("form", { class: "card sign-in", onsubmit }, brand(), field("Token", token, hint), problem, submit));
  token.focus();
}
