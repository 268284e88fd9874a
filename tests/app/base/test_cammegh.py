import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.base.cammegh import Games, Kind
from tests.captures import game, status


def events(lines):
    games = Games()
    return [event for line in lines for event in games.read(line)] + games.finish()


def told(lines):
    spins = (Kind.SPIN, Kind.RECOVERED)
    return [e.status.number if e.kind in spins else e.kind.value for e in events(lines)]


def brief(text):
    """`5:11:25` is state 5 of game 11, showing 25. A fourth part gives the flags."""
    parts = [word.split(":") for word in text.split()]
    return [
        status(int(p[0]), int(p[1]), p[2], *map(int, p[3:])) if len(p) > 1 else p[0] for p in parts
    ]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("2:1: 3:1: 4:1: 7 5:1:7 5:1:7 2:2:7 3:2:7 5:2:7", ["7", "7"]),
        ("6:9:34 1:9:34 2:9:34 3:9:34", []),
        ("4:2:7 5:2:00 2:2:00 3:2:00 5:2:00 2:9:00 5:9:0 2:1:0 5:1:07", ["00", "00", "0", "7"]),
        ("3:1:7:2 3:1:7 4:1:7 5:1:9 5:1:9 2:2:9 3:2:9 5:2:4", ["no-spin", "4"]),
        ("3:1:7:10 2:1:7 3:1:7 5:1:9", ["no-spin", "9"]),
        ("2:1:7:2 3:1:7:8 4:1:7:2 5:1:9:1", ["9"]),
        ("3:1:7:2 5:2:9", ["no-spin", "9"]),
        ("4:1:7:4 4:1:7:12 5:1:9 6:1:9:4", ["fault", "fault over", "9", "fault"]),
        # Lost states.
        ("4:1:7 2:2:9 5:2:4", ["9", "4"]),
        ("4:256:7 7 3:1:7", ["7"]),
        ("4:1:7 2:2:7", ["missed"]),
        ("4:1:7 2:5:9", ["missed"]),
        ("2:1:7 2:2:9", ["missed"]),
        ("5:1:7 5:2:9", ["7", "9"]),
        ("5:1:7 5:2:7 5:2:7", ["7", "7"]),
        ("5:1:7 5:2:7 2:3:7", ["7", "7"]),
        ("5:1:7 5:1:9 5:1:9", ["7", "9"]),
        ("5:1:7 4:1:7 4:1:7 5:1:7", ["7", "7"]),
        # A number that changes outside state 5, or in another game with the same counter.
        ("4:1:7 3:1:9 5:1:9", ["missed", "9"]),
        ("4:2:31 2:2:32 5:2:14", ["missed", "14"]),
        ("4:1:7 4:1:9 5:1:9", ["9"]),
        # Lines that come again, and a wheel switched on again.
        ("4:1:7 5:1:9 4:1:7 5:1:9", ["9", "missed"]),
        ("5:1:9 2:2:9 4:1:7 2:2:9 5:2:4", ["9", "missed", "missed", "4"]),
        ("5:1:9 6:1: 2:1: 4:1: 5:1:9", ["9", "9"]),
        # Noise.
        ("5:1:0 3:2:0 0 4:2:0 6:2:0", ["0", "missed"]),
        ("5:1:7 5:1:3 5:1:7 5:3:7 5:1:7", ["7"]),
        ("5:1:7 5:2:7 2:2:7", ["7"]),
        ("5:1:7 4:1:7 5:1:7 6:1:7 5:1:7", ["7"]),
        ("1 2:2:31 3:2:31 8 4:2:31", []),
    ],
)
def test_each_game_is_told_once(lines, expected):
    assert told(brief(lines)) == expected


def test_a_spin_has_the_rotors_speed_and_the_balls_direction():
    (event,) = events(["*X;4;011; 3;0;120;1", "[09:00] in: *X;5;0*X;5;011;25;0;165;1\r"])
    assert (event.status.rotor_speed, event.status.ball_direction) == (16.5, "cw")


def test_no_cut_line_gives_a_result():
    line = status(5, 11, 25)
    assert not events([line[:n] for n in range(len(line))] + [line[n:] for n in range(1, 20)])


def test_a_number_that_lost_a_digit_is_no_result():
    short = "*X;5;011;2;0;165;1"
    assert told([status(4, 11, 3), short, status(5, 11, 25), status(5, 11, 25)]) == ["25"]
    assert told([status(4, 11, 31), short]) == ["2"]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["0", "00", "7"]),
            st.sampled_from([0, 1, 1, 1, 5]),
            st.booleans(),
            st.sampled_from([(2, 3, 4, 5), (3, 5), (1, 2, 3, 5, 6), (3, 4, 5)]),
            st.integers(1, 3),
        ),
        max_size=12,
    ),
    st.randoms(use_true_random=True),
)
def test_games_survive_a_wayward_counter_lost_states_and_stray_lines(played, random):
    lines, counter, before = [], 254, ""
    for number, step, no_spin, states, repeats in played:
        counter = (counter + step - 1) % 256 + 1
        for line in game(counter, before, number, no_spin=no_spin, states=states, repeats=repeats):
            lines += [line, random.choice(["", "*u 1", line[: random.randrange(19)], "00;0"])]
        before = number
    assert told(lines) == ["no-spin" if no_spin else n for n, _, no_spin, _, _ in played]


@pytest.mark.parametrize("numbers", ["25 25 25", "24 25 24", "3 00 0", "16 6 7"])
@pytest.mark.parametrize("has_bare_lines", [True, False])
@pytest.mark.parametrize("states", [(2, 3, 4, 5), (1, 2, 3, 4, 5, 6)], ids=["busy", "idle"])
@pytest.mark.parametrize("repeats", [1, 2, 3])
def test_no_wrong_bit_in_a_game_adds_a_spin(numbers, has_bare_lines, states, repeats):
    played = numbers.split()
    before, middle, after = (
        "".join(
            f"{line}\r\n"
            for line in game(counter, last, number, states=states, repeats=repeats)
            if has_bare_lines or line.startswith("*")
        ).encode()
        for counter, last, number in zip((255, 256, 1), ["31", *played], played, strict=False)
    )
    for bit in range(8 * len(middle)):
        wrong = bytearray(middle)
        wrong[bit // 8] ^= 1 << bit % 8
        found = told(
            line.decode(errors="replace") for line in (before + wrong + after).splitlines()
        )
        spins = [one for one in found if one.isdecimal()]
        assert len(spins) <= len(played), wrong
        # Where lines repeat, as a real wheel's do, no spin is changed, or lost without a word.
        if repeats > 1 and spins != played:
            assert found in ([played[0], word, played[2]] for word in ("no-spin", "missed")), wrong
        # Only the flag of a no-spin is believed on a single line.
        if repeats > 2 and "no-spin" not in found:
            assert spins == played, wrong
