// Numbers and times as people read them.

import { h } from "./dom.js";

const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];

export const whole = (value) => Math.round(value).toLocaleString("en");
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1).replaceAll("_", " ");
/** The word for an outcome of this wheel or report: "symbol" on a money wheel, else "pocket". */
export const unitOf = ({ segments }) => (segments ? "symbol" : "pocket");
/** The n for which a fair wheel gives this label once in n spins. */
export const oddsOf = ({ segments }, labels, label) =>
  segments ? Object.values(segments).reduce((a, b) => a + b) / segments[label] : labels.length;
export const pValue = (p) => (p < 0.0001 ? "< 0.0001" : p.toPrecision(2));

export function percent(share) {
  const size = Math.abs(100 * share);
  return `${share < 0 ? "−" : ""}${size >= 9.95 ? whole(size) : Number(size.toPrecision(2))}%`;
}

/** Writes a limit as a percentage, rounded up to three significant digits. */
export function percentUp(limit) {
  const size = Number((100 * limit).toPrecision(9));
  const step = 10 ** (Math.floor(Math.log10(size)) - 2);
  const rounded = Math.ceil(size / step - 1e-9) * step;
  return `${rounded.toLocaleString("en", { maximumSignificantDigits: 3 })}%`;
}

/** Writes an e-value, rounded down. It takes the logarithm, since the value itself may overflow. */
export function evidence(log) {
  if (log >= Math.log(1e6)) return `over ${log < Math.log(1e9) ? "a million" : "a billion"}`;
  const value = Math.exp(log);
  return value < 10 ? (Math.floor(10 * value) / 10).toFixed(1) : whole(Math.floor(value));
}

/** These convert between a share, such as 0.25, and the percentage in a field, such as 25. */
export const toPercent = (share) => Number((100 * share).toPrecision(9));
export const fromPercent = (typed) => Number((typed / 100).toPrecision(9));

export function date(moment) {
  return new Date(moment).toLocaleDateString("en-GB", { dateStyle: "medium" });
}

export function dateTime(moment, { seconds = false } = {}) {
  const day = { day: "numeric", month: "short", year: "numeric" };
  const time = { hour: "2-digit", minute: "2-digit", timeZoneName: "short" };
  if (seconds) time.second = "2-digit";
  return new Date(moment).toLocaleString("en-GB", { ...day, ...time });
}

export function ago(moment) {
  return h("time.ago", { datetime: moment, title: dateTime(moment) }, elapsed(moment));
}

export function updateElapsedTimes() {
  for (const time of document.querySelectorAll("time.ago"))
    time.textContent = elapsed(time.dateTime);
}

function elapsed(moment) {
  const seconds = (Date.now() - new Date(moment)) / 1000;
  const [unit, size] = UNITS.find(([, size]) => seconds >= size) ?? [];
  return unit ? `${counted(Math.floor(seconds / size), unit)} ago` : "just now";
}
