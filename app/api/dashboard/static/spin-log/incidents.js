// What a wheel's feed has reported beside its spins: sensor faults, no-spins and refused spins.

import { notice } from "../common/badges.js";
import { facts, h, region, table } from "../common/dom.js";
import { choice, dayBoxes } from "../common/filters.js";
import { counted, dateTime, whole } from "../common/format.js";
import { listing, newestFirst } from "../common/listing.js";

const KINDS = {
  sensor_fault: "Sensor fault",
  sensor_fault_cleared: "Sensor fault cleared",
  no_spin: "No-spin",
  missed_result: "Missed result",
  refused_spin: "Refused spin",
  unread_line: "Unread line",
  gap: "Gap in the feed",
  sending_stopped: "Sending stopped",
};
const OUTCOMES_NAMED = 5;
const RECENT_MILLISECONDS = 30 * 86_400_000;

export function incidentListing(id) {
  const totals = region(h("div.stack"), drawTotals);
  const list = listing({
    fields: [choice("kind", "Kind", [["", "Any"], ...Object.entries(KINDS)]), dayBoxes()],
    limit: 15,
    load: newestFirst(`wheels/${id}/incidents`),
    draw: drawIncidents,
    empty: "No incident matches. A wheel's feed reports sensor faults, no-spins and refused spins.",
  });
  return {
    ...list,
    content: [totals, list.content],
    show(page, context) {
      totals.hidden = !context.wheel.incidents.total;
      totals.update(context.wheel.incidents);
      list.show(page, context);
    },
  };
}

/**
 * The warnings about incidents at the top of a wheel's page. Refused spins are mentioned if they
 * are recent, or if the status is biased or watch, which missing spins could explain.
 */
export function incidentNotices({ id, incidents, status, last_spin_at: lastSpinAt }) {
  const { latest_at: latestAt, latest } = incidents;
  const see = (kind, text) => h("a", { href: `#/wheels/${id}?tab=incidents&kind=${kind}` }, text);
  const refusalsMatter =
    ["biased", "watch"].includes(status) ||
    Date.now() - new Date(latestAt.refused_spin) < RECENT_MILLISECONDS;
  // Prefer the time at which the server received the incident, since the feed's clock may differ.
  const stoppedAt =
    latest?.kind === "sending_stopped" ? latest.received_at : latestAt.sending_stopped;
  const isStopped = new Date(stoppedAt) > new Date(lastSpinAt);
  return [
    incidents.sensor_fault_uncleared &&
      notice(
        "warning",
        `A sensor fault on ${dateTime(latestAt.sensor_fault)} has not been cleared. `,
        see("sensor_fault", "See the sensor faults"),
      ),
    isStopped &&
      notice(
        "warning",
        `The feed stopped sending spins on ${dateTime(latestAt.sending_stopped)}. `,
        see("sending_stopped", "See why"),
      ),
    latestAt.refused_spin &&
      refusalsMatter &&
      notice(
        "warning",
        `The feed reported ${counted(incidents.by_kind.refused_spin, "refused spin")}, `,
        `the latest on ${dateTime(latestAt.refused_spin)}. `,
        describeOutcomes(incidents, OUTCOMES_NAMED),
        " Unless they were sent again, the analysis lacks them, which can make a fair wheel look biased. ",
        see("refused_spin", "See the refused spins"),
      ),
  ];
}

function describeOutcomes({ refused_outcomes: outcomes }, most = Infinity) {
  // JavaScript reorders keys that look like numbers, so the server's order is lost.
  const commonest = Object.entries(outcomes).sort(([, a], [, b]) => b - a);
  const named = commonest.slice(0, most).map(([outcome, n]) => `${whole(n)} of “${outcome}”`);
  return named.length ? `The refused spins include ${named.join(", ")}.` : "";
}

function drawTotals(incidents) {
  const outcomes = describeOutcomes(incidents);
  return [
    facts(Object.entries(incidents.by_kind).map(([kind, count]) => [KINDS[kind], whole(count)])),
    h("p.muted.small", "These counts cover the wheel's whole history. ", outcomes),
  ];
}

function drawIncidents(incidents) {
  const rows = incidents.map((one) => [
    [h("strong", KINDS[one.kind]), h("small", dateTime(one.at, { seconds: true }))],
    `After spin ${whole(one.after_spin)}`,
    [one.outcome && h("p.detail", `Outcome “${one.outcome}”`), h("p.detail", one.detail)],
  ]);
  return table("Incidents", ["What", "Reported", "Details"], rows, { stacks: true });
}
