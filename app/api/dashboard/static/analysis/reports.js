// A wheel's reports, by date.

import { statusBadge } from "../common/badges.js";
import { h, table } from "../common/dom.js";
import { dayBoxes } from "../common/filters.js";
import { dateTime, whole } from "../common/format.js";
import { checkbox } from "../common/forms.js";
import { listing, newestFirst } from "../common/listing.js";

const COLUMNS = ["Report", "Verdict", "Summary"];

export function reportListing(id) {
  const list = listing({
    fields: [dayBoxes(), checkbox("Superseded ones too", { name: "superseded" })],
    limit: 5,
    load: newestFirst(`wheels/${id}/reports`),
    draw: (reports) => table("Reports", COLUMNS, reports.map(row), { stacks: true }),
    empty: "There are no such reports.",
  });
  const about = h("p.muted.small", "A report belongs to the day of its last spin.");
  return { ...list, content: [list.content, about] };
}

const row = (report) => [
  [
    h("strong", `Report ${whole(report.number)}`),
    h("small.unbroken", `Spins ${whole(report.first_spin)} to ${whole(report.last_spin)}`),
    h("small.unbroken", `Made ${dateTime(report.created_at)}`),
  ],
  [
    statusBadge(report.status),
    report.superseded_at && h("small", `Superseded ${dateTime(report.superseded_at)}`),
  ],
  report.summary,
];
