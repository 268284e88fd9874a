// The dialogs that add a wheel, and that record a service or an inspection.

import { post, session } from "../common/api.js";
import { announce, h } from "../common/dom.js";
import { capitalised } from "../common/format.js";
import {
  field,
  idBox,
  noteBox,
  openDialog,
  parts,
  select,
  textBox,
  words,
} from "../common/forms.js";
import { EFFECTS } from "../rulebook.js";
import { inspectionFields, inspectionOf } from "./inspection.js";

const LAYOUTS = [
  ["european", "European: 37 pockets, one zero"],
  ["american", "American: 38 pockets, 0 and 00"],
  ["triple-zero", "Triple zero: 39 pockets"],
  ["custom", "Another order of pockets"],
  ["big-six", "Big Six: 7 symbols on 54 segments"],
  ["money", "Another money wheel, whose symbols repeat"],
];
const NEW_PERIOD =
  "A new period starts. The monitor carries on, or starts again if it has raised an alert.";
// What each kind of event does, besides what the rulebook says of it.
const EVENTS = {
  levelling: NEW_PERIOD,
  repair: NEW_PERIOD,
  move: NEW_PERIOD,
  inspection: "It goes on record.",
  cleaning: "It goes on record.",
  retirement: "The wheel takes no more spins.",
};

/** The fields that choose a layout. If `wheel` is given, they are filled in with its layout. */
export function layoutFields(wheel) {
  const box = noteBox("pockets", true, null);
  box.value = wheel?.segments ? "" : (wheel?.labels.join(" ") ?? "");
  const pockets = field("Pockets", box, "Anticlockwise from zero, separated by spaces or commas.");
  const content = { custom: pockets, money: moneyFields(wheel) };
  const options = LAYOUTS.map(([name, text]) => [name, text, content[name]]);
  const isOwnMoneyWheel = wheel?.segments && wheel.layout === "custom";
  return parts("Layout", "layout", options, isOwnMoneyWheel ? "money" : wheel?.layout);
}

function moneyFields(wheel) {
  const [symbols, rim] = [noteBox("symbols", true, null), noteBox("rim", false, null)];
  const line = (label) => [label, wheel.segments[label], wheel.payouts[label]].filter(Boolean);
  if (wheel?.segments) symbols.value = wheel.labels.map((one) => line(one).join(", ")).join("\n");
  rim.value = wheel?.rim?.join(", ") ?? "";
  return [
    field("Symbols", symbols, "A line for each: symbol, segments, payout to 1, as in Star, 4, 11"),
    field(
      "Order round the rim",
      rim,
      "Optional. Anticlockwise from segment 0, with commas between. Spins' segments are checked against it.",
    ),
  ];
}

export function layoutOf({ layout, pockets, symbols, rim }) {
  if (layout === "money") return moneyLayout(symbols, rim);
  return layout === "custom" ? { labels: words(pockets) } : layout;
}

function moneyLayout(symbols = "", rim = "") {
  const items = (text, separator) => text.split(separator).filter((item) => item.trim());
  const labels = items(rim, /[,\n]/).map((label) => label.trim());
  const [segments, payouts] = [new Map(), new Map()];
  for (const line of items(symbols, "\n")) {
    const [, label, count, pays] =
      line.match(/^\s*([^,]+?)\s*,\s*(\d+)\s*(?:,\s*(\d+(?:\.\d+)?)\s*)?$/) ?? [];
    if (!label) throw new Error(`“${line}” is not a symbol, its segments and any payout.`);
    if (segments.has(label)) throw new Error(`The symbol ${label} has two lines.`);
    segments.set(label, Number(count));
    if (pays) payouts.set(label, Number(pays));
  }
  for (const label of labels.length ? new Set([...labels, ...segments.keys()]) : []) {
    const [found, due] = [labels.filter((one) => one === label).length, segments.get(label) ?? 0];
    if (found !== due) throw new Error(`The rim shows ${label} on ${found} segments, not ${due}.`);
  }
  const order = labels.length ? { labels } : { segments: Object.fromEntries(segments) };
  return { ...order, payouts: Object.fromEntries(payouts) };
}

export async function addWheel() {
  try {
    await session.loadCasinos();
  } catch (error) {
    return announce(error.message);
  }
  if (document.querySelector("dialog")) return;
  const { casinos } = session;
  const noCasino = session.isAdmin() ? [["", "None: seen by admin keys only"]] : [];
  const checkpoints = ["100", "500", "1000"].map((spins) => [spins, `${spins} spins`]);
  openDialog({
    title: "Add a wheel",
    content: [
      h(
        "div.pair",
        field("Id", idBox("id"), "Letters, digits and . _ : - such as table-1."),
        field("Name", textBox("name"), "Optional."),
      ),
      layoutFields(),
      field("Report every", select({ name: "every" }, checkpoints, "500")),
      casinos.length > 0 && field("Casino", select({ name: "casino" }, [...noCasino, ...casinos])),
      h(
        "div.pair",
        field("Make", textBox("make"), "Optional."),
        field("Serial number", textBox("serial_number"), "Optional."),
      ),
    ],
    action: "Add wheel",
    async submit({ layout, pockets, symbols, rim, every, ...values }) {
      const wheel = await post("wheels", {
        ...values,
        layout: layoutOf({ layout, pockets, symbols, rim }),
        checkpoint_every: Number(every),
      });
      location.hash = `#/wheels/${wheel.id}`;
      return "Wheel added.";
    },
  });
}

export function recordService(wheel) {
  const kinds = session.mayWrite() ? Object.keys(EVENTS) : ["inspection"];
  const [effect, inspection] = [h("p.muted", { "aria-live": "polite" }), inspectionFields()];
  const kind = select(
    { name: "kind", onchange: () => describe(kind.value) },
    kinds.map((one) => [one, capitalised(one)]),
  );
  function describe(chosen) {
    effect.textContent = `${EVENTS[chosen]} ${EFFECTS[chosen]}`;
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
