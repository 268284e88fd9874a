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
// The service words its hints as URL options, which the form here replaces.
const plainly = (text) => text.replace(/[;.] [^;.]*\?\w+=.*$/, ".");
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
      fill(preview, notice(problem.option ? "warning" : "bad", inFormTerms(problem.message)));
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
  const named = choices.map((choice) => [choice, CHOICES[name]?.[choice] ?? choice]);
  const control = choices.length
    ? select({ name }, [["", blank], ...named])
    : h("input", { name, value, maxlength: 200 });
  return field(OPTIONS[name] ?? capitalised(name), control);
}

/** The server's advice names query options, which are fields here. */
function inFormTerms(message) {
  return message
    .replace(/Choose with \?\w+=, one of: .*?['"]\.(?= |$)/s, "Choose above.")
    .replace(/\?(\w+)=((?:,?[\w%:/~-])*)/g, (advice, option, value) =>
      Object.hasOwn(OPTIONS, option)
        ? `${value && `“${unescaped(value)}” under `}“${OPTIONS[option]}”`
        : advice,
    );
}

function unescaped(value) {
  return new URLSearchParams(`value=${value}`).get("value");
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
  const because = (what, reason) => [what, reason && h("small", capitalised(plainly(reason)))];
  const skipped = reading.skipped.map(({ reason, rows, lines, example }) =>
    h("p", `${counted(rows, "row")}: ${reason}`, h("small", `From line ${lines[0]}: ${example}`)),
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
    reading.notes.map((note) => h("p.muted.small", plainly(note))),
    warnings.map((warning) =>
      notice("warning", inFormTerms(warning).replace("see `analysis`", "its verdict follows")),
    ),
    analysis && notice("neutral", analysis.summary),
  ];
}
