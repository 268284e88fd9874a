// A wheel's periods, and the services between them.

import { statusBadge } from "../common/badges.js";
import { h, region, table } from "../common/dom.js";
import { dayBoxes } from "../common/filters.js";
import { capitalised, date, whole } from "../common/format.js";
import { listing, newestFirst } from "../common/listing.js";
import { drawInspection, resultBadge } from "./inspection.js";

// Only this many periods are shown unfolded, since a wheel that is levelled daily has hundreds.
const LATEST = 5;

export function serviceListing(id) {
  const periods = region(h("div.stack"), drawPeriods);
  const list = listing({
    fields: dayBoxes(),
    limit: 10,
    load: newestFirst(`wheels/${id}/events`),
    draw: (events) => h("ul.records", events.map(drawEvent)),
    empty: "No such service or inspection is on record.",
  });
  const services = h("div.stack", h("h3", "Services and inspections"), list.content);
  return {
    content: h("div.columns.apart", services, periods),
    load: list.load,
    show(page, data) {
      list.show(page);
      periods.update(id, data.periods, data.shown);
    },
  };
}

function drawPeriods(wheelId, periods, shown) {
  const rows = periods
    .toReversed()
    .map(({ number, first_spin: first, last_spin: last, started_at: started, status }) => [
      [
        h(
          "a",
          {
            href: `#/wheels/${wheelId}?period=${number}`,
            "aria-current": number === shown && "page",
          },
          `Period ${number}`,
        ),
        h("small", `From ${date(started)}`),
      ],
      last === null
        ? `${whole(first)} onwards`
        : last < first
          ? "None"
          : `${whole(first)} to ${whole(last)}`,
      statusBadge(status),
    ]);
  const columns = ["Period", "Spins", "#Verdict"];
  return [
    h("h3", "Periods"),
    h("p.muted.small", "A period is the run between two services. The monitor runs across them."),
    table("Periods", columns, rows.slice(0, LATEST), { stacks: true }),
    rows.length > LATEST &&
      h(
        "details",
        h("summary", { "data-key": "periods" }, `Earlier periods (${whole(rows.length - LATEST)})`),
        table("Earlier periods", columns, rows.slice(LATEST), { stacks: true }),
      ),
  ];
}

function drawEvent(event) {
  const { kind, at, after_spin: spin, note, result } = event;
  return h(
    "li",
    h(
      "div",
      h(
        "p.line",
        h("strong", capitalised(kind)),
        resultBadge(result),
        h("span.muted.small", `${date(at)}, after spin ${whole(spin)}`),
      ),
      drawInspection(event),
      note && h("blockquote", note),
    ),
  );
}
