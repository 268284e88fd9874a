"""From the text of a result to the label that the server is sent."""

import re
from collections.abc import Mapping, Sequence

from app.base import limits
from app.base.cammegh import unpadded

_LABEL = re.compile(r"[$€£]?\w+")
_NUMBER = re.compile(r"[+-]?\d+")


class Labels:
    """The spool keeps a result's own text, and a code is looked up only as a spin is sent.

    So a code is replaced exactly once, however often the feed is restarted.
    """

    def __init__(self, codes: Mapping[str, str] | None = None, ignored: Sequence[str] = ()) -> None:
        self._codes = codes or {}
        for label in self._codes.values():
            if len(label) > limits.LABEL_CHARACTERS or not label.isprintable():
                raise ValueError(f"{label!r} cannot be a pocket's label")
        self._ignored = {text.strip() for text in ignored}
        patterns = (".*".join(map(re.escape, text.split("*"))) for text in self._ignored)
        self._patterns = [re.compile(pattern, re.DOTALL) for pattern in patterns]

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
        """None if the text has no code, and is not one number or word."""
        if self.is_code(text):
            return self._codes[text]
        text = unpadded(text)
        is_label = len(text) <= limits.LABEL_CHARACTERS and _LABEL.fullmatch(text)
        return self._codes.get(text, text if is_label else None)
