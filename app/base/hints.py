"""Advice to set an option, kept as data beside the text that gives it.

The text spells an option as a URL does: `add ?column=all`. The command line and the dashboard put
their own flag or field in each hint's place. They never search the text, which may quote a file.
"""

from dataclasses import dataclass, replace
from urllib.parse import quote


@dataclass(frozen=True)
class Hint:
    """The part of a text that names a query option."""

    start: int
    end: int
    """The part is `text[start:end]`, in Unicode code points."""
    option: str
    value: str | None = None
    """The value to give the option, not escaped. Null if the text suggests none."""
    choices: list[str] | None = None
    """If given, the part is a whole sentence that asks for one of these values."""


@dataclass(frozen=True)
class Message:
    """A text and its hints. Join it to other text with `+`, since an f-string drops the hints."""

    text: str
    hints: tuple[Hint, ...] = ()

    @staticmethod
    def of(text: "str | Message") -> "Message":
        return text if isinstance(text, Message) else Message(text)

    def __str__(self) -> str:
        return self.text

    def __add__(self, other: "str | Message") -> "Message":
        later, shift = Message.of(other), len(self.text)
        shifted = (replace(h, start=h.start + shift, end=h.end + shift) for h in later.hints)
        return Message(self.text + later.text, (*self.hints, *shifted))

    def __radd__(self, earlier: str) -> "Message":
        return Message(earlier) + self


def hint(option: str, value: str | None = None, *, escaped: str | None = None) -> Message:
    """`?option=value`, ready to paste into a URL. Give `escaped` to spell the value another way."""
    # Stops and commas are escaped too, so that none is taken for the sentence's own.
    escaped = escaped or quote(value or "", safe=":/").replace(".", "%2E")
    text = f"?{option}={escaped}"
    return Message(text, (Hint(0, len(text), option, value),))


def choose_one(option: str, choices: list[str]) -> Message:
    text = f"Choose with ?{option}=, one of: {', '.join(map(repr, choices))}."
    return Message(text, (Hint(0, len(text), option, choices=choices),))
