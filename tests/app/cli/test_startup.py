import re

import pytest

from tests.server import Api, environment, fairwheel, free_port, running_server


def test_a_first_admin_key_is_shown_once(tmp_path):
    with running_server(tmp_path, admin_key="") as server:
        server.kill()
        server.start()
        (key,) = re.findall(r"fw_\S+", server.log.read_text())
        assert Api(server.url, key).new_wheel()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"database_url": "mysql://me:secret@localhost/x"}, "FAIRWHEEL_DATABASE_URL must name"),
        ({"data_dir": "a-file/data"}, "Cannot open the database"),
    ],
)
def test_a_bad_setting_ends_in_one_line(tmp_path, settings, cause):
    (tmp_path / "a-file").touch()
    done = fairwheel("serve", "--port", free_port(), cwd=tmp_path, env=environment(**settings))
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert cause in line
    assert "secret" not in line


def test_a_port_that_is_taken_ends_in_one_line(server):
    done = server.command("serve", "--port", server.port)
    assert (done.returncode, done.stderr.count("\n"), "Cannot listen" in done.stderr) == (
        1,
        1,
        True,
    )
