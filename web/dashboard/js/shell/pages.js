// The pages of a PCE and of an agent, in the order of the menu.

/** @import {Page} from "../core/router.js" */

const icons = {
  map: "M1.5 3.5l4-1.5 5 2 4-1.5v10l-4 1.5-5-2-4 1.5zM5.5 2v10M10.5 4v10",
  path: "M2 13h7.5a2.5 2.5 0 000-5h-3a2.5 2.5 0 010-5H14M12 1l2 2-2 2",
  link: "M2 5.5h12l-3-3M14 10.5H2l3 3",
  node: "M2 3h12v4H2zM2 9h12v4H2zM4.5 5h.5M4.5 11h.5",
  layers: "M8 2l6.5 3.5L8 9 1.5 5.5zM1.5 10L8 13.5l6.5-3.5",
  upload: "M8 10.5V2M5 5l3-3 3 3M2 10v4h12v-4",
  check: "M8 1.5l5.5 2v4c0 3.5-2.5 6-5.5 7-3-1-5.5-3.5-5.5-7v-4zM5.5 8l2 2 3-4",
  clock: "M8 1.5a6.5 6.5 0 100 13 6.5 6.5 0 000-13M8 4.5V8l2.5 1.5",
  lsp: "M1.5 11l4-6 4 6 5-7M11 4h3.5v3.5",
  flag: "M3 14.5V2h10l-2 3.5L13 9H3",
  segment: "M1 8h3M12 8h3M4 5.5h8v5H4z",
  key: "M5 8a3 3 0 100 6 3 3 0 000-6M7.2 8.8L13.5 2.5M11 5l2 2",
  peers: "M1.5 5.5h4v5h-4zM10.5 5.5h4v5h-4zM5.5 8h5",
  label: "M2 2h6l6 6-6 6-6-6zM5 5h.5",
};

/**
 * @param {string} path
 * @param {string} title
 * @param {string} module under views/
 * @param {[group: string, icon: keyof typeof icons, key: string]} [menu]
 * @returns {Page}
 */
function page(path, title, module, menu) {
  return { path, title, load: () => import(`../views/${module}.js`), menu: menu && { group: menu[0], icon: icons[menu[1]], key: menu[2] } };
}

const ofPCE = [
  page("/map", "Map", "map", ["Network", "map", "m"]),
  page("/paths", "Path explorer", "paths", ["Network", "path", "p"]),
  page("/links", "TE links", "links", ["Network", "link", "l"]),
  page("/links/:id", "Link", "link"),
  page("/nodes", "Nodes", "nodes", ["Network", "node", "n"]),
  page("/nodes/:name", "Node", "node"),
  page("/srlgs", "SRLGs", "srlgs", ["Network", "layers", "r"]),
  page("/lsps", "LSPs", "lsps", ["Traffic", "lsp", "s"]),
  page("/lsps/:id", "LSP", "lsp"),
  page("/intents", "Intents", "intents", ["Traffic", "flag", "i"]),
  page("/segments", "Segments", "segments", ["Traffic", "segment", "t"]),
  page("/keys", "Path keys", "keys", ["Traffic", "key", "k"]),
  page("/peers", "Peers", "peers", ["Operations", "peers", "e"]),
  page("/peers/:protocol/:address", "Peer", "peer"),
  page("/checks", "Checks", "checks", ["Operations", "check", "c"]),
  page("/history", "History", "history", ["Operations", "clock", "h"]),
  { ...page("/import", "Import", "import", ["Operations", "upload", "u"]), operator: true },
];

const ofAgent = [
  page("/lsps", "LSPs", "agent/lsps", ["Signalling", "lsp", "s"]),
  page("/lsps/:id", "LSP", "agent/lsp"),
  page("/segments", "Segments", "agent/segments", ["Signalling", "segment", "t"]),
  page("/labels", "Labels", "agent/labels", ["Signalling", "label", "l"]),
  page("/neighbors", "Neighbours", "agent/neighbors", ["Signalling", "peers", "n"]),
];

export const isAgent = document.documentElement.dataset.kind === "agent";

export const pages = isAgent ? ofAgent : ofPCE;

/** @param {boolean} operator */
export const menuPages = (operator) => pages.flatMap(({ menu, ...rest }) => (menu && (operator || !rest.operator) ? [{ ...rest, ...menu }] : []));
