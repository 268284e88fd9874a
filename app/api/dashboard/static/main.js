// Shows the page that the address names.

import { casinosPage } from "./admin/casinos.js";
import { keysPage } from "./admin/keys.js";
import { signInPage } from "./admin/sign-in.js";
import { webhookPage, webhooksPage } from "./admin/webhooks.js";
import { address, followAddress } from "./common/address.js";
import { session } from "./common/api.js";
import { button, fill, h } from "./common/dom.js";
import { capitalised, dateTime } from "./common/format.js";
import { keepFresh, refreshNow } from "./common/live.js";
import { fleetPage } from "./fleet/fleet.js";
import { suspectsPage } from "./fleet/suspects.js";
import { activityPage } from "./oversight/activity.js";
import { alertsPage } from "./oversight/alerts.js";
import { statementsPage } from "./oversight/statements.js";
import { wheelPage } from "./wheel/wheel.js";

// A page has a `title` and its `content`. One that is kept fresh also has `load` and `show`.
const SECTIONS = {
  wheels: { name: "Wheels", href: "#/", page: fleetPage, one: wheelPage },
  suspects: { name: "Suspects", page: suspectsPage },
  alerts: { name: "Alerts", page: alertsPage },
  statements: { name: "Statements", page: statementsPage },
  activity: { name: "Activity", page: activityPage },
  casinos: { name: "Casinos", page: casinosPage },
  webhooks: { name: "Webhooks", page: webhooksPage, one: webhookPage },
  keys: { name: "Keys", page: keysPage, forAdmins: true },
};

const main = document.querySelector("main");
let leaving = new AbortController();
let shownPlace;

const isOpen = (section) => !section.forAdmins || session.isAdmin();
// A page is rebuilt only when its path or period changes. Other changes keep it, and so the focus.
const place = () => `${address.path()} ${address.query().period}`;

function pageAt(section, id) {
  if (!section || (id && !section.one))
    return deadEnd("No such page", "Check the address, or choose a page above.");
  if (!isOpen(section)) return deadEnd(section.name, "This page takes an admin key.");
  return id ? section.one(id) : section.page();
}

const deadEnd = (title, why) => ({ title, content: [h("h1", title), h("p", why)] });

function showMasthead(current) {
  const { me } = session;
  const link = ([path, section]) =>
    isOpen(section) &&
    h(
      "a",
      { href: section.href ?? `#/${path}`, "aria-current": section === current && "page" },
      section.name,
    );
  const links = me && [Object.entries(SECTIONS).map(link), h("a", { href: "docs" }, "API")];
  fill(document.getElementById("navigation"), links).hidden = !me;
  const about = [me?.name, me?.expires_at && `expires ${dateTime(me.expires_at)}`];
  fill(
    document.getElementById("account"),
    me && [
      h("span", { title: about.filter(Boolean).join(", ") }, `${capitalised(me.role)} key`),
      button("Sign out", () => session.end()),
    ],
  );
}

function route(signedOutBecause) {
  leaving.abort();
  leaving = new AbortController();
  const [, name, id] = address.path().match(/^\/(\w*)(?:\/(\w[\w.:-]*))?$/) ?? [];
  const section = new Map(Object.entries(SECTIONS)).get(name === "" ? "wheels" : name);
  showMasthead(section);
  shownPlace = session.me && place();
  if (!session.me) {
    document.querySelector("dialog")?.close();
    fill(
      main,
      signInPage(signedOutBecause, () => route()),
    );
    main.querySelector("input").focus();
    return;
  }
  const page = pageAt(section, id);
  document.title = `${page.title} · Fairwheel`;
  fill(main, page.content).focus({ preventScroll: true });
  scrollTo(0, 0);
  if (page.load) keepFresh(page, leaving.signal);
}

let failure;
if (session.key()) await session.start(session.key()).catch((error) => (failure = error.message));
addEventListener("hashchange", (event) => {
  // The user's navigation closes a dialog. A filter's change, which may come late, does not.
  if (event.isTrusted) document.querySelector("dialog")?.close();
  if (place() !== shownPlace) return route();
  followAddress(main);
  refreshNow();
});
addEventListener("signedout", (event) => route(event.detail));
route(failure);
