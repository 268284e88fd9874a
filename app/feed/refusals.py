"""When refusals are no longer noise, and sending must stop.

A log that lacks one outcome makes a fair wheel look biased. So the feed sends nothing more once
an outcome keeps being refused. The rule reads only the spool, so it holds across restarts.
"""

import shlex
from collections import Counter
from typing import NamedTuple

from app.feed.labels import Labels
from app.feed.spool import Refused, Spool

_SAME_TEXT = 3
# For an outcome that is written differently each time. A burst is a run of refusals.
_BURSTS, _ANY_TEXT = 20, 200
_DISMISSED = "dismissed through"


class Halt(NamedTuple):
    refused: list[Refused]
    """Oldest first. Only the spins before the first may still be sent."""
    reason: str
    advice: str


def find_halt(spool: Spool, labels: Labels) -> Halt | None:
    after = max(spool.recent_since(), spool.notes().get(_DISMISSED, 0))
    recent = [one for one in spool.refused(after=after) if not labels.is_ignored(_text(one))]
    if not recent:
        return None
    ((text, times),) = Counter(map(_text, recent)).most_common(1)
    if times >= _SAME_TEXT:
        same = [one for one in recent if _text(one) == text]
        reason = f"{text[:80]!r} keeps being refused: {same[-1].cause}"
        return Halt(same, reason, _advice(text[:80]))
    places = {one.place for one in recent}
    if len(places) >= _ANY_TEXT or sum(place - 1 not in places for place in places) >= _BURSTS:
        text = _text(recent[-1])[:80]
        reason = f"{len(recent):,} recent lines were refused, such as {text!r}: {recent[-1].cause}"
        return Halt(recent, reason, _advice(text))
    return None


def try_again(spool: Spool, labels: Labels, *, everything: bool) -> None:
    """At a start: those that now have a code, and after a stop all that the server might take.

    The cause may have been put right since. To try only the text that stopped the sending would
    store the spins sorted by their outcome.
    """
    again = [one for one in spool.refused() if everything or labels.is_code(_text(one))]
    if find_halt(spool, labels):
        undismissed = spool.refused(after=spool.notes().get(_DISMISSED, 0))
        again += [one for one in undismissed if labels.label(_text(one))]
    spool.restore([one.place for one in again])


def dismiss(spool: Spool) -> None:
    """What is set aside now stays so, but no longer stops the sending."""
    if refused := spool.refused():
        spool.add(notes={_DISMISSED: refused[-1].place})


def _text(refused: Refused) -> str:
    return str(refused.spin.get("outcome"))


def _advice(text: str) -> str:
    label = "0" if text.strip("+-0") == "" else "LABEL"
    joint = "=" if text.startswith("-") else " "
    return (
        f"If it stands for a pocket, start the feed again with --relabel{joint}"
        f"{shlex.quote(f'{text}:{label}')}. If the wheel's layout is wrong, add the wheel again "
        "under a new id, and rename the spool to match. "
        f"If it is no result, add --ignore{joint}{shlex.quote(text)}. If it was noise, "
        "start once with --dismiss-refused."
    )
