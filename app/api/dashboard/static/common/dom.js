// Elements are built from nodes and text alone, never from markup.

const FOCUSABLE = "a[href], button:enabled, input, select, summary, [tabindex]";

/**
 * Builds an element, as in `h("p.note", {role: "status"}, "text", child)`. Children that are null,
 * false or "" are left out.
 */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false)
      element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

function identity(control) {
  const attribute = (name) => control.getAttribute(name);
  return (
    attribute("data-key") ?? attribute("href") ?? attribute("aria-label") ?? control.textContent
  );
}

/** Focuses what has replaced `control` within `scope`, or else `scope` itself. */
export function refocus(control, scope) {
  const same = [...scope.querySelectorAll(FOCUSABLE)].find(
    (one) => identity(one) === identity(control),
  );
  if (!same) scope.tabIndex = -1;
  (same ?? scope).focus({ preventScroll: true });
}

/**
 * Gives `element` an `update(...data)` method, which redraws it only if the data has changed. A
 * redraw keeps the focus, and keeps open any <details> that was open.
 */
export function region(element, draw) {
  let drawn;
  element.update = (...data) => {
    const signature = JSON.stringify(data);
    if (signature === drawn) return;
    drawn = signature;
    const focused = document.activeElement;
    const hadFocus = element.contains(focused);
    const unfolded = [...element.querySelectorAll("details[open] > summary")].map(identity);
    fill(element, draw(...data));
    for (const summary of element.querySelectorAll("summary"))
      summary.parentElement.open ||= unfolded.includes(identity(summary));
    if (hadFocus) refocus(focused, element);
  };
  return element;
}

export function button(label, onclick, { primary = false, ...attributes } = {}) {
  return h(
    primary ? "button.primary" : "button",
    { type: "button", onclick, ...attributes },
    label,
  );
}

/**
 * Builds a table. A column whose name starts with "#" is aligned right. On a narrow screen,
 * a table that `stacks` turns each row into a block, and any other table scrolls.
 */
export function table(name, columns, rows, { stacks = false } = {}) {
  const label = (index) => columns[index].replace("#", "");
  const cell = (tag, index) => (columns[index].startsWith("#") ? `${tag}.number` : tag);
  const head = columns.map((_, index) => h(cell("th", index), { scope: "col" }, label(index)));
  const body = rows.map((row) =>
    h(
      "tr",
      row.map((content, index) => h(cell("td", index), { "data-label": label(index) }, content)),
    ),
  );
  return h(
    stacks ? "div.stacks" : "div.scroller",
    stacks ? {} : { tabindex: 0, role: "group", "aria-label": `${name}, a table` },
    h("table", { "aria-label": name }, h("thead", h("tr", head)), h("tbody", body)),
  );
}

export const none = (text) => h("span.muted", text);

export function facts(pairs) {
  const known = pairs.filter(([, value]) => value);
  return h(
    "dl.facts",
    known.map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );
}

export function cardHeading(title, ...actions) {
  return h("div.heading", h("h2", title), h("div.actions", actions));
}

let announcementTimer;

export function announce(message) {
  const place = document.getElementById("announcement");
  fill(place, h("p", message));
  clearTimeout(announcementTimer);
  announcementTimer = setTimeout(() => fill(place), 6000);
}
