// The list of alerts, and acknowledging one.

import { get, post } from "./api.js";
import { badge } from "./badges.js";
import { button, h, region } from "./dom.js";
import { capitalised, dateTime, whole } from "./format.js";
import { field, noteBox, openDialog, select } from "./forms.js";
import { pager } from "./pager.js";

const KINDS = {
  bias: "Bias",
  dependence: "Predictable spins",
  drop_zone: "Uneven ball drop",
  data_quality: "Logging fault",
  feed_silent: "Silent feed",
  inspection_overdue: "Inspection overdue",
};
const kindOf = (alert) => KINDS[alert.kind] ?? capitalised(alert.kind);

export function alertsPage() {
  document.title = "Alerts · Fairwheel";
  const pages = pager();
  const state = select({ onchange: pages.restart }, [
    ["open", "Open"],
    ["acknowledged", "Acknowledged"],
    ["", "All"],
  ]);
  const list = region(h("div"), (alerts, shown) =>
    alerts.length
      ? alertList(alerts, { withWheel: true })
      : h("p.empty", `There are no ${shown} alerts.`),
  );
  return {
    content: [
      h("h1", "Alerts"),
      h("section.card", h("div.toolbar", field("Show", state)), list, pages.element),
    ],
    load: () =>
      get("alerts", {
        state: state.value,
        order: "newest_first",
        limit: 25,
        cursor: pages.cursor(),
      }),
    show(page) {
      list.update(page.items, state.value);
      pages.show(page);
    },
  };
}

export function alertList(alerts, { withWheel = false } = {}) {
  return h(
    "ul.records",
    alerts.map((alert) => drawAlert(alert, withWheel)),
  );
}

function drawAlert(alert, withWheel) {
  const isOpen = alert.state === "open";
  const who = alert.acknowledged_by_name ?? alert.acknowledged_by;
  return h(
    "li",
    h(
      "div",
      h(
        "p.line",
        badge(!isOpen ? "neutral" : alert.kind === "bias" ? "bad" : "warning", kindOf(alert)),
        withWheel && h("a.name", { href: `#/wheels/${alert.wheel}` }, alert.wheel),
        h(
          "span.muted.small",
          `Raised ${dateTime(alert.raised_at)}, at spin ${whole(alert.spin)} in period ${alert.period}`,
        ),
      ),
      h("p", alert.summary),
      !isOpen && h("p.muted.small", `Acknowledged by ${who} on ${dateTime(alert.acknowledged_at)}`),
      alert.note && h("blockquote", alert.note),
    ),
    isOpen && button("Acknowledge", () => acknowledge(alert), { "data-key": `alert-${alert.id}` }),
  );
}

function acknowledge(alert) {
  openDialog({
    title: `Acknowledge: ${kindOf(alert).toLowerCase()} on ${alert.wheel}`,
    content: [
      h("p", alert.summary),
      field(
        "Note",
        noteBox("note"),
        "What was done about it. Your key and the time are recorded; the verdict stays.",
      ),
    ],
    action: "Acknowledge",
    async submit(values) {
      const stored = await post(`alerts/${alert.id}/acknowledge`, values);
      const isOurs = stored.note === (values.note ?? null);
      return isOurs
        ? "Alert acknowledged."
        : "Someone else acknowledged it first, and their note stands.";
    },
  });
}
