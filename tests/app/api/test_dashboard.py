import re
import shutil
import uuid

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.samples import DATA, ROOT, fair, labels, tilted
from tests.server import Api, assert_problem, wait_for

MARKUP = "<img src=x onerror=alert(1)>"
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def casino(admin):
    return admin.new_casino()


@pytest.fixture
def key(admin, casino):
    return admin.new_key("casino", casino, name="Pit 3")


@pytest.fixture
def page(browser, server):
    """Any script error, breach of the page's policy, cookie or stray request fails the test."""
    with browser.new_context(base_url=server.url) as context:
        page, errors, logged, addresses = context.new_page(), [], [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: logged.append(message.text))
        page.on("request", lambda request: addresses.append(request.url.removeprefix("blob:")))
        yield page
        assert not errors
        assert not [text for text in logged if "Content Security Policy" in text]
        assert not context.cookies()
        assert all(url.startswith(server.url) and "fw_" not in url for url in addresses)


def sign_in(page, secret, place=""):
    page.goto(f"/#/{place}")
    page.get_by_label("Key").fill(secret)
    page.keyboard.press("Enter")


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def act(page, opener, confirmation, **fields):
    button(page, opener).click()
    dialog = page.get_by_role("dialog")
    for label, text in fields.items():
        dialog.get_by_label(label.replace("_", " ")).first.fill(text)
    button(dialog, confirmation).click()
    return dialog


def choose_log(page, content):
    button(page, "Upload a log").click()
    file = {"name": "log.csv", "mimeType": "text/csv", "buffer": content}
    page.get_by_label("Log file").set_input_files(file)


def tab_to(page, control):
    expect(control).to_be_visible()
    for _ in range(30):
        page.keyboard.press("Tab")
        if control.evaluate("element => element === document.activeElement"):
            return
    pytest.fail("the keyboard cannot reach it")


def test_the_files_need_no_key_and_come_under_a_strict_policy(server):
    client = Api(server.url, None)
    names = [file.name for file in (ROOT / "app/api/dashboard/static").iterdir()]
    for path in ("/", *(f"/dashboard/{name}" for name in names)):
        response = client.get(path)
        policy = response.headers["content-security-policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert not re.search(r"innerHTML|https?://(?!www.w3.org/2000/svg)", response.text), path
        unchanged = client.get(path, headers={"If-None-Match": response.headers["etag"]})
        assert unchanged.status_code == 304
    assert_problem(client.get("/dashboard/routes.py"), 404)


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
    expect(page.locator("figure img[src]")).to_have_count(7)
    for image in page.locator("figure img").all():
        expect(image).not_to_have_js_property("naturalWidth", 0)

    act(page, "Acknowledge", "Acknowledge", Note="Table closed.")
    expect(page.get_by_text("Acknowledged by Pit 3")).to_be_visible()
    (alert,) = key.items("/alerts", wheel=wheel)
    assert (alert["kind"], alert["state"], alert["note"]) == (
        "bias",
        "acknowledged",
        "Table closed.",
    )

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
    expect(page.locator("blockquote")).to_have_text(MARKUP)
    expect(page.get_by_label("Verdict")).to_contain_text(MARKUP)
    page.get_by_role("link", name="Alerts").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Alerts")
    expect(page.get_by_role("listitem").filter(has_text=MARKUP)).to_be_visible()
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_an_inspection_is_recorded_with_its_checklist(page, key):
    wheel = key.new_wheel()
    sign_in(page, key.key)
    page.get_by_role("link", name=wheel).click()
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


def test_a_certification_is_followed_to_its_pdf(page, key):
    wheel = key.new_wheel({"labels": [0, 1, 2]})
    page.clock.install()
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
    with page.expect_download() as download:
        button(page, "Download PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    expect(button(page, "Revoke")).to_have_count(0)


def test_a_regulator_sets_a_policy_and_follows_a_proof_to_the_public_page(page, admin, casino, key):
    wheel, spins = key.new_wheel({"labels": [0, 1, 2]}), fair(1, 500, 3).tolist()
    page.clock.install()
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


def test_the_fleet_works_by_keyboard_and_keeps_its_place_as_it_refreshes(page, key):
    ids = [key.new_wheel(name=f"Table {number}") for number in range(26)]
    page.clock.install()
    page.set_viewport_size({"width": 768, "height": 1024})
    sign_in(page, key.key)
    rows = page.locator("tbody tr")
    expect(rows).to_have_count(25)
    button(page, "Next").press("Enter")
    expect(rows).to_have_count(1)
    page.get_by_label("Find a wheel").fill("table 17")
    expect(page.get_by_text("Page 2")).to_be_hidden()
    link = page.get_by_role("link", name="Table 17")
    tab_to(page, link)
    key.send_spins(ids[17], [5] * 123)
    page.clock.fast_forward(5000)
    expect(page.get_by_role("cell", name="123", exact=True)).to_be_visible()
    expect(link).to_be_focused()
    page.keyboard.press("Enter")
    tab_to(page, button(page, "Record a service"))
    page.keyboard.press("Enter")
    expect(page.get_by_label("What was done")).to_be_focused()
    key.send_spins(ids[17], [6])
    page.clock.fast_forward(5000)
    expect(page.get_by_text("124 spins")).to_be_visible()
    page.keyboard.press("Escape")
    expect(button(page, "Record a service")).to_be_focused()
    assert page.evaluate("document.documentElement.scrollWidth") <= 768


def test_a_regulator_sees_its_own_reach_until_the_key_is_revoked(page, admin, casino, key, wheel):
    own, regulator = key.new_wheel(), admin.new_key("regulator", casino)
    sign_in(page, regulator.key)
    expect(page.locator("tbody a")).to_have_text([own])
    expect(button(page, "Add a wheel")).to_have_count(0)
    page.goto(f"/#/wheels/{own}")
    expect(button(page, "Record an inspection")).to_be_visible()
    expect(button(page, "Upload a log")).to_have_count(0)
    page.goto(f"/#/wheels/{wheel}")
    page.reload()
    expect(page.get_by_text("There is no wheel with this id")).to_be_visible()
    admin.delete(f"/v1/keys/{regulator.key_id}")
    page.get_by_role("link", name="Alerts").click()
    expect(page.get_by_text("This key is unknown or has been revoked.")).to_be_visible()
    assert page.evaluate("sessionStorage.length + localStorage.length") == 0


def test_failures_show_in_place_and_signing_out_forgets_the_key(page, key):
    taken = key.new_wheel()
    page.clock.install()
    sign_in(page, "wrong")
    expect(page.get_by_text("This key is unknown")).to_be_visible()
    sign_in(page, key.key)
    dialog = act(page, "Add a wheel", "Add wheel", Id=taken)
    expect(dialog.get_by_role("alert")).to_contain_text("is taken")
    button(dialog, "Cancel").click()
    for offline in (True, False):
        page.context.set_offline(offline)
        page.clock.fast_forward(5000)
        expect(page.get_by_text("cannot be reached. This page is as")).to_be_visible(
            visible=offline
        )
    button(page, "Sign out").click()
    page.reload()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
