// A wheel's log of spins, by date or by id.

import { badge } from "../common/badges.js";
import { button, h, table } from "../common/dom.js";
import { dayBoxes, searchBox, withDates } from "../common/filters.js";
import { dateTime, whole } from "../common/format.js";
import { downloadButton } from "../common/forms.js";
import { listing, newestFirst } from "../common/listing.js";
import { voidSpins } from "./corrections.js";

// Optional columns. Each is shown only if some spin on the page has a value for it.
const DETAILS = {
  spin_id: "Id",
  dealer: "Dealer",
  direction: "Direction",
  drop_zone: "#Drop zone",
  rotor_speed: "#Rotor, rpm",
  segment: "#Segment",
};

export function spinListing(id) {
  const path = `wheels/${id}/spins`;
  return listing({
    fields: [searchBox("spin_id", "Spin's id", "The whole id"), dayBoxes()],
    tools: (values) =>
      downloadButton("Download CSV", `${path}.csv`, `${id}-spins.csv`, () =>
        withDates({ from: values().from, to: values().to }),
      ),
    limit: 15,
    load: newestFirst(path),
    draw: (spins, mayVoid) => drawSpins(id, spins, mayVoid),
    empty: "No spin matches.",
  });
}

function drawSpins(id, spins, mayVoid) {
  const details = Object.keys(DETAILS).filter((name) => spins.some((spin) => spin[name] !== null));
  const offer = ({ number }) =>
    button("Void", () => voidSpins(id, number), { "aria-label": `Void spin ${number}` });
  const rows = spins.map((spin) => [
    whole(spin.number),
    [h("strong", spin.outcome), spin.voided && [" ", badge("warning", "Voided")]],
    [dateTime(spin.at ?? spin.received_at, { seconds: true }), !spin.at && " (received)"],
    ...details.map((name) => spin[name]),
    ...(mayVoid ? [!spin.voided && offer(spin)] : []),
  ]);
  const columns = ["Spin", "Outcome", "Time", ...details.map((name) => DETAILS[name])];
  if (mayVoid) columns.push("#Action");
  return h("div.log", table("Spins", columns, rows));
}
