// A wheel's Corrections tab, and the dialogs that void spins and withdraw a correction.
// Each dialog shows the effects of a dry run before it changes anything.

import { post, session } from "../common/api.js";
import { badge, notice } from "../common/badges.js";
import { button, fill, h, region } from "../common/dom.js";
import { dayBoxes } from "../common/filters.js";
import { counted, dateTime, whole } from "../common/format.js";
import { field, noteBox, openDialog, parts, valuesOf, words } from "../common/forms.js";
import { listing, newestFirst } from "../common/listing.js";

const CHECK = "Check what it would do";
const MOST_RANGES = 20;

export function correctionListing(id) {
  const offer = region(
    h("div.actions"),
    (mayVoid) => mayVoid && button("Void spins", () => voidSpins(id)),
  );
  const list = listing({
    fields: dayBoxes(),
    tools: () => offer,
    limit: 10,
    load: newestFirst(`wheels/${id}/corrections`),
    draw: (corrections, mayChange) =>
      h(
        "ul.records",
        corrections.map((correction) => drawCorrection(id, correction, mayChange)),
      ),
    empty: "There are no such corrections.",
  });
  return {
    ...list,
    show(page, { wheel, mayChange }) {
      offer.update(mayChange && wheel.spins > 0);
      list.show(page, { mayChange });
    },
  };
}

function spinsIn(ranges) {
  const run = ([first, last]) =>
    first === last ? whole(first) : `${whole(first)} to ${whole(last)}`;
  const isOne = ranges.length === 1 && ranges[0][0] === ranges[0][1];
  const rest = ranges.length - MOST_RANGES;
  const more = rest > 0 ? `; and ${counted(rest, "more run")}` : "";
  return `${isOne ? "Spin" : "Spins"} ${ranges.slice(0, MOST_RANGES).map(run).join("; ")}${more}`;
}

function drawCorrection(id, correction, mayChange) {
  const { withdrawn_at: withdrawn } = correction;
  const act = (verb, by, at, reason) => [
    h("p.muted.small", `${verb} by ${by === session.me.id ? "this key" : by} on ${dateTime(at)}`),
    h("blockquote", reason),
  ];
  return h(
    "li",
    h(
      "div",
      h(
        "p.line",
        withdrawn ? badge("neutral", "Withdrawn") : badge("warning", "Voided"),
        h("strong", spinsIn(correction.ranges)),
      ),
      act("Voided", correction.recorded_by, correction.recorded_at, correction.reason),
      withdrawn &&
        act("Withdrawn", correction.withdrawn_by, withdrawn, correction.withdrawal_reason),
    ),
    mayChange &&
      !withdrawn &&
      button("Withdraw", () => withdraw(id, correction), { "data-key": correction.id }),
  );
}

export function voidSpins(id, first) {
  const number = (name, more) => h("input", { name, type: "number", min: 1, ...more });
  const ways = [
    [
      "range",
      "A spin, or a range",
      h(
        "div.pair",
        field(
          "First spin",
          number("first", { required: true, value: first }),
          "Its number in the log.",
        ),
        field("Last spin", number("last"), "Optional."),
      ),
    ],
    [
      "list",
      "A list of numbers",
      field("Numbers", noteBox("list", true, null), "Separated by spaces."),
    ],
    ["ids", "Spin ids", field("Ids", noteBox("ids", true, null), "One on each line.")],
  ];
  openWithDryRun({
    title: "Void spins",
    content: [
      h("p", "They stay in the log, and no longer count."),
      parts("Which spins", "way", ways),
    ],
    path: `wheels/${id}/corrections`,
    verb: ["Void", "voided"],
    body: ({ way, reason, ...named }) => ({ reason, ...namedSpins(way, named) }),
  });
}

function namedSpins(way, { first, last = first, list = "", ids = "" }) {
  if (way === "range") return { first_spin: Number(first), last_spin: Number(last) };
  if (way === "ids") return { spin_ids: ids.split(/\s*\n\s*/) };
  const doubtful = list.match(/\d+,\d{3}\b/);
  if (doubtful)
    throw new Error(
      `“${doubtful}” could be one spin or two. Drop the comma, or put a space after it.`,
    );
  const wrong = words(list).find((word) => !/^\d+$/.test(word));
  if (wrong) throw new Error(`“${wrong}” is no spin's number.`);
  return { spins: words(list).map(Number) };
}

function withdraw(id, correction) {
  openWithDryRun({
    title: "Withdraw this correction",
    content: h("p", "Its spins count again. A certificate that it suspended does not come back."),
    path: `wheels/${id}/corrections/${correction.id}/withdraw`,
    verb: ["Restore", "restored"],
    body: (values) => values,
  });
}

function openWithDryRun({ title, content, path, verb: [act, acted], body }) {
  const preview = h("div.stack.effects", { tabindex: -1, role: "group", "aria-label": "Effects" });
  let seen;
  const { form, confirm } = openDialog({
    title,
    content: [content, field("Reason", noteBox("reason", true), "It stays on record."), preview],
    action: CHECK,
    // Confirming repeats the dry run, because a certificate may have been issued meanwhile.
    async submit(values) {
      const { ranges, effects } = await post(`${path}?dry_run=true`, body(values));
      if (JSON.stringify(values) !== JSON.stringify(valuesOf(form)) || !form.isConnected)
        return null;
      const trial = JSON.stringify([values, ranges, effects]);
      if (trial === seen) {
        const done = await post(path, body(values));
        return `${counted(done.effects.spins, "spin")} ${acted}.`;
      }
      const changed = seen && notice("warning", "The wheel has changed since you checked.");
      fill(preview, changed, drawEffects(ranges, effects, acted)).focus();
      confirm.textContent = `${act} ${counted(effects.spins, "spin")}`;
      seen = trial;
      return null;
    },
  });
  form.addEventListener("input", () => {
    seen = null;
    fill(preview);
    confirm.textContent = CHECK;
  });
  // In a double click, the first click shows the effects. The second must not confirm them.
  confirm.addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
}

function drawEffects(ranges, effects, acted) {
  const { certificates_suspended: suspended, certification_ended: ended } = effects;
  return [
    h("h3", "Nothing has changed yet. If you go on:"),
    h(
      "ul",
      h("li", `${counted(effects.spins, "spin")} will be ${acted}. ${spinsIn(ranges)}.`),
      h(
        "li",
        `${counted(effects.reports_superseded, "report")} will be superseded and worked out again.`,
      ),
      !suspended.length && h("li", "No certificate will be suspended."),
    ),
    suspended.map((id) =>
      notice(
        "bad",
        `Certificate ${id} will be suspended for good. The wheel must be certified anew.`,
      ),
    ),
    ended && notice("warning", "The certification under way will be abandoned."),
  ];
}
