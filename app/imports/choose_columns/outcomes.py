"""Decide where the outcomes are: in every cell, in one column, or on a score card.

`_choose` lists the ways to tell, in the order in which they are tried.
"""

from dataclasses import dataclass
from itertools import pairwise

from app.base.errors import Problem
from app.base.hints import Message, hint
from app.imports.choose_columns.colours import refuse_colours_alone, score_card
from app.imports.choose_columns.columns import Column, choices, chosen_column, columns_of
from app.imports.choose_columns.every_cell import is_every_cell_a_spin
from app.imports.choose_columns.overlaps import window_direction
from app.imports.common import vocabulary
from app.imports.common.context import CHOICES_LISTED, Context, choice_needed, quoted
from app.imports.find_table.sample import Sample

_DETAIL_ROLES = (
    "time",
    "date",
    "id",
    "serial",
    "dealer",
    "direction",
    "drop_zone",
    "rotor_speed",
    "segment",
    "table",
)
# Fewer labels than this are too few to show a pattern.
_LABELS_TO_JUDGE = 12
# A rival to the named column shows at least this share as many different pockets.
_RIVAL_VARIETY = 0.7
# A column follows from the outcome if it agrees on more repeated outcomes than this.
_REPEATS_BY_CHANCE = 3
# Under a heading such as "Spin", it takes this many different pockets to show outcomes.
_POCKETS_TO_SCATTER = 8
# The least share of numbers among a money wheel's outcomes, of which the rest are words.
_SHARE_OF_NUMBERED_SYMBOLS = 0.3
# To offer reading every cell, each column needs this share of labels.
_SHARE_FOR_EVERY_CELL = 0.9


@dataclass(frozen=True)
class Outcomes:
    columns: list[Column]
    """Empty when every cell is a spin."""
    reason: str | Message


def find_outcomes(sample: Sample, columns: list[Column], context: Context) -> Outcomes:
    if told := _as_told(sample, columns, context):
        return told
    outcomes = _choose(sample, columns, context)
    if len(outcomes.columns) == 1 and not context.options.column:
        _refuse_table_of_figures(outcomes.columns[0], columns)
    return outcomes


def _as_told(sample: Sample, columns: list[Column], context: Context) -> Outcomes | None:
    """The caller's option, or the format of an export, leaves nothing to work out."""
    wanted = context.options.column
    if wanted == "all" and wanted not in sample.names:
        return Outcomes([], "every cell, as " + hint("column", "all") + " asks")
    if wanted and columns:
        chosen = chosen_column(columns, wanted, "column")
        return Outcomes([chosen], "as " + hint("column") + " asks")
    if sample.is_export:
        return Outcomes([columns[1]], "the file is a Fairwheel export")
    return None


def _choose(sample: Sample, columns: list[Column], context: Context) -> Outcomes:
    refuse_colours_alone(sample, columns)
    named = [column for column in columns if column.role in ("outcome", "number")]
    if not sample.rows:
        return _without_labels(sample, named)
    fitting = [column for column in named if column.is_half_labels and column.varies_like_spins]
    if not fitting and (card := score_card(columns)):
        return Outcomes(card, "a score card, with a column for each colour")
    if is_every_cell_a_spin(sample, columns, context):
        return Outcomes([], "every cell is a pocket's label")
    if fitting:
        found = _with_rivals(fitting, columns, context)
        return Outcomes([_only(found, sample, context)], "by its name and its values")
    if found := _by_values(columns, named):
        return Outcomes([_only(found, sample, context)], "by its values")
    return _last_resort(sample, columns, named, context)


def _refuse_table_of_figures(chosen: Column, columns: list[Column]) -> None:
    """A column that lists each pocket once, beside numbers, holds no spins."""
    figures = [
        column
        for column in columns
        if column is not chosen and column.role not in _DETAIL_ROLES
        if column.values and column.values[0][0].isdigit() and not column.counts_rows
    ]
    if figures and chosen.lists_the_wheel and len(chosen.labels) >= _LABELS_TO_JUDGE:
        cause = f"{chosen.name!r} lists each pocket once, so this is a table of figures."
        advice = "If it does hold spins, add " + hint("column", choices([chosen])[0]) + " instead."
        raise choice_needed(cause, "count_column", choices(figures), advice)


def _with_rivals(fitting: list[Column], columns: list[Column], context: Context) -> list[Column]:
    """Add the rivals whose name says that they won. Any other rival gets a warning."""
    first, winners = fitting[0], []
    for rival in [c for c in columns if c not in fitting and _is_rival(c, first)]:
        if _says_winner(rival):
            winners.append(rival)
        elif rival.labels != first.labels:
            cause = f"{rival.name!r} looks like spins, as {first.name!r} does."
            context.guess(
                f"{cause} The latter was read for its name. If the former holds the "
                "outcomes, add " + hint("column", choices([rival])[0]) + ".",
                choice_needed(cause, "column", choices([first, rival])),
            )
    return fitting + winners


def _is_rival(column: Column, named: Column) -> bool:
    """A rival looks like spins. It is called the winner, or `named` is as vague as `Number`."""
    if not (column.is_mostly_labels and column.varies_like_spins):
        return False
    says_winner = _says_winner(column)
    if not says_winner and (column.role is not None or named.role == "outcome"):
        return False
    if len(named.labels) < _LABELS_TO_JUDGE:
        return says_winner and column.role is None
    # A column worked out from the outcome, such as its place on the wheel, says nothing new.
    pairs, outcomes = set(zip(named.cells, column.cells, strict=True)), set(named.cells)
    repeats = len(named.cells) - len(outcomes)
    is_derived = len(pairs) == len(outcomes) and repeats > _REPEATS_BY_CHANCE
    is_as_varied = len(set(column.labels)) >= _RIVAL_VARIETY * len(set(named.labels))
    return is_as_varied and not is_derived and 2 * len(column.labels) > len(named.labels)


def _says_winner(column: Column) -> bool:
    name = vocabulary.plain(column.heading.rpartition(".")[2]).split()
    return (
        bool(name)
        and name[0] in vocabulary.WINNERS
        and set(name[1:]) <= {"no", "nr", "num", "number", "ball", "slot"}
    )


def _by_values(columns: list[Column], named: list[Column]) -> list[Column]:
    """The columns that could hold the outcomes, when no name and values agree on one."""
    found = [c for c in columns if c.role is None and c.is_mostly_labels and c.varies_like_spins]
    if not found and not named:
        # "Spin" or "Roulette" may head the outcomes, if its values clearly number nothing.
        found = [c for c in columns if c.role in ("serial", "table", "date") and _scatters(c)]
    if not found:
        return []
    # A named column of numbers may be the outcomes of a wheel with another layout.
    numeric = [column for column in named if column.serials and column.varies_like_spins]
    return numeric + [c for c in columns if c in found or _mixes_symbols_and_numbers(c)]


def _scatters(column: Column) -> bool:
    """Its numbers fall about as often as they rise, which running numbers never do."""
    falls = sum(later < earlier for earlier, later in pairwise(column.serials))
    rows = len(column.serials)
    is_varied = len(set(column.labels)) >= _POCKETS_TO_SCATTER and rows / 4 < falls < 3 * rows / 4
    return column.is_mostly_labels and is_varied and not column.counts_rows


def _mixes_symbols_and_numbers(column: Column) -> bool:
    """A money wheel's outcomes do. Without this test, its multipliers would be read instead."""
    words = sum(
        value[0].isalpha() and not column.reader.resembles(value) for value in column.values
    )
    has_nothing_else = words + len(column.labels) == len(column.values)
    is_mixed = words > 1 and column.label_share >= _SHARE_OF_NUMBERED_SYMBOLS and has_nothing_else
    return column.role is None and is_mixed and not column.counts_rows


def _only(found: list[Column], sample: Sample, context: Context) -> Column:
    """The one column, or the first of several copies. Otherwise the caller must choose."""
    if all(column.labels == found[0].labels for column in found):
        return found[0]
    cause = "Several columns could hold the outcomes."
    rows = list(zip(*(column.cells for column in found), strict=True))
    if window_direction(
        [[context.labels.spelling(cell) for cell in row] for row in rows], context.labels
    ):
        cause = "The rows overlap: each repeats spins of the row before, which would count twice."
    elif all(c.role is None for c in found) and _only_labels(columns_of(sample, context)):
        raise column_or_all(cause, found)
    raise choice_needed(cause, "column", choices(found))


def column_or_all(cause: str, columns: list[Column]) -> Problem:
    advice = "If every cell is a spin, to be read row by row, add " + hint("column", "all") + "."
    return choice_needed(cause, "column", [*choices(columns)[: CHOICES_LISTED - 1], "all"], advice)


def _only_labels(columns: list[Column]) -> bool:
    """Whether all columns hold labels. A first column that numbers the lines is ignored."""
    spins = columns[len(columns) > 2 and columns[0].counts_rows :]
    return all(column.label_share >= _SHARE_FOR_EVERY_CELL for column in spins if column.values)


def _last_resort(
    sample: Sample, columns: list[Column], named: list[Column], context: Context
) -> Outcomes:
    """No column looks like spins. The likeliest is read, so that a bad cell is refused by line."""
    labelled = [column for column in columns if column.is_half_labels]
    if found := _by_name_alone(columns, named, labelled):
        return Outcomes([_only(found, sample, context)], "by its name")
    varied = [c for c in columns if c.role is None and c.values and not c.counts_rows]
    if not named and len(varied) == 1 and varied[0].labels and not varied[0].is_flag:
        return Outcomes(varied, "the only column that could hold them")
    filled = labelled or [column for column in columns if column.values]
    cause = "No column has both the name and the values of outcomes."
    if not sample.header and _only_labels(columns):
        raise column_or_all(cause, filled or columns)
    raise choice_needed(cause, "column", choices(filled or columns))


def _by_name_alone(
    columns: list[Column], named: list[Column], labelled: list[Column]
) -> list[Column]:
    """The named columns to read despite their values. Empty if another column casts doubt."""
    rivals = [c for c in labelled if c not in named and c.role not in _DETAIL_ROLES]
    fitting = [column for column in named if column in labelled]
    if not fitting:
        return named if len(named) == 1 and not rivals else []
    if any(column.varies_like_spins for column in rivals):
        return []
    if not_counting := [column for column in fitting if not column.counts_rows]:
        return not_counting
    # Outcomes such as 1, 2, 3 look like row numbers. Read them if nothing else could be meant.
    are_all_known = all(column.role for column in columns if column.values)
    return fitting if len(named) == 1 and are_all_known else []


def _without_labels(sample: Sample, named: list[Column]) -> Outcomes:
    if not sample.others:
        raise Problem(422, "The file holds no spins.")
    if not named and len(sample.names) > 1:
        detail = f"The file holds no spins: none of its columns, {quoted(sample.names[:20])}, has"
        raise Problem(422, f"{detail} pockets' labels. Export the winning numbers too.")
    return Outcomes(named[:1], "by its name" if named else "every cell is a pocket's label")
