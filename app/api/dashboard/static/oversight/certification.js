// A wheel's attempts and certificates: start or abandon an attempt, and download or revoke a
// certificate.

import { openPolicy } from "../admin/policy.js";
import { post, session } from "../common/api.js";
import { badge, certificateBadge, notice } from "../common/badges.js";
import { button, cardHeading, h } from "../common/dom.js";
import {
  capitalised,
  counted,
  date,
  fromPercent,
  oddsOf,
  percent,
  percentUp,
  toPercent,
  unitOf,
  whole,
} from "../common/format.js";
import { downloadButton, field, noteBox, openDialog, parts, select } from "../common/forms.js";
import { ASSURANCE_ENDINGS, EFFECTS } from "../rulebook.js";

const PROTOCOLS = [
  ["assurance", "Assurance: prove a tolerance"],
  ["baines", "Baines: tests for a fault"],
];
const LEVELS = [
  ["0.002", "0.2% (usual)"],
  ["0.01", "1%"],
  ["0.05", "5%"],
];

export function drawCertification(wheel, attempts, certificates, policy) {
  const isBarred = wheel.status === "biased" || wheel.retired_at;
  const mayAct = !wheel.left_at;
  const mayStart = mayAct && !isBarred && attempts.every((attempt) => attempt.ended_at);
  const drawn = attempts.toReversed().map((attempt) => {
    const certificate = certificates.find(({ id }) => id === attempt.certificate);
    return h(
      "li",
      h(
        "div",
        certificate ? drawCertificate(certificate, attempt, mayAct) : drawAttempt(attempt, mayAct),
      ),
    );
  });
  // The latest attempt is always shown. If the wheel has a valid certificate, so is every attempt
  // back to the one that earned it. Earlier attempts are folded away.
  const valid = attempts
    .toReversed()
    .findIndex((one) => one.certificate && one.certificate === wheel.certificate);
  const front = wheel.certificate_status === "valid" ? Math.max(valid, 0) + 1 : 1;
  return [
    cardHeading(
      "Certification",
      wheel.casino && button("Policy", () => openPolicy(wheel.casino, policy)),
      mayStart && button("Start a certification", () => start(wheel, policy)),
    ),
    wheel.certificate_shortfalls.map((rule) =>
      notice("warning", `The certificate is below today's policy. ${capitalised(rule)}`),
    ),
    isBarred &&
      h(
        "p.muted",
        wheel.retired_at
          ? "A retired wheel cannot be certified."
          : "A biased wheel must be serviced before it can be certified.",
      ),
    drawn.length
      ? h("ul.records", drawn.slice(0, front))
      : !isBarred &&
        h(
          "p.muted",
          `None yet. A certification waits until the spins prove every ${unitOf(wheel)} within a tolerance, and ends in a signed certificate.`,
        ),
    drawn.length > front &&
      h(
        "details",
        h(
          "summary",
          { "data-key": "attempts" },
          `Earlier attempts (${whole(drawn.length - front)})`,
        ),
        h("ul.records", drawn.slice(front)),
      ),
  ];
}

function headline(state, attempt) {
  const about = `Attempt ${attempt.attempt}, ${capitalised(attempt.protocol)}, opened ${date(attempt.opened_at)}`;
  return h(
    "p.line",
    state,
    h(
      "span.muted.small",
      about,
      attempt.retrospective &&
        `, on ${attempt.plan.counts ? "a table of counts" : "earlier spins"}`,
    ),
  );
}

function drawAttempt(attempt, mayAct) {
  if (attempt.ended_at) {
    const state = {
      failed: ["bad", "Failed"],
      certified: ["good", "Certified"],
      abandoned: ["neutral", "Abandoned"],
    };
    return [headline(badge(...state[attempt.state]), attempt), h("p", attempt.reason)];
  }
  const isSecond = attempt.state === "second_series";
  const state = attempt.reason ? "Held back" : isSecond ? "Second series" : "Under way";
  const progress = attempt.protocol === "assurance" ? drawProof : drawSeries;
  return [
    headline(badge(state === "Under way" ? "neutral" : "warning", state), attempt),
    attempt.reason ? h("p", attempt.reason) : progress(attempt),
    h("div.actions", mayAct && button("Abandon", () => abandon(attempt))),
  ];
}

const bar = (value, max) => h("progress", { value, max, "aria-label": "Spins collected" });

function drawProof({ plan, assurance, spins_needed: needed }) {
  const unit = assurance.arc_excess === null ? "symbol" : "pocket";
  const limit = Math.max(assurance.pocket_excess, assurance.pocket_shortfall);
  return [
    bar(assurance.spins, assurance.spins + needed),
    h(
      "p",
      `To prove: every ${unit} within ${toPercent(plan.tolerance)}%. `,
      assurance.spins > 0 && `Proved on ${counted(assurance.spins, "spin")}: ${percentUp(limit)}. `,
      needed > 0 && `A fair wheel is likely to need about ${whole(+needed.toPrecision(2))} more.`,
    ),
    h("p.muted.small", ASSURANCE_ENDINGS),
  ];
}

function drawSeries(attempt) {
  const isSecond = attempt.state === "second_series";
  const size = isSecond ? attempt.plan.second_spins : attempt.plan.spins;
  const done = Math.max(size - attempt.spins_needed, 0);
  const { fair_wheel_fails: fails, tilt_rho: tilt, pocket_excess: excess } = attempt.risks;
  const caught =
    tilt === null
      ? `whose rarest symbol comes up ${percent(excess)} too often`
      : `that favour one side by ${percent(2 * tilt)}`;
  return [
    isSecond &&
      h("p", "The first series failed a test, as fair spins sometimes do. A second one decides."),
    bar(done, size),
    h("p", `${whole(done)} of ${counted(size, "spin")} collected.`),
    h(
      "p.muted.small",
      `This plan fails about ${percent(fails)} of fair wheels, and 9 in 10 of those ${caught}.`,
    ),
  ];
}

function drawCertificate(
  { id, status, status_reason: reason, issued_at: issued, expires_at: expires, summary },
  attempt,
  mayAct,
) {
  const file = (label, path, suffix) =>
    downloadButton(label, `certificates/${id}${path}`, id + suffix);
  return [
    headline(certificateBadge(status), attempt),
    h("p", summary),
    h("p", `Issued ${date(issued)}, with a term ending ${date(expires)}. `, reason),
    h(
      "div.actions",
      file("Download PDF", ".pdf", ".pdf"),
      file("Signed JSON", "", ".json"),
      file("Evidence", "/bundle", ".bundle.json"),
      h("a", { href: `certificates/${id}` }, "Public page"),
      mayAct &&
        session.mayRegulate() &&
        status !== "revoked" &&
        button("Revoke", () => revoke(id), { "data-key": id }),
    ),
  ];
}

function start(wheel, policy) {
  const number = (name, value, limits) =>
    h("input", { name, value, type: "number", required: true, ...limits });
  const share = (name, value, max) => number(name, toPercent(value), { min: 0, max, step: "any" });
  const odds = Math.max(...wheel.labels.map((label) => oddsOf(wheel, wheel.labels, label)));
  const spins = Math.max(100 * Math.ceil(odds), policy.least_spins ?? 0);
  const terms = {
    assurance: [
      h("p", "The spins since the last repair count, so this may be decided at once."),
      field(
        "Tolerance, %",
        share("tolerance", policy.tolerance ?? 0.25, 99),
        `How far any ${unitOf(wheel)} may be from its fair share. Half the tolerance takes nearly four times the spins.`,
      ),
      field("Risk, %", share("risk", policy.risk ?? 0.01, 10), "Of certifying a wheel beyond it."),
    ],
    baines: [
      h(
        "p",
        "Only spins that arrive from now on count. Passing shows only that no fault was found.",
      ),
      field(
        "Spins to test",
        number("spins", spins, { min: 100, max: 1e6 }),
        "More spins catch smaller faults.",
      ),
      field(
        "Level of each test",
        select({ name: "level" }, LEVELS),
        "A higher level catches more faults, and fails more fair wheels.",
      ),
    ],
  };
  const protocols = PROTOCOLS.map(([name, text]) => [name, text, terms[name]]);
  openDialog({
    title: "Start a certification",
    content: [
      parts("Protocol", "protocol", protocols, policy.protocol ?? "assurance"),
      h("p.muted.small", "The terms cannot be changed, and every attempt stays on record."),
    ],
    action: "Start",
    async submit({ protocol, tolerance, risk, spins, level }) {
      const plan =
        protocol === "assurance"
          ? { tolerance: fromPercent(tolerance), risk: fromPercent(risk) }
          : { spins: Number(spins), level: Number(level) };
      await post(`wheels/${wheel.id}/certifications`, { protocol, ...plan });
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
    warning: `This is final, and it reaches the wheel's other certificates too. ${EFFECTS.revocation}`,
    action: "Revoke",
    path: `certificates/${id}/revoke`,
    confirmation: "Certificate revoked.",
  });
}
