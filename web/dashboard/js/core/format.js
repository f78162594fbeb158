// Values as people read them. One that is not known is a dash.
import { now } from "./live.js";

/** @typedef {number | null | undefined} Amount */

export const unknown = "–";

/** @param {number} value */
const rounded = (value) => String(Number(value.toPrecision(3)));

/** @param {Amount} value */
export const count = (value) => (value == null ? unknown : value.toLocaleString("en-US"));

/**
 * @param {number} value
 * @param {string} noun
 */
export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** @param {Amount} bits a second */
export function bandwidth(bits) {
  if (bits == null) return unknown;
  const step = Math.min(4, Math.floor(Math.log10(Math.max(1, Number(bits.toPrecision(3)))) / 3));
  return `${rounded(bits / 1000 ** step)} ${["", "k", "M", "G", "T"][step]}bps`;
}

/** @param {Amount} bits a second, for where room is short: "2.5G" */
export const shortBandwidth = (bits) => bandwidth(bits).replace(/ |bps/g, "");

/** @param {Amount} microseconds */
export function delay(microseconds) {
  if (microseconds == null) return unknown;
  return microseconds < 1000 ? `${microseconds} µs` : `${rounded(microseconds / 1000)} ms`;
}

/** @param {Amount} share from 0 to 1 */
export const percent = (share) => (share == null ? unknown : `${Math.round(share * 100)}%`);

/** @param {number} milliseconds */
export function duration(milliseconds) {
  const s = Math.max(0, Math.round(milliseconds / 1000));
  const [m, hours] = [Math.floor(s / 60), Math.floor(s / 3600)];
  if (s < 60) return `${s} s`;
  if (m < 60) return `${m} min ${s % 60} s`;
  return hours < 24 ? `${hours} h ${m % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** @param {string | undefined} moment in RFC 3339 */
export const time = (moment) => (moment ? `${new Date(moment).toISOString().slice(0, 19).replace("T", " ")} UTC` : unknown);

/** @param {string | undefined} moment in RFC 3339 */
export const since = (moment) => (moment ? duration(now() - Date.parse(moment)) : unknown);
