// The list of every wheel that the key reaches, worst first, with its filters and totals.

import { address, hrefOf } from "../common/address.js";
import { get, session } from "../common/api.js";
import { STATUSES, mark } from "../common/badges.js";
import { button, h, region } from "../common/dom.js";
import { casinoChoice, choice, dayBox, searchBox, startOf } from "../common/filters.js";
import { whole } from "../common/format.js";
import { checkbox, downloadButton } from "../common/forms.js";
import { listing, pageHeading } from "../common/listing.js";
import { addWheel } from "../wheel/wheel-forms.js";
import { wheelTable } from "./wheel-table.js";

const CERTIFICATES = [
  ["", "Any"],
  ["none", "None"],
  ["valid", "Valid"],
  ["below_policy", "Valid, but below policy"],
  ["expired", "Expired"],
  ["suspended", "Suspended"],
  ["revoked", "Revoked"],
];
const SILENCES = [
  ["", "Any"],
  ["true", "Beyond its limit, or a day"],
  ["3600", "For an hour"],
  ["86400", "For a day"],
  ["604800", "For a week"],
  ["2592000", "For 30 days"],
  ["false", "Not silent"],
];
const RETIRED = [
  ["exclude", "Left out"],
  ["include", "Included"],
  ["only", "Only these"],
];

export function fleetPage() {
  const list = listing({
    fields: [searchBox("search", "Find a wheel", "Name, id or serial number"), casinoChoice()],
    moreFields: moreFilters(),
    tools: (values) => [
      h("a", { href: "#/" }, "Clear filters"),
      downloadButton("Download CSV", "wheels.csv", "wheels.csv", () => fleetQuery(values())),
    ],
    load: (query) => get("wheels", fleetQuery(query)),
    draw: (wheels) => wheelTable("Wheels", wheels),
    empty: "No wheel matches. Retired wheels are left out unless you ask for them.",
  });
  const tiles = region(h("div.tiles"), drawTiles);
  const fleet = h("div.stack", tiles, h("section.card", list.content));
  const welcome = drawWelcome();
  const add = session.mayWrite() && button("Add a wheel", addWheel, { primary: true });

  return {
    title: "Wheels",
    content: [
      pageHeading("Wheels", "Worst first. This list refreshes itself.", add),
      welcome,
      fleet,
    ],
    async load() {
      const { casino, retired } = list.values();
      const [totals, page] = await Promise.all([get("fleet", { casino, retired }), list.load()]);
      const hasAny = totals.wheels > 0 || (await get("wheels", { limit: 1 })).items.length > 0;
      return { totals, page, hasAny, casino };
    },
    show({ totals, page, hasAny, casino }) {
      [fleet.hidden, welcome.hidden] = [!hasAny, hasAny];
      tiles.update(totals, address.query().status ?? "", casino);
      list.show(page);
    },
  };
}

function moreFilters() {
  return h(
    "details",
    { open: matchMedia("(min-width: 901px)").matches },
    h("summary", "Certificates, silence and inspections"),
    h(
      "div.filters",
      choice("certificate", "Certificate", CERTIFICATES),
      dayBox("expires_before", "Certificate expires before"),
      choice("silent", "Silent", SILENCES),
      choice("retired", "Retired wheels", RETIRED),
      h(
        "div.checks",
        checkbox("Inspection overdue", { name: "inspection_overdue" }),
        checkbox("Bias acknowledged, with no service since", { name: "unanswered_bias" }),
      ),
    ),
  );
}

function fleetQuery({ silent, expires_before: day, ...others }) {
  return {
    ...others,
    [/^\d+$/.test(silent) ? "silent_for" : "silent"]: silent,
    expires_before: startOf(day),
    status: address.query().status,
    order: "worst_first",
  };
}

function drawTiles(totals, chosen, casino) {
  const tile = (status, count, ...label) =>
    h(
      "button.tile",
      {
        "aria-pressed": String(status === chosen),
        "data-key": status || "all",
        onclick: () => address.change({ status }),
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
      { href: hrefOf("/alerts", { casino }) },
      h("strong", whole(totals.open_alerts)),
      h("span", "Open alerts →"),
    ),
  ];
}

/** Shown in place of the list while the key reaches no wheel. */
function drawWelcome() {
  const step = (title, text) => h("li", h("strong", title), h("span.muted", text));
  const content = session.mayWrite()
    ? [
        h("p", "Three steps take you from a log of winning numbers to a verdict."),
        h(
          "ol.steps",
          step(
            "Add a wheel",
            "Give it an id, and say whether it is European, American, Big Six or your own layout.",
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
