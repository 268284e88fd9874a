import sys

import pytest

from tests import faults
from tests.hosts import program
from tests.server import POSTGRES_URL


@pytest.mark.skipif(sys.platform != "linux", reason="the full disk is made with prlimit")
def test_nothing_is_lost_or_doubled_by_kills_a_full_disk_a_crash_or_a_failover(tmp_path):
    if POSTGRES_URL and not program("pg_ctl"):
        pytest.skip("pg_ctl is not installed, so there is no server of our own to crash")
    happened = faults.run(tmp_path, on_postgres=bool(POSTGRES_URL), kills=4 if POSTGRES_URL else 3)
    assert happened["reports"] >= 6
