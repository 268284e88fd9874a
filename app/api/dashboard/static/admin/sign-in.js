// The page that asks for a key.

import { session } from "../common/api.js";
import { notice } from "../common/badges.js";
import { h } from "../common/dom.js";
import { field, onSubmit } from "../common/forms.js";

export function signInPage(reason, onSignedIn) {
  document.title = "Sign in · Fairwheel";
  // The input has no name, so submitting the form can never put the key in a URL.
  const input = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const problem = h("div", { role: "alert" }, reason && notice("bad", reason));
  const form = h(
    "form.card.sign-in",
    h("h1", "Sign in"),
    h("p.muted", "Fairwheel watches each roulette wheel's spins and says whether it is fair."),
    field("Key", input, "You see what your key reaches. It is kept in this tab only."),
    problem,
    h("button.primary", "Sign in"),
    h(
      "p.muted.small",
      "First time here? The server printed an admin key when it first started, unless one was set in ",
      h("code", "FAIRWHEEL_ADMIN_KEY"),
      ". Otherwise, ask your administrator for a key.",
    ),
  );
  onSubmit(form, problem, async () => {
    const key = input.value.trim();
    if (!/^[!-~]+$/.test(key)) throw new Error("A key holds only plain letters, digits and signs.");
    await session.start(key);
    onSignedIn();
  });
  return form;
}
