import pytest

from app.database import Database
from app.settings import Settings
from tests.server import Process, empty_database, running_server

Process.forks = True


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
