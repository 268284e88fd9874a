import uuid
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from core import BIG_SIX, Layout
from core.wheel.simulation import Fault
from tests.app.api.dashboard.driving import button, sign_in, tab
from tests.app.workflows.test_money_wheels import RIM, spun
from tests.samples import SMALL, small


def test_a_money_wheel_is_added_with_its_rim_and_shows_a_tilt(page, key):
    wheel = uuid.uuid4().hex[:12]
    sign_in(page, key.key)
    button(page, "Add a wheel").first.click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Id").first.fill(wheel)
    dialog.get_by_label("Layout").select_option("money")
    dialog.get_by_label("Symbols").fill("a, 4\nb, 2, 2.5\nc, 1\nd, 1, 6")
    dialog.get_by_label("Order round").fill(", ".join(RIM[1:]))
    button(dialog, "Add wheel").click()
    expect(dialog.get_by_role("alert")).to_contain_text("a on 3 segments, not 4")
    dialog.get_by_label("Order round").fill(", ".join(RIM))
    button(dialog, "Add wheel").click()
    expect(page.get_by_role("table", name="Return to player")).to_contain_text("6 to 187.5%")

    key.send_spins(wheel, spun(Layout(tuple(RIM)), 1000, Fault("tilt", 0.8)))
    key.caught_up(wheel)
    page.reload()
    expect(page.get_by_label("Verdict")).to_contain_text("Its segments come up too often")
    tab(page, "Evidence").click()
    expect(page.get_by_alt_text("Plot: Segment by segment")).to_be_visible()


def test_a_faulty_symbol_is_shown_without_a_word_of_pockets(page, key):
    wheel = key.new_wheel("big-six")
    key.send_spins(wheel, spun(BIG_SIX, 1000, Fault("cold_pocket", 0.6, position=2)))
    key.caught_up(wheel)
    sign_in(page, key.key, f"wheels/{wheel}?tab=tests")
    expect(page.get_by_label("Verdict")).to_contain_text("Cold symbol")
    expect(page.get_by_label("Verdict")).to_contain_text("−22% on a fair wheel")
    expect(page.get_by_role("tabpanel")).to_contain_text("Single symbols")
    assert "pocket" not in page.locator("main").inner_text().lower()


def test_the_pace_and_a_steady_rotor_are_shown(page, key):
    wheel, start = key.new_wheel(SMALL), datetime(2024, 3, 1, tzinfo=UTC)
    spins = [
        {"outcome": one, "at": (start + timedelta(seconds=40 * n)).isoformat(), "rotor_speed": 18}
        for n, one in enumerate(small(3, 500))
    ]
    key.send_spins(wheel, spins)
    key.caught_up(wheel)
    sign_in(page, key.key, f"wheels/{wheel}")
    for words in ("Games an hour90", "18 rpmsteady", "have the rotor's speed varied"):
        expect(page.get_by_label("Verdict")).to_contain_text(words)
