import termios
from contextlib import ExitStack, closing
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.feed import intake as intakes
from app.feed import sources
from app.feed.sources import Break, File, Port, SourceError
from app.feed.spool import Spool, SpoolError
from app.feed.times import Times, stamped
from tests.app.feed.rig import Live, Rig
from tests.app.imports.reading import SPINS
from tests.captures import capture, game, status
from tests.feeding import Terminal
from tests.samples import DATA


def test_a_result_that_repeats_across_restarts_is_spooled_once(rig):
    assert rig.hear(f"7\r\n{status(5, 1, 7)}\r\n") == []
    assert rig.hear(f"{status(5, 1, 7)}\r\n") == ["7"]
    assert rig.hear(f"{status(5, 1, 7)}\r\n", f"{status(3, 2, 7, flags=2)}\r\n") == ["7"]
    assert rig.hear("9\r\n", f"{status(5, 2, 9)}\r\n", f"{status(4, 3, 9)}\r\n") == ["7"]
    assert rig.hear(f"{status(2, 4, 21)}\r\n") == ["7", "21"]
    assert rig.hear(f"{status(2, 9, 5)}\r\n") == ["7", "21"]
    assert ["no-spin" in rig.said[0], "not seen" in rig.said[1]] == [True, True]


def test_the_first_numbers_wait_on_disk_until_the_protocol_shows(rig, monkeypatch):
    assert rig.hear("17\n") == []
    monkeypatch.setattr(intakes, "_WAIT_FOR_STATUS", 0)
    assert rig.hear("07\n") == ["17", "7"]
    monkeypatch.setattr(intakes, "_WAIT_FOR_STATUS", 60)
    assert rig.hear("00\r") == ["17", "7", "00"]


def test_no_part_of_a_number_is_taken_for_one(rig):
    assert rig.hear("1", "7\n2", Break, "5\n9\n3", protocol="numbers") == ["17", "9"]
    assert rig.hear("2\n4\n", "x" * 5000, "6\n1\t2\n8\n") == ["17", "9", "4", "1\t2", "8"]
    assert len(rig.said) == 6


def test_a_silent_wheel_is_told_of_and_reconnected(rig, monkeypatch):
    monkeypatch.setattr(intakes, "_LONGEST_SILENCE", -1)
    with rig.life(source := Live(capture(["7"]))) as intake:
        for _ in range(3):
            intake.step()
    assert (source.reconnections, ["silent" in text for text in rig.said]) == (2, [True])


@settings(max_examples=15)
@given(st.integers(1, 400), st.booleans())
def test_a_file_gives_each_spin_once_wherever_the_feed_dies(tmp_path_factory, chunk, is_plain):
    rig, spins = Rig(tmp_path_factory.mktemp("feed")), SPINS[:25] if is_plain else SPINS[:4]
    text = "\r\n".join(spins) if is_plain else capture(spins)
    (rig.folder / "log").write_text(text, newline="")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "_CHUNK", chunk)
        for _ in range(3):
            with rig.life(File(str(rig.folder / "log"), follow=False)) as intake:
                intake.step()
    assert rig.feed(text) == rig.feed(text) == spins


def test_a_file_is_known_by_its_content(rig):
    text = "\n".join(SPINS * 2) + "\n"
    assert rig.feed(text) == SPINS * 2
    assert rig.feed(text + "5\n", name="renamed") == [*SPINS * 2, "5"]
    with pytest.raises(SourceError, match="has changed"):
        rig.feed(text[:-3] + "1\n")
    assert rig.feed("9\n1")[80:] == ["5", "9", "1"]
    assert rig.feed("9\n17\n4\n")[80:] == ["5", "9", "1", "4"]
    assert "'7' may be the end" in rig.said[-1]


def test_a_followed_file_may_be_rotated_or_truncated(rig):
    path = rig.folder / "log"
    path.write_text("1\n2\n3")
    with rig.life(File(str(path), follow=True), "numbers") as intake, path.open("a") as old:

        def outcomes():
            for _ in range(4):
                intake.step()
            return rig.outcomes()

        assert outcomes() == ["1", "2"]
        path.rename(rig.folder / "old")
        print("3", file=old, flush=True)
        path.write_text("4\n")
        assert outcomes() == ["1", "2", "33", "4"]
        path.write_text("5\n6\n")
        assert outcomes() == ["1", "2", "33", "4", "5", "6"]


def test_a_full_disk_stops_neither_the_reading_nor_the_order(rig):
    with rig.life(Live(capture(SPINS * 2), capture(["5"]))) as intake:
        rig.spool._connection.execute("PRAGMA max_page_count = 1")
        assert [intake.step(), intake.step(), rig.outcomes()] == [False, False, []]
        assert ["disk is full" in text for text in rig.said] == [True]
        rig.spool._connection.execute("PRAGMA max_page_count = 1000")
        assert (intake.step(), rig.outcomes()) == (True, [*SPINS * 2, "5"])


def test_a_spool_that_is_in_use_or_damaged_is_refused(rig):
    with ExitStack() as stack:
        stack.enter_context(closing(Spool(rig.folder / "spool")))
        with pytest.raises(SpoolError, match="Another feed"):
            Spool(rig.folder / "spool")
    (rig.folder / "spool").write_text("17\n" * 100)
    with pytest.raises(SpoolError, match="cannot be used"):
        Spool(rig.folder / "spool")


def test_a_saved_capture_keeps_its_own_times(rig):
    assert len(rig.feed((DATA / "misread" / "sensor-capture.log").read_text())) == 29
    with closing(Spool(rig.folder / "spool")) as spool:
        (first,) = spool.waiting(1).values()
    del first["spin_id"]
    at = "2026-03-14T18:00:32.250000+00:00"
    assert first == {"outcome": "8", "at": at, "direction": "ccw", "rotor_speed": 15.8}


def test_no_time_is_made_up():
    plain, told = Times(None, None, print), Times(ZoneInfo("Asia/Macau"), "mdy", print)
    line = stamped("03/04/2026 20:00:00 ", is_live=False)
    assert (plain.of(line), told.of(line)) == (None, "2026-03-04T12:00:00+00:00")
    assert plain.of(stamped("", is_live=False)) is None
    assert plain.of(stamped("2001-03-14 20:00:00 ", is_live=True)) > "2020"


def test_a_wrong_bit_in_a_result_is_outvoted_across_a_restart(rig):
    lines = [status(4, 1, 7), status(5, 1, 24), status(5, 1, 25), status(5, 1, 25)]
    assert [rig.hear(f"{line}\r\n") for line in lines] == [[], [], [], ["25"]]


def test_a_last_result_stands_if_the_line_falls_silent(rig, monkeypatch):
    assert rig.hear(f"{status(4, 1, 7)}\n{status(5, 1, 25)}\n") == []
    monkeypatch.setattr(intakes, "_WAIT_FOR_CONFIRMATION", -1)
    assert rig.hear() == ["25"]


FRAMES = "".join(f"\x02{number}\x03" for number in (4, 21, 0))


@pytest.mark.parametrize("frames", [FRAMES, FRAMES * 1000], ids=["few", "many"])
def test_a_file_in_which_no_line_ends_is_told_of(rig, frames):
    assert rig.feed(frames) == []
    assert r"no line ends: '\x024\x03\x0221\x03" in rig.said[0]
    assert rig.kinds() == ["unread_line"]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_a_log_in_utf_16_is_refused_before_anything_is_spooled(rig, encoding):
    (rig.folder / "log").write_text("\ufeff17\r\n5\r\n", encoding)
    with pytest.raises(SourceError, match="UTF-16"):
        rig.resume()
    assert rig.feed("\ufeff17\r\n5\r\n") == ["17", "5"]


def test_a_live_line_that_never_ends_is_told_of_once(rig, monkeypatch):
    rig.hear(FRAMES, FRAMES)
    assert rig.said == []
    monkeypatch.setattr(intakes, "_WAIT_FOR_LINE_END", -1)
    assert rig.hear(FRAMES, FRAMES, FRAMES) == []
    assert ["no line ends" in text for text in rig.said] == [True]


def test_a_wheel_that_writes_one_pocket_oddly_keeps_its_spins(rig):
    assert rig.feed(capture(["7", "-0", "9", "ZZ"])) == ["7", "-0", "9", "ZZ"]


@pytest.mark.parametrize("failing", ["tcgetattr", "tcsetattr"])
def test_a_device_that_cannot_be_set_up_is_tried_again(rig, monkeypatch, failing):
    def fail(*_):
        raise termios.error(5, "Input/output error")

    with (
        closing(Terminal(rig.folder)) as line,
        rig.life(Port(str(line.name), 9600, rig.said.append), "numbers") as intake,
    ):
        with monkeypatch.context() as patch:
            patch.setattr(termios, failing, fail)
            intake.step()
            intake.step()
        monkeypatch.setattr(sources, "PAUSE", 5)
        line.send("17")
        intake.step()
        assert (rig.outcomes(), rig.kinds()) == (["17"], ["gap"])
    assert ["will be tried again" in rig.said[0], "read again" in rig.said[1]] == [True, True]


def test_a_flickering_fault_gives_few_incidents_and_the_last_is_the_wheels_state(rig):
    lines = [status(2, 1, 7, flags=4 * (n % 2)) for n in range(1000)]
    with rig.life(Live("\n".join([*lines, *game(1, "7", "9"), ""]))) as intake:
        intake.step()
        intake.close()
        assert rig.outcomes() == ["9"]
    assert rig.kinds() == ["sensor_fault", "sensor_fault_cleared"] * 10 + ["sensor_fault_cleared"]
    assert rig.incidents[-1]["detail"].endswith("not listed: 979.")


def test_a_capture_keeps_symbols_of_any_length(rig):
    results = ["1", "joker", "20", "Pachinko", "logo", "0000", "5"]
    assert rig.feed(capture(results)) == results


def test_where_numbers_have_hashes_no_result_is_taken_for_a_comment(rig):
    assert rig.hear("# Table 5\n#logo\n# 2\n#20\n", protocol="numbers") == ["logo", "2", "20"]
    assert rig.hear("#joker\n# New shift\n# 5\n")[3:] == ["joker", "5"]


def test_where_numbers_have_no_hashes_comments_stay_comments(rig):
    assert rig.hear("17\n", protocol="numbers") == rig.hear("#Table5\n# 7\n") == ["17"]


@pytest.mark.parametrize(
    ("written", "words"), [("26-03-14 18:00:00", "two digits"), ("2026-02-30 18:00:00", "left out")]
)
def test_a_doubtful_date_is_told_of(written, words):
    said = []
    Times(ZoneInfo("UTC"), None, said.append).of(stamped(written, is_live=False))
    assert [words in text for text in said] == [True]
