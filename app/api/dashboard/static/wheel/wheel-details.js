// A wheel's Details tab, and the dialogs that edit, transfer and remove the wheel.

import { post, remove, session } from "../common/api.js";
import { notice } from "../common/badges.js";
import { button, facts, h, region } from "../common/dom.js";
import { capitalised, counted, date, dateTime, toPercent, whole } from "../common/format.js";
import { actionButton, field, openDialog, select, textBox } from "../common/forms.js";
import { EFFECTS } from "../rulebook.js";
import { layoutFields, layoutOf } from "./wheel-forms.js";

export function wheelDetails() {
  const content = region(h("div.stack"), drawDetails);
  return { content, show: (_, { wheel, mayChange }) => content.update(wheel, mayChange) };
}

function drawDetails(wheel, mayChange) {
  const isUnused = wheel.spins === 0 && !wheel.certificate;
  const silence = wheel.silent_after_seconds;
  return [
    facts([
      ["Id", wheel.id],
      ["Casino", wheel.casino ?? "None: seen by admin keys only"],
      ["Make", wheel.make],
      ["Serial number", wheel.serial_number],
      ["Layout", [capitalised(wheel.layout), h("small", describeLayout(wheel))]],
      ["A single pocket pays", !wheel.segments && `${wheel.payout} to 1`],
      ["Deflectors", wheel.drop_zones],
      ["Reports every", counted(wheel.checkpoint_every, "spin")],
      ["False alarms", `At most ${toPercent(wheel.alpha)}% of fair wheels`],
      ["Alert after a silence of", silence && `${Number((silence / 60).toFixed(2))} min`],
      ["Voided spins", whole(wheel.spins_voided)],
      ["Last inspected", wheel.inspected_at && dateTime(wheel.inspected_at)],
      ["Added", date(wheel.created_at)],
    ]),
    mayChange && [
      h(
        "div.actions",
        button("Edit details", () => edit(wheel)),
        isUnused && button("Change the layout", () => changeLayout(wheel)),
        session.isAdmin() && actionButton("Move to another casino", () => transfer(wheel)),
        isUnused && button("Remove this wheel", () => removeWheel(wheel)),
      ),
      !isUnused &&
        h(
          "p.muted.small",
          "A wheel that has been used keeps its layout, and cannot be removed. If the layout is wrong, ",
          "record its retirement, and add it again under a new id with the same make and serial number. ",
          "Then upload the casino's own log, since spins that the wrong layout refused were never stored.",
        ),
    ],
  ];
}

function describeLayout({ labels, segments, rim }) {
  if (rim || !segments) return `Anticlockwise: ${(rim ?? labels).join(" ")}`;
  return `Segments: ${labels.map((label) => `${label} on ${segments[label]}`).join(", ")}`;
}

const change = (wheel, values) => post(`wheels/${wheel.id}`, values, "PATCH");

function edit(wheel) {
  const text = (name) => textBox(name, wheel[name]);
  const value = wheel.silent_after_seconds && wheel.silent_after_seconds / 60;
  const silence = h("input", { name: "minutes", type: "number", min: 0, step: "any", value });
  openDialog({
    title: "Edit details",
    content: [
      field("Name", text("name")),
      h("div.pair", field("Make", text("make")), field("Serial number", text("serial_number"))),
      notice(
        "warning",
        `Take care if you change the serial number, or the make that goes with one. ${EFFECTS.new_identity}`,
      ),
      field(
        "Alert after a silence of, minutes",
        silence,
        "Optional. A policy may set a shorter limit.",
      ),
    ],
    action: "Save",
    async submit({ name = null, make = null, serial_number = null, minutes }) {
      const seconds = minutes ? Math.round(60 * minutes) : null;
      const typed = { name, make, serial_number, silent_after_seconds: seconds };
      // Send only the edited fields. Someone else may have changed the others meanwhile.
      const changed = Object.entries(typed).filter(([key, value]) => value !== wheel[key]);
      await change(wheel, Object.fromEntries(changed));
      return "Details saved.";
    },
  });
}

function changeLayout(wheel) {
  const number = (name, limits) => h("input", { name, type: "number", ...limits });
  openDialog({
    title: "Change the layout",
    content: [
      h("p", "This is possible until the wheel's first spin."),
      layoutFields(wheel),
      h(
        "div.pair",
        field(
          "A single pocket pays, to 1",
          number("payout", { min: 0, step: "any" }),
          wheel.segments
            ? "Roulette only."
            : `Roulette only. If blank, it stays ${wheel.payout} unless the number of pockets changes.`,
        ),
        field(
          "Deflectors",
          number("zones", { min: 3, max: 64, value: wheel.drop_zones }),
          "Optional, and roulette only.",
        ),
      ),
    ],
    action: "Change layout",
    async submit({ payout, zones, ...values }) {
      await change(wheel, {
        layout: layoutOf(values),
        payout: payout && Number(payout),
        drop_zones: zones ? Number(zones) : null,
      });
      return "Layout changed.";
    },
  });
}

async function transfer(wheel) {
  await session.loadCasinos();
  const others = session.casinos.filter(([id]) => id !== wheel.casino);
  if (!others.length) throw new Error("There is no other casino. Add one under Casinos.");
  const effects = [
    "The old casino's keys lose the wheel, and its feed keys can no longer send its spins.",
    "The old casino's regulator can still read the history up to now.",
    "The new casino sees the history, without the old one's dealers and notes.",
    "The verdict and any alarm go with the wheel.",
  ];
  openDialog({
    title: "Move to another casino",
    content: [
      field("New casino", select({ name: "casino", required: true }, [["", "Choose…"], ...others])),
      notice("warning", wheel.casino ? EFFECTS.transfer : EFFECTS.first_casino),
      wheel.casino &&
        h(
          "ul",
          effects.map((effect) => h("li", effect)),
        ),
    ],
    action: "Move wheel",
    submit: (values) => change(wheel, values).then(() => "Wheel moved."),
  });
}

function removeWheel(wheel) {
  openDialog({
    title: `Remove ${wheel.name ?? wheel.id}`,
    content: h(
      "p",
      "Its id becomes free again, and its entries stay in the audit trail. This is final.",
    ),
    action: "Remove",
    async submit() {
      await remove(`wheels/${wheel.id}`);
      location.hash = "#/";
      return "Wheel removed.";
    },
  });
}
