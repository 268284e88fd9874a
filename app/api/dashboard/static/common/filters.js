// A row of filters, whose values live in the address.

import { address, following } from "./address.js";
import { session } from "./api.js";
import { h } from "./dom.js";
import { field, select } from "./forms.js";

const TYPING_PAUSE = 300;

export const LOCAL_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Builds the form of filters. Its `values()` gives those applied, not what is being typed. */
export function filters(...fields) {
  const form = h("form.filters", { role: "search", "aria-label": "Filters" }, fields);
  const controls = [...form.elements].filter((control) => control.name);
  let applied, typing, typedIn;

  function apply(control) {
    if (!form.isConnected) return;
    // Typing in one field adds one entry to the browser's history, however often the typist pauses.
    const replace = control === typedIn;
    typedIn = control.tagName === "INPUT" && control.type !== "checkbox" ? control : null;
    const valid = controls.filter((one) => one.validity.valid);
    const chosen = (one) => (read(one) === usual(one) ? null : read(one));
    address.change(Object.fromEntries(valid.map((one) => [one.name, chosen(one)])), { replace });
  }

  form.addEventListener("input", ({ target }) => {
    clearTimeout(typing);
    if (target.tagName === "SELECT" || target.type === "checkbox") apply(target);
    else typing = setTimeout(apply, TYPING_PAUSE, target);
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("focusin", () => (typedIn = null));
  form.values = () => applied;
  return following(form, (query) => {
    const before = applied;
    applied = Object.fromEntries(controls.map((one) => [one.name, query[one.name] ?? usual(one)]));
    for (const control of controls) {
      const value = applied[control.name];
      if (value !== before?.[control.name] && value !== read(control)) {
        write(control, value);
        typedIn = null;
      }
      if (value !== usual(control)) control.closest("details")?.setAttribute("open", "");
    }
  });
}

const read = (control) =>
  control.type === "checkbox" ? (control.checked ? "true" : "") : control.value.trim();

const usual = (control) =>
  control.options
    ? ([...control.options].find((one) => one.defaultSelected) ?? control.options[0]).value
    : (control.type !== "checkbox" && control.defaultValue) || "";

function write(control, value) {
  if (control.type === "checkbox") return void (control.checked = value === "true");
  // The address may hold a value that the menu lacks. Add it, and let the server judge it.
  if (control.options && ![...control.options].some((one) => one.value === value))
    control.append(h("option", { value }, value));
  control.value = value;
}

export const choice = (name, label, options, usually) =>
  field(label, select({ name }, options, usually));

export const searchBox = (name, label, placeholder) =>
  field(label, h("input", { name, type: "search", maxlength: 200, placeholder }));

export const dayBox = (name, label, hint) =>
  field(label, h("input", { name, type: "date", min: "1900-01-01", max: "2199-12-31" }), hint);

export const casinoChoice = () =>
  session.casinos.length > 1 || address.query().casino
    ? choice("casino", "Casino", [["", "All"], ...session.casinos])
    : null;

export const dayBoxes = () => [dayBox("from", "First day"), dayBox("to", "Last day")];

/** The moment at which a day, or the one `later` days on, begins where the browser is. */
export function startOf(day, later = 0) {
  if (!day) return null;
  const start = new Date(`${day}T00:00`);
  if (Number.isNaN(start.getTime())) throw new Error(`“${day}” is no date such as 2026-03-31.`);
  start.setDate(start.getDate() + later);
  start.setHours(0);
  return start.toISOString();
}

/** Turns two days into times. The server excludes `to`, so it becomes the following midnight. */
export function withDates({ from, to, ...others }) {
  const dates = { from: startOf(from), to: startOf(to, 1) };
  if (from && to && from > to) throw new Error("The first day is later than the last.");
  return { ...others, ...dates };
}
