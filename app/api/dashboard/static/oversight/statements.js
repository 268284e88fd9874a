// A casino's monthly statement, to download and file.

import { following } from "../common/address.js";
import { download, session } from "../common/api.js";
import { notice } from "../common/badges.js";
import { fill, h } from "../common/dom.js";
import { LOCAL_ZONE, choice, filters } from "../common/filters.js";
import { actionButton, field } from "../common/forms.js";
import { pageHeading } from "../common/listing.js";

const ABOUT =
  "A casino's month, signed: each wheel's spins, status, proved limits, certificates, inspections, services, voids, gaps and alerts.";
const FORMATS = [
  ["Download PDF", ".pdf", "To read and file. The signed JSON is attached to it."],
  ["Signed JSON", "", "To check with the command “fairwheel verify”."],
  ["Download CSV", ".csv", "For a spreadsheet. It is not signed."],
];
const MONTH = /^\d{4}-\d\d$/;

export function statementsPage() {
  const heading = pageHeading("Statements", ABOUT);
  if (!session.casinos.length)
    return {
      title: "Statements",
      content: [heading, h("p.card.empty", "There is no casino yet.")],
    };
  const zones = new Set(["UTC", LOCAL_ZONE, ...Intl.supportedValuesOf("timeZone")]);
  const month = { name: "month", type: "month", required: true, pattern: MONTH.source };
  const form = filters(
    choice("casino", "Casino", session.casinos),
    field("Month", h("input", { ...month, value: lastMonth(), placeholder: "2026-03" })),
    choice(
      "time_zone",
      "Time zone of the month",
      [...zones].map((zone) => [zone, zone]),
    ),
  );
  const remark = h("div", { "aria-live": "polite" });
  following(remark, () => fill(remark, unfinished(form.values())));

  function fetchAs(suffix) {
    if (!form.reportValidity()) return null;
    // Read the form and not the address, which follows typing only after a pause.
    const { casino, month, time_zone } = Object.fromEntries(new FormData(form));
    const path = `casinos/${encodeURIComponent(casino)}/statements/${month}${suffix}`;
    return download(path, `${casino}-${month}${suffix || ".json"}`, { time_zone });
  }
  const formats = FORMATS.map(([label, suffix, use]) =>
    h(
      "li",
      actionButton(label, () => fetchAs(suffix), { primary: suffix === ".pdf" }),
      h("span.muted", use),
    ),
  );
  const later =
    "It is written from the history as it is now, so a later one shows any spins, corrections and notes that came since.";
  return {
    title: "Statements",
    content: [
      heading,
      h("section.card", form, remark, h("ul.formats", formats), h("p.muted.small", later)),
    ],
  };
}

function lastMonth() {
  const day = new Date();
  day.setUTCDate(0);
  return day.toISOString().slice(0, 7);
}

function unfinished({ month, time_zone: timeZone }) {
  let now;
  try {
    now = new Date().toLocaleDateString("sv", { timeZone }).slice(0, 7);
  } catch {
    return notice("warning", "This browser does not know that time zone.");
  }
  if (!MONTH.test(month) || month < now) return null;
  return month > now
    ? notice("warning", "This month has not begun.")
    : notice("neutral", "This month has not ended, and its statement will say so.");
}
