// Lists of alerts, each with its thread of notes; acknowledging one, and adding a note.

import { wheelLink } from "../common/address.js";
import { get, post, session } from "../common/api.js";
import { badge } from "../common/badges.js";
import { button, h } from "../common/dom.js";
import { casinoChoice, choice, dayBoxes } from "../common/filters.js";
import { capitalised, date, dateTime, whole } from "../common/format.js";
import { field, noteBox, openDialog } from "../common/forms.js";
import { listPage, listing, newestFirst } from "../common/listing.js";

const KINDS = {
  bias: "Bias",
  dependence: "Predictable spins",
  drop_zone: "Uneven ball drop",
  data_quality: "Logging fault",
  feed_silent: "Silent feed",
  inspection_overdue: "Inspection overdue",
};
const STATES = [
  ["open", "Open"],
  ["acknowledged", "Acknowledged"],
  ["all", "All"],
];
const kindOf = (alert) => KINDS[alert.kind] ?? capitalised(alert.kind);

export const alertsPage = () => listPage("Alerts", "Newest first.", alertListing());

/** Lists the alerts of `wheel` or, without one, of every wheel that the key reaches. */
export function alertListing(wheel) {
  return listing({
    fields: [
      choice("state", "Show", STATES, wheel ? "all" : "open"),
      choice("kind", "Kind", [["", "Any"], ...Object.entries(KINDS)]),
      !wheel && casinoChoice(),
      dayBoxes(),
    ],
    limit: wheel && 5,
    async load({ state, ...query }) {
      const page = await newestFirst("alerts", { wheel, state: state === "all" ? "" : state })(
        query,
      );
      const barred = await casinosThatMayNotClose(page.items);
      const marked = (alert) => ({ ...alert, isRegulators: barred.includes(alert.casino) });
      return { ...page, items: page.items.map(marked) };
    },
    draw: (alerts) =>
      h(
        "ul.records",
        alerts.map((alert) => drawAlert(alert, !wheel)),
      ),
    empty: "There are no such alerts.",
  });
}

async function casinosThatMayNotClose(alerts) {
  if (session.mayRegulate()) return [];
  const casinos = [...new Set(alerts.map((alert) => alert.casino))];
  const policies = await Promise.all(casinos.map((casino) => get(`casinos/${casino}/policy`)));
  return casinos.filter((_, index) => policies[index].regulator_closes_alerts);
}

function drawAlert(alert, withWheel) {
  const isOpen = alert.state === "open";
  const who = alert.acknowledged_by_name ?? alert.acknowledged_by;
  const remark = (text) => h("p.muted.small", text);
  const act = (label, open) => button(label, () => open(alert), { "data-key": label + alert.id });
  return h(
    "li",
    h(
      "div",
      h(
        "p.line",
        badge(!isOpen ? "neutral" : alert.kind === "bias" ? "bad" : "warning", kindOf(alert)),
        withWheel && wheelLink(alert.wheel, `alert-${alert.id}`),
        h(
          "span.muted.small",
          `Raised ${dateTime(alert.raised_at)}, at spin ${whole(alert.spin)} in period ${alert.period}`,
        ),
      ),
      h("p", alert.summary),
      !isOpen && remark(`Acknowledged by ${who} on ${dateTime(alert.acknowledged_at)}`),
      alert.notes.map(({ note, by, by_name: name, at }) =>
        h("div.note", h("blockquote", note), h("small", `${name ?? by}, ${dateTime(at)}`)),
      ),
      alert.left_at && remark(`The wheel left for another casino on ${date(alert.left_at)}.`),
      isOpen && alert.isRegulators && remark("By the policy, the regulator acknowledges it."),
    ),
    !alert.left_at &&
      h(
        "div.actions",
        act("Add a note", addNote),
        isOpen && !alert.isRegulators && act("Acknowledge", acknowledge),
      ),
  );
}

function acknowledge(alert) {
  const hint = "What was done about it. Your key and the time are recorded; the verdict stays.";
  openDialog({
    title: `Acknowledge: ${kindOf(alert).toLowerCase()} on ${alert.wheel}`,
    content: [h("p", alert.summary), field("Note", noteBox("note"), hint)],
    action: "Acknowledge",
    async submit(values) {
      const stored = await post(`alerts/${alert.id}/acknowledge`, values);
      if (stored.acknowledged_by === session.me.id) return "Alert acknowledged.";
      return `Someone else acknowledged it first.${values.note ? " Your note was added." : ""}`;
    },
  });
}

function addNote(alert) {
  const hint = "It joins the alert's thread, and can never be changed or removed.";
  openDialog({
    title: `Add a note: ${kindOf(alert).toLowerCase()} on ${alert.wheel}`,
    content: [h("p", alert.summary), field("Note", noteBox("note", true), hint)],
    action: "Add note",
    submit: (values) => post(`alerts/${alert.id}/notes`, values).then(() => "Note added."),
  });
}
