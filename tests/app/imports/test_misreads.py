"""Files that look like a plain log and are not."""

import json

import pytest

from core import AMERICAN, EUROPEAN
from tests.app.imports.reading import SPINS, labels_of, outcomes, read, refusal, table, workbook
from tests.samples import fair, labels


def marked(header, good, bad):
    """Each spin follows a row with a 0 that is none."""
    return table(header, f"0,{bad}\n{{o}},{good}")


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Status", "OK", "VOID"),
        ("State", "closed", "open"),
        ("Round status", "Paid", "Cancelled"),
        ("eventType", "result", "bet"),
        ("Phase", "settled", "in progress"),
        ("is_void", "0", "1"),
        ("Valid", "yes", "no"),
        ("Notes", "", "No spin"),
    ],
)
def test_rows_that_are_no_result_are_skipped_and_reported(name, good, bad):
    content = marked(f"Result,{name}", good, bad)
    log = read(content)
    assert labels_of(log) == SPINS
    assert log.reading.skipped[0].rows == 40
    assert "no result: 40" in log.warnings[0]
    assert len(outcomes(content, rows="all")) == 80


def test_cancelled_records_are_skipped():
    records = [{"result": spin, "cancelled": i == 7} for i, spin in enumerate(SPINS)]
    assert outcomes(json.dumps(records)) == SPINS[:7] + SPINS[8:]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("Status", "OK", "disputed"), ("Type", "R", "W"), ("Note", "", "void, ball out")],
)
def test_other_marks_need_a_choice(name, good, bad):
    content = marked(f"Result,{name}", good, f'"{bad}"')
    members = refusal(content, name, "?rows=")
    assert members["choices"] == [f"{name}:{bad}", f"{name}:{good}", "all"]
    assert outcomes(content, rows=f"{name}:{good}") == SPINS
    refusal(content, "No row", rows=f"{name}:other")


@pytest.mark.parametrize(
    ("name", "one", "other"),
    [
        ("Status", "Paid", "paid"),
        ("Type", "Odd", "Even"),
        ("Status", "win", "loss"),
        ("Bet type", "split", "street"),
        ("Note", "", "tip"),
    ],
)
def test_columns_that_describe_spins_leave_them_be(name, one, other):
    assert len(outcomes(marked(f"Result,{name}", one, other))) == 80


def test_rows_needs_a_table():
    refusal("17\n5\n32", "?rows=", rows="Status:OK")


@pytest.mark.parametrize(
    "name", ["Wheel S/N", "Device", "Terminal", "Pit", "deviceId", "Table code", "Serial number"]
)
def test_wheels_are_told_apart_by_their_equipment(name):
    content = table(f"{name},Result", "RW-1,{o}\nRW-2,{other}")
    assert refusal(content, "several wheels")["choices"] == ["RW-1", "RW-2"]
    assert outcomes(content, table="RW-1") == SPINS


def test_terminals_of_one_table_are_one_wheel():
    assert len(outcomes(table("Table,Terminal,Result", "A,K1,{o}\nA,K2,{other}"))) == 80


@pytest.mark.parametrize("names", ["Number,Winner", "Zahl,Gewinner", "Result,Winner"])
def test_a_second_column_like_spins_needs_a_choice(names):
    content = table(f"Round,{names}", "{i},{other},{o}")
    assert refusal(content, "Several columns")["choices"] == names.split(",")
    assert outcomes(content, column="3") == SPINS


def test_an_unknown_column_like_spins_is_warned_of():
    assert "'Gefallen' looks like" in read(table("Number,Gefallen", "{o},{other}")).warnings[0]


def test_a_winning_seat_is_no_rival():
    rows = [f"{spin},{i * i % 11 + 1}" for i, spin in enumerate(SPINS)]
    assert outcomes("\n".join(["Number,Winner", *rows])) == SPINS


def test_a_padded_zero_is_not_taken_for_the_double_zero():
    padded = "\n".join(spin.zfill(2) for spin in [*SPINS, "0", "7"])
    assert refusal(padded, "?relabel=00:0", "layout", layout=None)["choices"] == ["00:0"]
    assert read(padded, None, relabel="00:0").layout == EUROPEAN
    assert read(padded, AMERICAN).layout == AMERICAN
    assert read(padded + "\n0", None).layout == AMERICAN
    assert read("17\n00\n7", None).layout == AMERICAN


@pytest.mark.parametrize("width", [5, 10, 20])
@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_numbers_above_a_grid_are_its_header(width, separator):
    spins = labels(fair(5, 100))
    header = [str(n + 1) for n in range(width)]
    rows = [header, *(spins[n : n + width] for n in range(0, 100, width))]
    rows.insert(5, header)
    log = read("\n".join(separator.join(row) for row in rows))
    assert labels_of(log) == spins
    assert [skipped.lines for skipped in log.reading.skipped] == [[1], [6]]


@pytest.mark.parametrize("first", ["l7", "1O", "17x", "?5"])
def test_a_mistyped_first_spin_is_no_header(first):
    assert refusal("\n".join([first, *SPINS]), first)["line"] == 1


def test_a_mistyped_first_row_is_no_header():
    assert refusal(table("20:00,l7", "{t},{o}"), "l7")["line"] == 1


def test_a_short_code_above_the_spins_is_warned_of():
    log = read("\n".join(["T1", *SPINS]))
    assert (labels_of(log), "'T1'" in log.warnings[0]) == (SPINS, True)


def test_a_tally_beside_the_log_is_named():
    spins = labels(fair(5, 100))
    tally = [[None, n, spins.count(str(n))] for n in range(37)] + [[None, "Total", 100]]
    rows = [[spin, *(tally[i] if i < 38 else [])] for i, spin in enumerate(spins)]
    content = workbook(Log=[["Result", None, "Number", "Hits"], *rows])
    assert refusal(content, "a tally")["choices"] == ["Result", "Number"]
    assert outcomes(content, column="Result") == spins
    assert sum(read(content, column="Number").counts.values()) == 100


def test_a_table_without_outcomes_says_so():
    refusal(table("Time,Dealer", "2026-03-14 {t},Ann"), "none of its columns", "'Dealer'")


def test_all_is_a_choice_where_it_is_advised():
    content = table("Mon,Tue", "{o},{other}")
    assert refusal(content, "?column=all")["choices"] == ["Mon", "Tue", "all"]
