// The coordinator's JSON routes, and the token that opens them.

const TOKEN_KEY = "backreach-token";
const TIMEOUT_MS = 35_000;

/** A request that got no answer (status 0) or a refusal. */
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

/**
 * Keeps a token until the tab closes. It travels in a header, never in an address.
 * @param {string} token
 */
export function keepToken(token) {
  sessionStorage.setItem(TOKEN_KEY, token);
}

/** @returns {boolean} */
export function hasToken() {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

/**
 * @param {string} route
 * @param {Record<string, string>} [query]
 * @returns {Promise<Response>}
 */
export async function get(route, query = {}) {
  const token = sessionStorage.getItem(TOKEN_KEY);
  if (token && /[^ -~]/.test(token)) throw new ApiError(401, "A token is plain ASCII.");
  const response = await fetch(`api/v1/${route}?${new URLSearchParams(query)}`, {
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new ApiError(0, "The coordinator does not answer. If its run has ended, start: backreach dashboard");
  });
  if (response.ok) return response;
  throw new ApiError(response.status, (await response.text()) || response.statusText);
}

/**
 * @param {string} route
 * @param {Record<string, string>} [query]
 * @returns {Promise<any>}
 */
export async function json(route, query) {
  return (await get(route, query)).json();
}
