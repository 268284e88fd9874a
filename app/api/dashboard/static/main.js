// Shows the page that the address names.

import { alertsPage } from "./alerts.js";
import { session } from "./api.js";
import { button, fill, h } from "./dom.js";
import { fleetPage } from "./fleet.js";
import { capitalised } from "./format.js";
import { keepFresh } from "./live.js";
import { signInPage } from "./sign-in.js";
import { wheelPage } from "./wheel.js";

const main = document.querySelector("main");
let leaving = new AbortController();

function pageAt(path, query) {
  const wheel = path.match(/^\/wheels\/(\w[\w.:-]*)$/)?.[1];
  if (wheel) return wheelPage(wheel, Number(query.get("period")) || null);
  return path === "/alerts" ? alertsPage() : fleetPage(query);
}

function showMasthead(path) {
  const navigation = document.getElementById("navigation");
  const { me } = session;
  navigation.hidden = !me;
  for (const link of navigation.children) {
    link.ariaCurrent = link.hash === (path === "/alerts" ? "#/alerts" : "#/") ? "page" : null;
  }
  fill(
    document.getElementById("account"),
    me && [
      h("span", { title: me.name }, `${capitalised(me.role)} key`),
      button("Sign out", () => session.end()),
    ],
  );
}

function route(signedOutBecause) {
  leaving.abort();
  leaving = new AbortController();
  document.querySelector("dialog")?.close();
  const [path, query] = location.hash.slice(1).split("?");
  showMasthead(path);
  if (!session.me) {
    fill(
      main,
      signInPage(signedOutBecause, () => route()),
    );
    main.querySelector("input").focus();
    return;
  }
  const page = pageAt(path, new URLSearchParams(query));
  fill(main, page.content).focus({ preventScroll: true });
  scrollTo(0, 0);
  keepFresh(page, leaving.signal);
}

let failure;
if (session.key()) await session.start(session.key()).catch((error) => (failure = error.message));
addEventListener("hashchange", () => route());
addEventListener("signedout", (event) => route(event.detail));
route(failure);
