"""Send the spool's incidents, in a thread of their own so that spins never wait for them."""

import threading
from collections.abc import Callable
from contextlib import suppress

from app.feed.sender import BAD_BODY, TROUBLE
from app.feed.spool import Incident, Spool
from fairwheel import ApiError, Client, UnexpectedReplyError

_BATCH = 500
_FIRST_WAIT, _LONGEST_WAIT = 0.5, 60.0
_NO_SUCH_ROUTE = (403, 404, 405)


class Reporter(threading.Thread):
    def __init__(self, client: Client, wheel: str, spool: Spool, tell: Callable[[str], None]):
        super().__init__(name="reporter", daemon=True)
        self._client, self._wheel, self._spool, self._tell = client, wheel, spool, tell
        self._ending, self._is_stopped = threading.Event(), False
        self._has_told = False

    def end_when_done(self) -> None:
        """After one more try. What is not taken then waits for the next run."""
        self._ending.set()

    def stop(self) -> None:
        self._is_stopped = True
        self._ending.set()

    def run(self) -> None:
        wait, is_last = _FIRST_WAIT, False
        while not (is_last or self._is_stopped):
            is_last = self._ending.wait(wait)
            wait = _FIRST_WAIT if self._report_all() else min(2 * wait, _LONGEST_WAIT)

    def _report_all(self) -> bool:
        """True if none is left."""
        batch, passed = _BATCH, 0
        # The sender tells of an outage, or of a spool that cannot be used.
        with suppress(*TROUBLE):
            while incidents := self._spool.incidents(batch, after=passed):
                if self._report(incidents):
                    self._spool.remove_incidents(list(incidents))
                    batch = min(2 * batch, _BATCH)
                elif len(incidents) > 1:
                    batch = len(incidents) // 2
                else:
                    # It stays in the spool, but does not hold up those behind it.
                    passed = max(incidents)
            return not passed
        return False

    def _report(self, incidents: dict[int, Incident]) -> bool:
        """False if fault was found with the request's body."""
        try:
            receipt = self._client.report_incidents(self._wheel, incidents.values())
        except (TypeError, ValueError):
            return False
        except ApiError as error:
            if error.status in BAD_BODY:
                return False
            if error.status in _NO_SUCH_ROUTE and not self._has_told:
                self._has_told = True
                self._tell(
                    f"The server takes no incident reports from this feed ({error.status}). It "
                    "may be an older release. They are kept in the spool, and hold up no spin."
                )
            raise
        if receipt.accepted + receipt.duplicates != len(incidents):
            raise UnexpectedReplyError("The receipt is not for the incidents that were sent.")
        return True
