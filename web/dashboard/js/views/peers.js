import { fill } from "../core/dom.js";
import { count, since, unknown } from "../core/format.js";
import { pagedList } from "../core/list.js";
import { href } from "../core/router.js";
import { empty, muted, pageHead } from "../core/ui.js";
import { opener, state } from "../parts/cells.js";
import { bgpState, sessionStates } from "../parts/peer-states.js";

/** @import {Column} from "../core/table.js" */

/** @type {Column<import("../types.js").Session>[]} */
const sessionColumns = [
  { label: "Address", kind: "mono", cell: (s) => opener(href("peers", "pcep", s.address), s.address) },
  { label: "Client", cell: (s) => s.name },
  { label: "State", cell: sessionStates },
  { label: "For", kind: "number", cell: (s) => since(s.up ? s.since : s.last_close?.at) },
  { label: "Trust", cell: (s) => state(s.trust) },
  { label: "LSPs", kind: "number", cell: (s) => count(s.lsps) },
  { label: "Capabilities", kind: "wrap", cell: (s) => s.capabilities?.join(", ") || muted(unknown) },
  { label: "Last close", kind: "wrap", cell: (s) => muted(s.last_close?.text ?? unknown) },
];

/** @type {Column<import("../types.js").BGPPeer>[]} */
const peerColumns = [
  { label: "Address", kind: "mono", cell: (p) => opener(href("peers", "bgp", p.address), p.address) },
  { label: "AS", cell: (p) => p.asn },
  { label: "State", cell: bgpState },
  { label: "For", kind: "number", cell: (p) => since(p.since) },
  { label: "Objects", kind: "number", cell: (p) => count(p.objects) },
  { label: "Updates", kind: "number", cell: (p) => count(p.updates) },
  { label: "Last error", kind: "wrap", cell: (p) => muted(p.last_error ?? unknown) },
];

/** @type {import("../core/router.js").Mount} */
export function mount(root, route) {
  const bgp = pagedList(route, {
    title: "BGP-LS peers",
    path: "/bgp-peers",
    columns: peerColumns,
    key: (peer) => peer.address,
    pace: "second",
    nothing: () => empty("No BGP-LS peer is configured", "List a router or route reflector under bgp.peers to learn the topology from the IGP."),
  });
  const pcep = pagedList(route, {
    title: "PCEP sessions",
    path: "/sessions",
    fixed: { state: "all" },
    columns: sessionColumns,
    key: (session) => `${session.address} ${session.since}`,
    pace: "second",
    nothing: () => empty("No client has connected", "Point a router at the address in pcep.listen, and let it in under pcep.clients."),
  });
  fill(root, pageHead("Peers", "Who tells the PCE the topology, and who asks it for paths."), bgp.element, pcep.element);
}
