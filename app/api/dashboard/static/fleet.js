// Every wheel that the key reaches, worst first.

import { get, queryString, session } from "./api.js";
import { STATUSES, badge, mark, statusBadge } from "./badges.js";
import { button, h, region, table } from "./dom.js";
import { ago, counted, whole } from "./format.js";
import { field } from "./forms.js";
import { pager } from "./pager.js";
import { addWheel } from "./wheel-forms.js";
import { drawWorth } from "./worth.js";

const PAGE_WHEELS = 25;
const TYPING_PAUSE = 200;

export function fleetPage(query) {
  document.title = "Wheels · Fairwheel";
  const status = Object.hasOwn(STATUSES, query.get("status")) ? query.get("status") : "";
  const filter = { search: query.get("search") ?? "", status };
  const pages = pager();

  function narrow(change) {
    Object.assign(filter, change);
    history.replaceState(null, "", `#/${queryString(filter)}`);
    pages.restart();
  }

  let typing;
  const search = h("input", {
    type: "search",
    value: filter.search,
    maxlength: 200,
    placeholder: "Name, id, casino or serial number",
    oninput() {
      clearTimeout(typing);
      typing = setTimeout(
        () => search.isConnected && narrow({ search: search.value.trim() }),
        TYPING_PAUSE,
      );
    },
  });
  const tiles = region(h("div.tiles"), (totals, chosen) => drawTiles(totals, chosen, narrow));
  const list = region(h("div"), drawWheels);
  const hint = h("p.muted.small", "Worst first. This list refreshes itself.");
  const toolbar = h("div.toolbar", field("Find a wheel", search), hint);
  const fleet = h(
    "div.stack",
    { hidden: true },
    tiles,
    h("section.card", toolbar, list, pages.element),
  );
  const welcome = drawWelcome();
  const add = session.mayWrite() && button("Add a wheel", addWheel, { primary: true });

  return {
    content: [h("div.heading", h("h1", "Wheels"), add), welcome, fleet],
    load: () =>
      Promise.all([
        get("fleet"),
        get("wheels", {
          ...filter,
          order: "worst_first",
          limit: PAGE_WHEELS,
          cursor: pages.cursor(),
        }),
      ]),
    show([totals, page]) {
      fleet.hidden = totals.wheels === 0;
      welcome.hidden = !fleet.hidden;
      tiles.update(totals, filter.status);
      list.update(page.items);
      pages.show(page);
    },
  };
}

function drawTiles(totals, chosen, narrow) {
  const tile = (status, count, ...label) =>
    h(
      "button.tile",
      {
        "aria-pressed": String(status === chosen),
        "data-key": status || "all",
        onclick: () => narrow({ status }),
      },
      h("strong", whole(count)),
      h("span", label),
    );
  return [
    tile("", totals.wheels, "All wheels"),
    Object.entries(STATUSES).map(([status, { tone, name }]) =>
      tile(status, totals.by_status[status], mark(tone), name),
    ),
    h(
      "a.tile",
      { href: "#/alerts" },
      h("strong", whole(totals.open_alerts)),
      h("span", "Open alerts →"),
    ),
  ];
}

function drawWheels(wheels) {
  if (!wheels.length)
    return h("p.empty", "No wheel matches. Clear the search, or choose All wheels.");
  const none = (text) => h("span.muted", text);
  const rows = wheels.map((wheel) => [
    [
      h("a.name", { href: `#/wheels/${wheel.id}`, title: wheel.name }, wheel.name ?? wheel.id),
      h("small", [wheel.name && wheel.id, wheel.casino].filter(Boolean).join(" · ")),
    ],
    [statusBadge(wheel.status), remarks(wheel).map((remark) => h("small", remark))],
    wheel.open_alerts ? badge("warning", counted(wheel.open_alerts, "alert")) : none("None"),
    wheel.certificate ? drawWorth(wheel) : none("None"),
    whole(wheel.spins),
    wheel.last_spin_at ? ago(wheel.last_spin_at) : none("Never"),
  ]);
  return table(
    "Wheels",
    ["Wheel", "Status", "Open alerts", "Certificate", "#Spins", "#Last spin"],
    rows,
  );
}

function remarks(wheel) {
  const wasBiased = wheel.last_biased_period && wheel.last_biased_period < wheel.period;
  return [
    wheel.retired_at && "Retired",
    wheel.job_error && "Analysis is failing",
    wasBiased && "Biased before a service",
  ].filter(Boolean);
}

function drawWelcome() {
  const step = (title, text) => h("li", h("strong", title), h("span.muted", text));
  const content = session.mayWrite()
    ? [
        h("p", "Three steps take you from a log of winning numbers to a verdict."),
        h(
          "ol.steps",
          step(
            "Add a wheel",
            "Give it an id, and say whether it is European, American or your own layout.",
          ),
          step(
            "Give it spins",
            "Upload a log as text, CSV, JSON or Excel, or let the table send each spin.",
          ),
          step(
            "Read the verdict",
            "A report follows every 500 spins, and an alert once the evidence of bias is strong.",
          ),
        ),
        button("Add your first wheel", addWheel, { primary: true }),
      ]
    : h(
        "p",
        "The casinos that your key reaches have added none. Their wheels appear here as soon as they do.",
      );
  return h("section.card.welcome", { hidden: true }, h("h2", "No wheels yet"), content);
}
