// Starts the dashboard: the sign-in form, or the frame with the view that the URL names.
import { fill } from "./core/dom.js";
import { onConnection, poll, status } from "./core/live.js";
import { mountView, unmount } from "./core/router.js";
import { empty, toasts } from "./core/ui.js";
import { createFrame } from "./shell/frame.js";
import { onShortcut } from "./shell/keyboard.js";
import { pages } from "./shell/pages.js";
import { showSignIn } from "./shell/sign-in.js";

/** @type {ReturnType<typeof createFrame> | undefined} */
let frame;
let framedFor = "";

function showView() {
  if (!frame) return;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  frame.main.focus();
  mountView(frame.main, pages, frame.markPath);
}

onConnection((state) => {
  if (state === "signed-out") {
    unmount();
    frame = undefined;
    fill(toasts);
    if (!document.querySelector(".sign-in")) showSignIn();
    return;
  }
  // Another tab may have signed in as someone else.
  if ((state === "live" || state === "stale") && (!frame || framedFor !== `${status().role} ${status().caller}`)) {
    framedFor = `${status().role} ${status().caller}`;
    frame = createFrame();
    fill(document.body, frame.element, toasts);
    showView();
  }
  if (frame) frame.showConnection(state);
  else fill(document.body, empty(state === "busy" ? "The server is busy" : "The server does not answer", "This page keeps trying."));
});

addEventListener("hashchange", showView);
addEventListener("keydown", (event) => frame && onShortcut(event));
poll();
