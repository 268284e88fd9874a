// Start a certification, follow it, and fetch or revoke its certificate.

import { download, post, session } from "./api.js";
import { badge, certificateBadge } from "./badges.js";
import { announce, button, cardHeading, h } from "./dom.js";
import { counted, date, percent, whole } from "./format.js";
import { field, noteBox, openDialog, select } from "./forms.js";

const LEVELS = [
  ["0.002", "0.2% (usual)"],
  ["0.01", "1%"],
  ["0.05", "5%"],
];

export function drawCertification(wheel, attempts, certificates) {
  const isBarred = wheel.status === "biased" || wheel.retired_at;
  const mayStart = !isBarred && attempts.every((attempt) => attempt.ended_at);
  const drawn = attempts.toReversed().map((attempt) => {
    const certificate = certificates.find(({ id }) => id === attempt.certificate);
    return h(
      "li",
      h("div", certificate ? drawCertificate(certificate, attempt) : drawAttempt(attempt)),
    );
  });
  return [
    cardHeading("Certification", mayStart && button("Start a certification", () => start(wheel))),
    isBarred &&
      h(
        "p.muted",
        wheel.retired_at
          ? "A retired wheel cannot be certified."
          : "A biased wheel must be serviced before it can be certified.",
      ),
    drawn.length
      ? h("ul.records", drawn)
      : !isBarred &&
        h(
          "p.muted",
          "None yet. A certification tests a fresh series of spins, and ends in a signed certificate if they pass.",
        ),
  ];
}

function headline(state, attempt) {
  const about = `Attempt ${attempt.attempt}, opened ${date(attempt.opened_at)}`;
  return h(
    "p.line",
    state,
    h("span.muted.small", about, attempt.retrospective && `, on ${attempt.plan.counts ? "a table of counts" : "earlier spins"}`),
  );
}

function drawAttempt(attempt) {
  if (attempt.ended_at) {
    const state = {
      failed: ["bad", "Failed"],
      certified: ["good", "Certified"],
      abandoned: ["neutral", "Abandoned"],
    };
    return [headline(badge(...state[attempt.state]), attempt), h("p", attempt.reason)];
  }
  const isSecond = attempt.state === "second_series";
  const size = isSecond ? attempt.plan.second_spins : attempt.plan.spins;
  const done = Math.max(size - attempt.spins_needed, 0);
  const { fair_wheel_fails: fails, tilt_rho: tilt } = attempt.risks;
  return [
    headline(
      badge(isSecond ? "warning" : "neutral", isSecond ? "Second series" : "Under way"),
      attempt,
    ),
    isSecond &&
      h("p", "The first series failed a test, as fair spins sometimes do. A second one decides."),
    h("progress", { value: done, max: size, "aria-label": "Spins collected" }),
    h("p", `${whole(done)} of ${counted(size, "spin")} collected.`),
    h(
      "p.muted.small",
      `This plan fails about ${percent(fails)} of fair wheels, and 9 in 10 of those that favour one side by ${percent(2 * tilt)}.`,
    ),
    h(
      "div.actions",
      button("Abandon", () => abandon(attempt)),
    ),
  ];
}

function drawCertificate(
  { id, status, status_reason: reason, issued_at: issued, expires_at: expires },
  attempt,
) {
  const file = (label, path, suffix) =>
    button(
      label,
      () =>
        download(`certificates/${id}${path}`, id + suffix).catch((error) =>
          announce(error.message),
        ),
      {
        "data-key": id + suffix,
      },
    );
  return [
    headline(certificateBadge(status), attempt),
    h("p", `Issued ${date(issued)}, with a term ending ${date(expires)}. `, reason),
    h(
      "div.actions",
      file("Download PDF", ".pdf", ".pdf"),
      file("Signed JSON", "", ".json"),
      file("Evidence", "/bundle", ".bundle.json"),
      session.mayRevoke() &&
        status !== "revoked" &&
        button("Revoke", () => revoke(id), { "data-key": id }),
    ),
  ];
}

function start(wheel) {
  const size = h("input", {
    name: "spins",
    type: "number",
    required: true,
    min: 100,
    max: 1e6,
    value: 100 * wheel.labels.length,
  });
  openDialog({
    title: "Start a certification",
    content: [
      h(
        "p",
        "Only spins that arrive from now on count. The plan cannot be changed, and every attempt stays on record.",
      ),
      field("Spins to test", size, "More spins catch smaller faults."),
      field(
        "Level of each test",
        select({ name: "level" }, LEVELS),
        "A higher level catches more faults, and fails more fair wheels.",
      ),
    ],
    action: "Start",
    async submit({ spins, level }) {
      await post(`wheels/${wheel.id}/certifications`, {
        spins: Number(spins),
        level: Number(level),
      });
      return "Certification started.";
    },
  });
}

function askReason({ title, warning, action, path, confirmation }) {
  const content = [h("p", warning), field("Reason", noteBox("reason", true))];
  openDialog({
    title,
    content,
    action,
    submit: (values) => post(path, values).then(() => confirmation),
  });
}

function abandon(attempt) {
  askReason({
    title: "Abandon this certification",
    warning: "The attempt stays on record, and is listed on the wheel's later certificates.",
    action: "Abandon",
    path: `certifications/${attempt.id}/abandon`,
    confirmation: "Certification abandoned.",
  });
}

function revoke(id) {
  askReason({
    title: "Revoke this certificate",
    warning: "This is final. The wheel would have to be certified anew.",
    action: "Revoke",
    path: `certificates/${id}/revoke`,
    confirmation: "Certificate revoked.",
  });
}
