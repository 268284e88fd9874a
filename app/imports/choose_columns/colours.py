"""Logs kept by colour: a score card can be read, but colours alone cannot."""

from collections import Counter

from app.base.errors import Problem
from app.imports.choose_columns.columns import Column
from app.imports.common import vocabulary
from app.imports.find_table.sample import Sample

# Values are colours if more than this share of them name one.
_COLOUR_SHARE = 0.8
# A score card's column without a heading has labels on less than this share of the rows.
_FULLEST_CARD_COLUMN = 0.9
# At least this share of a score card's rows hold exactly one spin.
_SHARE_OF_SINGLE_SPINS = 0.9
_COLOURS_OF_A_WHEEL = 3


def refuse_colours_alone(sample: Sample, columns: list[Column]) -> None:
    if any(2 * len(c.labels) > len(c.values) and not c.counts_rows for c in columns):
        return
    rows = sample.rows + sample.others + ([sample.header] if sample.header else [])
    cells = [cell for _, row in rows for cell in row if cell]
    # Colours may be written as one run of letters, such as RBBRG.
    letters = list("".join(cells[:200])[:2000])
    has_colour_column = any(len(c.values) > 1 and _are_colours(c.values) for c in columns)
    if has_colour_column or _are_colours(cells) or _are_colours(letters):
        raise Problem(
            422,
            "The file gives colours alone, and colours do not identify pockets. "
            "Export the winning numbers instead.",
        )


def score_card(columns: list[Column]) -> list[Column]:
    """The columns of a card on which each spin stands in its colour's column. Empty if none."""
    headed = [column for column in columns if _is_colour(column.heading)]
    card = [
        column
        for column in headed
        if column.is_half_labels
        and (column.is_one_colour or len(column.labels) < len(column.cells))
    ]
    if len(card) < 2:
        card = [
            column
            for column in columns
            if column.is_mostly_labels and column.is_one_colour
            if len(column.labels) < _FULLEST_CARD_COLUMN * len(column.cells)
        ]
    if card and len(headed) >= _COLOURS_OF_A_WHEEL and set(card) <= set(headed):
        # The zero's column may stay empty for a long time.
        card = [column for column in headed if column in card or not column.values]
    is_bare_grid = len(card) == len(columns) and not any(column.heading for column in card)
    return card if len(card) >= 2 and not is_bare_grid and _has_one_spin_a_row(card) else []


def _has_one_spin_a_row(card: list[Column]) -> bool:
    rows = zip(*(column.cells for column in card), strict=True)
    rows_by_spins = Counter(sum(map(card[0].reader.resembles, row)) for row in rows)
    return rows_by_spins[1] >= _SHARE_OF_SINGLE_SPINS * rows_by_spins.total()


def _is_colour(text: str) -> bool:
    return vocabulary.compact(text) in vocabulary.COLOURS


def _are_colours(values: list[str]) -> bool:
    return sum(map(_is_colour, values)) > _COLOUR_SHARE * len(values)
