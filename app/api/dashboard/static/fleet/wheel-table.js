// The table of wheels that the fleet's page and the suspects' page share.

import { badge, statusBadge } from "../common/badges.js";
import { h, none, table } from "../common/dom.js";
import { ago, counted, date, whole } from "../common/format.js";
import { drawWorth } from "../oversight/worth.js";

const COLUMNS = {
  Wheel: (wheel) => [
    h("a.name", { href: `#/wheels/${wheel.id}`, title: wheel.name }, wheel.name ?? wheel.id),
    h("small", [wheel.name && wheel.id, wheel.casino].filter(Boolean).join(" · ")),
  ],
  Status: (wheel) => [statusBadge(wheel.status), remarks(wheel).map((text) => h("small", text))],
  "Open alerts": ({ open_alerts: open }) =>
    open ? badge("warning", counted(open, "alert")) : none("None"),
  Certificate: (wheel) => (wheel.certificate ? drawWorth(wheel) : none("None")),
  "#Spins": (wheel) => whole(wheel.spins),
  "#Last spin": ({ last_spin_at: at }) => (at ? ago(at) : none("Never")),
  "#Inspected": ({ inspected_at: at }) => (at ? date(at) : none("Never")),
};

/** The `extra` columns follow the wheel's name. */
export function wheelTable(name, wheels, extra = {}) {
  const columns = { Wheel: null, ...extra, ...COLUMNS };
  const rows = wheels.map((wheel) => Object.values(columns).map((cell) => cell(wheel)));
  return table(name, Object.keys(columns), rows, { stacks: true });
}

function remarks(wheel) {
  const wasBiased = wheel.last_biased_period && wheel.last_biased_period < wheel.period;
  return [
    wheel.retired_at && "Retired",
    wheel.job_error && "Analysis is failing",
    wasBiased && "Biased before a service",
  ].filter(Boolean);
}
