// Calls to /v1. The key lives in this tab's sessionStorage and travels only in a header, so a
// request from another site has no credential to ride on.

const KEY = "fairwheel.key";

export const session = {
  me: null,
  key: () => sessionStorage.getItem(KEY),
  mayWrite: () => session.me.role !== "regulator",
  mayRegulate: () => session.me.role !== "casino",

  async start(key) {
    session.me = await (await request("me", { key })).json();
    sessionStorage.setItem(KEY, key);
  },

  end(reason) {
    sessionStorage.removeItem(KEY);
    session.me = null;
    dispatchEvent(new CustomEvent("signedout", { detail: reason }));
  },
};

export class Problem extends Error {
  constructor({ detail, status, option, choices }) {
    super(detail);
    Object.assign(this, { status, option, choices });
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
  // A proxy's error page is no problem document.
  const told = await response.json().catch(() => ({}));
  const { status } = response;
  const problem = new Problem({ detail: `The server answered ${status}.`, ...told, status });
  if (status === 401 && key === session.key()) session.end(problem.message);
  throw problem;
}

export async function get(path, query) {
  return (await request(path, { query, signal: AbortSignal.timeout(30_000) })).json();
}

export async function getAll(path, query) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(path, { ...query, limit: 1000, cursor });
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

export async function postFile(path, file, query) {
  const headers = { "Content-Type": "application/octet-stream" };
  return (await request(path, { method: "POST", headers, body: file, query })).json();
}

export async function download(path, filename) {
  const href = URL.createObjectURL(await getBlob(path));
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
