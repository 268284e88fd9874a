"""Read times as people and programs write them, and never guess between day and month."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import lru_cache

from dateutil import parser

from app.base.clock import to_microseconds
from app.base.hints import hint
from app.imports.common import vocabulary
from app.imports.common.context import Context, choice_needed
from app.imports.options import DateOrder, zone_named

_CLOCK = re.compile(
    r"(?<![\d:+])T?(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?\s*(?:([ap])\.?m\b\.?)?"
    r"\s*(?:uhr\b)?\s*(?:(z|utc|gmt|[cew]es?t|bst|msk|[ecmp][sd]t)(?![a-z]))?"
    r"\s*(?:([+-])(\d\d?):?(\d\d)?(?![-./\d]))?(?:\s*\(.*\))?",
    re.IGNORECASE | re.ASCII,
)
_DOTTED_CLOCK = re.compile(r"(?<=\d )(\d{1,2})\.(\d\d)\.(\d\d)$")
_NUMERIC_DATE = re.compile(r"(?<!\d)(\d{1,4})([-./])\s?(\d{1,2})\2\s?(\d{1,4})(?!\d)", re.ASCII)
_NUMBER = re.compile(r"\d{5,19}(?:[.,]\d+)?", re.ASCII)
_EAST_ASIAN_DATE = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_WITHIN_TEXT = re.compile(
    r"(?<![\d.])(?:(?:\d{1,4}[-./]\d\d?[-./]\d{1,4}|\d{8}|[A-Z][a-z]{2} \d\d?,? \d{4}"
    r"|\d\d?[ -][A-Z][a-z]{2}[ -]\d{4})[T _,;\t]{1,3})?\d\d?:\d\d(?::\d\d(?:[.,]\d{1,9})?)?"
    r"(?: ?[AP]M)?(?:Z| UTC| ?[+-]\d\d:?\d\d)?|^\W?1\d{9}(?:\d{3}|\.\d+)?(?!\d)",
    re.ASCII,
)
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_OFFSETS |= {"eet": 2, "eest": 3, "msk": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_OFFSETS |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
_MONTHS = (
    "januar janvier janv enero ene gennaio gen janeiro januari",
    "februar fevrier fevr fev febrero febbraio fevereiro februari",
    "marz mrz mars marzo marco maart mrt",
    "avril avr abril abr aprile",
    "mai mayo maggio mag maio mei",
    "juni juin junio giugno giu junho",
    "juli juillet juil julio luglio lug julho",
    "aout agosto ago augustus",
    "septembre septiembre settembre set setembro",
    "oktober okt octobre octubre ottobre ott outubro out",
    "novembre noviembre novembro",
    "dezember dez decembre diciembre dic dicembre dezembro",
)


class _EuropeanDates(parser.parserinfo):
    MONTHS = [  # noqa: RUF012
        (*english, *others.split())  # type: ignore[misc]
        for english, others in zip(parser.parserinfo.MONTHS, _MONTHS, strict=True)
    ]
    JUMP = [*parser.parserinfo.JUMP, "de", "le", "um", "den"]  # noqa: RUF012


_WORDY_DATES = parser.parser(_EuropeanDates())


def parse_time(text: str, order: DateOrder) -> datetime | date | time:
    """Raises ValueError for anything else."""
    if len(text) > 80:
        raise ValueError(text)
    if text[4:5] == "-" and len(text) > 15:
        try:
            return _in_range(datetime.fromisoformat(text))
        except ValueError:
            pass
    if not text.isascii():
        text = _EAST_ASIAN_DATE.sub(r"\1-\2-\3 ", text)
    text = " ".join(text.split()).strip("[]' ")
    if _NUMBER.fullmatch(text):
        return _from_number(text.replace(",", "."))
    if re.fullmatch(r"\d{8}T\d{4,6}\S*", text):
        return _in_range(datetime.fromisoformat(text))
    text = _DOTTED_CLOCK.sub(r"\1:\2:\3", text)
    if not (found := _CLOCK.search(text)):
        return _date(text, order)
    clock = _clock(found)
    rest = (text[: found.start()].removesuffix("T") + " " + text[found.end() :]).strip(" ,-_")
    return _in_range(datetime.combine(_date(rest, order), clock)) if rest else clock


def time_within(text: str) -> str:
    """The time that a logger wrote before its message, or nothing."""
    found = _WITHIN_TEXT.search(text)
    return re.sub(r"[_;\t]|,(?!\d+$)", " ", found[0]).lstrip('[("') if found else ""


def _in_range(moment: datetime) -> datetime:
    if not 1800 <= moment.year <= 2200:
        raise ValueError(moment)
    return moment


def _clock(found: re.Match[str]) -> time:
    hour, minute, second, fraction, half, name, sign, hours, minutes = found.groups("")
    zone = None
    if sign:
        offset = timedelta(hours=int(hours), minutes=int(minutes or 0))
        zone = timezone(offset if sign == "+" else -offset)
    elif name:
        zone = timezone(timedelta(hours=_OFFSETS[name.lower()]))
    whole_hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    return time(whole_hours, int(minute), int(second or 0), int(fraction.ljust(6, "0")[:6]), zone)


def _from_number(text: str) -> datetime | date:
    if len(text) in (8, 12, 14) and text.isdecimal() and text.startswith(("19", "20")):
        day = date.fromisoformat(text[:8])
        return datetime.combine(day, time.fromisoformat(text[8:])) if text[8:] else day
    number = Decimal(text)
    if 20_000 <= number < 80_000:
        moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
        return moment if "." in text else moment.date()
    for per_second in (1, 10**3, 10**6, 10**9):
        if 3 * 10**8 <= number / per_second < 7 * 10**9:
            microseconds = int(number * 10**6 / per_second)
            return datetime.fromtimestamp(0, UTC) + timedelta(microseconds=microseconds)
    raise ValueError(text)


@lru_cache(maxsize=4096)
def _date(text: str, order: DateOrder) -> date:
    found = _NUMERIC_DATE.search(text)
    if found and re.fullmatch(r"[^\W\d]{0,10}[., ]*", text.replace(found[0], "")):
        first, second, third = int(found[1]), int(found[3]), int(found[4])
        year, month, day = {
            "dmy": (third, second, first),
            "mdy": (third, first, second),
            "ymd": (first, second, third),
        }["ymd" if len(found[1]) == 4 else order]
        # The year 0001 is how some programs write a missing date, and is not 2001.
        if year < 100 and 4 not in (len(found[1]), len(found[4])):
            year += 2000 if year < 70 else 1900
        return _in_range(datetime(year, month, day, tzinfo=UTC)).date()
    words = vocabulary.plain(text)
    if not re.search("[a-z]{3}", words) or not re.search(r"\d", words):
        raise ValueError(text)
    # The parser fills what is missing from a default; two of them show whether it had to.
    try:
        one, other = (
            _WORDY_DATES.parse(words, datetime(n, n % 12, n % 28, tzinfo=UTC), ignoretz=True).date()
            for n in (2005, 2007)
        )
    except (ArithmeticError, TypeError):
        raise ValueError(text) from None
    if one != other or not 1800 <= one.year <= 2200:
        raise ValueError(text)
    return one


def kind_of_time(cell: str) -> type | None:
    """`datetime`, `date` or `time`, under any order of day and month."""
    orders: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    for order in orders:
        try:
            return type(parse_time(cell.strip(), order))
        except ValueError:
            continue
    return None


def settle_date_order(cells: Iterable[str], context: Context) -> DateOrder:
    """From the first date that can be read one way only."""
    if context.options.date_order:
        return context.options.date_order
    doubtful = None
    for index, cell in enumerate(cells):
        found = _NUMERIC_DATE.search(cell[:80])
        if not found or len(found[1]) > 2:
            if not doubtful and index > 2000:
                break
            continue
        first, second = int(found[1]), int(found[3])
        if len(found[4]) <= 2:
            context.warn(
                "Dates have two-digit years, read as the last of their three numbers. "
                "If the year comes first, add " + hint("date_order", "ymd") + "."
            )
        if max(first, second) > 12:
            leading = "day" if first > 12 else "month"
            context.note(f"Dates have the {leading} first, as {found[0]!r} shows.")
            return "dmy" if first > 12 else "mdy"
        if first != second:
            doubtful = doubtful or found[0]
    if doubtful:
        cause = f"The date {doubtful!r} could have its day or its month first, as could all others."
        raise choice_needed(cause, "date_order", ("dmy", "mdy"))
    return "dmy"


def place_in_zone(moment: datetime, zone: tzinfo, *, near: int) -> int:
    """The microseconds at which the zone's clocks showed a time.

    When clocks go back, an hour comes twice. The reading that is closer to `near` is taken, which
    is usually the time of the spin before.
    """
    first = to_microseconds(moment.replace(tzinfo=zone))
    if zone is UTC:
        return first
    second = to_microseconds(moment.replace(tzinfo=zone, fold=1))
    return min(first, second, key=lambda each: abs(each - near))


class TimeReader:
    """Turns cells into microseconds, and remembers what kind of times it met."""

    def __init__(self, context: Context, order: DateOrder) -> None:
        self._context, self._order = context, order
        named = context.options.timezone
        self._zone: tzinfo = zone_named(named) if named else UTC
        self.kinds: set[type] = set()
        self.without_zone = False
        self._previous = 0

    def read(self, cell: str) -> int:
        moment = parse_time(cell, self._order)
        self.kinds.add(type(moment))
        if isinstance(moment, time):
            return to_microseconds(datetime.combine(date(1970, 1, 1), moment, UTC))
        if not isinstance(moment, datetime):
            return to_microseconds(datetime.combine(moment, time(), self._zone))
        if moment.tzinfo is not None:
            return to_microseconds(moment)
        self.without_zone = True
        self._previous = place_in_zone(moment, self._zone, near=self._previous)
        return self._previous

    def report(self) -> None:
        context = self._context
        if datetime not in self.kinds:
            context.note("The times lack a date or a clock, so they show order but are not stored.")
        elif self.without_zone and context.options.timezone:
            context.note(f"Times without a zone were read as {self._zone}.")
        elif self.without_zone:
            context.warn(
                "The times name no zone and were read as UTC. "
                "Name theirs with " + hint("timezone") + ", such as Europe/Berlin."
            )
