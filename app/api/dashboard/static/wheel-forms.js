// Add a wheel, and record what is done to one.

import { getAll, post, session } from "./api.js";
import { announce, h } from "./dom.js";
import { capitalised } from "./format.js";
import { field, noteBox, openDialog, select } from "./forms.js";
import { inspectionFields, inspectionOf } from "./inspection.js";

const LAYOUTS = [
  ["european", "European: 37 pockets, one zero"],
  ["american", "American: 38 pockets, 0 and 00"],
  ["triple-zero", "Triple zero: 39 pockets"],
  ["custom", "Another order of pockets"],
];
const SERVICES = ["levelling", "repair", "move", "inspection", "cleaning", "retirement"];
const NEW_PERIOD =
  "A new period starts. The monitor carries on, or starts again if it has raised an alert.";
const ENDS_CERTIFICATES =
  "A valid certificate is suspended, and a certification under way is abandoned.";

export async function addWheel() {
  let casinos;
  try {
    casinos = (await getAll("casinos")).map(({ id, name }) => [id, name]);
  } catch (error) {
    return announce(error.message);
  }
  if (document.querySelector("dialog")) return;
  const noCasino = session.me.role === "admin" ? [["", "None: seen by admin keys only"]] : [];
  const pockets = field(
    "Pockets",
    noteBox("pockets"),
    "Anticlockwise from zero, separated by spaces or commas.",
  );
  pockets.hidden = true;
  const layout = select(
    { name: "layout", onchange: () => (pockets.hidden = layout.value !== "custom") },
    LAYOUTS,
  );
  const id = h("input", {
    name: "id",
    required: true,
    maxlength: 64,
    pattern: "[A-Za-z0-9][A-Za-z0-9._:\\-]*",
  });
  const text = (name) => h("input", { name, maxlength: 200 });
  const checkpoints = ["100", "500", "1000"].map((spins) => [spins, `${spins} spins`]);
  openDialog({
    title: "Add a wheel",
    content: [
      h(
        "div.pair",
        field("Id", id, "Letters, digits and . _ : - such as table-1."),
        field("Name", text("name"), "Optional."),
      ),
      h(
        "div.pair",
        field("Layout", layout),
        field("Report every", select({ name: "every" }, checkpoints, "500")),
      ),
      pockets,
      casinos.length > 0 && field("Casino", select({ name: "casino" }, [...noCasino, ...casinos])),
      h(
        "div.pair",
        field("Make", text("make"), "Optional."),
        field("Serial number", text("serial_number"), "Optional."),
      ),
    ],
    action: "Add wheel",
    async submit({ pockets = "", every, ...values }) {
      if (values.layout === "custom")
        values.layout = { labels: pockets.split(/[\s,]+/).filter(Boolean) };
      const wheel = await post("wheels", { ...values, checkpoint_every: Number(every) });
      location.hash = `#/wheels/${wheel.id}`;
      return "Wheel added.";
    },
  });
}

export function recordService(wheel) {
  const kinds = session.mayWrite() ? SERVICES : ["inspection"];
  const [effect, inspection] = [h("p.muted", { "aria-live": "polite" }), inspectionFields()];
  const kind = select(
    { name: "kind", onchange: () => describe(kind.value) },
    kinds.map((one) => [one, capitalised(one)]),
  );
  function describe(chosen) {
    effect.textContent = effectOf(chosen);
    inspection.hidden = chosen !== "inspection";
  }
  describe(kinds[0]);
  openDialog({
    title: session.mayWrite() ? "Record a service" : "Record an inspection",
    content: [
      field("What was done", kind),
      effect,
      inspection,
      field("Note", noteBox("note"), "Optional."),
    ],
    action: "Record",
    async submit({ kind, note, ...values }) {
      const found = kind === "inspection" ? inspectionOf(values) : {};
      await post(`wheels/${wheel.id}/events`, { kind, note, ...found });
      return `${capitalised(kind)} recorded.`;
    },
  });
}

function effectOf(kind) {
  if (["inspection", "cleaning"].includes(kind))
    return "It goes on record and changes nothing else.";
  return `${kind === "retirement" ? "The wheel takes no more spins." : NEW_PERIOD} ${ENDS_CERTIFICATES}`;
}
