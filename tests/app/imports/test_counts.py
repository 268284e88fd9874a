import pytest

from core import Layout
from tests.app.imports.reading import read, refusal, workbook

LAYOUT = Layout(("a", "b", "c", "d"))


def tally(*cells):
    return "pocket;count\n" + "".join(f"{a};{b}\n" for a, b in zip("abcd", cells, strict=True))


@pytest.mark.parametrize(
    "cells",
    [
        ("7.0", "0.0", "1200.0", "12.00"),
        ("7,0", "0,0", "1.200,0", "12,0"),
        ("7.000000", "0.000000", "1,200.000000", "12."),
        ("7.000", "0.000", "1200.000", "12.000"),
        ("7.000", "0", "1200", "12.0"),
        ("7", "-", "1.200", "12"),
        tuple(f"{count:.18e}" for count in (7, 0, 1200, 12)),
    ],
)
def test_whole_numbers_however_written(cells):
    assert read(tally(*cells), LAYOUT).counts == {"a": 7, "b": 0, "c": 1200, "d": 12}


@pytest.mark.parametrize("cell", ["7.5", "7.500", "7.0001", "75e-1", "1e99", "-7.0", "true", "NaN"])
def test_anything_else_is_refused_with_its_line(cell):
    refusal(tally("9.0", cell, "4.0", "6.0"), "Line 3", cell, "not a whole number", layout=LAYOUT)


def test_three_zeros_throughout_are_ambiguous_only_in_text():
    refusal(tally("7.000", "0", "8.000", "9.000"), "units or thousands", layout=LAYOUT)
    found = read('{"a": 7.000, "b": 8.000, "c": 9.000, "d": 1.000}', LAYOUT)
    assert found.counts == {"a": 7, "b": 8, "c": 9, "d": 1}


def test_a_stored_fraction_is_not_taken_for_thousands():
    rows = [["pocket", "count"], ["a", 3], ["b", 7.125], ["c", 4], ["d", 5]]
    for content in (workbook(tally=rows), '{"a": 3, "b": 7.125, "c": 4, "d": 5}'):
        refusal(content, "7.125", "not a whole number", layout=LAYOUT)
