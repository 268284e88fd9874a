"""Every column is accounted for: one that sorts the rows into a few groups could name wheels."""

from app.imports.choose_columns.columns import choices
from app.imports.collect.groups import Groups
from app.imports.common import vocabulary
from app.imports.common.context import Context, choice_needed
from app.imports.common.wheel_choice import several_wheels

# Fewer rows than this leave it to chance whether a column follows from the outcome.
_ROWS_TO_ASK = 20


def check_unused_columns(watched: list[Groups], context: Context) -> None:
    # One column of pockets' labels may number wheels. Several side by side are bets or guesses.
    picks = [groups for groups in watched if _holds_picks(groups)]
    for groups in filter(_could_be_wheels, watched):
        if len(picks) > 1 and groups in picks:
            continue
        column, values = groups.column, [value for value in groups.sizes if value]
        cause = f"The unused column {column.name!r} sorts the rows into groups, as wheels would."
        if table := context.reading.details.get("table"):
            advice = "If it takes both columns to tell wheels apart, split the file."
            question = choice_needed(cause, "table_column", [*choices([column]), table], advice)
        else:
            question = several_wheels(cause, values, context)
            if not column.heading and _takes_turns(groups, values):
                raise question
        context.guess("The rows were read as one wheel's. " + question.message, question)


def _are_running_numbers(values: list[str]) -> bool:
    numbers = sorted(int(value) for value in values if value.isdecimal())
    return len(numbers) == len(values) and 0 < numbers[0] == numbers[-1] - len(numbers) + 1


def _holds_picks(groups: Groups) -> bool:
    column = groups.column
    is_varied = column.is_mostly_labels and not column.is_flag
    return is_varied and not _are_running_numbers([*set(column.values)])


def _takes_turns(groups: Groups, values: list[str]) -> bool:
    """And by names or running numbers, rather than by stakes, flags or guesses."""
    are_numbers = groups.column.is_half_labels or all(map(str.isdecimal, values))
    are_names = not are_numbers or _are_running_numbers(values)
    return are_names and groups.changes > groups.rows / 4 and groups.rows >= _ROWS_TO_ASK


def _could_be_wheels(groups: Groups) -> bool:
    sizes = {value: size for value, size in groups.sizes.items() if value}
    named = sum(sizes.values())
    if len(sizes) < 2 or 3 * len(sizes) > named or 2 * named < groups.rows:
        return False
    if all(vocabulary.compact(value) in vocabulary.DESCRIPTIONS for value in sizes):
        return False
    # A colour's code, or a dozen, is the same whenever an outcome comes again.
    recurrences = groups.rows - len(groups.by_outcome)
    by_chance = recurrences * (1 - sum((n / groups.rows) ** 2 for n in groups.sizes.values()))
    return by_chance < 2 or groups.disagreements > by_chance / 5
