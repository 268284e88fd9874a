// Keeps a page up to date, and says so when it cannot.

import { notice } from "./badges.js";
import { fill } from "./dom.js";
import { dateTime, updateElapsedTimes } from "./format.js";

const USUAL_WAIT = 5000;
const SHORT_WAIT = 1000;

/**
 * Calls `page.load`, then `page.show` with its result, until `signal` aborts. `show` returns true
 * while the server is at work on what it shows, which shortens the wait.
 */
export function keepFresh(page, signal) {
  const trouble = fill(document.getElementById("trouble"));
  let timer, shownAt, shownMessage;
  let latest = 0;

  async function refresh() {
    clearTimeout(timer);
    const turn = ++latest;
    const isStale = () => signal.aborted || turn !== latest;
    let busy = false;
    try {
      const data = await page.load();
      if (isStale()) return;
      busy = page.show(data);
      [shownAt, shownMessage] = [Date.now(), null];
      fill(trouble);
    } catch (error) {
      if (isStale()) return;
      const message =
        error.message + (shownAt ? ` This page is as it stood on ${dateTime(shownAt)}.` : "");
      if (message !== shownMessage) fill(trouble, notice("bad", message));
      shownMessage = message;
    }
    updateElapsedTimes();
    timer = setTimeout(() => document.hidden || refresh(), busy ? SHORT_WAIT : USUAL_WAIT);
  }

  addEventListener("datachanged", refresh, { signal });
  document.addEventListener("visibilitychange", () => document.hidden || refresh(), { signal });
  signal.addEventListener("abort", () => {
    clearTimeout(timer);
    fill(trouble);
  });
  refresh();
}

export const refreshNow = () => dispatchEvent(new Event("datachanged"));
