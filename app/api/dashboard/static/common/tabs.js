// Tabs, as in the ARIA pattern. The address names the chosen one, and only that one is loaded.

import { address, following } from "./address.js";
import { h } from "./dom.js";

// These query parameters survive a change of tab, so that each tab shows the same days.
const SHARED = ["period", "from", "to"];

/** `views` maps each tab's id to its `label`, `content`, `show` and, if it needs one, `load`. */
export function tabs(name, views) {
  const ids = Object.keys(views);
  let chosen;

  function choose(id) {
    const own = Object.keys(address.query()).filter((key) => !SHARED.includes(key));
    const cleared = Object.fromEntries(own.map((key) => [key, null]));
    if (id !== chosen) address.change({ ...cleared, tab: id });
    buttons[ids.indexOf(id)].focus();
  }

  function onkeydown(event) {
    const at = ids.indexOf(chosen);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % ids.length, Home: 0, End: -1 };
    if (!(event.key in to) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    choose(ids.at(to[event.key]));
  }

  const buttons = ids.map((id) =>
    h(
      "button",
      { role: "tab", id: `tab-${id}`, "aria-controls": `panel-${id}`, onclick: () => choose(id) },
      views[id].label,
    ),
  );
  const panels = ids.map((id) =>
    h(
      "div.stack",
      { role: "tabpanel", id: `panel-${id}`, "aria-labelledby": `tab-${id}`, tabindex: 0 },
      views[id].content,
    ),
  );
  const list = h("div", { role: "tablist", "aria-label": name, onkeydown }, buttons);
  const element = h("section.card.tabs", h("h2.unseen", name), list, panels);

  following(element, ({ tab }) => {
    const hadFocus = element.contains(document.activeElement);
    chosen = ids.includes(tab) ? tab : ids[0];
    ids.forEach((id, index) => {
      buttons[index].ariaSelected = String(id === chosen);
      buttons[index].tabIndex = id === chosen ? 0 : -1;
      panels[index].hidden = id !== chosen;
    });
    const panel = panels[ids.indexOf(chosen)];
    if (hadFocus && !panel.contains(document.activeElement)) buttons[ids.indexOf(chosen)].focus();
  });

  return {
    content: element,
    async load() {
      const view = views[chosen];
      return [view, await view.load?.()];
    },
    show: ([view, data], ...context) => view.show(data, ...context),
  };
}
