// Form fields, and the dialogs and buttons through which the user acts.

import { download } from "./api.js";
import { notice } from "./badges.js";
import { announce, button, fill, h, refocus } from "./dom.js";
import { refreshNow } from "./live.js";

let fields = 0;

export function field(label, control, hint) {
  control.id = `field-${++fields}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  const help = hint && h("small", { id: `${control.id}-hint` }, hint);
  return h("div.field", h("label", { for: control.id }, label), control, help);
}

export function select(attributes, options, chosen) {
  const items = options.map(([value, text]) =>
    h("option", { value, selected: value === chosen }, text),
  );
  return h("select", attributes, items);
}

export const noteBox = (name, required = false, maxlength = 2000) =>
  h("textarea", { name, required, rows: 3, maxlength });

export const textBox = (name, value) => h("input", { name, value, maxlength: 200 });

export const idBox = (name) =>
  h("input", { name, required: true, maxlength: 64, pattern: "[A-Za-z0-9][A-Za-z0-9._:\\-]*" });

export const checkbox = (label, attributes) =>
  h("label.check", h("input", { type: "checkbox", ...attributes }), label);

export function checkboxes(legend, name, options, checked = false) {
  const boxes = options.map(([value, text]) => checkbox(text, { name, value, checked }));
  return h("fieldset", h("legend", legend), h("div.options", boxes));
}

export const ticked = (form, name) => new FormData(form).getAll(name);
export const words = (text = "") => text.split(/[\s,]+/).filter(Boolean);

/** A menu of `[value, text, content]` options, followed by the content of the chosen option. */
export function parts(label, name, options, chosen = options[0][0]) {
  const contentOf = (value) => options.find(([one]) => one === value)[2];
  const shown = h("div.stack", contentOf(chosen));
  const onchange = (event) => fill(shown, contentOf(event.target.value));
  return [field(label, select({ name, onchange }, options, chosen)), shown];
}

/** The form's values, trimmed. Blank fields are left out, so that the server's defaults apply. */
export function valuesOf(form) {
  const typed = [...new FormData(form)].filter(([, value]) => typeof value === "string");
  return Object.fromEntries(
    typed.map(([name, value]) => [name, value.trim()]).filter(([, value]) => value),
  );
}

/** Runs `action` on submit, unless it is still running. Shows its failure in `problem`. */
export function onSubmit(form, problem, action) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    fill(problem);
    try {
      await action(valuesOf(form));
    } catch (error) {
      fill(problem, notice("bad", error.message)).scrollIntoView({ block: "nearest" });
    } finally {
      form.ariaBusy = "false";
    }
  });
}

/**
 * Opens a dialog. `action` labels its submit button; without one, the dialog can only be closed.
 * `submit` gets the form's values. It returns the words that confirm what was done, or a function
 * that shows them, or null to keep the dialog open.
 */
export function openDialog({ title, content, action, submit }) {
  const problem = h("div", { role: "alert" });
  const confirm = action && h("button.primary", action);
  const cancel = button(action ? "Cancel" : "Close", () => dialog.close());
  const form = h(
    "form",
    h("h2", { id: "dialog-title" }, title),
    content,
    problem,
    h("div.actions", cancel, confirm),
  );
  const dialog = h("dialog", { "aria-labelledby": "dialog-title" }, form);
  const opener = document.activeElement;
  dialog.addEventListener("close", () => {
    dialog.remove();
    // The page may have been redrawn behind the dialog.
    if (!opener.isConnected) refocus(opener, document.querySelector("main"));
  });
  onSubmit(form, problem, async (values) => {
    const confirmation = await submit(values);
    if (confirmation === null) return;
    dialog.close();
    if (typeof confirmation === "function") confirmation();
    else announce(confirmation);
    refreshNow();
  });
  document.body.append(dialog);
  dialog.showModal();
  return { form, confirm };
}

/** A button that runs `act`, unless it is still running, and announces its result or failure. */
export function actionButton(label, act, attributes) {
  const control = button(label, run, attributes);
  async function run() {
    if (control.ariaBusy === "true") return;
    control.ariaBusy = "true";
    try {
      const confirmation = await act();
      if (!confirmation) return;
      announce(confirmation);
      refreshNow();
    } catch (error) {
      announce(error.message);
    } finally {
      control.ariaBusy = "false";
    }
  }
  return control;
}

export const downloadButton = (label, path, filename, query = () => ({})) =>
  actionButton(label, () => download(path, filename, query()), { "data-key": filename });

/**
 * Makes a function that shows a new secret in a dialog, for another dialog's `submit` to return.
 * Closing the dialog removes the secret from the page.
 */
export const showingSecret = (title, label, secret, use) => () => {
  const box = h(
    "textarea.secret",
    { readonly: true, rows: 2, onfocus: () => box.select() },
    secret,
  );
  const copied = h("span", { "aria-live": "polite" });
  async function copy() {
    try {
      await navigator.clipboard.writeText(secret);
      fill(copied, "Copied.");
    } catch {
      box.focus();
      fill(copied, "The browser refused. It is selected: copy it by hand.");
    }
  }
  openDialog({
    title,
    content: [
      notice("warning", "Copy it now. It is shown only this once."),
      field(label, box, use),
      h("p.line", button("Copy", copy), copied),
    ],
  });
};
