// Keys: who holds which, issuing one, and revoking one.

import { getAll, post, remove, session } from "../common/api.js";
import { badge, notice } from "../common/badges.js";
import { button, h, none, table } from "../common/dom.js";
import { choice, dayBox, searchBox, startOf } from "../common/filters.js";
import { ago, capitalised, date, dateTime, whole } from "../common/format.js";
import {
  actionButton,
  checkboxes,
  field,
  noteBox,
  openDialog,
  parts,
  showingSecret,
  textBox,
  ticked,
  words,
} from "../common/forms.js";
import { listPage, listing } from "../common/listing.js";

const ROLES = {
  feed: "Only sends spins to the wheels that you name. Give one to each table.",
  casino: "Runs its casinos' wheels: adds them, sends and voids spins, services and certifies.",
  regulator:
    "Reads its casinos' wheels, inspects, certifies, revokes certificates and sets policies.",
  admin: "May do everything at every casino, and issues keys.",
};
const STATES = {
  in_force: ["good", "In force"],
  expired: ["warning", "Expired"],
  revoked: ["neutral", "Revoked"],
};
const COLUMNS = ["Key", "Role", "Reaches", "State", "Last used", "#Action"];
const MOST_NAMED = 5;

export function keysPage() {
  const any = (options) => [["", "Any"], ...options];
  const list = listing({
    fields: [
      searchBox("search", "Find a key", "Name, id, casino or wheel"),
      choice("role", "Role", any(Object.keys(ROLES).map((role) => [role, capitalised(role)]))),
      choice("state", "State", any(Object.entries(STATES).map(([id, [, name]]) => [id, name]))),
    ],
    load: loadKeys,
    draw: (keys) => table("Keys", COLUMNS, keys.map(row), { stacks: true }),
    empty: "No key matches.",
  });
  const issue = actionButton("Issue a key", issueKey, { primary: true });
  return listPage(
    "Keys",
    "Newest first. A key's secret is shown once, when it is issued.",
    list,
    issue,
  );
}

// The server orders keys only by id, so they are all fetched, and then filtered and sorted here.
async function loadKeys({ search, role, state, cursor, limit }) {
  const text = (key) => [key.id, key.name, ...key.casinos, ...key.wheels].join(" ").toLowerCase();
  const keys = (await getAll("keys"))
    .map((key) => ({ ...key, state: stateOf(key) }))
    .filter((key) => (!role || key.role === role) && (!state || key.state === state))
    .filter((key) => text(key).includes(search.toLowerCase()))
    .sort((a, b) => new Date(b.created_at) - new Date(a.created_at));
  const start = Number(cursor) || 0;
  const end = start + limit;
  return { items: keys.slice(start, end), next: end < keys.length ? String(end) : null };
}

function stateOf({ revoked_at: revoked, expires_at: expires }) {
  if (revoked) return "revoked";
  return expires && new Date(expires) <= Date.now() ? "expired" : "in_force";
}

function row(key) {
  const reach = key.role === "feed" ? key.wheels : key.casinos;
  const end = key.revoked_at ?? key.expires_at;
  const until = key.state === "in_force" ? "Until" : "Since";
  return [
    [h("strong", key.name ?? "No name"), h("small", `${key.id} · issued ${date(key.created_at)}`)],
    capitalised(key.role),
    [
      reach.slice(0, MOST_NAMED).join(", ") || "Every casino",
      reach.length > MOST_NAMED &&
        h(
          "details.digest",
          h(
            "summary",
            { "data-key": `reach-${key.id}` },
            `${whole(reach.length - MOST_NAMED)} more`,
          ),
          reach.slice(MOST_NAMED).join(", "),
        ),
    ],
    [badge(...STATES[key.state]), end && h("small", `${until} ${dateTime(end)}`)],
    key.last_used_at ? ago(key.last_used_at) : none("Never"),
    key.state === "in_force" &&
      button("Revoke", () => revoke(key), {
        "aria-label": `Revoke ${key.name ?? key.id}`,
        "data-key": key.id,
      }),
  ];
}

async function issueKey() {
  await session.loadCasinos();
  const reach = (role) => {
    if (role === "admin") return null;
    if (role === "feed")
      return field(
        "Wheels",
        noteBox("wheels", true, null),
        "Their ids, separated by spaces or commas.",
      );
    return session.casinos.length
      ? checkboxes("Casinos", "casinos", session.casinos)
      : notice("warning", "Add a casino first.");
  };
  const roles = Object.entries(ROLES).map(([role, may]) => [
    role,
    capitalised(role),
    [h("p.muted", may), reach(role)],
  ]);
  const { form } = openDialog({
    title: "Issue a key",
    content: [
      field("Name", textBox("name"), "Who holds it. It is shown beside the notes that it writes."),
      parts("Role", "role", roles),
      dayBox("last_day", "Last day of use", "Optional. Without one, it lasts until it is revoked."),
    ],
    action: "Issue key",
    async submit({ name, role, wheels, last_day: lastDay }) {
      const casinos = ticked(form, "casinos");
      if (["casino", "regulator"].includes(role) && !casinos.length)
        throw new Error("Choose at least one casino.");
      const expires = startOf(lastDay, 1);
      const { key } = await post("keys", {
        name,
        role,
        casinos,
        wheels: words(wheels),
        expires_at: expires,
      });
      return showingSecret(
        "The key is issued",
        "New key",
        key,
        "Send it as “Authorization: Bearer KEY”.",
      );
    },
  });
}

function revoke(key) {
  openDialog({
    title: `Revoke ${key.name ?? key.id}`,
    content: [
      h("p", "It stops working at once, and so do its webhooks. This is final."),
      key.id === session.me.id &&
        notice("warning", "You are signed in with it, and will be signed out."),
    ],
    action: "Revoke",
    submit: () => remove(`keys/${key.id}`).then(() => "Key revoked."),
  });
}
