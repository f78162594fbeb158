// Calls the HTTP API. Paths are those under /api/v1.

/** @typedef {Record<string, string | number | boolean | null | undefined> | URLSearchParams} Query */
/** @typedef {{query?: Query, body?: unknown, revision?: string, signal?: AbortSignal}} Options */

/** A problem document, or with status 0 a server that cannot be reached. */
export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

const busy = 429;
const busyRetries = 3;

/** @param {unknown} error */
export const isBusy = (error) => error instanceof ApiError && error.status === busy;

/**
 * Says that the server is out of reach or busy. The top bar tells of that, so a view keeps its data.
 * @param {unknown} error
 */
export const isPassing = (error) => isBusy(error) || (error instanceof ApiError && error.status === 0);

/**
 * Returns "?a=1", or "". Empty values and false are left out.
 * @param {Query} [query]
 */
export function queryString(query = {}) {
  const entries = query instanceof URLSearchParams ? [...query] : Object.entries(query);
  const kept = entries.filter(([, value]) => value != null && value !== "" && value !== false);
  return kept.length ? `?${new URLSearchParams(kept.map(([name, value]) => [name, String(value)]))}` : "";
}

/**
 * @param {string} path
 * @param {Query} [query]
 */
export const apiURL = (path, query) => `api/v1${path}${queryString(query)}`;

/**
 * Returns the response if it is a success. A Blob is sent as it is, and any other body as JSON.
 * @param {string} method
 * @param {string} path
 * @param {Options & {token?: string}} [options]
 */
export async function send(method, path, { query, body, revision, signal, token } = {}) {
  const headers = new Headers({ "X-Requested-With": "dashboard" });
  if (revision) headers.set("If-Match", `"${revision}"`);
  if (token) headers.set("Authorization", `Bearer ${token}`);
  if (body !== undefined) headers.set("Content-Type", body instanceof Blob ? "application/octet-stream" : "application/json");
  const content = body instanceof Blob ? body : JSON.stringify(body);
  const attempt = () =>
    fetch(apiURL(path, query), { method, headers, signal, body: content }).catch((error) => {
      throw isAbort(error) ? error : new ApiError(0, "The server cannot be reached.");
    });
  let response = await attempt();
  // A throttled request has done nothing, so any may be repeated. A token may be a wrong guess.
  for (let retry = 0; response.status === busy && !token && retry < busyRetries; retry++) {
    await new Promise((done) => setTimeout(done, 1000 * Math.min(2, Number(response.headers.get("Retry-After") ?? 1))));
    response = await attempt();
  }
  if (response.status === busy && !token) throw new ApiError(busy, "The server is busy, and did nothing. Try again in a moment.");
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  const causes = (problem.errors ?? []).map((/** @type {{message: string, location: string}} */ e) => `${e.location}: ${e.message}`);
  throw new ApiError(response.status, causes.join("; ") || problem.detail || `The server answered ${response.status}.`);
}

/**
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<any>} the JSON answer, if there is one
 */
export async function request(method, path, options) {
  const text = await (await send(method, path, options)).text();
  return text ? JSON.parse(text) : undefined;
}

/**
 * @param {string} path
 * @param {Query} [query]
 * @param {AbortSignal} [signal]
 */
export const get = (path, query, signal) => request("GET", path, { query, signal });

/**
 * @param {string} path
 * @param {unknown} [body]
 * @param {Options} [options]
 */
export const post = (path, body, options) => request("POST", path, { ...options, body });

/** @param {unknown} error */
export const isAbort = (error) => error instanceof DOMException && error.name === "AbortError";

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
