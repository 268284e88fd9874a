// A wheel's periods, and the services between them.

import { statusBadge } from "./badges.js";
import { h, table } from "./dom.js";
import { capitalised, date, whole } from "./format.js";
import { drawInspection, resultBadge } from "./inspection.js";

// A wheel that is levelled daily has hundreds.
const LATEST = 5;

export function drawPeriods(wheelId, periods, events, shown) {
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
  const [services, columns] = [events.toReversed().map(drawEvent), ["Period", "Spins", "#Verdict"]];
  const earlier = (name, items, draw) =>
    items.length > LATEST &&
    h("details", h("summary", `${name} (${whole(items.length - LATEST)})`), draw(items.slice(LATEST)));
  return [
    h("h2", "Periods and services"),
    h("p.muted.small", "A period is the run between two services. The monitor runs across them."),
    table("Periods", columns, rows.slice(0, LATEST)),
    earlier("Earlier periods", rows, (rest) => table("Earlier periods", columns, rest)),
    services.length > 0 && h("ul.records", services.slice(0, LATEST)),
    earlier("Earlier records", services, (rest) => h("ul.records", rest)),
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
