// Two pages: the key's webhooks, and one webhook with its deliveries.

import { wheelLink } from "../common/address.js";
import { get, getAll, post, remove, session } from "../common/api.js";
import { badge } from "../common/badges.js";
import { button, facts, h, none, region, table } from "../common/dom.js";
import { EVENT_TYPES, actionName } from "../common/event-types.js";
import { counted, date, dateTime } from "../common/format.js";
import {
  actionButton,
  checkboxes,
  field,
  openDialog,
  select,
  showingSecret,
  ticked,
} from "../common/forms.js";
import { listPage, listing, newestFirst, pageHeading } from "../common/listing.js";

const COLUMNS = ["Address", "State", "Events", "Added"];
const MOST_NAMED = 3;

export function webhooksPage() {
  const list = listing({
    load: (query) => get("webhooks", query),
    draw: (webhooks) => table("Webhooks", COLUMNS, webhooks.map(row), { stacks: true }),
    empty: session.isAdmin() ? "There is no webhook yet." : "This key has no webhook yet.",
  });
  const about = "Each is sent the events that its key reaches, signed, as they happen.";
  return listPage("Webhooks", about, list, button("Add a webhook", add, { primary: true }));
}

const row = (webhook) => [
  h("a.name", { href: `#/webhooks/${webhook.id}` }, webhook.url),
  drawState(webhook),
  webhook.types.length > MOST_NAMED
    ? `${counted(webhook.types.length, "type")} of event`
    : webhook.types.map(actionName).join(", "),
  drawOrigin(webhook),
];

const drawOrigin = ({ created_at: created, owner }) => [
  date(created),
  h("small", owner === session.me.id ? "By this key" : `By ${owner}`),
];

function drawState({ disabled_at: disabled, paused_until: paused }) {
  if (disabled)
    return [
      badge("bad", "Disabled"),
      h("small", `Its receiver answered 410 on ${dateTime(disabled)}`),
    ];
  if (paused) return [badge("warning", "Paused"), h("small", `Until ${dateTime(paused)}`)];
  return badge("good", "Enabled");
}

const showingSigningSecret = (title, { secret }) =>
  showingSecret(
    title,
    "Signing secret",
    secret,
    "The receiver checks each message's signature with it.",
  );

function add() {
  const url = h("input", { name: "url", type: "url", required: true, maxlength: 2000 });
  const { form } = openDialog({
    title: "Add a webhook",
    content: [
      field(
        "Address",
        url,
        "It stops when the key that you are signed in with expires or is revoked.",
      ),
      checkboxes("Events to send", "types", EVENT_TYPES, true),
    ],
    action: "Add webhook",
    async submit(values) {
      const types = ticked(form, "types");
      if (!types.length) throw new Error("Choose at least one type of event.");
      const added = await post("webhooks", { url: values.url, types });
      return showingSigningSecret("The webhook is added", added);
    },
  });
}

const STATES = {
  pending: ["neutral", "Waiting"],
  delivered: ["good", "Delivered"],
  failed: ["bad", "Failed"],
};
const OVERLAPS = [
  ["0", "Stops at once"],
  ["3600", "Signs for another hour"],
  ["86400", "Signs for another day"],
  ["604800", "Signs for another week"],
];
const DELIVERY_COLUMNS = ["Event", "State", "Attempts", "#Action"];

export function webhookPage(id) {
  const path = `webhooks/${id}`;
  const heading = region(h("div.stack", h("h1", "Webhook")), (webhook) =>
    drawHeading(path, webhook),
  );
  const row = (delivery) => drawDelivery(path, delivery);
  const list = listing({
    load: newestFirst(`${path}/deliveries`),
    draw: (deliveries) =>
      table("Deliveries", DELIVERY_COLUMNS, deliveries.map(row), { stacks: true }),
    empty: "Nothing has been sent yet.",
  });
  const deliveries = h("section.card", { hidden: true }, h("h2", "Deliveries"), list.content);
  return {
    title: "Webhook",
    content: [h("a.back", { href: "#/webhooks" }, "← All webhooks"), heading, deliveries],
    load: () => Promise.all([list.load(), getAll("webhooks")]),
    show([page, webhooks]) {
      const webhook = webhooks.find((one) => one.id === id);
      if (webhook) heading.update(webhook);
      deliveries.hidden = false;
      list.show(page);
    },
  };
}

function drawHeading(path, webhook) {
  const act = (label, verb, done) =>
    actionButton(label, () => post(`${path}/${verb}`).then(() => done));
  return [
    pageHeading(
      "Webhook",
      webhook.url,
      (webhook.disabled_at || webhook.paused_until) &&
        act("Enable", "enable", "Enabled. The events that it missed are under Activity."),
      act("Send a test", "test", "A test is on its way."),
      button("Rotate the secret", () => rotate(path)),
      button("Remove", () => removeWebhook(path, webhook)),
    ),
    h(
      "section.card",
      facts([
        ["State", drawState(webhook)],
        ["Added", drawOrigin(webhook)],
      ]),
      h("p.small", h("span.muted", "Events: "), webhook.types.map(actionName).join(", ")),
    ),
  ];
}

function drawDelivery(
  path,
  { id, state, event, created_at: created, next_attempt_at: next, attempts },
) {
  const [last, ...earlier] = attempts
    .toReversed()
    .map(({ at, status_code: code, error }) => [
      error ?? `Answered ${code}`,
      h("small", dateTime(at)),
    ]);
  const resend = () =>
    post(`${path}/deliveries/${id}/resend`).then(() => "It is on its way again.");
  return [
    [
      h("strong", actionName(event.type)),
      event.data.wheel && [" on ", wheelLink(event.data.wheel, `wheel-${id}`)],
      h("small", dateTime(created)),
    ],
    [badge(...STATES[state]), next && h("small", `Next try ${dateTime(next)}`)],
    [
      last ?? none("None yet"),
      earlier.length > 0 &&
        h(
          "details.digest",
          h(
            "summary",
            { "data-key": `attempts-${id}` },
            counted(earlier.length, "earlier attempt"),
          ),
          earlier,
        ),
    ],
    actionButton("Resend", resend, { "data-key": id }),
  ];
}

function rotate(path) {
  const hint =
    "Meanwhile each message carries both signatures, so that the receiver can change over.";
  openDialog({
    title: "Rotate the secret",
    content: field("The old secret", select({ name: "overlap" }, OVERLAPS, "86400"), hint),
    action: "Rotate",
    async submit({ overlap }) {
      const rotated = await post(`${path}/rotate`, { overlap_seconds: Number(overlap) });
      return showingSigningSecret("The secret is rotated", rotated);
    },
  });
}

function removeWebhook(path, { url }) {
  openDialog({
    title: "Remove this webhook",
    content: h("p", `Nothing more is sent to ${url}, not even what is waiting. This is final.`),
    action: "Remove",
    async submit() {
      await remove(path);
      location.hash = "#/webhooks";
      return "Webhook removed.";
    },
  });
}
