"""Every line and every column is accounted for, and no verdict rests on a guess."""

import io
import json

import numpy as np
import pytest

from app.base.errors import Problem
from app.imports.check.grids import chance_of_one_sequence
from app.workflows.analysis.analyze import LogOptions, log_report
from core import EUROPEAN, Layout
from tests.app.imports.reading import SPINS, labels_of, outcomes, read, refusal, table
from tests.samples import DATA, fair, labels, tilted

MISREAD = DATA / "misread"
EXPECTED = json.loads((MISREAD / "expected.json").read_text())
SYMBOLS = Layout(("1", "2", "5", "10", "Star", "Moon", "Sun", "Comet"))


def sample(name):
    return (MISREAD / name).read_bytes()


def grid(rows):
    return "\n".join(",".join(labels(row)) for row in rows)


def verdict(text, **options):
    return log_report(io.BytesIO(text.encode()), EUROPEAN, LogOptions(**options)).status


@pytest.mark.parametrize("name", [name for name in EXPECTED if "spins" in EXPECTED[name]])
def test_samples_that_are_read(name):
    expected = EXPECTED[name]
    found = outcomes(sample(name), SYMBOLS if "money" in name else None)
    first = expected.get("first") or expected["outcomes"]
    assert (len(found), found[: len(first)]) == (expected["spins"], first)


@pytest.mark.parametrize(
    ("name", "options", "members"),
    [
        ("single-quoted-typo-line19.csv", {}, {"line": 19}),
        ("minus-one.txt", {}, {"line": 3}),
        ("money-wheel-single-quoted.csv", {}, {"option": "column", "choices": ["3", "4"]}),
        ("four-wheels-by-letter.csv", {}, {"option": "table", "choices": list("PQRS")}),
        ("previous-actual-guesses.csv", {}, {"option": "column", "choices": [*"12345", "all"]}),
        (
            "one-row-list.json",
            {"table": "wins"},
            {"option": "column", "choices": ["1", "3", "4", "5", "10"]},
        ),
    ],
)
def test_samples_that_are_refused(name, options, members):
    assert refusal(sample(name), layout=None, **options) == members


def test_the_samples_details():
    assert {s.dealer for s in read(sample("gbk-dealers.csv")).spins} == {"陈伟", "李娜", "王芳"}
    content = sample("directions-c-ac.json")
    written = [{"C": "cw", "AC": "ccw"}[row["direction"]] for row in json.loads(content)]
    assert [spin.direction for spin in read(content).spins] == written
    skipped = read(sample("sensor-capture.log")).reading.skipped
    assert [each.rows for each in skipped if each.reason == "a no-spin"] == [1]
    assert len(outcomes(sample("four-wheels-by-letter.csv"), table="Q")) == 50
    assert outcomes(sample("one-row-list.json"), table="wins", column="4") == ["14"]
    log = read(sample("money-wheel-single-quoted.csv"), SYMBOLS, column="3")
    assert (labels_of(log)[:3], log.reading.skipped) == (["Moon", "1", "5"], [])


@pytest.mark.parametrize(
    ("row", "odd"),
    [
        ("2026-03-14T{t}Z,{o}", "2026-03-14T19:00Z,Star"),
        ("Ann,{o}", "Ann,seven"),
        ("ev-{i}x,{o},red", "ev-0y,oops,red"),
        ("9{i}{o},{o}", "955,oops"),
    ],
)
def test_a_line_like_the_data_is_no_header_title_or_footer(row, odd):
    text = table("", row)
    assert refusal(f"{odd}\n{text}")["line"] == 1
    assert refusal(f"Evening report\n{odd}\n{text}")["line"] == 2
    assert refusal(text + odd)["line"] == 41


def test_spins_above_a_header_are_warned_of():
    log = read("19:58,5\n" + table("Time,Number,Note", "{t},{o},"))
    assert "Line 1, '19:58 5', is shaped like the spins" in log.warnings[0]


@pytest.mark.parametrize("odd", ["Ann;17", "Ann,,17"])
@pytest.mark.parametrize("place", [0, 9, 41])
def test_a_spin_out_of_line_with_its_table_is_warned_of(odd, place):
    lines = table("Name,Number", "Ann,{o}").splitlines()
    lines.insert(place, odd)
    (warning,) = read("\n".join(lines)).warnings
    assert warning.startswith(f"Line {place + 1}, 'Ann")


def test_lines_captioned_as_wheels_are_a_guess():
    text = f"T1: {','.join(SPINS[:20])}\nT2: {','.join(SPINS[20:])}"
    assert read(text).guess.members["choices"] == ["none"]
    assert read(text, table_column="none").warnings == read(text.replace("T", "Day")).warnings == []
    assert read(text.replace("T1", "Monday").replace("T2", "Tuesday")).warnings == []


def test_guesses_beside_the_chosen_column_are_no_wheels():
    assert read(sample("previous-actual-guesses.csv"), column="2").warnings == []
    rows = [f"{(2, 5, 7, 11, 12)[n % 5]},{spin}" for n, spin in enumerate(SPINS)]
    assert read("\n".join(rows), column="2").guess


@pytest.mark.parametrize("heading", ["Shift", "Weekday", "is_hit", "Currency"])
def test_a_column_that_names_something_else_is_no_wheel(heading):
    assert read(table(f"{heading},Number", "a,{o}\nb,{other}")).warnings == []


def test_stakes_that_take_turns_are_read():
    assert len(outcomes(table("", "50,{o}\n200,{other}"))) == 80
    assert refusal(table("", "101,{o}\n102,{other}"))["choices"] == ["101", "102"]


@pytest.mark.parametrize("rows", [20, 100, 300])
def test_an_unnamed_count_of_sessions_is_no_outcome_at_any_length(rows):
    spins = labels(fair(5, rows))
    assert outcomes("\n".join(f"{n // 25 + 1},{o}" for n, o in enumerate(spins))) == spins


def test_east_asian_commas_and_spaced_symbols():
    assert outcomes("\uff0c".join(SPINS)) == outcomes("\u3001".join(SPINS)) == SPINS
    layout = Layout(("1", "2", "CoinFlip"))
    assert outcomes("result\nCoin Flip\n1\ncoin_flip", layout) == ["CoinFlip", "1", "CoinFlip"]


def test_many_spins_above_a_header_are_refused():
    text = table("", "Ann,{o}", SPINS[:20]) + table("Name,Number", "Ann,{o}")
    refusal(text, "Line 1", "19 more rows")


@pytest.mark.parametrize(
    ("header", "row"), [("n,Number", "{o},{o}"), ("resultId,Number", "p{o},{o}")]
)
def test_a_column_that_restates_the_outcome_is_no_key(header, row):
    assert outcomes(table(header, row)) == SPINS


def test_a_word_beside_symbols_is_warned_of():
    assert "'Stra'" in read("Stra\n1\nStar\n2", SYMBOLS).warnings[0]


@pytest.mark.parametrize("rows", [2, 3, 10, 60, 200, 2100])
@pytest.mark.parametrize("games", [1, 3])
def test_a_column_of_sessions_is_no_spin_id_at_any_length(rows, games):
    spins = labels(fair(5, rows * games))
    lines = [f"7c1e-{n // rows},{spin}" for n, spin in enumerate(spins)]
    log = read("\n".join(["gameId,value", *lines]))
    assert (labels_of(log), log.spins[0].spin_id) == (spins, None)


@pytest.mark.parametrize("names", [("north", "south"), ("1", "2", "3", "4"), "12345678"])
def test_an_unnamed_column_by_which_rows_take_turns_is_asked_about(names):
    spins = labels(fair(5, 40 * len(names)))
    text = "\n".join(f"{names[n % len(names)]},{spin}" for n, spin in enumerate(spins))
    assert refusal(text)["choices"] == list(names)
    assert outcomes(text, table=names[1]) == spins[1 :: len(names)]
    assert outcomes(text, table_column="none") == spins


def test_a_column_that_changes_beyond_the_sample_is_warned_of():
    text = table("Src,Number", "a,{o}", labels(fair(5, 2100))) + table("", "b,{o}")
    assert "'Src' sorts the rows into groups" in read(text).warnings[0]
    assert outcomes(text, table="b") == SPINS


@pytest.mark.parametrize("heading", ["Casino", "Pit", "Wheel S/N"])
def test_a_second_column_of_places_is_watched_beyond_the_sample(heading):
    text = table(f"Table,{heading},Number", "1,a,{o}", labels(fair(5, 2010)))
    assert read(text + table("", "1,b,{o}")).guess.members["option"] == "table_column"


def test_a_column_that_follows_from_the_outcome_is_no_wheel():
    rows = [f"{spin},D{(int(spin) + 11) // 12}" for spin in labels(fair(5, 200))]
    assert read("\n".join(rows)).warnings == []


@pytest.mark.parametrize(
    ("header", "row", "settled"),
    [
        ("Src,Number", "{t:.2},{o}", {"table_column": "none"}),
        ("Number,Gefallen", "{o},{other}", {"column": "Number"}),
        ("Table,Pit,Number", "A,P{t:.2},{o}", {"table_column": "Table"}),
    ],
)
def test_no_biased_verdict_rests_on_a_guess(header, row, settled):
    assert verdict(table(header, row, labels(fair(3, 400)))) != "biased"
    text = table(header, row, labels(tilted(1, 400, rho=0.4)))
    with pytest.raises(Problem, match=f"must be settled.*{next(iter(settled))}="):
        verdict(text)
    assert verdict(text, **settled) == "biased"


def test_a_biased_wheel_printed_as_a_grid_is_still_biased():
    assert verdict(grid(tilted(1, 600, rho=0.4).reshape(-1, 10))) == "biased"


@pytest.mark.parametrize("width", [5, 12])
@pytest.mark.parametrize("kind", ["another wheel", "a copy", "sorted", "no repeats"])
def test_a_grid_that_is_not_one_sequence_is_asked_about(kind, width):
    rows = fair(5, 300 * width).reshape(-1, width)
    if kind == "another wheel":
        rows[:, 2] = tilted(1, 300, rho=0.5)
    elif kind == "a copy":
        rows[1:, 0] = rows[:-1, 2]
    elif kind == "sorted":
        rows.sort()
    else:
        rows = np.random.default_rng(1).random((300, 37)).argsort()[:, :width]
    assert refusal(grid(rows), "one sequence")["option"] == "column"
    assert len(outcomes(grid(rows), column="all")) == rows.size


@pytest.mark.parametrize(("rows", "width"), [(4, 10), (30, 5), (150, 10)])
def test_one_sequence_seldom_fails_the_grids_tests(rows, width):
    grids = tilted(1, 200 * rows * width, rho=0.2).astype(np.int16).reshape(-1, rows, width)
    assert np.mean([chance_of_one_sequence(cells) < 0.02 for cells in grids]) <= 0.02
