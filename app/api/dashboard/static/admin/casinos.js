// The casinos that the key reaches, and adding one.

import { hrefOf } from "../common/address.js";
import { get, post, session } from "../common/api.js";
import { button, h, table } from "../common/dom.js";
import { date } from "../common/format.js";
import { actionButton, field, idBox, openDialog, textBox } from "../common/forms.js";
import { listPage, listing } from "../common/listing.js";
import { openPolicy } from "./policy.js";

const ABOUT = "A casino's policy sets the terms on which its wheels are certified and watched.";

export function casinosPage() {
  const list = listing({
    load: (query) => get("casinos", query),
    draw: (casinos) =>
      table("Casinos", ["Casino", "Added", "See", "#Terms"], casinos.map(row), { stacks: true }),
    empty: "There is no casino yet. Casino and regulator keys need one.",
  });
  const add = session.isAdmin() && button("Add a casino", addCasino, { primary: true });
  return listPage("Casinos", ABOUT, list, add);
}

function row({ id, name, created_at: created }) {
  const link = (path, text) =>
    h("a", { href: hrefOf(path, { casino: id }), "aria-label": `${text} of ${name}` }, text);
  const policy = async () => openPolicy(id, await get(`casinos/${id}/policy`));
  return [
    [h("strong", name), h("small", id)],
    date(created),
    h(
      "div.links",
      link("/", "Wheels"),
      link("/alerts", "Alerts"),
      link("/statements", "Statements"),
    ),
    actionButton("Policy", policy, { "aria-label": `Policy of ${name}`, "data-key": id }),
  ];
}

function addCasino() {
  openDialog({
    title: "Add a casino",
    content: [
      field("Id", idBox("id"), "Letters, digits and . _ : - such as riverside."),
      field("Name", textBox("name"), "Optional. It is printed on certificates and statements."),
      h("p.muted.small", "A casino cannot be renamed or removed."),
    ],
    action: "Add casino",
    async submit(values) {
      const { id, name } = await post("casinos", values);
      session.casinos.push([id, name]);
      return "Casino added.";
    },
  });
}
