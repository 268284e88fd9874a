// A report's tables: its tests, its counts and, on a money wheel, the return to player.

import { badge } from "../common/badges.js";
import { h, none, table } from "../common/dom.js";
import { capitalised, oddsOf, pValue, percent, unitOf, whole } from "../common/format.js";

const TESTS = {
  chi_square_pockets: [
    "Single pockets",
    "Does any pocket come up too often or too seldom? (chi-square)",
  ],
  chi_square_arcs: ["Arcs", "Does any stretch of neighbouring pockets? (chi-square)"],
  rayleigh_1: ["One side", "Is one side favoured, as by a rotor that sits askew? (Rayleigh)"],
  rayleigh_2: ["Two sides", "Are two opposite sides favoured, as by a warped rotor? (Rayleigh)"],
  rayleigh_4: ["Four sides", "Are four evenly spaced places favoured? (Rayleigh)"],
  cdwc: [
    "Sharp tilt",
    "Does a lean with a narrow peak fit better than a fair wheel? (wrapped Cauchy)",
  ],
  cdvm: ["Broad tilt", "Does a lean with a broad peak fit better than a fair wheel? (von Mises)"],
  step_cosine: [
    "Distance between spins",
    "Does the ball tend to land near, or opposite, its last pocket?",
  ],
  runs: ["Runs", "Do low and high numbers come in streaks, or alternate too neatly?"],
  serial_correlation: ["Correlation", "Does one number help to predict the next?"],
  repeats: ["Repeats", "Does the same number come twice running too often or too seldom?"],
  largest_count: ["Commonest pocket", "Has the commonest pocket come up more than luck explains?"],
};

const SYMBOL_TESTS = {
  chi_square_pockets: [
    "Single symbols",
    "Does any symbol come up too often or too seldom for its segments? (chi-square)",
  ],
  runs: ["Runs", "Do common and rare symbols come in streaks, or alternate too neatly?"],
  serial_correlation: ["Correlation", "Does one symbol help to predict the next?"],
  repeats: ["Repeats", "Does the same symbol come twice running too often or too seldom?"],
  largest_count: ["Hottest symbol", "Has any symbol come up more than luck explains?"],
};

export function drawTests({
  segments,
  monitor,
  baines,
  lrt,
  dependence,
  drop_zones: zones,
  data_quality: quality,
}) {
  const described = (name, meaning) => [h("strong", name), h("small", meaning)];
  const watched = (name, meaning, alarm) => [
    described(name, meaning),
    alarm ? badge("bad", "Alarm") : badge("good", "Quiet"),
  ];
  const tested = (name, p, level) => [
    described(...((segments && SYMBOL_TESTS[name]) ?? TESTS[name] ?? [capitalised(name)])),
    pValue(p),
    p > level ? badge("good", "Ordinary") : badge("warning", "Unusual"),
  ];
  const serial = dependence.serial;
  return [
    h("h3", "Monitors, which raise the alerts"),
    table(
      "Monitors",
      ["Monitor", "#Result"],
      [
        watched(
          segments ? "Symbols" : "Pockets",
          `Are some ${unitOf({ segments })}s favoured, in any pattern? This one decides that a wheel is biased.`,
          monitor.alarm,
        ),
        dependence.log_evidence !== null &&
          watched(
            "Predictability",
            "Does one spin, or one dealer's habit, give away the next?",
            dependence.alarm,
          ),
        zones && watched("Ball drop", "Does the ball favour one deflector?", zones.alarm),
        watched(
          "Logging",
          "Does the log look doubled, stuck or otherwise miswritten?",
          quality.faults.length > 0,
        ),
      ].filter(Boolean),
    ),
    h("h3", "Classical tests, for reference"),
    h(
      "p.muted.small",
      "The p-value is how often a fair wheel would look at least this uneven. These tests hold for a single look, ",
      "so a fair wheel that is watched for long will sometimes fail one. They raise no alert.",
    ),
    table(
      "Classical tests",
      ["Test", "#p-value", "#Result"],
      [
        ...baines.tests.map((test) => tested(test.name, test.p_value, baines.level)),
        ...Object.entries(lrt ?? {}).map(([name, fit]) => tested(name, fit.p_value, baines.level)),
        ...(serial?.tests ?? []).map((test) =>
          tested(test.name, test.p_value, serial.level / serial.tests.length),
        ),
      ],
      { stacks: true },
    ),
  ];
}

/** The wheel plot's numbers, for those who cannot see it or want them exactly. */
export function drawPockets(labels, report) {
  const { counts, spins, pocket_intervals: intervals } = report;
  const rows = labels.map((label) => {
    const odds = oddsOf(report, labels, label);
    const excess = (share) => (share * odds > 1 ? "+" : "") + percent(share * odds - 1);
    const interval = intervals.by_label[label].map(excess).join(" to ");
    return [label, whole(counts[label]), excess(counts[label] / spins), interval];
  });
  const unit = capitalised(unitOf(report));
  const interval = `#${percent(intervals.confidence)} interval`;
  return h(
    "details",
    h("summary", `The count of every ${unitOf(report)}`),
    table(`${unit}s`, [unit, "#Hits", "#Against a fair share", interval], rows),
  );
}

const tenths = (share) => `${(100 * share).toFixed(1)}%`;

/** A money wheel's symbols, with what each gives back to a player. */
export function drawReturns(labels, { segments, counts, return_to_player: returns }) {
  const rows = labels.map((label) => {
    const paid = returns.by_label[label];
    const figures = paid
      ? [
          `${paid.payout} to 1`,
          tenths(paid.fair),
          paid.observed === null ? "" : tenths(paid.observed),
          paid.observed === null ? "" : paid.interval.map(tenths).join(" to "),
        ]
      : [none("Not stated"), "", "", ""];
    return [h("strong", label), whole(segments[label]), whole(counts[label]), ...figures];
  });
  const interval = `#${percent(returns.confidence)} interval`;
  return [
    h("h2", "Return to player"),
    h(
      "p.muted.small",
      "What comes back for each stake on a symbol, the stake included, in this period. The intervals hold together, for a single look.",
    ),
    table(
      "Return to player",
      ["Symbol", "#Segments", "#Hits", "#Pays", "#If fair", "#So far", interval],
      rows,
    ),
  ];
}
