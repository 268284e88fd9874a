// What a pit manager reads first: the verdict, what to do, and the figures behind it.

import { STATUSES, badge, mark, notice } from "../common/badges.js";
import { facts, h } from "../common/dom.js";
import {
  capitalised,
  counted,
  dateTime,
  percent,
  percentUp,
  unitOf,
  whole,
} from "../common/format.js";
import { drawWorth } from "../oversight/worth.js";

const NOT_RANDOM = { tone: "warning", name: "Not random", headline: "These spins are not random" };

export const isCatchingUp = (wheel) => !wheel.job_error && !wheel.left_at && wheel.analysis_due;

/** `proof` is what the spins prove by the rules of certification. A past period has none. */
export function drawVerdict(wheel, report, proof) {
  const isPast = !proof;
  const isDoubtful = report.status !== "biased" && report.looks_random === false;
  const { tone, name, headline } = isDoubtful ? NOT_RANDOM : STATUSES[report.status];
  const outcome = report.status === "collecting" ? "too few spins" : name.toLowerCase();
  const isLive = !isPast && !wheel.retired_at && !wheel.left_at;
  return [
    h(
      `div.banner.${tone}`,
      h("h2", mark(tone), isPast ? `Period ${report.period}: ${outcome}` : headline),
      h("p.summary", report.summary),
      proof?.wider_because.length > 0 &&
        h("p", h("strong", "For a certificate: "), [proof.summary, ...proof.wider_because].join(" ")),
      isLive && h("p", h("strong", "What to do: "), advice(wheel, report)),
    ),
    wheel.job_error &&
      notice("bad", `The analysis is failing, so this may be out of date: ${wheel.job_error}`),
    isCatchingUp(wheel) &&
      notice("neutral", `Analysing ${counted(wheel.spins_not_covered, "more spin")}…`),
    facts([...figures(report, (proof ?? report).assurance), ...tempo(report)]),
    !isPast &&
      h(
        "div.alerts-and-certificate",
        facts([
          ["Open alerts", wheel.open_alerts ? alertsLink(wheel) : "None"],
          ["Certificate", wheel.certificate ? drawWorth(wheel) : "None"],
        ]),
      ),
    report.number > 0 &&
      h(
        "p.muted.small",
        `Report ${whole(report.number)} of ${dateTime(report.created_at)}, on spins ${whole(report.first_spin)} to ${whole(report.last_spin)}`,
        report.spins_voided > 0 && `, less ${whole(report.spins_voided)} voided`,
        report.monitor.first_spin &&
          report.monitor.first_spin < report.first_spin &&
          `. The monitor reaches back to spin ${whole(report.monitor.first_spin)}`,
        `. At most ${percent(report.monitor.alpha)} of fair wheels ever raise a false alarm.`,
      ),
  ];
}

function alertsLink({ id, open_alerts: open }) {
  // The timeout lets the link open the Alerts tab before that tab gets the focus.
  const onclick = () => setTimeout(() => document.getElementById("tab-alerts").focus());
  const href = `#/wheels/${id}?tab=alerts&state=open`;
  return h("a", { href, onclick }, badge("warning", counted(open, "alert")));
}

function advice(wheel, report) {
  if (report.likelier_layout || report.symbols_may_repeat)
    return "check that the wheel was added with the right layout.";
  if (report.data_quality?.verdict_may_rest_on_faults)
    return "check the spin log first, since the fault may lie there.";
  if (report.status === "biased") {
    const { inspect, ended } = report.diagnosis ?? {};
    const first = ended ? "find out what was done to the wheel when the fault stopped, and " : "";
    return `${first}inspect ${inspect ?? "the wheel"}. Then record the service, and the monitor checks whether the fault is gone.`;
  }
  if (report.dependence?.alarm)
    return `watch how the ${wheel.segments ? "wheel" : "ball"} is launched, and check the spin log.`;
  if (report.looks_random === false) return "check how the spins are logged.";
  if (report.drop_zones?.alarm)
    return "check the table's level, the ball track and the deflectors.";
  if (wheel.open_alerts) return "look into the open alerts below.";
  if (report.rotor?.steady) return "have the rotor's speed varied from game to game.";
  if (report.status === "watch")
    return "keep sending spins. They will either prove the hint or clear it.";
  if (report.status === "no_bias_found") {
    return report.baines.passed
      ? "nothing. More spins will rule out smaller faults."
      : "start a certification to test a fresh series.";
  }
  const due = wheel.checkpoint_every - wheel.spins_not_covered;
  if (due <= 0) return "wait a moment for the analysis.";
  return `upload a log, or let the table send its spins. The next report comes after ${counted(due, "more spin")}.`;
}

const figure = (value, remark) => [h("strong", value), h("small", remark)];

function tempo({ pace, rotor }) {
  const apart = pace?.median_seconds && `a median of ${pace.median_seconds} s apart`;
  const usual = rotor && `9 in 10 from ${rotor.usual.join(" to ")}`;
  const remark = rotor?.steady ? `steady: ${usual}` : usual;
  return [
    ["Games an hour", pace && figure(whole(pace.games_per_hour), apart)],
    ["Rotor speed", rotor && figure(`${rotor.median} rpm`, remark)],
  ];
}

function figures(report, assurance) {
  const { diagnosis, looks_random: looksRandom } = report;
  if (diagnosis) {
    const { kind, confidence, size, onset, ended, worth, direction, unit = "pocket" } = diagnosis;
    const going = { cw: ", clockwise", ccw: ", anticlockwise" }[direction] ?? "";
    const sizes = size.interval.map((end) => Math.sign(size.excess) * end).sort((a, b) => a - b);
    const bet = (size.excess < 0 && worth?.worst_pocket) || worth?.best_pocket;
    const paid = report.return_to_player?.by_label[bet?.pockets[0]];
    // If the faulty symbol has no payout, the best bet is on another symbol, and is not shown.
    const isRelevant = bet && (!paid || diagnosis.pockets.includes(bet.pockets[0]));
    const moment = (change) =>
      change &&
      figure(
        whole(change.spin),
        change.interval[0] < change.interval[1] && change.interval.map(whole).join(" to "),
      );
    return [
      [
        "Likely fault",
        figure(
          capitalised(kind.replace("pocket", unit)) + going,
          `${percent(Math.min(confidence, 0.99))} likely${confidence > 0.99 ? " or more" : ""}`,
        ),
      ],
      [
        `Its ${unit}s ${ended ? "came" : "come"} up too ${size.excess < 0 ? "seldom" : "often"} by`,
        figure(percent(Math.abs(size.excess)), sizes.map(percent).join(" to ")),
      ],
      [diagnosis.persists ? "Seen again from spin" : "Began near spin", moment(onset)],
      ["Ended near spin", moment(ended)],
      [
        `A player's edge on ${bet?.pockets[0]}${going}${ended ? ", while it lasted" : ""}`,
        isRelevant &&
          figure(
            percent(bet.edge),
            `${percent(paid ? paid.fair - 1 : worth.fair_edge)} on a fair wheel`,
          ),
      ],
    ];
  }
  // Until a report has judged some of the spins, nobody knows whether they look random.
  if (!report.assurance?.spins || !assurance.spins || looksRandom === false) return [];
  const sure = `proved on ${counted(assurance.spins, "spin")}, at a risk of ${percent(assurance.risk)}`;
  const limit = (share, remark) => share && figure(`at most ${percentUp(share)}`, remark);
  return [
    [`Any ${unitOf(report)} comes up too often by`, limit(assurance.pocket_excess, sure)],
    ["Or too seldom by", limit(assurance.pocket_shortfall)],
    ["Any quarter of the wheel too often by", limit(assurance.arc_excess)],
  ];
}
