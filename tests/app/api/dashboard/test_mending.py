from math import ceil
from typing import get_args

from playwright.sync_api import expect

from app.store.records import EventKind
from app.workflows.certification.rulebook.causes import CAUSES
from tests.app.api.dashboard.driving import act, button, link, sign_in
from tests.samples import SMALL, small

CHECK = "Check what it would do"


def test_a_correction_shows_its_effects_first_and_can_be_withdrawn(page, key):
    wheel = key.new_wheel(SMALL)
    spins = [{"outcome": one, "spin_id": f"no, {n}"} for n, one in enumerate(small(3, 500), 1)]
    certificate = key.prove(wheel, spins, tolerance=0.6)["certificate"]
    sign_in(page, key.key, f"wheels/{wheel}?tab=corrections")
    dialog = act(page, "Void spins", CHECK, First_spin="2", Last_spin="5", Reason="No-spins.")
    expect(dialog).to_contain_text(f"Certificate {certificate} will be suspended for good.")
    expect(button(dialog, "Void 4 spins")).to_be_visible()

    dialog.get_by_label("Which spins").select_option("list")
    expect(dialog).not_to_contain_text("will be")
    dialog.get_by_label("Numbers").fill("1,234")
    button(dialog, CHECK).click()
    expect(dialog.get_by_role("alert")).to_contain_text("could be one spin or two")
    dialog.get_by_label("Numbers").fill("1, 234 7")
    button(dialog, CHECK).click()
    expect(dialog).to_contain_text("3 spins will be voided. Spins 1; 7; 234.")

    dialog.get_by_label("Which spins").select_option("ids")
    dialog.get_by_label("Ids", exact=True).fill("no, 8\nno, 9\n")
    button(dialog, CHECK).click()
    expect(dialog.get_by_label("Effects")).to_be_focused()
    assert key.items(f"/wheels/{wheel}/corrections") == []
    key.create(f"/wheels/{wheel}/corrections", first_spin=9, reason="Meanwhile.")
    key.caught_up(wheel)
    button(dialog, "Void 2 spins").click()
    expect(dialog).to_contain_text("The wheel has changed since you checked.")
    button(dialog, "Void 1 spin").click()
    expect(page.get_by_role("status")).to_have_text("1 spin voided.")
    assert key.items(f"/wheels/{wheel}/corrections")[-1]["ranges"] == [[8, 9]]

    key.caught_up(wheel)
    button(page.get_by_role("listitem").filter(has_text="Spins 8 to 9"), "Withdraw").click()
    dialog.get_by_label("Reason").fill("The wrong spins.")
    button(dialog, CHECK).click()
    expect(dialog).to_contain_text("1 spin will be restored.")
    assert key.read(f"/wheels/{wheel}")["spins_voided"] == 2
    button(dialog, "Restore 1 spin").click()
    expect(page.get_by_text("Withdrawn by this key")).to_be_visible()
    assert key.read(f"/wheels/{wheel}")["spins_voided"] == 1


def test_an_unused_wheel_is_edited_given_another_layout_and_removed(page, key):
    wheel = key.new_wheel(make="Acme")
    sign_in(page, key.key, f"wheels/{wheel}?tab=details")
    act(page, "Edit details", "Save", Name="Salon", Make="", Alert_after="90")
    expect(page.get_by_role("heading", level=1)).to_have_text("Salon")
    stored = key.read(f"/wheels/{wheel}")
    assert (stored["make"], stored["silent_after_seconds"]) == (None, 5400)
    button(page, "Change the layout").click()
    page.get_by_role("dialog").get_by_label("Layout").select_option("american")
    button(page, "Change layout").click()
    expect(page.get_by_text("American, 38 pockets")).to_be_visible()
    act(page, "Remove this wheel", "Remove")
    expect(page.get_by_role("heading", name="No wheels yet")).to_be_visible()
    link(page, "Activity").click()
    expect(page.get_by_role("row").nth(1)).to_contain_text("Wheel removed")


def test_a_moved_wheel_can_only_be_read_by_its_former_regulator(page, admin, casino):
    wheel, buyer = admin.new_wheel(SMALL, casino=casino), admin.new_casino()
    admin.send_spins(wheel, small(1, 500, excess=2))
    admin.caught_up(wheel)
    sign_in(page, admin.key, f"wheels/{wheel}?tab=details")
    button(page, "Move to another casino").click()
    expect(page.get_by_role("dialog")).to_contain_text("certificate is suspended for good")
    page.get_by_label("New casino").select_option(buyer)
    button(page, "Move wheel").click()
    expect(page.get_by_role("status")).to_have_text("Wheel moved.")
    assert admin.read(f"/wheels/{wheel}")["casino"] == buyer

    button(page, "Sign out").click()
    sign_in(page, admin.new_key("regulator", casino).key, "alerts")
    expect(page.get_by_text("The wheel left for another casino")).to_be_visible()
    link(page, wheel).click()
    expect(page.get_by_text("You see its history up to then")).to_be_visible()
    expect(page.get_by_role("main").get_by_role("button")).to_have_text(["Policy"])


def test_the_service_dialog_says_what_the_rulebook_says_of_each_kind(page, key):
    sign_in(page, key.key, f"wheels/{key.new_wheel(SMALL)}")
    button(page, "Record a service").click()
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("Under the assurance protocol, a valid certificate stays valid")
    for kind in get_args(EventKind):
        dialog.get_by_label("What was done").select_option(kind)
        expect(dialog).to_contain_text(CAUSES[kind].in_words())


def test_the_verdict_shows_the_limits_that_count_the_voided_spins(page, key):
    key.send_spins(wheel := key.new_wheel(SMALL, alpha=1e-9), spins := small(1, 2000, 0.2))
    hot = [number for number, spin in enumerate(spins, 1) if spin == 0][::6]
    key.create(f"/wheels/{wheel}/corrections", spins=hot, reason="Mistyped")
    report, proof = key.caught_up(wheel), key.read(f"/wheels/{wheel}/proof")
    reported, proved = (ceil(100 * one["assurance"]["pocket_excess"]) for one in (report, proof))
    sign_in(page, key.key, f"wheels/{wheel}")
    verdict = page.get_by_label("Verdict")
    expect(verdict).to_contain_text(f"too often byat most {proved}%")
    expect(verdict).to_contain_text(proof["wider_because"][0])
    assert reported != proved
