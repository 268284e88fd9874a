// A wheel's periods, and the services between them.

import { statusBadge } from "./badges.js";
import { h, table } from "./dom.js";
import { capitalised, date, whole } from "./format.js";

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
  const services = events
    .toReversed()
    .map(({ kind, at, after_spin: spin, note }) =>
      h(
        "li",
        h(
          "div",
          h(
            "p.line",
            h("strong", capitalised(kind)),
            h("span.muted.small", `${date(at)}, after spin ${whole(spin)}`),
          ),
          note && h("blockquote", note),
        ),
      ),
    );
  return [
    h("h2", "Periods and services"),
    h("p.muted.small", "A period is the run between two services. Each is judged on its own."),
    table("Periods", ["Period", "Spins", "#Verdict"], rows),
    services.length > 0 && h("ul.records", services),
  ];
}
