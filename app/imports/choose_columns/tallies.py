"""A tally of the pockets that a spreadsheet keeps beside its log."""

from collections.abc import Iterator
from dataclasses import replace

from app.imports.choose_columns.columns import Column, choices, chosen_column
from app.imports.common.context import Context, Row, choice_needed
from app.imports.find_table.sample import Sample, take_sample


def without_side_table(sample: Sample, columns: list[Column], context: Context) -> Sample | None:
    """The log or the tally alone, as `column` chooses; None if the file does not hold both."""
    found = [c for c in columns if c.role in (None, "outcome", "number") and c.is_mostly_labels]
    tallies = [
        (pockets, counts)
        for pockets in found
        for counts in columns[pockets.index + 1 : pockets.index + 2]
        if pockets.lists_the_wheel and counts.role == "count" and counts.values
    ]
    if not tallies or sample.grid.header or context.options.column == "all":
        return None
    pockets, counts = tallies[0]
    most = max(len(pockets.values), len(counts.values)) + 2
    logs = [c for c in found if len(c.labels) > most and not c.counts_rows and not c.is_flag]
    if not logs:
        return None
    if not context.options.column:
        cause = (
            f"The file holds a log in {logs[0].name!r}, and beside it a tally in "
            f"{pockets.name!r} and {counts.name!r}."
        )
        names = choices(columns)
        raise choice_needed(cause, "column", [names[c.index] for c in (*logs, pockets)])
    wants_tally = chosen_column(columns, context.options.column, "column") is pockets
    context.note(f"The {'log' if wants_tally else 'tally'} beside it was not read.")
    tally, above = (pockets.index, counts.index), sample.header[0] if sample.header else 0

    def rows() -> Iterator[Row]:
        for line, cells in sample.grid.rows():
            kept = [c if (i in tally) == wants_tally else "" for i, c in enumerate(cells)]
            yield line, kept if line >= above else cells

    return take_sample(replace(sample.grid, rows=rows), context)
