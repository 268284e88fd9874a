"""One browser and one server for all of the dashboard's tests."""

import shutil
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.api.dashboard.driving import MARKUP
from tests.samples import SMALL, small
from tests.server import running_server

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def window(server):
    """Each test gets a tab, which has its own storage and costs far less than a window."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        context = browser.new_context(base_url=server.url, timezone_id="Europe/Malta")
        context.clock.install()
        # It keeps the window open between tests.
        context.new_page()
        yield context


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    settings = {"send_webhooks": True, "webhook_networks": "127.0.0.1/32"}
    with running_server(tmp_path_factory.mktemp("dashboard"), **settings) as running:
        yield running
        assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="package")
def fleet(server):
    """A casino with a wheel in each state, which tests only read. Its texts are all markup."""
    admin = server.admin
    casino = admin.create("/casinos", id="filled", name=MARKUP)["id"]
    key, regulator = (admin.new_key(role, casino, name=MARKUP) for role in ("casino", "regulator"))
    for wheel in ("biased", "answered", "certified", "unused", "retired"):
        key.create("/wheels", id=wheel, layout=SMALL, make=MARKUP)
    # A spin an hour, from the start of March.
    start = datetime(2024, 3, 1, tzinfo=UTC)
    spins = [
        {"outcome": one, "spin_id": f"s{hour}", "at": (start + timedelta(hours=hour)).isoformat()}
        for hour, one in enumerate(small(1, 500, excess=2))
    ]
    key.send_spins("biased", spins)
    key.send_spins("answered", small(2, 500, excess=1))
    key.prove("certified", small(3, 500), tolerance=0.6)
    key.create("/wheels/retired/events", kind="retirement")
    for wheel in ("biased", "answered"):
        key.caught_up(wheel)
    key.acknowledge_all("answered")
    (alert,) = key.items("/alerts", wheel="biased")
    regulator.create(f"/alerts/{alert['id']}/notes", note=MARKUP)
    regulator.create("/wheels/biased/events", kind="inspection", result="fail", note=MARKUP)
    key.send_spins("biased", [{"outcome": 1, "dealer": MARKUP, "spin_id": MARKUP}])
    key.create("/wheels/biased/corrections", first_spin=501, reason=MARKUP)
    refused = {"incident_id": "1", "kind": "refused_spin", "outcome": MARKUP, "detail": MARKUP}
    key.create("/wheels/biased/incidents", incidents=[refused])
    return SimpleNamespace(casino=casino, key=key, regulator=regulator)


@pytest.fixture
def casino(admin):
    return admin.new_casino()


@pytest.fixture
def key(admin, casino):
    return admin.new_key("casino", casino, name="Pit 3")


@pytest.fixture
def page(window, server):
    """Any script error, breach of the page's policy, cookie or stray request fails the test."""
    window.set_offline(False)
    window.clock.set_system_time(datetime.now(UTC))
    with window.new_page() as page:
        errors, logged, addresses = [], [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: logged.append(message.text))
        page.on("request", lambda request: addresses.append(request.url.removeprefix("blob:")))
        yield page
        assert not errors
        assert not [text for text in logged if "Content Security Policy" in text]
        assert not window.cookies()
        assert all(url.startswith(server.url) and "fw_" not in url for url in addresses)
