import csv
import re
import uuid

from playwright.sync_api import expect

from tests.app.api.dashboard.driving import (
    MARKUP,
    act,
    button,
    choose_log,
    downloaded,
    link,
    sign_in,
    tab,
    tab_to,
)
from tests.samples import DATA, fair, labels, tilted
from tests.server import wait_for


def test_a_newcomer_uploads_a_tilted_log_and_acknowledges_the_alert(page, key):
    sign_in(page, key.key)
    wheel = uuid.uuid4().hex
    act(page, "Add your first wheel", "Add wheel", Id=wheel)
    expect(page.get_by_role("heading", name="Too early to say")).to_be_visible()

    choose_log(page, "\n".join(["number", *labels(tilted(1, 1000, 0.3))]).encode())
    expect(page.get_by_role("dialog")).to_contain_text("Column “number”")
    assert key.stored(wheel) == 0
    button(page, "Import 1,000 spins").click()
    expect(page.get_by_role("heading", name="Bias found", exact=True)).to_be_visible()
    expect(page.get_by_label("Verdict")).to_contain_text(key.caught_up(wheel)["summary"])
    expect(page.locator("figure img[src]")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollHeight") < 2000
    tab(page, "Evidence").click()
    expect(page.locator("figure img[src]")).to_have_count(7)
    for image in page.locator("figure img").all():
        expect(image).not_to_have_js_property("naturalWidth", 0)

    link(page, "1 alert").click()
    expect(tab(page, "Alerts")).to_be_focused()
    page.get_by_label("Show").select_option("all")
    act(page, "Acknowledge", "Acknowledge", Note="Table closed.")
    expect(page.get_by_text("Acknowledged by Pit 3")).to_be_visible()
    (alert,) = key.items("/alerts", wheel=wheel)
    assert (alert["kind"], alert["state"], alert["note"]) == (
        "bias",
        "acknowledged",
        "Table closed.",
    )

    act(page, "Add a note", "Add note", Note="A fret was loose.")
    expect(page.locator("blockquote")).to_have_text(["Table closed.", "A fret was loose."])

    act(page, "Record a service", "Record")
    expect(page.get_by_role("heading", name="Too early to say")).to_be_visible()
    page.get_by_role("link", name="See period 1").click()
    expect(page.get_by_role("heading", name="Period 1: biased")).to_be_visible()


def test_a_wheel_dealer_and_note_in_html_show_as_text(page, key):
    wheel = key.new_wheel(name=MARKUP)
    key.send_spins(wheel, [{"outcome": outcome, "dealer": "B"} for outcome in labels(fair(3, 250))])
    habit = labels((10 + fair(2, 250, 5)).cumsum() % 37)
    key.send_spins(wheel, [{"outcome": outcome, "dealer": MARKUP} for outcome in habit])
    key.create(f"/wheels/{wheel}/events", kind="inspection", note=MARKUP)
    assert MARKUP in key.caught_up(wheel)["summary"]
    sign_in(page, key.key)
    page.get_by_role("link", name=MARKUP).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    tab(page, "Services").click()
    expect(page.locator("blockquote")).to_have_text(MARKUP)
    expect(page.get_by_label("Verdict")).to_contain_text(MARKUP)
    link(page, "Alerts").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Alerts")
    expect(page.get_by_role("listitem").filter(has_text=MARKUP)).to_be_visible()
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_an_inspection_is_recorded_with_its_checklist(page, key):
    wheel = key.new_wheel()
    sign_in(page, key.key)
    page.get_by_role("link", name=wheel).click()
    tab(page, "Services").click()
    button(page, "Record a service").click()
    expect(page.get_by_label("Inspector")).to_be_hidden()
    page.get_by_label("What was done").select_option("inspection")
    for label, result in {"Level": "fail", "Ball": "pass", "Result": "fail"}.items():
        page.get_by_label(label, exact=True).select_option(result)
    page.get_by_label("Inspector").fill(MARKUP)
    page.get_by_role("dialog").get_by_role("button", name="Record").click()
    expect(page.get_by_text(f"Failed: level · Passed: ball · By {MARKUP}")).to_be_visible()
    (event,) = key.items(f"/wheels/{wheel}/events")
    assert (event["result"], event["checklist"]["magnets"], event["period"]) == ("fail", None, 1)


def test_an_ambiguous_file_offers_its_choices(page, key):
    wheel = key.new_wheel()
    content = (DATA / "inputs" / "two-tables.json").read_bytes()
    asked = key.post(f"/v1/wheels/{wheel}/imports?dry_run=true", content=content).json()
    sign_in(page, key.key, f"wheels/{wheel}")
    choose_log(page, content)
    choice = page.get_by_role("combobox", name="Table in the file")
    expect(choice.locator("option")).to_have_text(["Choose…", *asked["choices"]])
    expect(page.get_by_role("dialog")).to_contain_text("“none” under “Column of tables”")
    expect(button(page, "Import")).to_be_disabled()
    choice.select_option(asked["choices"][0])
    page.get_by_role("button", name=re.compile(r"Import \d+ spins")).click()
    expect(page.get_by_role("status")).to_have_text(re.compile(r"\d+ spins imported"))
    expect(page.get_by_role("status")).to_have_text(f"{key.stored(wheel)} spins imported.")


def test_the_preview_names_the_forms_fields_and_leaves_the_files_words(page, key):
    rows = zip(labels(fair(1, 40)), labels(fair(2, 40)), strict=True)
    content = "\n".join(["Number,🎲 ?column=x", *map(",".join, rows)])
    sign_in(page, key.key, f"wheels/{key.new_wheel()}")
    choose_log(page, content.encode())
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("'🎲 ?column=x' looks like spins")
    expect(dialog).to_contain_text("add “🎲 ?column=x” under “Column of winning numbers”.")
    expect(dialog).to_contain_text("“Newest first” under “Order of the spins” reverses that")


def test_a_certification_is_followed_to_its_pdf(page, key):
    wheel = key.new_wheel({"labels": [0, 1, 2]})
    sign_in(page, key.key, f"wheels/{wheel}")
    button(page, "Start a certification").click()
    page.get_by_label("Protocol").select_option("baines")
    page.get_by_label("Spins to test").fill("400")
    button(page, "Start").click()
    expect(page.get_by_text("0 of 400 spins collected.")).to_be_visible()
    spins = fair(1, 400, 3).tolist()
    for batch, shown in ((spins[:150], "150 of 400 spins"), (spins[150:], "Download PDF")):
        key.send_spins(wheel, batch)
        page.clock.fast_forward(5000)
        expect(page.get_by_text(shown)).to_be_visible()
    assert downloaded(page, "Download PDF").startswith(b"%PDF")
    expect(button(page, "Revoke")).to_have_count(0)


def test_a_regulator_sets_a_policy_and_follows_a_proof_to_the_public_page(page, admin, casino, key):
    wheel, spins = key.new_wheel({"labels": [0, 1, 2]}), fair(1, 500, 3).tolist()
    sign_in(page, admin.new_key("regulator", casino).key, f"wheels/{wheel}")
    act(page, "Policy", "Save", Widest_tolerance="57", Longest_gap="24")
    expect(page.get_by_role("status")).to_have_text("Policy saved.")
    policy = key.read(f"/casinos/{casino}/policy")
    assert (policy["tolerance"], policy["inspect_every_seconds"]) == (0.57, 86_400)
    page.reload()
    act(page, "Start a certification", "Start")
    expect(page.get_by_text("To prove: every pocket within 57%.")).to_be_visible()
    key.send_spins(wheel, spins)
    wait_for(lambda: key.read(f"/wheels/{wheel}")["certificate"])
    page.clock.fast_forward(5000)
    expect(page.get_by_text("Assurance, 500 spins")).to_be_visible()
    act(page, "Policy", "Save", Widest_tolerance="10")
    expect(page.get_by_text("Below policy")).to_be_visible()
    page.get_by_role("link", name="Public page").click()
    expect(page.get_by_role("heading")).to_have_text("This certificate is valid")


def test_tabs_follow_the_arrow_keys_and_the_address(page, fleet):
    sign_in(page, fleet.regulator.key, "wheels/biased")
    tab_to(page, tab(page, "Alerts"))
    for key, name in (
        ("ArrowLeft", "Details"),
        ("ArrowRight", "Alerts"),
        ("End", "Details"),
        ("ArrowLeft", "Audit trail"),
    ):
        page.keyboard.press(key)
        expect(page.get_by_role("tab", selected=True)).to_have_text(name)
        expect(tab(page, name)).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.get_by_role("tabpanel", name="Audit trail")).to_be_focused()
    expect(page.get_by_role("tabpanel")).to_contain_text("Spins voided")
    page.go_back()
    expect(tab(page, "Details")).to_be_focused()
    page.reload()
    expect(page.get_by_role("tabpanel", name="Details")).to_be_in_viewport()


def test_days_are_the_readers_own_and_carry_over_between_tabs(page, fleet):
    sign_in(page, fleet.regulator.key, "wheels/biased?tab=spins")
    panel = page.get_by_role("tabpanel")
    panel.get_by_label("First day").fill("2024-03-02")
    panel.get_by_label("Last day").fill("2024-03-03")
    # Malta is an hour ahead, so its 2 March begins with spin 24.
    expect(panel.get_by_role("cell").first).to_have_text("71")
    rows = list(csv.DictReader(downloaded(page, "Download CSV").decode().splitlines()))
    assert [row["spin_id"] for row in rows] == [f"s{hour}" for hour in range(23, 71)]
    panel.get_by_label("Spin's id").fill("s30")
    expect(panel.locator("tbody td:first-child")).to_have_text(["31"])

    tab(page, "Chosen range").click()
    expect(panel).to_contain_text("Chosen range: 48 spins, from spin 24 to 71")
    expect(panel).to_contain_text("no guarantee over looks")
    tab(page, "Reports").click()
    expect(panel).to_contain_text("There are no such reports.")
    panel.get_by_label("Last day").fill("2024-03-31")
    expect(panel).to_contain_text("Spins 1 to 500")
    panel.get_by_label("Last day").fill("2024-03-01")
    expect(page.get_by_role("alert")).to_contain_text("The first day is later than the last.")
    expect(panel.get_by_role("table")).to_have_count(0)


def test_incidents_are_told_at_the_top_and_listed_in_their_tab(page, key):
    wheel = key.new_wheel()

    def report(*kinds, **fields):
        incidents = [{"incident_id": uuid.uuid4().hex, "kind": kind} | fields for kind in kinds]
        key.create(f"/wheels/{wheel}/incidents", incidents=incidents)

    report("refused_spin", "refused_spin", outcome="00")
    report("sensor_fault", "sending_stopped", detail=MARKUP)
    sign_in(page, key.key, f"wheels/{wheel}")
    notices = page.locator(".notice.warning").filter(visible=True)
    expect(notices).to_contain_text(["has not been cleared", "stopped sending", "2 of “00”"])
    link(page, "See the sensor faults").click()
    rows = page.get_by_role("table", name="Incidents").locator("tbody tr")
    expect(rows).to_contain_text([MARKUP])
    expect(rows).to_have_count(1)
    report("sensor_fault_cleared")
    key.send_spins(wheel, [1])
    page.get_by_label("Kind").filter(visible=True).select_option("")
    expect(rows).to_have_count(5)
    expect(notices).to_have_text([re.compile("2 refused spins")])
