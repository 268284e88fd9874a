import re

import pytest
from playwright.sync_api import expect

from tests.app.api.dashboard.driving import act, button, link, sign_in
from tests.samples import ROOT, SMALL, small
from tests.server import Api, assert_problem


def test_the_files_need_no_key_and_come_under_a_strict_policy(server):
    client = Api(server.url, None)
    static = ROOT / "app/api/dashboard/static"
    names = [file.relative_to(static).as_posix() for file in static.rglob("*.*")]
    for path in ("/", *(f"/dashboard/{name}" for name in names)):
        response = client.get(path)
        policy = response.headers["content-security-policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert not re.search(r"innerHTML|https?://(?!www.w3.org/2000/svg)", response.text), path
        unchanged = client.get(path, headers={"If-None-Match": response.headers["etag"]})
        assert unchanged.status_code == 304
    assert_problem(client.get("/dashboard/routes.py"), 404)


@pytest.mark.parametrize(
    "path",
    [
        "common",
        "common/",
        "common/%2e%2e/main.js",
        "%2e%2e/routes.py",
        "%2e%2e%2fstatic%2fmain.js",
        f"{ROOT}/app/api/dashboard/static/main.js",
    ],
    ids=["folder", "folder-slash", "down-and-up", "up", "up-and-down", "absolute"],
)
def test_a_file_is_served_by_its_own_path_alone(server, path):
    assert_problem(Api(server.url, None).get(f"/dashboard/{path}"), 404)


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
    link(page, "Alerts").click()
    expect(page.get_by_text("This key is unknown or has been revoked.")).to_be_visible()
    assert page.evaluate("sessionStorage.length + localStorage.length") == 0


def test_failures_show_in_place_and_signing_out_forgets_the_key(page, key):
    taken = key.new_wheel()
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


def test_a_feed_key_is_told_that_it_cannot_use_the_dashboard(page, admin, wheel):
    sign_in(page, admin.new_key("feed", wheels=[wheel]).key)
    expect(page.get_by_text("This is a feed key. It can only send spins")).to_be_visible()
    assert page.evaluate("sessionStorage.length") == 0


@pytest.mark.parametrize("role", ["key", "regulator"])
def test_a_role_is_offered_only_what_it_may_do(page, fleet, role):
    writes = int(role == "key")
    sign_in(page, getattr(fleet, role).key, "keys")
    expect(page.get_by_text("This page takes an admin key.")).to_be_visible()
    expect(link(page, "Keys")).to_have_count(0)
    for place, shown, offered in (
        ("casinos", "filled", {"Add a casino": 0}),
        ("wheels/biased?tab=corrections", "Spin 501", {"Void spins": writes, "Withdraw": writes}),
        ("wheels/biased?tab=spins", "s499", {"Void spin 500": writes}),
        ("wheels/biased?tab=details", "Reports every", {"Remove this wheel": 0}),
        (
            "wheels/unused?tab=details",
            "Too early",
            {"Remove this wheel": writes, "Edit details": writes, "Move to another casino": 0},
        ),
    ):
        page.goto(f"/#/{place}")
        expect(page.get_by_text(shown)).to_be_visible()
        assert {name: button(page, name).count() for name in offered} == offered


def test_a_casino_is_not_offered_an_alert_that_the_regulator_closes(page, admin, casino, key):
    admin.set_policy(casino, regulator_closes_alerts=True)
    wheel = key.new_wheel(SMALL)
    key.send_spins(wheel, small(1, 500, excess=2))
    key.caught_up(wheel)
    sign_in(page, key.key, "alerts")
    expect(page.get_by_text("the regulator acknowledges it")).to_be_visible()
    expect(page.locator(".records button")).to_have_text(["Add a note"])
