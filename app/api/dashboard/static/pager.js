// Previous and next, over a list that is continued by cursors.

import { button, h, region } from "./dom.js";
import { refreshNow } from "./live.js";

export function pager() {
  let cursors = [];
  const turnTo = (changed) => () => {
    cursors = changed;
    refreshNow();
  };
  const element = region(
    h("nav.pager", { "aria-label": "Pages" }),
    (trail, next) =>
      (trail.length > 0 || next) && [
        button("Previous", turnTo(trail.slice(0, -1)), { disabled: !trail.length }),
        h("span", `Page ${trail.length + 1}`),
        button("Next", turnTo([...trail, next]), { disabled: !next }),
      ],
  );
  return {
    element,
    cursor: () => cursors.at(-1),
    restart: turnTo([]),
    show: (page) => element.update(cursors, page.next),
  };
}
