"""Send the spool's spins, oldest first, in a thread of their own so that reading never waits.

Only two replies change the spool: Fairwheel's receipt for the whole batch, and its problem document
that names one spin. Any other reply may be a proxy's, and leaves the spool as it is.
"""

import json
import random
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

import fairwheel
from app.feed.incidents import incident
from app.feed.labels import Labels
from app.feed.refusals import Halt, find_halt
from app.feed.spool import Spin, Spool, SpoolError
from fairwheel import ApiError, Client, FairwheelError, UnexpectedReplyError

_BATCH = 500
_FIRST_WAIT, _LONGEST_WAIT = 0.1, 5.0
BAD_BODY = (400, 413, 422)
TROUBLE = (FairwheelError, SpoolError)
_PASSING = (408, 425, 429)
_STORED_ALREADY = 409
_MOST_TOLD = 20
_DETAILS = ("at", "direction", "rotor_speed")


def describe(spin: Spin) -> str:
    when = f" of {spin['at']}" if spin.get("at") else ""
    return f"{str(spin.get('outcome'))[:80]!r}{when}"


def _details(spin: Spin) -> Spin:
    """Return the details that the client can send. A bad one must not cost the whole spin."""
    details = {}
    for name in _DETAILS:
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            value = _in_utc(spin[name]) if name == "at" else spin[name]
            json.dumps(value, ensure_ascii=False, allow_nan=False).encode()
            fairwheel.Spin.model_validate({"outcome": "", name: value})
            details[name] = value
    return details


def _in_utc(at: str) -> str:
    """An old date's offset may have seconds, as Malta's had until 1893. Requests allow none."""
    moment = datetime.fromisoformat(at)
    if moment.tzinfo is None:
        raise ValueError(at)
    return moment.astimezone(UTC).isoformat()


class Sender(threading.Thread):
    def __init__(
        self,
        client: Client,
        wheel: str,
        spool: Spool,
        tell: Callable[[str], None],
        labels: Labels | None = None,
    ) -> None:
        # A request that hangs must not keep the process from ending.
        super().__init__(name="sender", daemon=True)
        self._client, self._wheel, self._spool, self._tell = client, wheel, spool, tell
        self._labels = labels or Labels()
        self._news, self._is_ending = threading.Event(), False
        self._stopping = threading.Event()
        self._trouble = ""
        self._batch = _BATCH
        self._unknown_details: set[str] = set()
        """The details that the server is too old to take."""
        self.sent = self.refused = self._ignored_texts = 0
        self.barred: str | None = None
        """Why the server takes no spins from this key for this wheel, if it has said so."""
        self.halt: Halt | None = None
        self.crash: Exception | None = None

    def wake(self) -> None:
        self._news.set()

    def end_when_done(self) -> None:
        self._is_ending = True
        self._news.set()

    def stop(self) -> None:
        self._stopping.set()
        self._news.set()

    def run(self) -> None:
        try:
            self._keep_sending()
        except Exception as error:
            self.crash = error

    def _keep_sending(self) -> None:
        wait, is_checked = _FIRST_WAIT, False
        while not self._stopping.is_set():
            self._news.clear()
            is_ending = self._is_ending
            try:
                spins = self._next_batch()
                # An empty batch shows a wrong key or wheel before the first game ends.
                if spins or not (is_checked or is_ending):
                    self._send(spins)
                elif is_ending:
                    return
                else:
                    self._news.wait()
            except TROUBLE as error:
                self._note_trouble(error)
                if self.barred and is_ending:
                    return
                self._stopping.wait(wait * random.uniform(0.5, 1))
                wait = min(2 * wait, _LONGEST_WAIT)
            else:
                wait, is_checked = _FIRST_WAIT, True

    def _next_batch(self) -> dict[int, Spin]:
        """Return the next spins to send. Set aside any that cannot be sent at all."""
        while True:
            self._halt_if_due()
            before = self.halt.refused[0].place if self.halt else None
            spins = self._spool.waiting(self._batch, before=before)
            faults = {place: why for place, spin in spins.items() if (why := self._fault(spin))}
            if not faults:
                return spins
            ignored = [place for place in faults if self._is_ignored(spins[place])]
            self._spool.remove(ignored)
            self._spool.set_aside({p: why for p, why in faults.items() if p not in ignored})
            self.refused += len(faults) - len(ignored)

    def _is_ignored(self, spin: Spin) -> bool:
        # A damaged row has no id, and may have been any spin.
        return "spin_id" in spin and self._labels.is_ignored(str(spin.get("outcome")))

    def _fault(self, spin: Spin) -> str | None:
        outcome, spin_id = spin.get("outcome"), spin.get("spin_id")
        if not (isinstance(outcome, str) and isinstance(spin_id, str) and spin_id.isprintable()):
            self._tell(f"The spool holds a damaged spin, which is set aside: {describe(spin)}.")
            return "Its row in the spool is damaged."
        return None if self._labels.label(outcome) else "It cannot be a pocket's label."

    def _halt_if_due(self) -> None:
        if self.halt or not (halt := find_halt(self._spool, self._labels)):
            return
        first = halt.refused[0].spin
        outcome, about = str(first.get("outcome")), first.get("spin_id")
        stopped = incident("sending_stopped", halt.reason, outcome=outcome, about=about)
        self._spool.add(incidents=[stopped])
        self.halt = halt
        self._tell(
            f"STOPPED sending, because {halt.reason} To send the other spins without it would "
            f"make the wheel look biased. All spins are kept in the spool. {halt.advice}"
        )

    def _as_sent(self, spin: Spin) -> Spin:
        details = {k: v for k, v in _details(spin).items() if k not in self._unknown_details}
        label = self._labels.label(spin["outcome"])
        return {"outcome": label, "spin_id": spin["spin_id"], **details}

    def _send(self, spins: dict[int, Spin]) -> None:
        places = list(spins)
        try:
            receipt = self._client.send_spins(self._wheel, map(self._as_sent, spins.values()))
        except ApiError as error:
            if error.refuses_one_spin and error.index in range(len(places)):
                place = places[error.index or 0]
                self._take_refusal(place, spins[place], error)
            elif error.status in BAD_BODY and len(places) > 1:
                # A proxy may take a smaller request.
                self._batch = len(places) // 2
            else:
                raise
            return
        if receipt.accepted + receipt.duplicates != len(places):
            raise UnexpectedReplyError("The reply is not a receipt for the spins that were sent.")
        self._spool.confirm(places)
        self.sent += len(places)
        self._batch = min(2 * self._batch, _BATCH)
        if self._trouble:
            self._tell("The server takes spins again.")
        self._trouble, self.barred = "", None

    def _take_refusal(self, place: int, spin: Spin, error: ApiError) -> None:
        cause = error.detail.removeprefix(f"spins[{error.index}]: ")
        faults = {fault.location.partition(".")[2]: fault.message for fault in error.errors}
        if details := faults.keys() & self._as_sent(spin).keys() & set(_DETAILS):
            unknown = {name for name in details if faults[name] == "is not a known field"}
            self._unknown_details |= unknown
            self._spool.amend(place, {k: v for k, v in spin.items() if k not in details - unknown})
            which = "Spins are" if unknown else f"{describe(spin)} is"
            self._tell(f"{which} sent without a detail that the server refused: {cause}")
        elif error.status == _STORED_ALREADY:
            # It was stored before --relabel changed, and the receipt was lost.
            self._spool.remove([place])
            self._tell(f"{describe(spin)} was stored earlier under another label: {cause}")
        elif self._is_ignored(spin) and "spin_id" not in faults:
            self._spool.remove([place])
            self._labels.remember_as_no_pocket(spin["outcome"])
            self._tell_of_ignored(spin["outcome"])
        else:
            about = {"at": spin.get("at"), "outcome": spin["outcome"], "about": spin["spin_id"]}
            self._spool.set_aside({place: cause}, [incident("refused_spin", cause, **about)])
            self.refused += 1
            self._tell(f"The server refused {describe(spin)}, which is set aside: {cause}")

    def _tell_of_ignored(self, text: str) -> None:
        """A pattern may match the line's own spelling of a pocket, such as `Joker` for joker."""
        self._ignored_texts += 1
        if self._ignored_texts <= _MOST_TOLD:
            self._tell(
                f"{text!r} is ignored from now on. If it stands for a pocket, see --relabel."
            )

    def _note_trouble(self, error: Exception) -> None:
        is_final = (
            isinstance(error, ApiError) and error.status < 500 and error.status not in _PASSING
        )
        self.barred = str(error) if is_final else None
        trouble = self.barred or type(error).__name__
        if trouble != self._trouble and not self._stopping.is_set():
            self._tell(f"{error} Spins are kept in the spool until they can be sent.")
        self._trouble = trouble
