// A casino's policy: the terms on which its wheels are certified and watched.

import { post, session } from "../common/api.js";
import { h } from "../common/dom.js";
import { fromPercent, toPercent } from "../common/format.js";
import { field, openDialog, select } from "../common/forms.js";

const PERCENT = [toPercent, fromPercent];
const PLAIN = [Number, Number];
const HOURS = [(seconds) => seconds / 3600, (hours) => Math.round(3600 * hours)];
// For each rule: its label, and functions from its value to the field's value and back.
const NUMBERS = {
  tolerance: ["Widest tolerance, %", ...PERCENT],
  risk: ["Highest risk, %", ...PERCENT],
  least_spins: ["Fewest spins in a Baines series", ...PLAIN],
  certificate_days: ["Days that a certificate lasts", ...PLAIN],
  silent_after_seconds: ["Longest silence of a feed, hours", ...HOURS],
  inspect_every_seconds: ["Longest gap between inspections, hours", ...HOURS],
};
const CHOICES = {
  protocol: ["Protocol", ["assurance", "Assurance"], ["baines", "Baines"]],
  regulator_closes_alerts: ["Who closes alerts", [true, "The regulator"], [false, "Anyone"]],
  accept_counts: ["Supplied counts", [true, "Accepted"], [false, "Refused"]],
  accept_ranges: ["Chosen ranges of spins", [true, "Accepted"], [false, "Refused"]],
};

export function openPolicy(casino, policy) {
  const disabled = !session.mayRegulate();
  const choices = Object.entries(CHOICES).map(([name, [label, ...values]]) => {
    const options = values.map(([value, text]) => [JSON.stringify(value), text]);
    const chosen = JSON.stringify(policy[name]);
    return field(label, select({ name, disabled }, [["", "No rule"], ...options], chosen));
  });
  const numbers = Object.entries(NUMBERS).map(([name, [label, shown]]) => {
    const value = policy[name] && shown(policy[name]);
    return field(label, h("input", { name, disabled, value, type: "number", step: "any", min: 0 }));
  });
  openDialog({
    title: `Policy for ${casino}`,
    content: [
      h("p", "A regulator sets these terms for all the casino's wheels. A blank sets no rule."),
      h("div.pair", choices, numbers),
    ],
    action: !disabled && "Save",
    async submit(values) {
      const rules = Object.entries(values).map(([name, typed]) => [
        name,
        name in NUMBERS ? NUMBERS[name][2](typed) : JSON.parse(typed),
      ]);
      await post(`casinos/${casino}/policy`, Object.fromEntries(rules), "PUT");
      return "Policy saved.";
    },
  });
}
