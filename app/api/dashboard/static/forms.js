// Fields, and the dialog in which every action is taken.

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

export const noteBox = (name, required = false) =>
  h("textarea", { name, required, rows: 3, maxlength: 2000 });

/** Blank fields are left out, so that the server's defaults apply. */
export function valuesOf(form) {
  const typed = [...new FormData(form)].filter(([, value]) => typeof value === "string");
  return Object.fromEntries(
    typed.map(([name, value]) => [name, value.trim()]).filter(([, value]) => value),
  );
}

/** Runs `action` once at a time, and shows its failure in `problem`. */
export function onSubmit(form, problem, action) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    fill(problem);
    try {
      await action(valuesOf(form));
    } catch (error) {
      fill(problem, notice("bad", error.message));
    } finally {
      form.ariaBusy = "false";
    }
  });
}

/** `submit` gets the form's values, and returns the words that confirm what was done. */
export function openDialog({ title, content, action, submit }) {
  const problem = h("div", { role: "alert" });
  const confirm = h("button.primary", action);
  const cancel = button("Cancel", () => dialog.close());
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
    dialog.close();
    announce(confirmation);
    refreshNow();
  });
  document.body.append(dialog);
  dialog.showModal();
  return { form, confirm };
}
