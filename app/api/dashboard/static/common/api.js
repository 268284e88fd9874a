// Calls to /v1. The key lives in this tab's sessionStorage and travels only in a header, so a
// request that another site forges carries no key.

const STORAGE_NAME = "fairwheel.key";
const FEED_KEY_REFUSAL =
  "This is a feed key. It can only send spins, and cannot use the dashboard. Sign in with a casino, regulator or admin key.";

export const session = {
  me: null,
  /** An `[id, name]` pair for each casino that the key reaches. */
  casinos: [],
  key: () => sessionStorage.getItem(STORAGE_NAME),
  isAdmin: () => session.me.role === "admin",
  mayWrite: () => session.me.role !== "regulator",
  mayRegulate: () => session.me.role !== "casino",

  async start(key) {
    const me = await (await request("me", { key })).json();
    if (me.role === "feed") throw new Error(FEED_KEY_REFUSAL);
    await session.loadCasinos(key);
    session.me = me;
    sessionStorage.setItem(STORAGE_NAME, key);
  },

  async loadCasinos(key) {
    session.casinos = (await getAll("casinos", {}, key)).map(({ id, name }) => [id, name]);
  },

  end(reason) {
    sessionStorage.removeItem(STORAGE_NAME);
    session.me = null;
    dispatchEvent(new CustomEvent("signedout", { detail: reason }));
  },
};

export class Problem extends Error {
  constructor({ detail, status, option, choices, hints }) {
    super(detail);
    Object.assign(this, { status, option, choices, hints });
  }
}

export function queryString(values) {
  const given = Object.entries(values).filter(([, value]) => value !== "" && value != null);
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

async function request(path, { query = {}, key = session.key(), headers, ...options } = {}) {
  let response;
  try {
    response = await fetch(`v1/${path}${queryString(query)}`, {
      ...options,
      headers: { Authorization: `Bearer ${key}`, ...headers },
      cache: "no-store",
    });
  } catch {
    throw new Problem({ detail: "The server cannot be reached." });
  }
  if (response.ok) return response;
  // The body may be a proxy's error page, and not JSON.
  const body = await response.json().catch(() => ({}));
  const { status } = response;
  const problem = new Problem({ detail: `The server answered ${status}.`, ...body, status });
  if (status === 401 && key === session.key()) session.end(problem.message);
  throw problem;
}

export async function get(path, query, key) {
  return (await request(path, { query, key, signal: AbortSignal.timeout(30_000) })).json();
}

/** Like `get`, but with no timeout, for what the server computes on demand. */
export async function getSlowly(path, query) {
  return (await request(path, { query })).json();
}

export async function getAll(path, query, key) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(path, { ...query, limit: 1000, cursor }, key);
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

export async function getBlob(path, query) {
  return (await request(path, { query })).blob();
}

export async function post(path, values, method = "POST") {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, { method, headers, body: JSON.stringify(values) })).json();
}

export const remove = (path) => request(path, { method: "DELETE" });

export async function postFile(path, file, query) {
  const headers = { "Content-Type": "application/octet-stream" };
  return (await request(path, { method: "POST", headers, body: file, query })).json();
}

export async function download(path, filename, query) {
  const href = URL.createObjectURL(await getBlob(path, query));
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
