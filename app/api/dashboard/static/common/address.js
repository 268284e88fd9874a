// The address holds the page, its tab and its filters, so a view can be bookmarked and Back works.

import { queryString } from "./api.js";
import { h } from "./dom.js";

export const address = {
  path: () => location.hash.slice(1).split("?")[0] || "/",
  query: () => Object.fromEntries(new URLSearchParams(location.hash.split("?")[1])),

  /** Changes the query, not the path. A list returns to its first page unless `after` is given. */
  change(values, { replace = false } = {}) {
    const hash = hrefOf(address.path(), { ...address.query(), after: null, ...values });
    if (hash === location.hash) return;
    history[replace ? "replaceState" : "pushState"](null, "", hash);
    dispatchEvent(new Event("hashchange"));
  },
};

export const hrefOf = (path, query = {}) => `#${path}${queryString(query)}`;

/** Calls `follow` with the address's query: now, and at each change while `element` is shown. */
export function following(element, follow) {
  element.follow = () => follow(address.query());
  element.dataset.follows = "";
  element.follow();
  return element;
}

export function followAddress(scope) {
  for (const element of scope.querySelectorAll("[data-follows]")) element.follow();
}

/**
 * Links to a wheel's page. A removed wheel, whose id starts with "~", has none. `key` tells several
 * links to one wheel apart, so that the right one keeps the focus after a redraw.
 */
export const wheelLink = (id, key) =>
  id.startsWith("~")
    ? h("span.muted", "A removed wheel")
    : h("a.name", { href: `#/wheels/${id}`, "data-key": key }, id);
