import gc

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import core  # noqa: F401  (loads the BLAS that is limited below)
from app.base.settings import Settings
from app.store.database import Database
from tests.server import Process, empty_database, running_server

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# As in the service: the matrices are small, and test workers share the cores.
threadpool_limits(1)
Process.forks = True


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a whole file, or all that needs a browser. No server idles beside `core`."""
    items.sort(key=lambda item: not item.nodeid.startswith("tests/core/"))
    for item in items:
        group = "dashboard" if item.path.parent.name == "dashboard" else item.nodeid.split("::")[0]
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    # Or the collector keeps walking every imported module.
    gc.freeze()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Shared by most tests, each of which makes its own wheels."""
    with running_server(tmp_path_factory.mktemp("server")) as running:
        yield running
        assert "Traceback" not in running.log.read_text()


@pytest.fixture
def own_server(tmp_path):
    with running_server(tmp_path) as running:
        yield running


@pytest.fixture
def admin(server):
    return server.admin


@pytest.fixture
def wheel(admin):
    return admin.new_wheel()


@pytest.fixture
def database(tmp_path):
    """Migrated, with no server and so no jobs."""
    with empty_database(tmp_path) as url:
        opened = Database(Settings(database_url=url).database)
        opened.migrate()
        yield opened
        opened.close()
