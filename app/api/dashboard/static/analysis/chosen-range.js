// An analysis of the days that the user chooses. It must never look like the wheel's verdict.

import { getSlowly } from "../common/api.js";
import { notice } from "../common/badges.js";
import { button, fill, h } from "../common/dom.js";
import { dayBoxes, filters, withDates } from "../common/filters.js";
import { counted, whole } from "../common/format.js";
import { drawPockets } from "./tests.js";

export function chosenRange(id) {
  const form = filters(dayBoxes());
  const result = h("div.stack", { "aria-live": "polite" });
  const caveat = notice(
    "warning",
    h("strong", "A chosen range has no guarantee over looks. "),
    "Try enough ranges, and a fair wheel will look biased in one. This raises no alert, and is not the wheel's verdict.",
  );
  let asked;

  async function analyse(days, labels) {
    if (!days.from && !days.to) return fill(result, h("p.empty", "Choose a first or a last day."));
    const turn = asked;
    fill(result, h("p.muted", "Analysing…"));
    let outcome;
    try {
      outcome = drawRange(await getSlowly(`wheels/${id}/analysis`, withDates(days)), labels);
    } catch (error) {
      outcome = [
        notice("bad", error.message),
        h(
          "p",
          button("Try again", () => analyse(days, labels)),
        ),
      ];
    }
    if (turn === asked) fill(result, outcome);
  }

  return {
    content: [form, caveat, result],
    // The analysis is costly, so it runs again only if the days or the voided spins' count change.
    show(_, { wheel }) {
      const wanted = JSON.stringify([form.values(), wheel.spins_voided]);
      if (wanted === asked) return;
      asked = wanted;
      analyse(form.values(), wheel.labels);
    },
  };
}

function drawRange(report, labels) {
  if (!report.spins) return h("p.empty", "These days hold no spins.");
  const span = `from spin ${whole(report.first_spin)} to ${whole(report.last_spin)}`;
  return [
    h("h3", `Chosen range: ${counted(report.spins, "spin")}, ${span}`),
    // Drop the summary's warning about chosen ranges, since the notice above already gives it.
    h("p", report.summary.replace(report.warnings[0], "")),
    drawPockets(labels, report),
  ];
}
