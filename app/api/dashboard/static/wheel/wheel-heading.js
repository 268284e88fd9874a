// The top of a wheel's page: its name and description, its main buttons, and any warnings.

import { session } from "../common/api.js";
import { notice } from "../common/badges.js";
import { button, h } from "../common/dom.js";
import { ago, capitalised, counted, date, dateTime, unitOf } from "../common/format.js";
import { incidentNotices } from "../spin-log/incidents.js";
import { uploadLog } from "../spin-log/upload.js";
import { recordService } from "./wheel-forms.js";

export function drawHeading(wheel, shown) {
  const about = [
    wheel.name && wheel.id,
    wheel.casino,
    `${capitalised(wheel.layout)}, ${counted(wheel.labels.length, unitOf(wheel))}`,
    wheel.make,
    wheel.serial_number && `serial ${wheel.serial_number}`,
    counted(wheel.spins, "spin"),
  ];
  const link = (query, text) => h("a", { href: `#/wheels/${wheel.id}${query}` }, text);
  const biased = wheel.last_biased_period;
  return [
    h(
      "div.heading",
      h(
        "div",
        h("h1", wheel.name ?? wheel.id),
        h(
          "p.muted",
          about.filter(Boolean).join(" · "),
          wheel.last_spin_at && [" · last spin ", ago(wheel.last_spin_at)],
        ),
      ),
      !wheel.left_at &&
        h(
          "div.actions",
          button(session.mayWrite() ? "Record a service" : "Record an inspection", () =>
            recordService(wheel),
          ),
          session.mayWrite() &&
            !wheel.retired_at &&
            button("Upload a log", () => uploadLog(wheel), { primary: true }),
        ),
    ),
    wheel.left_at &&
      notice(
        "warning",
        `This wheel left for another casino on ${dateTime(wheel.left_at)}. `,
        "You see its history up to then, and can change nothing.",
      ),
    wheel.retired_at && notice("neutral", `This wheel was retired on ${date(wheel.retired_at)}.`),
    incidentNotices(wheel),
    wheel.linked_wheels.map(drawLinked),
    shown < wheel.period
      ? notice(
          "neutral",
          `You are looking at period ${shown}, which has ended. `,
          link("", "Back to the current period"),
        )
      : biased &&
        biased < shown &&
        notice(
          "warning",
          "This wheel was found biased before a service. ",
          link(`?period=${biased}`, `See period ${biased}`),
        ),
  ];
}

function drawLinked({
  id,
  alerts,
  unsuccessful_attempts: attempts,
  revoked_certificates: revoked,
}) {
  return notice(
    alerts + attempts + revoked > 0 ? "warning" : "neutral",
    "This make and serial number is also on record ",
    id ? ["as ", h("a", { href: `#/wheels/${id}` }, id)] : "at another casino",
    `, with ${counted(alerts, "alert")}, ${counted(attempts, "unsuccessful certification")}`,
    ` and ${counted(revoked, "revoked certificate")}.`,
  );
}
