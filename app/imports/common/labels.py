"""From a cell, however a spreadsheet spelt it, to a pocket."""

import math
import re
import unicodedata
from decimal import Decimal
from urllib.parse import quote

from app.base.errors import Problem
from app.base.formulas import unescape_formulas
from app.base.hints import Message, hint
from app.imports.common import vocabulary
from app.imports.options import relabel_codes
from core import TRIPLE_ZERO, Layout
from core.wheel.layouts import STANDARD_LAYOUTS

RED_NUMBERS = frozenset(
    map(str, (1, 3, 5, 7, 9, 12, 14, 16, 18, 19, 21, 23, 25, 27, 30, 32, 34, 36))
)
_STANDARD = frozenset(TRIPLE_ZERO.labels)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_WHOLE = re.compile(r"\+?(?:0*([1-9]\d*)|(0))(?:[.,]0+)?", re.ASCII)
_SCIENTIFIC = re.compile(r"\d+(?:\.\d+)?e[+-]?0?\d", re.ASCII | re.IGNORECASE)
_WITH_COLOUR = re.compile(r"(\d+)[ (/-]*([^\W\d]+)\)?|([^\W\d]+)[ /-]*(\d+)")
_HASHED = re.compile(r"#\d{1,3}", re.ASCII)
_NAMED = re.compile(r"([^\W\d][\w ]*)[:=] ?(\d+)")
_BETWEEN_WORDS = re.compile(r"(?<=[^\W\d])[ _-](?=[^\W\d])")
_ZEROS = {"zero": "0", "cero": "0", "doublezero": "00", "triplezero": "000"}
_CODES_FOR_DOUBLE_ZERO = ("37", "-1")
# A money wheel shows its numbers as banknotes.
_CURRENCIES = "$€£"
_LONGEST_CELL = 64
_MOST_REMEMBERED = 50_000


def trimmed(cell: str) -> str:
    return cell.strip() if cell.isascii() else cell.translate(_INVISIBLE).strip()


class LabelReader(dict[str, int | None]):
    """Maps any cell to its position, or to None. Each spelling is worked out once."""

    def __init__(self, layout: Layout | None, relabel: str | None = None) -> None:
        super().__init__()
        self.layout_is_known = layout is not None
        # Every standard label is on this wheel.
        self.layout = layout or TRIPLE_ZERO
        self._positions = {label: position for position, label in enumerate(self.layout.labels)}
        folded = [_folded(label) for label in self.layout.labels]
        self._by_folded = dict(zip(folded, self.layout.labels, strict=True))
        if len(self._by_folded) < len(folded):
            self._by_folded = {}
        self._reads_hashes = True
        self._spellings: dict[str, str] = {}
        self._codes = relabel_codes(relabel)
        for label in self._codes.values():
            if label not in self._positions:
                raise Problem(422, f"relabel: {self.layout.explain_unknown(label)}.")

    def __missing__(self, cell: str) -> int | None:
        position = self._positions.get(self.spelling(cell))
        if len(self) < _MOST_REMEMBERED and len(cell) <= _LONGEST_CELL:
            self[cell] = position
        return position

    def settle_hashes(self, rows: list[list[str]]) -> None:
        """`#20` is a pocket where that is the file's habit. A stray one may be struck out."""
        numbered = [row for row in rows if any(map(self.resembles, row[:100]))]
        hashed = sum(any(map(_HASHED.fullmatch, row[:100])) for row in numbered)
        self._reads_hashes = 2 * hashed > len(numbered)
        self.clear()
        self._spellings.clear()

    def spelling(self, cell: str) -> str:
        """The label that a cell means, whether or not this wheel has it."""
        if (label := self._spellings.get(cell)) is None:
            label = self._spell(cell)
            if len(self._spellings) < _MOST_REMEMBERED and len(cell) <= _LONGEST_CELL:
                self._spellings[cell] = label
        return label

    def _spell(self, cell: str) -> str:
        text = trimmed(cell)
        if len(text) > _LONGEST_CELL or text in self._codes:
            return self._codes.get(text, text)
        if text not in self._positions:
            unescaped = unescape_formulas(text), text.removeprefix("'")
            text = next((label for label in unescaped if label in self._positions), text)
        if text not in self._positions and self.layout.is_money_wheel:
            text = text.strip(_CURRENCIES) or text
        if text not in self._positions:
            text = _respelt(text[1:] if self._reads_hashes and _HASHED.fullmatch(text) else text)
        return self._codes.get(text) or self._by_folded.get(_folded(text), text)

    def resembles(self, cell: str) -> bool:
        """A pocket of this wheel or of a standard one: a wrong layout must not hide a column."""
        return self[cell] is not None or (len(cell) < 12 and self.spelling(cell) in _STANDARD)

    def as_telling_as(self, spins: int) -> int:
        """How many of this wheel's spins agree by chance as seldom as so many of roulette's."""
        if not self.layout.is_money_wheel:
            return spins
        return math.ceil(spins * math.log(37, self.layout.fair.match_odds))

    def explain(self, cell: str, others: list[str]) -> str | Message:
        """Why a cell is no pocket. `others` are cells of the same column."""
        label = self.spelling(cell)
        if self.layout.is_money_wheel:
            symbols = ", ".join(self.layout.labels[:12]) + ", ..." * (self.layout.m > 12)
            return f"{self.layout.explain_unknown(label)}, which has {symbols}."
        if vocabulary.compact(label) in vocabulary.COLOURS:
            return f"{label[:40]!r} is a colour, and colours do not identify pockets."
        used = {label} | ({self.spelling(other) for other in set(others)} & _STANDARD)
        fitting = smallest_layout(used)
        shown = repr(label if len(label) <= 40 else label[:40] + "...")
        where = f"the {self.layout.name}" if self.layout_is_known else "any standard"
        cause = f"{shown} is not a pocket of {where} layout"
        if fitting:
            cause += f"; the {fitting.name} layout fits this file"
        return cause + self._advice(label, used) + "."

    def _advice(self, label: str, used: set[str]) -> str | Message:
        """A further sentence, for a label that is a common code or needs another layout."""
        if label == "00" and "0" not in used and "0" in self._positions:
            return ". If the file writes the single zero as 00, add " + self._relabel("00", "0")
        if label in _CODES_FOR_DOUBLE_ZERO and "00" in self._positions:
            return ". If it stands for 00, add " + self._relabel(label, "00")
        if label in _CODES_FOR_DOUBLE_ZERO and self.layout.name in STANDARD_LAYOUTS:
            return ". If it stands for 00, the layout must be american"
        if not self.layout_is_known and label.isalpha():
            return ". A wheel with such symbols needs its own layout"
        return ""

    def _relabel(self, code: str, label: str) -> Message:
        """The hint repeats the codes given before, since it replaces that option."""
        pairs = (self._codes | {code: label}).items()
        value = ",".join(f"{old}:{new}" for old, new in pairs)
        escaped = ",".join(f"{quote(old)}:{quote(new)}" for old, new in pairs)
        return hint("relabel", value, escaped=escaped)


def smallest_layout(labels: set[str]) -> Layout | None:
    fitting = [layout for layout in STANDARD_LAYOUTS.values() if labels <= set(layout.labels)]
    return min(fitting, key=lambda layout: layout.m, default=None)


def _folded(text: str) -> str:
    """`Coin Flip` and `coin_flip` are `CoinFlip`."""
    return (_BETWEEN_WORDS.sub("", text) if text[:1].isalpha() else text).casefold()


def _respelt(text: str) -> str:
    if text.isdigit() and not text.isdecimal():
        return text
    # ="00" and '00 are how spreadsheets are made to keep both zeros.
    text = unicodedata.normalize("NFKC", text).removeprefix("=").strip("\"' ")
    text = re.sub(r"(?<=\w)[:*]$", "", text)
    if (named := _NAMED.fullmatch(text)) and vocabulary.names_outcomes(named[1]):
        text = named[2]
    if coloured := _WITH_COLOUR.fullmatch(text):
        number, colour = coloured[1] or coloured[4], coloured[2] or coloured[3]
        if vocabulary.compact(colour) in vocabulary.COLOURS:
            text = number
    if whole := _WHOLE.fullmatch(text):
        return whole[1] or whole[2]
    if _SCIENTIFIC.fullmatch(text) and Decimal(text) == int(Decimal(text)):
        return str(int(Decimal(text)))
    return text if text[:1].isdigit() else _ZEROS.get(vocabulary.compact(text), text)
