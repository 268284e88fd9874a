import hashlib
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import select

from app.store.tables import api_keys
from tests.samples import fair, labels, tilted
from tests.server import Api, assert_problem, wait_for

# Every route must be listed with the roles that may use it on their own casino's data.
EVERYONE, OWNERS, ADMIN = {"admin", "casino", "regulator"}, {"admin", "casino"}, {"admin"}
THIS_MONTH = f"{datetime.now(UTC):%Y-%m}"
PUBLIC = {"get_certificate_status", "list_signing_keys"}
WRITERS = {
    "create_wheel": OWNERS,
    "change_wheel": OWNERS,
    "add_spins": OWNERS,
    "report_incidents": OWNERS,
    "import_log": OWNERS,
    "void_spins": OWNERS,
    "withdraw_correction": OWNERS,
    "remove_wheel": OWNERS,
    "record_event": EVERYONE,
    "analyze": EVERYONE,
    "acknowledge_alert": EVERYONE,
    "add_note": EVERYONE,
    "open_certification": EVERYONE,
    "abandon_certification": EVERYONE,
    "revoke_certificate": {"admin", "regulator"},
    "set_policy": {"admin", "regulator"},
    "fit_family": EVERYONE,
    "create_webhook": EVERYONE,
    "remove_webhook": EVERYONE,
    "send_test_event": EVERYONE,
    "resend_delivery": EVERYONE,
    "enable_webhook": EVERYONE,
    "rotate_webhook_secret": EVERYONE,
    "create_casino": ADMIN,
    "issue_key": ADMIN,
    "list_keys": ADMIN,
    "revoke_key": ADMIN,
    "rotate_signing_key": ADMIN,
}
BODIES = {
    "set_policy": {},
    "create_wheel": {"id": "x", "layout": "european"},
    "revoke_certificate": {"reason": "x"},
}
OWNED = ("{wheel_id}", "{alert_id}", "{certification_id}", "{certificate_id}", "{casino_id}")
# These belong to a key, not to a casino, and have tests of their own.
UNOWNED = ("key_id", "fit_id", "webhook_id", "delivery_id")
ABSENT = {
    "wheel_id": "absent",
    "alert_id": 2**31 - 1,
    "certification_id": "absent",
    "certificate_id": "absent",
    "casino_id": "absent",
}


@pytest.fixture(scope="module")
def casino(server):
    admin = server.admin
    casino = admin.new_casino()
    wheel = admin.new_wheel(casino=casino)
    certification = admin.certify(wheel, labels(fair(1, 400)), spins=400)
    admin.send_spins(wheel, labels(tilted(1, 600, 0.4)))
    admin.caught_up(wheel)
    return {
        "id": casino,
        "casino_id": casino,
        "wheel_id": wheel,
        "alert_id": admin.items("/alerts", wheel=wheel)[0]["id"],
        "certification_id": certification["id"],
        "certificate_id": certification["certificate"],
    }


def routes(admin, ids):
    """From the OpenAPI document, so that a new route cannot be missed."""
    values = (
        dict.fromkeys(UNOWNED, "absent")
        | {"number": 1, "correction_id": 2**31 - 1, "month": THIS_MONTH}
        | ids
    )
    for template, methods in admin.get("/openapi.json").json()["paths"].items():
        for method, operation in methods.items():
            if template.startswith("/v1") and operation["operationId"] not in PUBLIC:
                yield operation["operationId"], method, template, template.format(**values)


def test_every_route_needs_a_key_in_force(server, admin, casino):
    revoked = admin.new_key("admin")
    assert revoked.get("/v1/keys").is_success
    assert admin.delete(f"/v1/keys/{revoked.key_id}").json()["revoked_at"]
    for client in (Api(server.url, None), Api(server.url, "wrong"), revoked):
        for _, method, _, path in routes(admin, casino):
            response = client.request(method, path, content=b"not JSON")
            assert_problem(response, 401)
            assert response.headers["www-authenticate"] == "Bearer"
        assert client.get("/healthz").is_success


@pytest.mark.parametrize("role", ["casino", "regulator"])
def test_another_casinos_data_looks_absent_on_every_route(admin, casino, role):
    outsider = admin.new_key(role, admin.new_casino())
    tried = 0
    for (_, method, template, path), (*_, nowhere) in zip(
        routes(admin, casino), routes(admin, ABSENT), strict=True
    ):
        if any(name in template for name in OWNED):
            problem = assert_problem(outsider.request(method, path, json=[1]), 404)
            assert problem == outsider.request(method, nowhere, json=[1]).json()
            tried += 1
    assert tried >= 25
    for path in ("/v1/alerts", "/v1/audit"):
        assert_problem(outsider.get(path, params={"wheel": casino["wheel_id"]}), 404)
    assert outsider.items("/audit") == outsider.items("/events") == []
    for path in ("/wheels", "/alerts"):
        assert outsider.items(path) == outsider.items(path, casino=casino["id"]) == []
    assert casino["id"] not in [item["id"] for item in outsider.items("/casinos")]


@pytest.mark.parametrize("role", ["admin", "casino", "regulator"])
def test_each_role_may_do_exactly_what_is_listed(admin, casino, role):
    key = admin if role == "admin" else admin.new_key(role, casino["id"])
    for name, method, _, path in routes(admin, casino):
        allowed = role in (WRITERS[name] if method != "get" else WRITERS.get(name, EVERYONE))
        # A body that is refused shows that the key was not, and changes nothing.
        status = key.request(method, path, json=BODIES.get(name, {"no": 1})).status_code
        assert (status != 403) == allowed, name
        readable = allowed and method == "get" and "absent" not in path
        assert status == 200 if readable else status < 500, name


def test_a_feed_key_only_sends_spins_and_incidents_to_its_wheels(admin, casino):
    feed = admin.new_key("feed", wheels=[casino["wheel_id"]])
    for name, method, _, path in routes(admin, casino):
        status = feed.request(method, path, json={"no": 1}).status_code
        assert status == {"add_spins": 422, "report_incidents": 422, "get_me": 200}.get(
            name, 403
        ), name
    neighbour = admin.new_wheel(casino=casino["id"])
    problem = assert_problem(feed.post(f"/v1/wheels/{neighbour}/spins", json=[1]), 404)
    assert problem == feed.post("/v1/wheels/absent/spins", json=[1]).json()


def test_a_feed_key_stays_behind_when_its_wheel_changes_hands(admin):
    wheel = admin.new_wheel(casino=(home := admin.new_casino()))
    feed = admin.new_key("feed", wheels=[wheel])
    assert feed.send_spins(wheel, [1])["total"] == 1
    assert feed.read("/me")["wheels"] == [wheel]
    for casino in (admin.new_casino(), home):
        admin.patch(f"/v1/wheels/{wheel}", json={"casino": casino})
        assert_problem(feed.post(f"/v1/wheels/{wheel}/spins", json=[1]), 404)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"role": "feed"}, "at least one id in `wheels`"),
        ({"role": "feed", "wheels": ["absent"]}, "no wheel 'absent'"),
        ({"role": "admin", "wheels": ["x"]}, "for a feed key"),
        ({"role": "admin", "expires_at": "2020-01-01T00:00:00Z"}, "has passed"),
    ],
)
def test_a_key_that_could_not_work_is_refused(admin, body, cause):
    assert_problem(admin.post("/v1/keys", json=body), 422, cause)


def test_a_key_shows_its_last_use_and_expires_with_its_webhooks(server, admin):
    casino, end = admin.new_casino(), datetime.now(UTC) + timedelta(seconds=3)
    key = admin.new_key("regulator", casino, expires_at=end.isoformat())

    def last_use():
        return next(k for k in admin.items("/keys") if k["id"] == key.key_id)["last_used_at"]

    def stored_use():
        with server.sql() as connection:
            return connection.scalar(select(api_keys.c.last_used_at).filter_by(id=key.key_id))

    assert last_use() is None
    webhook = key.create("/webhooks", url="https://hooks.example/")["id"]
    admin.set_policy(casino)
    used = datetime.fromisoformat(last_use())
    assert wait_for(stored_use) == used
    wait_for(lambda: datetime.now(UTC) > end)
    assert_problem(key.get("/v1/me"), 401, "expired at")
    admin.set_policy(casino)
    assert len(admin.items(f"/webhooks/{webhook}/deliveries")) == 1


def test_a_casino_key_adds_wheels_to_its_own_casino_only(admin, casino):
    own = admin.new_casino()
    key = admin.new_key("casino", own)
    wheel = key.new_wheel()
    assert key.send_spins(wheel, [1])["total"] == 1
    assert [(w["id"], w["casino"]) for w in key.items("/wheels")] == [(wheel, own)]
    body = {"id": "x", "layout": "european", "casino": casino["id"]}
    assert_problem(key.post("/v1/wheels", json=body), 403)


def test_a_key_needs_casinos_that_exist(admin):
    assert_problem(admin.post("/v1/keys", json={"role": "casino"}), 422, "at least one")
    assert_problem(admin.post("/v1/keys", json={"role": "casino", "casinos": ["no"]}), 422, "'no'")


def test_keys_are_stored_hashed_and_never_shown_again(server, admin):
    client = admin.new_key("admin")
    with server.sql() as connection:
        row = connection.execute(select(api_keys).where(api_keys.c.id == client.key_id)).one()
    assert row.digest == hashlib.sha256(client.key.encode()).hexdigest()
    assert client.key not in f"{row} {admin.items('/keys')} {server.log.read_text()}"
