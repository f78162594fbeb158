import { badge } from "../core/ui.js";
import { states } from "./cells.js";

/** @param {import("../types.js").Session} session */
export const sessionStates = (session) => states([session.up ? "up" : "down", session.synchronizing && "synchronising", session.overloaded && "overloaded"]);

/**
 * BGP's "active" is no good news, unlike an LSP's.
 * @param {import("../types.js").BGPPeer} peer
 */
export const bgpState = ({ state }) => badge(state, state === "established" ? "good" : "bad");
