// One wheel, in its current period or an earlier one. The verdict, the wheel and the proof are in
// front, and the rest is behind tabs.

import { chosenRange } from "../analysis/chosen-range.js";
import { plot } from "../analysis/plots.js";
import { reportListing } from "../analysis/reports.js";
import { drawPockets, drawReturns, drawTests } from "../analysis/tests.js";
import { drawVerdict, isCatchingUp } from "../analysis/verdict.js";
import { address } from "../common/address.js";
import { get, getAll, session } from "../common/api.js";
import { h, region } from "../common/dom.js";
import { tabs } from "../common/tabs.js";
import { trailListing } from "../oversight/activity.js";
import { alertListing } from "../oversight/alerts.js";
import { drawCertification } from "../oversight/certification.js";
import { correctionListing } from "../spin-log/corrections.js";
import { incidentListing } from "../spin-log/incidents.js";
import { spinListing } from "../spin-log/spins.js";
import { serviceListing } from "./periods.js";
import { wheelDetails } from "./wheel-details.js";
import { drawHeading } from "./wheel-heading.js";

export function wheelPage(id) {
  const period = Number(address.query().period) || null;
  const [wheelPlot, assurance] = ["wheel", "assurance"].map((name) => plot(id, name, period));
  const heading = region(h("div.stack", h("h1", id)), drawHeading);
  const verdict = region(h("section.card.verdict", { "aria-label": "Verdict" }), drawVerdict);
  const certification = region(h("section.card"), drawCertification);
  const returns = region(h("section.card.stack", { hidden: true }), drawReturns);
  const rest = tabs("More on this wheel", {
    alerts: { label: "Alerts", ...alertListing(id) },
    evidence: { label: "Evidence", ...evidenceView(id, period) },
    tests: { label: "Tests", ...testsView() },
    services: { label: "Services", ...serviceListing(id) },
    spins: { label: "Spins", ...spinListing(id) },
    incidents: { label: "Incidents", ...incidentListing(id) },
    corrections: { label: "Corrections", ...correctionListing(id) },
    reports: { label: "Reports", ...reportListing(id) },
    range: { label: "Chosen range", ...chosenRange(id) },
    trail: { label: "Audit trail", ...trailListing(id) },
    details: { label: "Details", ...wheelDetails() },
  });
  const body = h(
    "div.stack",
    { hidden: true },
    h("div.columns", verdict, wheelPlot),
    h("div.columns", certification, assurance),
    returns,
    rest.content,
  );

  return {
    title: id,
    content: [h("a.back", { href: "#/" }, "← All wheels"), heading, body],
    // A filter that the server refuses must not keep the verdict from being shown.
    load: () => Promise.all([loadWheel(id, period), rest.load().catch((error) => error)]),
    show([data, behind]) {
      const { wheel, report, attempts, policy } = data;
      const [shown, isFirst] = [period ?? wheel.period, body.hidden];
      document.title = `${wheel.name ?? id} · Fairwheel`;
      body.hidden = false;
      heading.update(wheel, shown);
      verdict.update(wheel, report, data.proof);
      certification.update(wheel, attempts, data.certificates, policy);
      const { reports, spins_voided: voided, labels, segments } = wheel;
      returns.hidden = !report.return_to_player;
      if (!returns.hidden) returns.update(labels, report);
      const layout = JSON.stringify([labels, segments]);
      const version = [reports, report.number, voided, data.latestEvent?.id, layout].join();
      wheelPlot.update(version, wheel);
      assurance.update(JSON.stringify([version, attempts.at(-1)?.plan, data.proof]), wheel);
      if (behind instanceof Error) throw behind;
      rest.show(behind, {
        ...data,
        shown,
        version,
        mayChange: session.mayWrite() && !wheel.left_at,
      });
      if (isFirst && address.query().tab) rest.content.scrollIntoView();
      return (
        isCatchingUp(wheel) ||
        attempts.some((attempt) => !(attempt.ended_at || attempt.spins_needed || attempt.reason))
      );
    },
  };
}

function evidenceView(id, period) {
  const plots = ["evidence", "spectrum", "rho", "k", "onset"].map((name) => plot(id, name, period));
  const rim = plot(id, "rim", period);
  return {
    content: h("div.columns", plots),
    show(_, { wheel, report, version }) {
      // Only the evidence reaches back beyond a period with no report, or needs no angle.
      for (const figure of plots.slice(1)) figure.hidden = report.spins === 0 || !report.lrt;
      for (const figure of plots) if (!figure.hidden) figure.update(version, wheel);
      if (!report.rim?.spins) return rim.remove();
      if (!rim.parentElement) plots[0].after(rim);
      rim.update(version, wheel);
    },
  };
}

function testsView() {
  const content = region(h("div.stack"), (labels, report) =>
    report.spins === 0
      ? h("p.empty", "The tests come with the period's first report.")
      : [drawTests(report), drawPockets(labels, report)],
  );
  return { content, show: (_, { wheel, report }) => content.update(wheel.labels, report) };
}

async function loadWheel(id, period) {
  const path = `wheels/${id}`;
  // First, so that nothing on the page is older than the wheel's own state.
  const wheel = await get(path);
  const [periods, attempts, certificates, events, policy] = await Promise.all([
    ...["periods", "certifications", "certificates"].map((list) => getAll(`${path}/${list}`)),
    get(`${path}/events`, { order: "newest_first", limit: 1 }),
    wheel.casino ? get(`casinos/${wheel.casino}/policy`) : {},
  ]);
  const shown = periods.find(({ number }) => number === (period ?? wheel.period));
  if (!shown) throw new Error(`This wheel has no period ${period}.`);
  const [report, proof] = await Promise.all([
    loadReport(path, wheel, shown),
    shown.number === wheel.period ? get(`${path}/proof`) : null,
  ]);
  const latestEvent = events.items[0];
  return { wheel, periods, attempts, certificates, policy, report, proof, latestEvent };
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
