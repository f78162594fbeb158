// The map of the network.
import { get, isAbort, isPassing, messageOf } from "../core/api.js";
import { fill, h, patch } from "../core/dom.js";
import { bandwidth, plural } from "../core/format.js";
import { isOperator, onStatus } from "../core/live.js";
import { href } from "../core/router.js";
import { empty, muted, nodePicker, select } from "../core/ui.js";
import { legendOf, swatch } from "../map/legend.js";
import { linksOf, nodesIn, nodesOf, sideBySide } from "../map/marks.js";
import { followNetwork, network } from "../map/network.js";
import { createPanel } from "../map/panel.js";
import { schemeName, schemes } from "../map/schemes.js";
import { Viewer } from "../map/viewer.js";

/** @import {Child} from "../core/dom.js" */
/** @import {Route} from "../core/router.js" */
/** @import {Mark} from "../map/marks.js" */
/** @import {Link, Node} from "../map/network.js" */
/** @typedef {{marks: Mark[], caption: Child}} Highlight */

/** @type {Record<string, (name: string, signal: AbortSignal) => Promise<Highlight>>} */
const highlights = {
  async srlg(name, signal) {
    const { number, name: known } = await get(`/srlgs/${encodeURIComponent(name)}`, {}, signal);
    const links = network.links.filter((link) => link.srlgs.includes(number));
    const mark = { links, color: "--map-red", width: links.length > 300 ? 1 : 4 };
    const title = h("strong", null, `SRLG ${number}`, known && ` ${known}`);
    const all = h("a", { href: href("links", { srlg: number }) }, plural(links.length, "TE link"));
    return { marks: [mark], caption: [swatch(mark), title, all, h("a", { href: href("paths", { "fail-srlg": number }) }, "What if it fails?")] };
  },
  async lsp(id, signal) {
    const lsp = await get(`/lsps/${encodeURIComponent(id)}`, {}, signal);
    const now = { links: linksOf(lsp.links), nodes: nodesOf([lsp.from, lsp.to]), color: "--map-blue", arrows: true };
    const next = { links: linksOf(lsp.moving_to?.links), color: "--map-amber", dash: [8, 5] };
    const about = `${lsp.from} → ${lsp.to} · ${bandwidth(lsp.bandwidth)} · ${lsp.state}${now.links.length ? "" : " · no route to show"}`;
    return {
      marks: sideBySide([now, next]),
      caption: [swatch(now), h("a", { href: href("lsps", id) }, lsp.name || id), muted(about), lsp.moving_to && [swatch(next), "moving to"]],
    };
  },
};

/** @param {Node | Link} thing */
function actions(thing) {
  const link = (/** @type {string} */ label, /** @type {Record<string, string>} */ query) => h("a", { class: "button", href: href("paths", query) }, label);
  return "name" in thing
    ? [link("Path from", { from: thing.name }), link("Path to", { to: thing.name })]
    : link("What if it fails?", { "fail-link": thing.id });
}

function nothingYet() {
  const advice = "Connect a BGP-LS peer, or give the server a topology file. The map fills as nodes arrive.";
  return empty("There is no topology yet", advice, isOperator() && h("a", { class: "button", href: href("import") }, "Import a file"));
}

/**
 * @param {Route} route
 * @param {{find: (text: string) => void, highlight: (srlg: string) => void, recolor: (name: string) => void}} on
 */
function createTools({ query, signal }, on) {
  const search = nodePicker({
    type: "search",
    name: "find",
    placeholder: "Find a node",
    "aria-label": "Find a node",
    onchange: () => on.find(search.input.value.trim()),
  });
  const groups = h("datalist", { id: "map-srlgs" });
  const suggest = async () => {
    /** @type {{items: {number: number, name?: string}[]} | undefined} */
    const page = await get("/srlgs", { limit: 1000 }, signal).catch(() => undefined);
    if (page)
      fill(
        groups,
        page.items.map((group) => h("option", { value: group.number }, group.name)),
      );
  };
  const srlg = h("input", {
    type: "search",
    name: "srlg",
    list: groups.id,
    placeholder: "Highlight an SRLG",
    "aria-label": "Highlight an SRLG",
    autocomplete: "off",
    value: query.get("srlg"),
  });
  srlg.addEventListener("focus", suggest);
  srlg.addEventListener("change", () => on.highlight(srlg.value.trim()));
  /** @type {HTMLSelectElement} */
  const color = select(
    { name: "color", "aria-label": "Colour links by", value: schemeName(query.get("color")), onchange: () => on.recolor(color.value) },
    Object.entries(schemes).map(([name, { title }]) => [name, `Colour: ${title}`]),
  );
  return { srlg, element: h("div", { class: "map-tools map-float" }, search.element, color, srlg, groups) };
}

/**
 * @param {HTMLElement} root
 * @param {Route} route
 */
export async function mount(root, route) {
  const { query, setQuery, signal } = route;
  root.classList.add("full");
  fill(root, empty("Laying out the map…", ""));
  let onChange = () => {};
  await followNetwork(signal, () => onChange());

  let saving = 0;
  const viewer = new Viewer({
    signal,
    onPick: pick,
    onMove(camera) {
      // Browsers limit how often the URL may be replaced.
      clearTimeout(saving);
      saving = setTimeout(() => setQuery({ at: camera && [camera.x, camera.y, camera.zoom].map((value) => Number(value.toPrecision(7))).join("_") }), 250);
    },
  });
  const panel = createPanel({ pick: goTo, actions }, signal);
  const legend = h("div", { class: "card map-legend map-float" });
  const caption = h("div", { class: "card map-caption map-float", role: "status" });
  const blank = h("div", { class: "map-blank" });
  const tools = createTools(route, {
    find,
    highlight: (srlg) => highlightOnly({ srlg }),
    recolor(color) {
      setQuery({ color });
      redraw();
    },
  });
  viewer.element.prepend(tools.element);
  viewer.element.append(blank, caption, legend, panel.element);
  fill(root, viewer.element);

  /** @type {Highlight} */
  let highlight = { marks: [], caption: null };
  let turn = 0;
  const selected = () => network.node(query.get("node")) ?? network.link(query.get("link"));

  function showScene() {
    const [thing, wanted] = [selected(), query.get("node") ?? query.get("link")];
    const clear = h("button", { type: "button", class: "quiet small", "aria-label": "Clear the highlight", onclick: () => highlightOnly({}) }, "✕");
    patch(caption, wanted && !thing ? `“${wanted}” is not in the topology.` : highlight.caption && [highlight.caption, clear]);
    viewer.show({ marks: highlight.marks, dimmed: highlight.marks.length > 0, selected: thing });
  }

  /** @param {Node | Link} [thing] */
  function pick(thing) {
    setQuery({ node: thing && "name" in thing && thing.name, link: thing && "id" in thing && thing.id });
    panel.show(thing);
    showScene();
  }

  /** @param {Node | Link} [thing] */
  function goTo(thing) {
    pick(thing);
    if (thing) viewer.reveal("name" in thing ? [thing] : [thing.from, thing.to]);
  }

  /** @param {string} text */
  async function find(text) {
    const match = async () => (await get("/nodes", { q: text, limit: 1 }, signal).catch(() => undefined))?.items[0]?.name;
    const thing = text ? (network.node(text) ?? network.link(text) ?? network.node(await match())) : undefined;
    goTo(thing);
    if (text && !thing) patch(caption, `No node matches “${text}”.`);
  }

  async function loadHighlight() {
    const [kind, mine] = [Object.keys(highlights).find((name) => query.has(name)), ++turn];
    const failed = (/** @type {unknown} */ error) => (isAbort(error) || isPassing(error) ? highlight : { marks: [], caption: messageOf(error) });
    const loaded = kind ? await highlights[kind](query.get(kind) ?? "", signal).catch(failed) : { marks: [], caption: null };
    if (mine !== turn) return;
    highlight = loaded;
    showScene();
  }

  /** @param {{srlg?: string}} wanted */
  async function highlightOnly({ srlg = "" }) {
    setQuery({ srlg, lsp: null });
    tools.srlg.value = srlg;
    await loadHighlight();
    viewer.reveal(nodesIn(highlight.marks));
  }

  function redraw() {
    const scheme = schemes[schemeName(query.get("color"))];
    patch(legend, legendOf(scheme));
    patch(blank, network.nodes.length === 0 && nothingYet());
    panel.show(selected());
    viewer.refresh(scheme);
    return loadHighlight();
  }

  onChange = redraw;
  // An LSP moves with no change of the TED.
  onStatus(signal, () => query.has("lsp") && highlight.marks.length > 0 && loadHighlight());
  const [x, y, zoom] = (query.get("at") ?? "").split("_").map(Number);
  await redraw();
  if (Number.isFinite(x + y + zoom) && zoom > 1e-4 && zoom < 1e9) viewer.moveTo(viewer.camera.with({ x, y, zoom }));
  else if (selected()) goTo(selected());
  else viewer.reveal(nodesIn(highlight.marks));
}
