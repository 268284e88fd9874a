// Upload a log, after a preview of how it will be read.

import { postFile } from "../common/api.js";
import { notice } from "../common/badges.js";
import { facts, fill, h } from "../common/dom.js";
import { capitalised, counted, whole } from "../common/format.js";
import { field, openDialog, select, valuesOf } from "../common/forms.js";

const OPTIONS = {
  column: "Column of winning numbers",
  sheet: "Sheet",
  table: "Table in the file",
  rows: "Rows that are spins",
  order: "Order of the spins",
  overlap: "Repeated rows",
  timezone: "Time zone",
  date_order: "Order of dates",
  encoding: "Text encoding",
  relabel: "Pocket codes, such as 37:00",
  time_column: "Column of times",
  id_column: "Column of spin ids",
  dealer_column: "Column of dealers",
  direction_column: "Column of directions",
  rotor_speed_column: "Column of rotor speeds",
  segment_column: "Column of segments",
  table_column: "Column of tables",
  count_column: "Column of counts",
};
const CHOICES = {
  order: { oldest_first: "Oldest first", newest_first: "Newest first" },
  overlap: { merge: "Count them once", keep: "Count them as new spins" },
  date_order: { dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" },
};
const ORDERS = {
  file_order: "As in the file",
  reversed: "Reversed, to put the oldest first",
  sorted: "Sorted",
};
const TYPING_PAUSE = 900;

export function uploadLog(wheel) {
  const path = `wheels/${wheel.id}/imports`;
  const file = h("input", { type: "file", required: true });
  const questions = h("div.stack");
  const preview = h("div.stack", { "aria-live": "polite" });
  const options = h("div.pair");
  const advanced = h("details", h("summary", "Change how it is read"), options);
  let latest = 0;
  let typing;

  const { form, confirm } = openDialog({
    title: "Upload a log",
    content: [
      field(
        "Log file",
        file,
        "Text, CSV, JSON or Excel. Nothing is stored until you have seen the preview.",
      ),
      questions,
      preview,
      advanced,
    ],
    action: "Import",
    async submit(values) {
      const result = await postFile(path, file.files[0], values);
      return `${counted(result.accepted, "spin")} imported.`;
    },
  });

  function resetOptions() {
    fill(questions);
    fill(
      options,
      Object.keys(OPTIONS).map((option) => optionField(option, Object.keys(CHOICES[option] ?? {}))),
    );
  }

  /** Shows the option that the server asks about above the preview, with the file's own choices. */
  function ask({ option, choices }) {
    const asked = form.elements[option];
    if (asked && questions.contains(asked) && !choices) return;
    asked?.closest(".field").remove();
    questions.append(
      optionField(option, choices ?? Object.keys(CHOICES[option] ?? {}), "Choose…", asked?.value),
    );
    form.elements[option].focus();
  }

  async function showPreview() {
    const turn = ++latest;
    confirm.disabled = true;
    confirm.textContent = "Import";
    fill(preview, file.files[0] && h("p.muted", "Reading the file…"));
    if (!file.files[0]) return;
    try {
      const result = await postFile(path, file.files[0], { ...valuesOf(form), dry_run: true });
      if (turn !== latest) return;
      fill(preview, drawPreview(result), shortfall(wheel, result.accepted));
      confirm.disabled = result.accepted === 0;
      if (result.accepted) confirm.textContent = `Import ${counted(result.accepted, "spin")}`;
    } catch (problem) {
      if (turn !== latest) return;
      const message = inFormTerms(problem.message, problem.hints, problem.option);
      fill(preview, notice(problem.option ? "warning" : "bad", message));
      if (problem.option) ask(problem);
    }
  }

  // Only what was previewed may be imported, so an edit disables Import until the next preview.
  form.addEventListener("input", ({ target }) => {
    latest++;
    confirm.disabled = true;
    if (target === file) resetOptions();
    clearTimeout(typing);
    typing = setTimeout(showPreview, target.type === "text" ? TYPING_PAUSE : 0);
  });
  confirm.disabled = true;
  resetOptions();
}

function optionField(name, choices, blank = "Work it out", value = "") {
  const named = choices.map((choice) => [choice, nameOf(name, choice)]);
  const control = choices.length
    ? select({ name }, [["", blank], ...named])
    : h("input", { name, value, maxlength: 200 });
  return field(labelOf(name), control);
}

/**
 * Puts this form's fields in the places where the server's text names query options.
 * `asked` is the option whose choices are shown above the text.
 */
function inFormTerms(text, hints = [], asked = null) {
  // The server counts code points, where a string's own indexes count UTF-16 units.
  const characters = [...text];
  for (const hint of [...hints].reverse()) {
    characters.splice(hint.start, hint.end - hint.start, asField(hint, asked));
  }
  return characters.join("");
}

function asField({ option, value, choices }, asked) {
  const label = `“${labelOf(option)}”`;
  const shown = (choice) => `“${nameOf(option, choice)}”`;
  if (!choices) return value ? `${shown(value)} under ${label}` : label;
  if (option === asked) return "Choose above.";
  return `Under ${label}, choose one of: ${choices.map(shown).join(", ")}.`;
}

function labelOf(option) {
  return OPTIONS[option] ?? capitalised(option);
}

function nameOf(option, choice) {
  return CHOICES[option]?.[choice] ?? choice;
}

function shortfall(wheel, accepted) {
  const missing = wheel.checkpoint_every - wheel.spins_not_covered - accepted;
  const rule = `This wheel reports every ${whole(wheel.checkpoint_every)} spins`;
  return (
    accepted > 0 &&
    missing > 0 &&
    notice("neutral", `${rule}, so its next report will wait for ${whole(missing)} more.`)
  );
}

function drawPreview({ reading, accepted, duplicates, warnings, analysis }) {
  const worded = (text) => inFormTerms(text, reading.hints[text]);
  const because = (what, reason) => [what, reason && h("small", capitalised(worded(reason)))];
  const skipped = reading.skipped.map(({ reason, rows, lines, example }) =>
    h(
      "p",
      `${counted(rows, "row")}: ${worded(reason)}`,
      h("small", `From line ${lines[0]}: ${example}`),
    ),
  );
  return [
    h("h3", "How it will be read"),
    facts([
      ["New spins", whole(accepted)],
      ["Repeats left out", duplicates && whole(duplicates)],
      ["Format", [reading.format.toUpperCase(), reading.encoding].filter(Boolean).join(", ")],
      ["Sheet", reading.sheet],
      ["Table", reading.table],
      [
        "Winning numbers",
        because(
          reading.column ? `Column “${reading.column}”` : "Every cell",
          reading.column_reason,
        ),
      ],
      ["Order", because(ORDERS[reading.order], reading.order_reason)],
      [
        "Also read",
        Object.entries(reading.details)
          .map(([meaning, name]) => `${meaning.replaceAll("_", " ")} from “${name}”`)
          .join(", "),
      ],
      ["Skipped", skipped.length && skipped],
    ]),
    reading.notes.map((note) => h("p.muted.small", worded(note))),
    warnings.map((warning) =>
      notice("warning", worded(warning).replace("see `analysis`", "its verdict follows")),
    ),
    analysis && notice("neutral", analysis.summary),
  ];
}
