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


def test_a_label_may_not_repeat():
    with pytest.raises(ValueError, match="'a' appears 2 times"):
        Layout(("a", "b", "a"))
