"""Every page and dialog passes axe-core, fits a phone, and shows users' markup as text."""

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.app.api.dashboard.driving import button, sign_in
from tests.app.jobs.test_webhooks import Receiver

WIDE, NARROW = ({"width": width, "height": 800} for width in (1280, 375))
RUN_AXE = """async (scope) => {
  const { violations } = await axe.run(scope, { resultTypes: ["violations"] });
  return violations.map(({ id, nodes }) => [id, nodes[0].html]);
}"""


def check(page, scope="html"):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    assert page.evaluate(RUN_AXE, scope) == [], page.url
    page.set_viewport_size(NARROW)
    for box in ("html", *(["dialog"] if scope == "dialog" else [])):
        assert page.locator(box).evaluate("box => box.scrollWidth <= box.clientWidth"), page.url
    page.set_viewport_size(WIDE)
    assert page.locator("img[src=x]").count() == 0


def visit(page, place, shown, dialogs, scope="html"):
    page.goto(f"/#/{place}")
    expect(page.locator(scope).get_by_text(shown).filter(visible=True).first).to_be_visible()
    check(page, scope)
    for name in dialogs:
        opener = button(page, name).first
        opener.press("Enter")
        expect(page.locator("dialog :focus")).to_be_visible()
        check(page, "dialog")
        page.keyboard.press("Escape")
        expect(page.locator("dialog")).to_have_count(0)
        expect(opener).to_be_focused()


def test_the_pages(page, admin, fleet):
    page.goto("/")
    expect(page.get_by_label("Key")).to_be_focused()
    check(page)
    sign_in(page, admin.key)
    with Receiver() as receiver:
        webhook = admin.create("/webhooks", url=receiver.url, types=["wheel.move"])["id"]
        admin.create(f"/webhooks/{webhook}/test")
        visit(page, "webhooks", receiver.url, ["Add a webhook"])
        visit(page, f"webhooks/{webhook}", "Resend", ["Rotate the secret", "Remove"])
        admin.delete(f"/v1/webhooks/{webhook}")
    for place, shown, *dialogs in (
        ("?casino=filled", "Assurance, ", "Add a wheel"),
        ("suspects?casino=filled", "over a billion"),
        ("alerts?casino=filled&state=all", "Acknowledged by", "Acknowledge", "Add a note"),
        ("statements", "fairwheel verify"),
        ("activity?wheel=biased", "Entry "),
        ("activity?tab=events&type=spins.voided", "Reason: "),
        ("casinos", "Added", "Add a casino"),
        ("keys?search=filled", "Last used", "Issue a key"),
    ):
        visit(page, place, shown, dialogs)


def test_a_wheel_and_its_tabs(page, admin, fleet):
    sign_in(page, admin.key)
    openers = ["Record a service", "Upload a log", "Policy", "Start a certification", "Revoke"]
    visit(page, "wheels/certified", "Public page", openers)
    visit(page, "wheels/biased", "Bias found", [])
    for tab, shown, *dialogs in (
        ("evidence", "Evidence over time"),
        ("tests", "Classical tests"),
        ("services", "after spin 500"),
        ("spins", "s499"),
        ("incidents", "After spin 501"),
        ("corrections", "Spin 501", "Void spins", "Withdraw"),
        ("reports", "Spins 1 to 500"),
        ("range&from=2024-03-01", "Chosen range: "),
        ("trail", "Wheel added"),
        ("details", "Reports every", "Edit details"),
    ):
        visit(page, f"wheels/biased?tab={tab}", shown, dialogs, ".tabs")
