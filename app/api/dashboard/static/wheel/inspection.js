// An inspection's checklist: its form, and its line in the wheel's log.

import { badge } from "../common/badges.js";
import { h } from "../common/dom.js";
import { field, select } from "../common/forms.js";

const CHECKS = {
  magnets: "Magnets",
  level: "Level",
  free_rotation: "Free rotation",
  parts: "Parts",
  ball: "Ball",
};

export function inspectionFields() {
  const choice = (name, blank) =>
    select({ name }, [
      ["", blank],
      ["pass", "Pass"],
      ["fail", "Fail"],
    ]);
  const text = (name, maxlength) => h("input", { name, maxlength });
  return h(
    "div.pair",
    Object.entries(CHECKS).map(([name, label]) => field(label, choice(name, "Not checked"))),
    field("Result", choice("result", "Not given")),
    field("Inspector", text("inspector", 200), "Optional."),
    field("Licence number", text("licence_number", 128), "Optional."),
  );
}

export function inspectionOf({ result, inspector, licence_number, ...checklist }) {
  const isChecked = Object.keys(checklist).length > 0;
  return { result, inspector, licence_number, checklist: isChecked ? checklist : null };
}

export const resultBadge = (result) =>
  result && (result === "pass" ? badge("good", "Passed") : badge("bad", "Failed"));

export function drawInspection({ checklist, inspector, licence_number: licence }) {
  const listed = (heading, result) => {
    const names = Object.keys(CHECKS).filter((name) => checklist?.[name] === result);
    const labels = names.map((name) => CHECKS[name].toLowerCase());
    return names.length > 0 && `${heading}: ${labels.join(", ")}`;
  };
  const parts = [
    listed("Failed", "fail"),
    listed("Passed", "pass"),
    inspector && `By ${inspector}`,
    licence && `Licence ${licence}`,
  ].filter(Boolean);
  return parts.length > 0 && h("p.small", parts.join(" · "));
}
