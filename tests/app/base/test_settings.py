import pytest
import yaml
from pydantic import ValidationError

from app.base.database_urls import parse_url, without_secrets
from app.base.settings import Settings
from app.store.backends.postgres import open_engine, with_defaults
from tests.samples import ROOT


@pytest.mark.parametrize(
    ("url", "host", "port"),
    [
        ("postgres://u:p%40,/x@a:1,b,[::1]:3/d?sslmode=require", "a,b,::1", "1,5432,3"),
        ("postgresql://u:p%40,/x@a,b/d", "a,b", "5432,5432"),
        ("postgresql://u:p%40,/x@/d?host=a:1&host=b:2", "a,b", "1,2"),
        ("postgresql://u:p%40,/x@%2Frun%2Fpg/d", "/run/pg", "5432"),
        ("postgresql://u:p%40,/x@a:1/d", "a", 1),
        ("postgresql://u:p%40,/x@a,b:2/d?port=6432", "a,b", "6432,2"),
        ("postgresql://u@a:1/d?password=p@,/x", "a", 1),
        ("postgresql://a:1,b:2/d?user=u@a&password=p@,/x", "a,b", "1,2"),
    ],
)
def test_the_driver_gets_every_host_and_picks_a_writable_one(url, host, port):
    engine = open_engine(with_defaults(parse_url(url)))
    _, given = engine.dialect.create_connect_args(engine.url)
    assert (given["host"], given["port"], given["dbname"]) == (host, port, "d")
    assert given["password"] == "p@,/x" and "p@" not in without_secrets(engine.url)
    assert (given.get("target_session_attrs") == "read-write") == ("," in host)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://u:p@ss@host/d",
        "postgresql://u:p@s/s@host/d",
        "postgresql://a:x,b/d",
        "postgresql://a,/d",
        "host/d",
    ],
)
def test_a_url_that_could_be_misread_is_refused(url):
    with pytest.raises(ValidationError):
        Settings(database_url=url)


def test_a_root_path_is_tidied_or_refused():
    assert [Settings(root_path=path).root_path for path in ("/", "a/b/", "/a")] == [
        "",
        "/a/b",
        "/a",
    ]
    for path in ("/a b", "/a/../b", "https://a.example/b", '/a"', "/a//b"):
        with pytest.raises(ValidationError):
            Settings(root_path=path)


def test_compose_passes_on_every_setting_but_the_volumes_place():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for field in Settings.model_fields.keys() - {"data_dir"}:
        name = f"FAIRWHEEL_{field.upper()}"
        for service in ("api", "worker"):
            assert services[service]["environment"][name].startswith(f"${{{name}:")
