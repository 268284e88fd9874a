// One wheel, in its current period or an earlier one.

import { alertList } from "./alerts.js";
import { get, getAll, session } from "./api.js";
import { notice } from "./badges.js";
import { drawCertification } from "./certification.js";
import { button, h, region } from "./dom.js";
import { ago, capitalised, counted, date } from "./format.js";
import { drawPeriods } from "./periods.js";
import { plot } from "./plots.js";
import { drawPockets, drawTests } from "./tests.js";
import { uploadLog } from "./upload.js";
import { drawVerdict, isCatchingUp } from "./verdict.js";
import { recordService } from "./wheel-forms.js";

const MOST_ALERTS = 20;

export function wheelPage(id, period) {
  const plots = (...names) => names.map((name) => plot(id, name, period));
  const [wheelPlot, assurance, evidence] = plots("wheel", "assurance", "evidence");
  const charts = plots("rho", "k", "onset", "spectrum");
  const heading = region(h("div.stack"), drawHeading);
  const verdict = region(h("section.card.verdict", { "aria-label": "Verdict" }), drawVerdict);
  const open = region(h("section.card"), (page) => drawAlerts("Open alerts", page));
  const acknowledged = region(h("section.card"), (page) => drawAlerts("Acknowledged alerts", page));
  const certification = region(h("section.card"), drawCertification);
  const periods = region(h("section.card"), drawPeriods);
  const tests = region(h("section.card"), drawTests);
  const pockets = region(h("div"), drawPockets);
  const counts = h("details.card", h("summary", "The count of every pocket"), pockets);
  const detail = h(
    "div.stack",
    h("h2", "A closer look"),
    h("div.columns", charts),
    tests,
    counts,
  );
  const body = h(
    "div.stack",
    { hidden: true },
    h("div.columns", verdict, wheelPlot),
    open,
    h("div.columns", certification, assurance),
    h("div.columns", evidence, periods),
    detail,
    acknowledged,
  );

  return {
    content: [h("a.back", { href: "#/" }, "← All wheels"), heading, body],
    load: () => loadWheel(id, period),
    show(data) {
      const { wheel, report, events, attempts } = data;
      const shown = period ?? wheel.period;
      document.title = `${wheel.name ?? id} · Fairwheel`;
      body.hidden = false;
      heading.update(wheel, shown);
      verdict.update(wheel, report, shown < wheel.period);
      open.update(data.open);
      acknowledged.update(data.acknowledged);
      certification.update(wheel, attempts, data.certificates, data.policy);
      periods.update(id, data.periods, events, shown);
      detail.hidden = report.spins === 0;
      if (!detail.hidden) {
        tests.update(report);
        pockets.update(wheel.labels, report);
      }
      const version = [wheel.reports, report.number, wheel.spins_voided, events.length].join();
      for (const figure of [wheelPlot, evidence, ...(detail.hidden ? [] : charts)])
        figure.update(version);
      assurance.update(JSON.stringify([version, attempts.at(-1)?.plan, data.policy]));
      return (
        isCatchingUp(wheel) ||
        attempts.some((attempt) => !(attempt.ended_at || attempt.spins_needed || attempt.reason))
      );
    },
  };
}

async function loadWheel(id, period) {
  const path = `wheels/${id}`;
  const alerts = (state) =>
    get("alerts", { wheel: id, state, order: "newest_first", limit: MOST_ALERTS });
  // First, so that nothing on the page is older than the wheel's own state.
  const wheel = await get(path);
  const [periods, events, attempts, certificates, open, acknowledged, policy] = await Promise.all([
    ...["periods", "events", "certifications", "certificates"].map((list) =>
      getAll(`${path}/${list}`),
    ),
    alerts("open"),
    alerts("acknowledged"),
    wheel.casino ? get(`casinos/${wheel.casino}/policy`) : {},
  ]);
  const shown = periods.find(({ number }) => number === (period ?? wheel.period));
  if (!shown) throw new Error(`This wheel has no period ${period}.`);
  return {
    wheel,
    periods,
    events,
    attempts,
    certificates,
    open,
    acknowledged,
    policy,
    report: await loadReport(path, wheel, shown),
  };
}

function loadReport(path, wheel, period) {
  if (period.number === wheel.period) return get(`${path}/report`);
  if (period.report) return get(`${path}/reports/${period.report}`);
  return {
    number: 0,
    period: period.number,
    spins: 0,
    status: "collecting",
    summary: "This period has no report.",
  };
}

function drawHeading(wheel, shown) {
  const about = [
    wheel.name && wheel.id,
    wheel.casino,
    `${capitalised(wheel.layout)}, ${wheel.labels.length} pockets`,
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
    wheel.retired_at && notice("neutral", `This wheel was retired on ${date(wheel.retired_at)}.`),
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

function drawLinked({ id, alerts, unsuccessful_attempts: attempts, revoked_certificates: revoked }) {
  return notice(
    alerts + attempts + revoked > 0 ? "warning" : "neutral",
    "This make and serial number is also on record ",
    id ? ["as ", h("a", { href: `#/wheels/${id}` }, id)] : "at another casino",
    `, with ${counted(alerts, "alert")}, ${counted(attempts, "unsuccessful certification")}`,
    ` and ${counted(revoked, "revoked certificate")}.`,
  );
}

function drawAlerts(title, { items, next }) {
  const more =
    next &&
    h(
      "p.muted.small",
      `These are the latest ${MOST_ALERTS}. `,
      h("a", { href: "#/alerts" }, "See all alerts"),
    );
  return items.length > 0 && [h("h2", title), alertList(items), more];
}
