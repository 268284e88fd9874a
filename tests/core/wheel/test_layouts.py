import pytest

from core import AMERICAN, EUROPEAN, TRIPLE_ZERO, Layout
from tests.samples import PAPER


def test_european_positions_are_the_papers():
    assert list(EUROPEAN.labels) == PAPER["european_labels_by_position"]


def test_american_has_each_odd_number_opposite_the_next_even_one():
    assert AMERICAN.position("00") == 19
    assert AMERICAN.labels[1] == "2"
    for odd in range(1, 36, 2):
        assert (AMERICAN.position(odd) - AMERICAN.position(odd + 1)) % 38 == 19


def test_triple_zero_is_european_with_two_more_zeros():
    assert TRIPLE_ZERO.labels == (*EUROPEAN.labels, "00", "000")


def test_an_unknown_label_suggests_the_layout_that_has_it():
    with pytest.raises(ValueError, match=r"'00' is not a pocket.*american"):
        EUROPEAN.position("00")


@pytest.mark.parametrize("size", [0, 2, 361])
def test_custom_layouts_have_3_to_360_pockets(size):
    with pytest.raises(ValueError, match="3 to 360"):
        Layout(tuple(map(str, range(size))))


def test_labels_that_repeat_make_a_money_wheel():
    layout = Layout(("a", "b", "a"))
    assert (layout.labels, layout.segments, layout.rim) == (("a", "b"), (2, 1), ("a", "b", "a"))
    assert layout.paying({"b": 1.5}).payouts == (None, 1.5)


@pytest.mark.parametrize(
    ("segments", "cause"),
    [
        ({"a": 5}, "2 to 360 different"),
        ({"a": 5, "b": 0}, "'b' must have at least one"),
        ({"a": 10, "b": 1}, "over 90%"),
        ({"a": 9000, "b": 1001}, "at most 10,000"),
    ],
)
def test_impossible_segments_are_refused(segments, cause):
    with pytest.raises(ValueError, match=cause):
        Layout.of_segments(segments)


def test_numbers_pay_themselves_only_where_that_makes_a_casinos_game():
    assert Layout.named("big-six").payouts == (1, 2, 5, 10, 20, 40, 40)
    assert Layout.of_segments({"1": 4, "2": 3, "star": 3}).payouts == (1, 2, None)
    assert Layout.of_segments({"1": 1, "2": 1, "3": 1}).payouts == (None, None, None)
