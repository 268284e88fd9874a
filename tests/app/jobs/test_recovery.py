"""Workers that die, only seem to, or lose a job."""

import subprocess
import time

import pytest

from app.jobs.liveness import BEAT_SECONDS, Lingering
from app.workflows.analysis.job_failures import MOST_DEATHS
from tests import sabotage
from tests.hosts import needs
from tests.samples import fair, labels
from tests.server import Process, running_server, started_together, wait_for

SPINS = labels(fair(1, 500))


@pytest.fixture(scope="module")
def api_alone(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("api"), jobs=False) as server:
        yield server


def worker_of(server, **attributes):
    worker = Process(server.directory, server.database_url)
    vars(worker).update(attributes)
    return worker


def test_jobs_that_kill_their_worker_are_set_aside_and_others_are_done(api_alone):
    api, sound = api_alone.admin, api_alone.admin.new_wheel()
    api.create("/wheels", id="poison", layout="european")
    for wheel in ("poison", sound):
        api.send_spins(wheel, SPINS)
    worker = worker_of(api_alone, prepare=sabotage.die_in_fits_and_on_the_wheel_called_poison)

    def restart_until(condition):
        def is_met():
            if worker.process.poll() is not None:
                worker.launch()
            error = api.read("/wheels/poison")["job_error"] or ""
            if error and "set aside" not in error:
                with api_alone.sql() as connection:
                    # Spares the pauses.
                    connection.exec_driver_sql("UPDATE wheels SET job_retry_at = job_retry_at / 2")
            return condition(error)

        wait_for(is_met, 120)

    worker.launch()
    try:
        restart_until(lambda error: "set aside" in error)
        assert api.caught_up(sound)["number"] == 1
        fit = api.create("/fits", family="cdkj", counts=[99] * 37, bootstrap={"draws": 99})
        restart_until(lambda _: api.read(f"/fits/{fit['id']}")["state"] == "failed")
        time.sleep(1.5 * BEAT_SECONDS)
        assert worker.process.poll() is None
    finally:
        worker.kill()
    assert f"worker died, {MOST_DEATHS} in a row" in api.read("/wheels/poison")["job_error"]
    assert api_alone.command("retry").stdout == "To be tried again: poison.\n"
    with started_together(worker_of(api_alone)):
        assert api.caught_up("poison")["number"] == 1
    assert api.read("/wheels/poison")["job_error"] is None


def test_a_job_that_a_live_worker_has_lost_is_queued_again(api_alone):
    api, wheel = api_alone.admin, api_alone.admin.new_wheel()
    with started_together(
        worker_of(api_alone, prepare=sabotage.claim_the_first_job_and_never_run_it)
    ):
        api.send_spins(wheel, SPINS)
        wait_for(lambda: api.read(f"/wheels/{wheel}")["reports"], 20)


@needs("unshare")
def test_workers_with_one_hostname_and_their_own_process_ids_leave_each_other_be(tmp_path):
    apart = ("unshare", "--pid", "--fork", "--kill-child")
    if subprocess.run([*apart, "true"], capture_output=True).returncode:
        pytest.skip("this user may not make a PID namespace")
    with (
        running_server(tmp_path) as server,
        started_together(worker_of(server, under=apart)) as (worker,),
    ):
        time.sleep(1.5 * BEAT_SECONDS)
        assert server.admin.get("/readyz").json()["workers"] == 2
        assert "has died" not in server.log.read_text() + worker.log.read_text()


def test_stillness_is_timed_by_the_observers_own_beats():
    still = Lingering(beats=10)
    assert [still.among(["a"], now) for now in (5, 5, 5, 14, 15)] == [set()] * 4 + [{"a"}]
    assert still.among(["b"], 30) == still.among(["a"], 31) == set()
