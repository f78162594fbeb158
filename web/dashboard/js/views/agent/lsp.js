import { get } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { bandwidth } from "../../core/format.js";
import { isOperator } from "../../core/live.js";
import { liveView } from "../../core/refresh.js";
import { href } from "../../core/router.js";
import { card, facts, muted, notice, pageHead } from "../../core/ui.js";
import { anchor, chain, hops, hopText, states } from "../../parts/cells.js";

/** @param {string | undefined} id */
const toLSP = (id) => id && anchor(href("lsps", id), id);

/** @param {import("../../types.js").AgentLSP} lsp */
function render(lsp) {
  const details = facts({
    "Tunnel and LSP ID": `${lsp.tunnel_id}, ${lsp.lsp_id}`,
    Bandwidth: bandwidth(lsp.bandwidth),
    Priorities: `setup ${lsp.setup_priority}, hold ${lsp.hold_priority}`,
    Prefixes: lsp.prefixes?.join(", "),
    "Previous hop": lsp.previous_hop,
    "In interface": lsp.in_interface,
    "In label": lsp.in_label,
    "Next hop": lsp.next_hop,
    "Out interface": lsp.out_interface,
    "Out label": lsp.out_label,
    "Arrives by segment": toLSP(lsp.in_segment),
    "Leaves by segment": toLSP(lsp.out_segment),
    Carries: toLSP(lsp.segment?.carries),
  });
  const routes = facts({
    Received: hops(lsp.ero_received),
    "Path key": lsp.path_key && hopText(lsp.path_key),
    "Expands to": hops(lsp.expansion) || (lsp.path_key && !isOperator() && muted("Only an operator sees the hops")),
    Sent: hops(lsp.ero_sent),
    Recorded: hops(lsp.recorded_route),
  });
  return [
    pageHead(lsp.name || lsp.id, [chain(lsp.from, lsp.to), " ", states([lsp.state, lsp.role, lsp.segment && "segment", lsp.bidirectional && "bidirectional"])]),
    lsp.error && notice(lsp.error, "warn"),
    h("div", { class: "columns", "data-key": "columns" }, card("Details", details), routes.hasChildNodes() && card("Routes", routes)),
  ];
}

/** @type {import("../../core/router.js").Mount} */
export function mount(root, route) {
  fill(root, liveView(route.signal, "second", (signal) => get(`/lsps/${encodeURIComponent(route.params.id)}`, {}, signal), render).element);
}
