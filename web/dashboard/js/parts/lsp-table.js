// Tables of LSPs, and of where they would move.
import { post } from "../core/api.js";
import { openDialog } from "../core/dialog.js";
import { h } from "../core/dom.js";
import { bandwidth, count, plural, unknown } from "../core/format.js";
import { href } from "../core/router.js";
import { table } from "../core/table.js";
import { muted, notice, toast } from "../core/ui.js";
import { anchor, chain, opener, state, states } from "./cells.js";

/** @import {Column} from "../core/table.js" */
/** @import {Forecast, LSP, Move, Way} from "../types.js" */

/** @param {string | undefined} setup */
export const setupName = (setup) => (setup === "sr" ? "SR" : "RSVP-TE");

/** @param {LSP} lsp */
export const lspStates = (lsp) =>
  states([lsp.state, lsp.delegated && "delegated", lsp.stale && "stale", lsp.moving_to && "moving", lsp.trust === "outside" && "outside"]);

/** @param {Way} way */
const wayText = ({ nodes }) => (nodes?.length ? h("span", null, chain(...nodes)) : muted(unknown));

/** @param {Way} way */
const costText = ({ nodes, cost }) => (nodes?.length ? count(cost) : unknown);

/** @type {Column<LSP>[]} */
export const lspColumns = [
  { label: "Name", cell: (l) => opener(href("lsps", l.id), l.name) },
  { label: "From", cell: (l) => l.from },
  { label: "To", cell: (l) => l.to },
  { label: "State", cell: lspStates },
  { label: "Setup", cell: (l) => setupName(l.setup) },
  { label: "Bandwidth", kind: "number", cell: (l) => bandwidth(l.bandwidth) },
  { label: "Cost", kind: "number", cell: costText },
  { label: "Path", kind: "wrap", cell: (l) => [wayText(l), l.trouble && h("p", { class: "trouble" }, l.trouble)] },
];

/** @type {Column<Move>[]} */
const moveColumns = [
  { label: "LSP", cell: (m) => anchor(href("lsps", m.id), m.name) },
  { label: "Outcome", cell: (m) => state(m.outcome) },
  { label: "Cost", kind: "number", cell: (m) => [costText(m.before), m.after && ` → ${costText(m.after)}`] },
  { label: "Now", kind: "wrap", cell: (m) => wayText(m.before) },
  { label: "Afterwards", kind: "wrap", cell: (m) => (m.after ? wayText(m.after) : m.no_path?.detail || m.no_path?.reason) },
];

const mostMoves = 200;

/**
 * Puts the worst outcomes first.
 * @param {Forecast} forecast
 * @param {string} nothing what to say if no LSP would move
 */
export function forecastTable({ moves, skipped }, nothing) {
  const having = (/** @type {string} */ outcome) => (moves ?? []).filter((move) => move.outcome === outcome);
  const [stranded, undelegated] = [having("stranded"), having("undelegated")];
  const all = [...new Set([...stranded, ...undelegated, ...(moves ?? [])])];
  return [
    !all.length && !skipped && notice(nothing, "good"),
    stranded.length > 0 && notice(`${plural(stranded.length, "LSP")} would have no other path.`, "bad"),
    undelegated.length > 0 && notice(`${plural(undelegated.length, "undelegated LSP")} would stay: only the head end can move one.`, "warn"),
    skipped > 0 && notice(`The preview left out ${plural(skipped, "LSP")}.`, "warn"),
    all.length > 0 && h("div", { class: "card limited" }, table(moveColumns, all.slice(0, mostMoves))),
    all.length > mostMoves && muted(`The first ${mostMoves} of ${count(all.length)}.`),
  ];
}

/** @param {string[]} [lsps] by default, all that are delegated */
export async function reoptimize(lsps) {
  /** @type {Forecast} */
  const forecast = await post("/reoptimizations", { lsps, dry_run: true });
  const moving = (forecast.moves ?? []).filter((move) => move.after).map((move) => move.id);
  const submit = async () => {
    /** @type {Forecast} */
    const done = await post("/reoptimizations", { lsps: moving });
    toast(`Moving ${plural(done.moves?.length ?? 0, "LSP")}`);
  };
  openDialog({
    title: "Reoptimise",
    wide: moving.length > 0,
    body: [muted(`Looked at ${plural(forecast.considered, "LSP")}. Nothing has moved yet.`), forecastTable(forecast, "There is no cheaper path.")],
    confirm: `Move ${plural(moving.length, "LSP")}`,
    submit: moving.length ? submit : undefined,
  });
}
