// Badges and notices. Each has words and a symbol, so that none relies on colour alone.

import { h } from "./dom.js";

const MARKS = { bad: "✕", warning: "!", good: "✓", neutral: "–" };

export const STATUSES = {
  biased: { tone: "bad", name: "Biased", headline: "Bias found" },
  watch: { tone: "warning", name: "Watch", headline: "A hint of bias, but no proof" },
  collecting: { tone: "neutral", name: "Collecting", headline: "Too early to say" },
  no_bias_found: { tone: "good", name: "No bias found", headline: "No bias found" },
};

const CERTIFICATES = {
  valid: ["good", "Valid"],
  expired: ["warning", "Expired"],
  suspended: ["warning", "Suspended"],
  revoked: ["bad", "Revoked"],
};

export const mark = (tone) => h(`span.mark.${tone}`, { "aria-hidden": "true" }, MARKS[tone]);
export const badge = (tone, text) => h(`span.badge.${tone}`, mark(tone), text);
export const statusBadge = (status) => badge(STATUSES[status].tone, STATUSES[status].name);
export const certificateBadge = (status) => badge(...CERTIFICATES[status]);
export const notice = (tone, ...content) => h(`div.notice.${tone}`, mark(tone), h("p", content));
