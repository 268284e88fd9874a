import hashlib

import pytest
from sqlalchemy import select

from app.tables import api_keys
from tests.samples import labels, tilted
from tests.server import Api, assert_problem


@pytest.fixture(scope="module")
def casino(server):
    admin = server.admin
    casino = admin.new_casino()
    wheel = admin.new_wheel(casino=casino)
    admin.send_spins(wheel, labels(tilted(1, 500, 0.4)))
    admin.caught_up(wheel)
    return {"id": casino, "wheel": wheel, "alert": admin.items("/alerts", wheel=wheel)[0]["id"]}


def routes(admin, casino):
    """From the OpenAPI document, so that a new route cannot be missed."""
    values = {"wheel_id": casino["wheel"], "alert_id": casino["alert"], "number": 1, "key_id": "k"}
    for template, methods in admin.get("/openapi.json").json()["paths"].items():
        if template.startswith("/v1"):
            yield from ((method, template, template.format(**values)) for method in methods)


def test_every_route_needs_a_key_in_force(server, admin, casino):
    revoked = admin.new_key("admin")
    assert revoked.get("/v1/keys").is_success
    assert admin.delete(f"/v1/keys/{revoked.key_id}").json()["revoked_at"]
    for client in (Api(server.url, None), Api(server.url, "wrong"), revoked):
        for method, _, path in routes(admin, casino):
            response = client.request(method, path, content=b"not JSON")
            assert_problem(response, 401)
            assert response.headers["www-authenticate"] == "Bearer"
        assert client.get("/healthz").is_success


@pytest.mark.parametrize("role", ["casino", "regulator"])
def test_another_casinos_wheel_looks_absent_on_every_route(admin, casino, role):
    outsider = admin.new_key(role, admin.new_casino())
    absent = {"wheel": "absent", "alert": 2**31 - 1}
    tried = 0
    for (method, template, path), (*_, nowhere) in zip(
        routes(admin, casino), routes(admin, absent), strict=True
    ):
        if "{wheel_id}" in template or "{alert_id}" in template:
            problem = assert_problem(outsider.request(method, path, json=[1]), 404)
            assert problem == outsider.request(method, nowhere, json=[1]).json()
            tried += 1
    assert tried >= 11
    assert_problem(outsider.get("/v1/alerts", params={"wheel": casino["wheel"]}), 404)
    for path in ("/wheels", "/alerts"):
        assert outsider.items(path) == outsider.items(path, casino=casino["id"]) == []
    assert casino["id"] not in [item["id"] for item in outsider.items("/casinos")]


def test_a_regulator_reads_its_casinos_and_writes_no_spins(admin, casino):
    regulator = admin.new_key("regulator", casino["id"], admin.new_casino())
    for method, template, path in routes(admin, casino):
        if "{wheel_id}" in template:
            expected = 200 if method == "get" else 403
            assert regulator.request(method, path, json=[1]).status_code == expected, path
    assert_problem(regulator.post("/v1/wheels", json={"id": "r", "layout": "european"}), 403)


def test_a_casino_key_adds_wheels_to_its_own_casino_only(admin, casino):
    own = admin.new_casino()
    key = admin.new_key("casino", own)
    wheel = key.new_wheel()
    assert key.send_spins(wheel, [1])["total"] == 1
    assert [(w["id"], w["casino"]) for w in key.items("/wheels")] == [(wheel, own)]
    body = {"id": "x", "layout": "european", "casino": casino["id"]}
    assert_problem(key.post("/v1/wheels", json=body), 403)


@pytest.mark.parametrize("role", ["casino", "regulator"])
def test_only_admins_manage_keys_and_casinos(admin, casino, role):
    key = admin.new_key(role, casino["id"])
    assert_problem(key.post("/v1/keys", json={"role": "admin"}), 403)
    assert_problem(key.get("/v1/keys"), 403)
    assert_problem(key.delete(f"/v1/keys/{key.key_id}"), 403)
    assert_problem(key.post("/v1/casinos", json={"id": "x", "name": "x"}), 403)


def test_a_key_needs_casinos_that_exist(admin):
    assert_problem(admin.post("/v1/keys", json={"role": "casino"}), 422, "at least one")
    assert_problem(admin.post("/v1/keys", json={"role": "casino", "casinos": ["no"]}), 422, "'no'")


def test_keys_are_stored_hashed_and_never_shown_again(server, admin):
    client = admin.new_key("admin")
    with server.sql() as connection:
        row = connection.execute(select(api_keys).where(api_keys.c.id == client.key_id)).one()
    assert row.digest == hashlib.sha256(client.key.encode()).hexdigest()
    assert client.key not in f"{row} {admin.items('/keys')} {server.log.read_text()}"
