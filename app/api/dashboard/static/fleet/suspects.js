// The wheels to inspect first, selected at a false discovery rate, and the next few by evidence.

import { get } from "../common/api.js";
import { h, region } from "../common/dom.js";
import { casinoChoice, choice } from "../common/filters.js";
import { counted, evidence, toPercent, whole } from "../common/format.js";
import { listing, pageHeading } from "../common/listing.js";
import { wheelTable } from "./wheel-table.js";

const RATES = ["0.01", "0.05", "0.1", "0.2"].map((rate) => [rate, `${toPercent(rate)}%`]);
const EVIDENCE = { "#Evidence": (wheel) => evidence(wheel.log_e_value) };
const ABOUT =
  "Among many fair wheels, a few raise an alarm by luck. This list allows for the size of the fleet.";

export function suspectsPage() {
  const list = listing({
    fields: [choice("fdr", "False discovery rate", RATES, "0.05"), casinoChoice()],
    load: (query) => get("fleet/suspects", query),
    draw: (wheels) => wheelTable("Suspects", wheels, EVIDENCE),
    empty: "No wheel's evidence is strong enough. That does not prove any of them fair.",
  });
  const claim = region(h("div.stack"), drawClaim);
  const others = region(h("section.card"), drawRunnersUp);
  const [form, ...rest] = list.content;
  return {
    title: "Suspects",
    content: [pageHeading("Suspects", ABOUT), h("section.card", form, claim, rest), others],
    load: list.load,
    show(page) {
      claim.update(page.selected, page.wheels, page.fdr);
      list.show(page);
      others.update(page.runners_up);
    },
  };
}

function drawClaim(selected, wheels, rate) {
  return [
    h("h2", `${whole(selected)} of ${counted(wheels, "wheel")} selected`),
    h(
      "p.muted.small",
      `On average, at most ${toPercent(rate)}% of the wheels selected are fair. `,
      "Evidence is how many times better a bias explains a wheel's spins than a fair wheel does. ",
      "Retired wheels count in the total, and are never selected.",
    ),
  ];
}

const drawRunnersUp = (wheels) =>
  wheels.length > 0 && [
    h("h2", "Not selected: the next by evidence"),
    h(
      "p.muted.small",
      "Nothing is claimed of these. In a fair fleet, too, some wheel comes first. A wheel's own verdict and alerts still stand.",
    ),
    wheelTable("Not selected", wheels, EVIDENCE),
  ];
