// A certificate's status, with its protocol, its number of spins and the limits that it proves.

import { badge, certificateBadge } from "../common/badges.js";
import { h } from "../common/dom.js";
import { capitalised, counted, date, percentUp, unitOf } from "../common/format.js";

export function drawWorth(wheel) {
  const { certificate_worth: worth, certificate_shortfalls: shortfalls } = wheel;
  const edge = worth.player_edge > 0 ? `edge up to ${percentUp(worth.player_edge)}` : "no edge";
  const limit = `${capitalised(unitOf(wheel))}s up to +${percentUp(worth.pocket_excess)}`;
  return [
    certificateBadge(wheel.certificate_status),
    shortfalls.length > 0 && [" ", badge("warning", "Below policy")],
    worth.supplied_counts && h("small", h("strong", "On supplied counts")),
    wheel.certificate_status === "valid" &&
      h("small", `Until ${date(wheel.certificate_expires_at)}`),
    h("small", `${capitalised(worth.protocol)}, ${counted(worth.spins, "spin")}`),
    h("small", worth.player_edge === null ? limit : `${limit}, ${edge}`),
  ];
}
