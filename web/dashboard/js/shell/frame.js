// The menu, the top bar and the banner round a view.
import { post } from "../core/api.js";
import { fill, h, patch } from "../core/dom.js";
import { plural, time } from "../core/format.js";
import { isOperator, poll, status } from "../core/live.js";
import { button, icon, muted, select } from "../core/ui.js";
import { openHelp } from "./keyboard.js";
import { isAgent, menuPages } from "./pages.js";
import { openSearch } from "./search.js";

export function brand() {
  return h(
    "div",
    { class: "brand" },
    h("img", { src: "assets/icon.svg", alt: "", width: 24, height: 24 }),
    "Wayleave",
    h("small", null, isAgent ? "Agent" : "PCE"),
  );
}

function themeSwitch() {
  const onchange = () => {
    if (control.value) localStorage.setItem("theme", control.value);
    else localStorage.removeItem("theme");
    dispatchEvent(new Event("storage"));
  };
  const control = select({ "aria-label": "Theme", value: localStorage.getItem("theme"), onchange }, [
    ["", "System theme"],
    ["light", "Light"],
    ["dark", "Dark"],
  ]);
  return control;
}

function menu() {
  const links = menuPages(isOperator()).map((page, i, all) => [
    page.group !== all[i - 1]?.group && h("h2", null, page.group),
    h("a", { href: `#${page.path}` }, icon(page.icon), page.title),
  ]);
  return h("nav", { class: "sidebar", "aria-label": "Pages" }, brand(), links);
}

async function signOut() {
  await post("/sign-out");
  await poll();
}

export function createFrame() {
  const main = h("main", { tabindex: -1 });
  const nav = menu();
  const indicator = h("span", { id: "connection", role: "status" });
  const summary = h("span", { class: "summary muted" });
  const banner = h("div", { class: "banner", role: "alert", hidden: true });
  const { tokens, caller, role } = status();
  const topbar = h(
    "header",
    { class: "topbar" },
    h("button", { type: "button", class: "search", onclick: openSearch }, icon("M7 2a5 5 0 100 10A5 5 0 007 2M11 11l3.5 3.5"), "Go to…", h("kbd", null, "/")),
    h("span", { class: "spacer" }),
    summary,
    indicator,
    themeSwitch(),
    h("button", { type: "button", "aria-label": "Keyboard shortcuts", title: "Keyboard shortcuts", onclick: openHelp }, "?"),
    tokens && [h("span", { id: "caller" }, caller, " ", muted(role)), button("Sign out", signOut)],
  );
  return {
    main,
    element: h(
      "div",
      { class: "shell" },
      button("Skip to the page", () => main.focus(), "skip"),
      nav,
      topbar,
      banner,
      main,
    ),

    /** @param {string} path */
    markPath(path) {
      for (const link of nav.querySelectorAll("a")) link.ariaCurrent = `#${path}/`.startsWith(`${link.hash}/`) ? "page" : null;
    },

    /** @param {"live" | "stale" | "busy" | "disconnected"} state */
    showConnection(state) {
      const { asn, nodes, links, now, router_id: router } = status();
      const [label, tone, warning] = {
        live: ["Live", "good", ""],
        stale: ["Stale", "warn", ["No BGP-LS peer is established, so the topology may be out of date. ", h("a", { href: "#/peers" }, "See the peers")]],
        busy: ["Busy", "warn", `The server is limiting requests. This page shows how things were at ${time(now)}, and will catch up.`],
        disconnected: ["Disconnected", "bad", `The server does not answer. This page shows how things were at ${time(now)}, and keeps trying.`],
      }[state];
      if (isAgent) patch(summary, `Router ${router}`);
      else patch(summary, asn ? `AS${asn} · ` : "", `${plural(nodes, "node")} · ${plural(links, "TE link")}`);
      if (indicator.textContent === label) return;
      indicator.className = `badge indicator ${tone}`;
      banner.className = `banner ${tone}`;
      banner.hidden = !warning;
      fill(indicator, label);
      fill(banner, warning);
    },
  };
}
