"""From the text of a result to the label that the server is sent."""

import re
from collections.abc import Mapping, Sequence

from app.base import limits
from app.base.cammegh import unpadded

_NUMBER = re.compile(r"[+-]?\d+")
_MOST_REMEMBERED = 1000


def _could_be_label(text: str) -> bool:
    return 0 < len(text) <= limits.LABEL_CHARACTERS and text.isprintable()


class Labels:
    """The spool keeps a result's own text, and a code is looked up only as a spin is sent.

    So a code is replaced exactly once, however often the feed is restarted. Only the server knows
    the wheel's labels, so it is asked about any text that could be one, such as `Coin Flip`.
    """

    def __init__(self, codes: Mapping[str, str] | None = None, ignored: Sequence[str] = ()) -> None:
        self._codes = codes or {}
        for label in self._codes.values():
            if not _could_be_label(label):
                raise ValueError(f"{label!r} cannot be a pocket's label")
        self._ignored = {text.strip() for text in ignored}
        patterns = (".*".join(map(re.escape, text.split("*"))) for text in self._ignored)
        self._patterns = [re.compile(pattern, re.DOTALL) for pattern in patterns]
        self._no_pockets: set[str] = set()

    def remember_as_no_pocket(self, text: str) -> None:
        """The server has refused this ignored text, and need not be asked about it again."""
        if len(self._no_pockets) < _MOST_REMEMBERED:
            self._no_pockets.add(text)

    def is_code(self, text: str) -> bool:
        return text in self._codes

    def is_ignored(self, text: str) -> bool:
        """Ask only about text that is no pocket, so that no pattern can drop a good spin."""
        if self.is_code(text):
            return False
        # A number may be the line's code for a pocket, so it is ignored only if it is named.
        if _NUMBER.fullmatch(text):
            return text in self._ignored
        return any(pattern.fullmatch(text) for pattern in self._patterns)

    def spooled(self, text: str) -> str:
        return text if self.is_code(text) else unpadded(text)

    def label(self, text: str) -> str | None:
        """None if the text has no code, and cannot be a pocket's label."""
        if self.is_code(text):
            return self._codes[text]
        text = unpadded(text)
        is_label = _could_be_label(text) and text not in self._no_pockets
        return self._codes.get(text, text if is_label else None)
