"""A log that is rotated, mostly while no feed reads it."""

import gzip
import lzma
import os

import pytest

from app.feed.sources import File, SourceError
from tests.captures import game, status
from tests.samples import fair, labels

SPINS = labels(fair(1, 200))


def lines(start, stop):
    return "".join(f"{spin}\n" for spin in SPINS[start:stop])


def write(rig, name, start, stop):
    """A file that holds later spins was written later."""
    opener = {"gz": gzip.open, "xz": lzma.open}.get(name.rpartition(".")[2], open)
    with opener(rig.folder / name, "wt") as file:
        file.write(lines(start, stop))
    os.utime(rig.folder / name, (4e9 + stop, 4e9 + stop))


@pytest.mark.parametrize("fed", [10, 60])
@pytest.mark.parametrize(
    "names",
    [
        ["w.log.1"],
        ["w.log.1.gz"],
        ["w.log-20261025.xz"],
        ["w.2026-10-25.log"],
        ["w.log.2.gz", "w.log.1"],
        ["w.log.1", "w.log.2"],
        ["w.log-20261024.gz", "w.log-20261025"],
    ],
    ids=" ".join,
)
def test_rotated_files_are_finished_first_and_in_order(rig, names, fed):
    rig.feed(lines(0, fed), "w.log")
    for name, start, stop in zip(names, (0, 100), (100, 150), strict=False):
        write(rig, name, start, stop)
    assert rig.feed(lines(stop, 200), "w.log") == rig.resume("w.log") == SPINS
    assert rig.said == []


def test_a_new_log_that_is_still_empty_loses_no_place(rig):
    rig.feed(lines(0, 60))
    write(rig, "log.1", 0, 100)
    assert rig.feed("") == SPINS[:100]
    write(rig, "log.2", 0, 100)
    write(rig, "log.1", 100, 150)
    assert (rig.feed(lines(150, 200)), rig.said) == (SPINS, [])


def test_a_finished_file_that_is_fed_by_its_new_name_adds_nothing(rig):
    rig.feed(lines(0, 60))
    write(rig, "log.1", 0, 100)
    assert rig.feed(lines(100, 200)) == rig.resume("log.1") == SPINS


def test_a_file_that_was_moved_away_is_warned_of_and_can_be_finished_later(rig):
    rig.feed(lines(0, 60))
    assert rig.feed(lines(100, 150)) == SPINS[:60] + SPINS[100:150]
    assert ["feed it by its new name" in text for text in rig.said] == [True]
    assert rig.kinds() == ["gap"]
    assert rig.feed(lines(0, 100), "found")[110:] == SPINS[60:100]


def test_a_missing_file_of_the_series_is_warned_of(rig):
    rig.feed(lines(0, 60))
    write(rig, "log.3", 0, 100)
    write(rig, "log.1", 120, 150)
    assert rig.feed(lines(150, 200)) == SPINS[:100] + SPINS[120:]
    assert ["number 2" in text for text in rig.said] == [True]


@pytest.mark.parametrize("name", ["log.1.gz", "log.1.zst"])
def test_an_archive_that_cannot_be_read_is_warned_of(rig, name):
    rig.feed(lines(0, 60))
    write(rig, "log.2", 0, 100)
    (rig.folder / name).write_bytes(b"damaged")
    assert rig.feed(lines(150, 200)) == SPINS[:100] + SPINS[150:]
    assert ([name in text for text in rig.said], rig.kinds()) == ([True], ["gap"])


def test_an_edited_log_is_refused_though_a_copy_of_the_original_lies_beside_it(rig):
    rig.feed(lines(0, 100))
    write(rig, "log.1", 0, 100)
    with pytest.raises(SourceError, match="has changed"):
        rig.feed(lines(0, 90) + lines(91, 150))


def test_a_followed_log_that_is_copied_and_truncated_loses_nothing(rig):
    write(rig, "log", 0, 60)
    with rig.life(File(str(rig.folder / "log"), follow=True), "numbers") as intake:
        intake.step()
        write(rig, "log.1", 0, 100)
        write(rig, "log", 100, 200)
        for _ in range(5):
            intake.step()
        assert (rig.outcomes(), rig.said) == (SPINS, [])


@pytest.mark.parametrize(
    "names", [["w.log-31-10-2026", "w.log-01-11-2026"], ["w.log.311026", "w.log.011126"]]
)
def test_dates_with_the_day_first_are_put_in_order(rig, names):
    rig.feed(lines(0, 60), "w.log")
    write(rig, names[0], 0, 100)
    write(rig, names[1], 100, 150)
    assert (rig.feed(lines(150, 200), "w.log"), rig.said) == (SPINS, [])


def test_a_later_file_with_a_name_of_no_known_rule_is_warned_of(rig):
    rig.feed(lines(0, 60), "w.log")
    write(rig, "w (1).log", 0, 100)
    write(rig, "w (2).log", 100, 150)
    assert rig.feed(lines(150, 200), "w.log") == SPINS[:100] + SPINS[150:]
    assert (["w (2).log" in text for text in rig.said], rig.kinds()) == ([True], ["gap"])


@pytest.mark.parametrize("fed", [0, 60])
@pytest.mark.parametrize(
    ("start", "results"),
    [("1\n", ["1"]), ("# Written by the table's display\n" * 5, [])],
    ids=["result", "banner"],
)
def test_a_new_log_may_start_as_the_old_one_did(rig, start, results, fed):
    rig.feed(start + lines(0, fed))
    (rig.folder / "log.1").write_text(start + lines(0, 100))
    expected = results + SPINS[:100] + results + SPINS[100:]
    assert rig.feed(start + lines(100, 200)) == rig.resume() == expected


def test_a_new_capture_may_start_with_the_same_idle_lines(rig):
    idle = f"{status(1, 9, 7)}\n"
    rig.feed(idle * 50)
    (rig.folder / "log").rename(rig.folder / "log.1")
    assert rig.feed(idle * 20 + "\n".join(game(10, "7", "9"))) == ["9"]


def test_a_short_log_that_was_only_copied_is_not_fed_again(rig):
    rig.feed(lines(0, 5))
    write(rig, "log.1", 0, 10)
    assert rig.feed(lines(0, 20)) == SPINS[:20]
