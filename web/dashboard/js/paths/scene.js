// Shows an outcome on the map.
import { linksOf, nodesOf, sideBySide } from "../map/marks.js";
import { network } from "../map/network.js";
import { isIssuedKey } from "./ask.js";
import { itemsOf } from "./question.js";

/** @import {Mark} from "../map/marks.js" */
/** @import {Line, Outcome} from "./ask.js" */

/**
 * @param {Line[]} lines
 * @param {(import("../map/network.js").Node | undefined)[]} ends
 * @returns {Mark[]}
 */
function pathMarks(lines, [from, to]) {
  const many = lines.length > 4;
  return lines.flatMap(
    /** @returns {Mark[]} */ ({ path, color, dash }, i) => {
      if (!path.links)
        return from && to
          ? [{ links: [{ from, to, lane: 3 * i }], color, dash, caption: path.ero.some((hop) => hop.type === "path-key") ? "Hidden behind a path key" : "" }]
          : [];
      return [
        { links: linksOf(path.links), color, dash, width: lines.length > 1 ? 3 : 4, arrows: i === 0 || !many },
        { links: linksOf(path.ecmp_links), color, width: 1.5, arrows: true },
      ];
    },
  );
}

/**
 * @param {URLSearchParams} query
 * @param {Outcome} outcome
 * @returns {Mark[]}
 */
export function marksOf(query, { lines, answer, impact, failedSRLGs }) {
  // An end may be named by an interface's address, or lie in another carrier.
  const { nodes, ero = [] } = lines[0]?.path ?? {};
  const [from, to] = [network.node(query.get("from")) ?? network.node(nodes?.[0]), network.node(query.get("to")) ?? network.node(nodes?.at(-1))];
  const goesOn = nodes && ero.some(isIssuedKey);
  const move = impact?.moves.find(({ id }) => id === query.get("lsp"));
  const only = lines[Number(query.get("only")) - 1];
  const failedLinks = [
    ...linksOf(itemsOf(query.get("fail-link"))),
    ...(failedSRLGs.length ? network.links.filter((link) => link.srlgs.some((srlg) => failedSRLGs.includes(srlg))) : []),
  ];
  const { bottleneck, shared = answer?.shared } = answer?.no_path ?? {};
  const routes = move
    ? [
        { links: linksOf(move.before.links), color: "--map-slate", dash: [4, 4], width: 3 },
        { links: linksOf(move.after?.links), color: "--map-blue", width: 3, arrows: true, caption: move.name },
      ]
    : pathMarks(only ? [only] : lines, [from, to]).reverse();
  return [
    ...sideBySide(routes),
    { nodes: from && [from], color: "--map-node", sign: "A" },
    { nodes: to && [to], color: "--map-node", sign: goesOn ? "…" : "Z" },
    { nodes: nodesOf(itemsOf(query.get("via")).map((item) => item.replace(/^strict:/, ""))), color: "--map-blue" },
    { nodes: nodesOf(itemsOf(query.get("exclude-node"))), links: linksOf(itemsOf(query.get("exclude-link"))), color: "--map-slate", width: 1.5, sign: "–" },
    { nodes: nodesOf(itemsOf(query.get("fail-node"))), links: failedLinks, color: "--map-red", width: 2, sign: "✕" },
    { nodes: nodesOf(shared?.nodes), links: linksOf(shared?.links), color: "--map-red", sign: "!", caption: "Shared" },
    { links: linksOf(bottleneck ? [bottleneck] : []), color: "--map-red", width: 5, sign: "!", caption: "Bottleneck" },
  ];
}
