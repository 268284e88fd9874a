import sys

import pytest

from tests import faults
from tests.server import POSTGRES_URL


@pytest.mark.skipif(sys.platform != "linux", reason="the full disk is made with prlimit")
def test_nothing_is_lost_or_doubled_by_kills_a_restart_and_a_full_disk(tmp_path):
    if POSTGRES_URL and not faults.postgres_programs():
        pytest.skip("pg_ctl is not installed, so there is no server of our own to crash")
    happened = faults.run(tmp_path, on_postgres=bool(POSTGRES_URL), kills=3)
    assert happened["reports"] >= 6
