"""Methods, and life behind the nginx of the docs."""

import re

import pytest

from tests.hosts import needs, nginx
from tests.samples import ROOT, fair, labels
from tests.server import ADMIN_KEY, Api, Server, assert_problem, empty_database, started_together


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    directory = tmp_path_factory.mktemp("proxied")
    (locations,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text(), re.S)
    with empty_database(directory) as url:
        server = Server(directory, url, root_path="/fairwheel/")
        server.environment["WEB_CONCURRENCY"] = "2"
        with started_together(server), nginx(locations.replace(":8000", f":{server.port}")) as at:
            yield at


@pytest.mark.parametrize(
    "path", ["/healthz", "/readyz", "/metrics", "/", "/v1/me", "/v1/wheels/no"]
)
def test_head_is_get_without_the_body(admin, path):
    head, get = admin.head(path), admin.get(path)
    assert (head.status_code, head.content) == (get.status_code, b"") and get.content
    assert head.headers["content-type"] == get.headers["content-type"]


def test_allow_lists_every_method_of_a_path(admin):
    for template, methods in admin.get("/openapi.json").json()["paths"].items():
        refused = admin.request("TRACE", re.sub(r"{\w+}", "1", template))
        assert_problem(refused, 405)
        expected = {method.upper() for method in methods} | (
            {"HEAD"} if "get" in methods else set()
        )
        assert set(refused.headers["allow"].split(", ")) == expected, template


@needs("nginx")
def test_every_address_that_it_gives_out_works_under_a_prefix(proxied):
    api, outside = Api(f"{proxied}/fairwheel", ADMIN_KEY), Api(proxied, ADMIN_KEY)
    added = api.post("/v1/wheels", json={"id": "w", "layout": "european"})
    opened = api.post("/v1/wheels/w/certifications", json={"spins": 400})
    api.send_spins("w", labels(fair(1, 400)))
    certificate = api.ended(opened.json())["certificate"]
    addresses = [reply.headers["location"] for reply in (added, opened, api.get("/v1/wheels/"))]
    for page in ("/fairwheel", "/fairwheel/docs", f"/fairwheel/certificates/{certificate}"):
        reply = outside.get(page, follow_redirects=True)
        found = re.findall(r"""(?:src=|href=|url: )["']([^"'#]+)""", reply.text)
        assert len(found) >= 2
        addresses += [reply.url.join(address) for address in found]
    for address in addresses:
        assert outside.get(address).status_code == 200, address
    assert api.get("/openapi.json").json()["servers"] == [{"url": "/fairwheel"}]
    assert_problem(api.get("/nowhere"), 404, "/fairwheel/docs")
    # Over nginx's own default limit.
    assert_problem(api.post("/v1/wheels/w/spins", content=b" " * 2**21), 422)
