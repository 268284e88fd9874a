// A list with its filters and its pages.

import { address } from "./address.js";
import { get } from "./api.js";
import { button, fill, h, region } from "./dom.js";
import { filters, withDates } from "./filters.js";

const PAGE_ITEMS = 25;

/**
 * Builds a list with filters and a pager. `load` gets the filters' values with a `cursor` and a
 * `limit`, and returns a page. `draw` gets the page's items, and whether the user may change them.
 * `tools` returns the controls beside the filters, and gets a function that gives their values.
 */
export function listing({ fields, tools, moreFields, load, draw, empty, limit = PAGE_ITEMS }) {
  const actions = h("div.actions");
  const [form, pages] = [filters(fields, actions, moreFields), pager()];
  fill(actions, tools?.(form.values));
  form.hidden = !fields;
  const list = region(
    h("div"),
    (items, mayChange) => items && (items.length ? draw(items, mayChange) : h("p.empty", empty)),
  );
  const query = () => ({ ...form.values(), cursor: pages.cursor(), limit });
  let shownFor;
  return {
    content: [form, list, pages.element],
    values: form.values,
    async load() {
      try {
        return await load(query());
      } catch (error) {
        // If the filters or the page have changed, clear the old items, which would seem to match.
        if (JSON.stringify(query()) !== shownFor) list.update(null);
        throw error;
      }
    },
    show(page, { mayChange } = {}) {
      shownFor = JSON.stringify(query());
      list.update(page.items, mayChange);
      pages.show(page);
    },
  };
}

export const newestFirst = (path, fixed) => (query) =>
  get(path, { ...withDates(query), order: "newest_first", ...fixed });

/** A page that is one list. */
export const listPage = (title, about, list, ...actions) => ({
  ...list,
  title,
  content: [pageHeading(title, about, actions), h("section.card", list.content)],
});

export const pageHeading = (title, about, ...actions) =>
  h(
    "div.heading",
    h("div", h("h1", title), about && h("p.muted", about)),
    h("div.actions", actions),
  );

const cursors = () => address.query().after?.split(",") ?? [];
const turnTo = (visited) => () => address.change({ after: visited.join() });

/** Previous and Next buttons. The address holds the cursors of the pages visited so far. */
function pager() {
  const element = region(
    h("nav.pager", { "aria-label": "Pages" }),
    (visited, next) =>
      (visited.length > 0 || next) && [
        button("Previous", turnTo(visited.slice(0, -1)), { disabled: !visited.length }),
        h("span", `Page ${visited.length + 1}`),
        button("Next", turnTo([...visited, next]), { disabled: !next }),
      ],
  );
  return {
    element,
    cursor: () => cursors().at(-1),
    show: (page) => element.update(cursors(), page.next),
  };
}
