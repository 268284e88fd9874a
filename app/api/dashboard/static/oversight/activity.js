// The audit trail, and the event list.

import { wheelLink } from "../common/address.js";
import { getAll, session } from "../common/api.js";
import { h, none, table } from "../common/dom.js";
import { EVENT_TYPES, actionName } from "../common/event-types.js";
import { choice, dayBoxes, searchBox } from "../common/filters.js";
import { capitalised, dateTime, whole } from "../common/format.js";
import { listing, newestFirst, pageHeading } from "../common/listing.js";
import { tabs } from "../common/tabs.js";

const ABOUT =
  "The audit trail says who did what. Events are the part of it that webhooks are sent.";

export function activityPage() {
  const views = tabs("Records", {
    trail: { label: "Audit trail", ...trailListing() },
    events: { label: "Events", ...eventListing() },
  });
  return { ...views, title: "Activity", content: [pageHeading("Activity", ABOUT), views.content] };
}

/** Lists the audit trail of `wheel` or, without one, of everything that the key reaches. */
export function trailListing(wheel) {
  const { me } = session;
  const names = new Map([
    ["system", "Fairwheel"],
    [me.id, me.name],
  ]);

  async function learnNames(actors) {
    if (!session.isAdmin() || actors.every((actor) => names.has(actor))) return;
    const keys = await getAll("keys");
    for (const actor of actors) if (!names.has(actor)) names.set(actor, null);
    for (const { id, name } of keys) names.set(id, name);
  }

  const row = (entry) => [
    [h("strong", actionName(entry.action)), h("small", dateTime(entry.at))],
    ...(wheel ? [] : [drawPlace(entry, entry.id)]),
    [names.get(entry.actor), entry.actor !== "system" && h("small", entry.actor)],
    [
      drawDetails(entry.details, entry.action === "wheel.changed"),
      h(
        "details.digest",
        h("summary", `Entry ${whole(entry.id)}`),
        h("small", `On ${entry.subject}, with the digest `, h("code", entry.digest)),
      ),
    ],
  ];
  const columns = ["What", ...(wheel ? [] : ["Where"]), "By", "Details"];
  return listing({
    fields: [!wheel && searchBox("wheel", "Wheel's id", "The whole id"), dayBoxes()],
    limit: wheel && 10,
    async load(query) {
      const page = await newestFirst("audit", wheel && { wheel })(query).catch(noSuchWheel);
      await learnNames(page.items.map((entry) => entry.actor));
      return page;
    },
    draw: (entries) => table("Audit trail", columns, entries.map(row), { stacks: true }),
    empty: "No entry matches.",
  });
}

// A half-typed wheel id gets a 404. Show an empty list for it, and not an error.
function noSuchWheel(problem) {
  if (problem.status !== 404) throw problem;
  return { items: [], next: null };
}

function eventListing() {
  const row = ({ id, type, timestamp, data: { wheel, casino, ...details } }) => [
    [h("strong", actionName(type)), h("small", dateTime(timestamp))],
    drawPlace({ wheel, casino }, id),
    drawDetails(details),
  ];
  return listing({
    fields: [choice("type", "Type", [["", "Any"], ...EVENT_TYPES]), dayBoxes()],
    load: newestFirst("events"),
    draw: (events) =>
      table("Events", ["What", "Where", "Details"], events.map(row), { stacks: true }),
    empty: "No event matches.",
  });
}

const drawPlace = ({ wheel, casino, subject }, id) =>
  wheel ? [wheelLink(wheel, `entry-${id}`), h("small", casino)] : (casino ?? none(subject));

function drawDetails(details, blanksMatter = false) {
  return (blanksMatter ? Object.entries(details) : given(details)).map(([name, value]) =>
    h("p.small.detail", h("span.muted", `${capitalised(name)}: `), inWords(value) || "none"),
  );
}

const given = (values) => Object.entries(values).filter(([, value]) => inWords(value) !== "");

function inWords(value) {
  if (value === null) return "";
  if (Array.isArray(value))
    return value
      .map((one) => (Array.isArray(one) ? [...new Set(one)].join(" to ") : inWords(one)))
      .join(", ");
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "object") return String(value);
  return given(value)
    .map(([name, inner]) => `${name.replaceAll("_", " ")} ${inWords(inner)}`)
    .join("; ");
}
