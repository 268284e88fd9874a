import re

import pytest

from tests.server import assert_problem


@pytest.fixture(scope="module")
def document(server):
    return server.admin.get("/openapi.json")


def test_the_docs_page_loads_only_from_this_server(admin):
    page = admin.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) >= 2
    assert all(asset.startswith("/") and admin.get(asset).is_success for asset in assets)
    assert "://" not in page


def test_every_reply_is_typed_and_every_reference_resolves(document):
    spec = document.json()
    assert set(re.findall(r'schemas/([^"]+)"', document.text)) <= set(spec["components"]["schemas"])
    for path, methods in spec["paths"].items():
        for operation in methods.values():
            success = next(r for code, r in operation["responses"].items() if code.startswith("2"))
            assert all(content["schema"] for content in success["content"].values()), path
            assert "application/problem+json" in operation["responses"]["4XX"]["content"]


def test_every_example_request_is_accepted(own_server, document):
    paths = document.json()["paths"]
    first = ["/v1/casinos", "/v1/wheels", "/v1/wheels/{wheel_id}/spins"]
    sent = 0
    for path in [*first, *(p for p in paths if p not in first)]:
        url = path.replace("{wheel_id}", "table-1").replace("{casino_id}", "riverside")
        for method, operation in paths[path].items():
            content = operation.get("requestBody", {}).get("content", {})
            if "application/json" in content and "{" not in url:
                for example in content["application/json"]["examples"].values():
                    response = own_server.admin.request(method, url, json=example["value"])
                    assert response.is_success, response.text
                    sent += 1
                    if url.endswith("/certifications"):
                        attempt = f"/certifications/{response.json()['id']}"
                        own_server.admin.create(f"{attempt}/abandon", reason="One at a time.")
    assert sent >= 10


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/v1/nothing", 404),
        ("PUT", "/v1/wheels", 405),
        ("GET", "/v1/wheels/a%00b", 404),
        ("DELETE", "/v1/keys/a%00b", 404),
        ("GET", "/v1/alerts?wheel=a%00b", 404),
        ("GET", "/v1/wheels?cursor=%00", 422),
        ("GET", "/v1/wheels?limit=0", 422),
        ("GET", f"/v1/alerts/{10**30}", 404),
        ("GET", f"/v1/alerts?cursor={10**30}", 422),
    ],
)
def test_stray_requests_get_problem_documents(admin, method, path, status):
    assert_problem(admin.request(method, path), status)
