import asyncio
import json
import os
import signal
import sys
import threading
from pathlib import Path

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import select, text

from app.api.throttling import Turns
from app.base.errors import Problem
from app.store.tables import wheels
from tests.samples import ROOT, fair, labels
from tests.server import (
    Process,
    Server,
    assert_problem,
    empty_database,
    needs_postgres,
    running_server,
    started_together,
    wait_for,
)


def metrics(api):
    families = text_string_to_metric_families(api.get("/metrics").text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_an_api_alone_stores_spins_and_a_worker_writes_their_reports(tmp_path):
    with running_server(tmp_path, jobs=False) as server:
        api, wheel = server.admin, server.admin.new_wheel()
        api.send_spins(wheel, labels(fair(1, 1000)))
        waiting = metrics(api)
        assert (
            waiting["fairwheel_spins_total", "accepted"],
            waiting["fairwheel_wheels_behind",],
        ) == (1000, 1)
        assert waiting["fairwheel_job_lag_seconds",] > 0
        assert api.get("/readyz").json()["workers"] == 0
        with started_together(Process(tmp_path, server.database_url)) as (worker,):
            assert api.caught_up(wheel)["number"] == 2
            assert (
                metrics(api)["fairwheel_job_lag_seconds",],
                api.get("/readyz").json()["workers"],
            ) == (0, 1)
            worker.stop()
            assert (worker.process.returncode, api.get("/readyz").json()["workers"]) == (0, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a signal name a thread")
def test_a_worker_stops_whichever_of_its_threads_takes_the_signal(tmp_path):
    with empty_database(tmp_path) as url, started_together(Process(tmp_path, url)) as (worker,):
        pid = worker.process.pid
        threads = {int(task.name) for task in Path(f"/proc/{pid}/task").iterdir()}
        os.kill(min(threads - {pid}), signal.SIGTERM)
        worker.process.wait(timeout=30)
        assert worker.process.returncode == 0


@needs_postgres
def test_the_jobs_of_a_worker_that_vanishes_without_closing_its_connections_pass_on(tmp_path):
    with running_server(tmp_path, jobs=False) as server:
        api, wheel = server.admin, server.admin.new_wheel()
        with started_together(Process(tmp_path, server.database_url)) as (frozen,):
            api.send_spins(wheel, labels(fair(1, 40_000)))
            wait_for(lambda: api.read(f"/wheels/{wheel}")["reports"] >= 3)
            frozen.process.send_signal(signal.SIGSTOP)
            assert api.read(f"/wheels/{wheel}")["reports"] < 80
            with started_together(Process(tmp_path, server.database_url)):
                api.caught_up(wheel)
                frozen.process.send_signal(signal.SIGCONT)
                frozen.stop()
        assert [r["spins"] for r in api.items(f"/wheels/{wheel}/reports")] == list(
            range(500, 40_001, 500)
        )


@needs_postgres
def test_a_wheel_that_is_held_does_not_hold_up_spins_for_others(server, admin, wheel):
    with server.sql() as connection:
        connection.execute(select(wheels).filter_by(id=wheel).with_for_update())
        waiting = threading.Thread(target=admin.send_spins, args=(wheel, [1]))
        waiting.start()
        waiting.join(0.3)
        assert admin.send_spins(admin.new_wheel(), [1])["total"] == 1
        assert waiting.is_alive()
    waiting.join()
    assert admin.stored(wheel) == 1


def test_a_job_that_keeps_failing_is_visible_blocks_nobody_and_recovers(own_server):
    api = own_server.admin
    broken, healthy = api.new_wheel(), api.new_wheel()
    api.send_spins(broken, labels(fair(1, 499)))
    with own_server.sql() as connection:
        connection.execute(text("UPDATE spins SET position = position + 100"))
    api.send_spins(broken, [1])
    assert "ValueError" in wait_for(lambda: api.read(f"/wheels/{broken}")["job_error"])
    assert metrics(api)["fairwheel_jobs_failing",] == 1
    api.send_spins(healthy, labels(fair(1, 500)))
    assert api.caught_up(healthy)["number"] == 1
    with own_server.sql() as connection:
        connection.execute(text("UPDATE spins SET position = position - 100 WHERE position >= 100"))
    api.caught_up(broken)
    assert api.read(f"/wheels/{broken}")["job_error"] is None


def test_logs_are_json_with_request_ids_and_no_keys(server, admin, wheel):
    reply = admin.get(
        f"/v1/wheels/{wheel}", params={"_key": admin.key}, headers={"X-Request-Id": "r-1"}
    )
    forged = admin.get(f"/v1/wheels/{admin.key}%0Aforged", headers={"X-Request-Id": 'a "b"'})
    assert (reply.headers["x-request-id"], len(forged.headers["x-request-id"])) == ("r-1", 16)
    wait_for(lambda: forged.headers["x-request-id"] in server.log.read_text())
    entries = [json.loads(line) for line in server.log.read_text().splitlines()]
    (entry,) = [entry for entry in entries if entry.get("request_id") == "r-1"]
    assert (
        entry.items()
        >= {"message": "get_wheel", "status": 200, "wheel": wheel, "key": "admin"}.items()
    )
    assert admin.key not in server.log.read_text()


def test_the_rate_limit_is_per_key_and_says_when_to_retry(tmp_path):
    with running_server(tmp_path, rate_limit=0.05) as server:
        key = server.admin.new_key("admin")
        assert [key.get("/v1/wheels").status_code for _ in range(3)] == [200] * 3
        refused = key.get("/v1/wheels")
        assert_problem(refused, 429, "limit")
        assert 1 <= int(refused.headers["retry-after"]) <= 20
        assert server.admin.get("/v1/wheels").is_success


def test_heavy_requests_beyond_their_bound_are_refused_at_once():
    async def crowd():
        turns, release = Turns("analyses", running=1, waiting=1), threading.Event()
        admitted = [asyncio.create_task(turns.run(release.wait, 30)) for _ in range(2)]
        await asyncio.sleep(0)
        with pytest.raises(Problem) as refusal:
            await turns.run(int)
        release.set()
        assert await asyncio.gather(*admitted) == [True, True]
        return refusal.value, await turns.run(int)

    refusal, afterwards = asyncio.run(crowd())
    assert (refusal.status, "Retry-After" in refusal.headers, afterwards) == (503, True, 0)


def test_the_compose_files_commands_start_together_as_plain_processes(tmp_path):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for service in services.values():
        secrets = [v for k, v in service["environment"].items() if k.endswith(("PASSWORD", "KEY"))]
        assert secrets and all(":?" in value for value in secrets), "a secret has a default"
    with empty_database(tmp_path) as url:
        api, workers = Server(tmp_path, url), [Process(tmp_path, url) for _ in range(2)]
        on_loopback = {"0.0.0.0": "127.0.0.1", "8000": str(api.port)}
        api.arguments = [on_loopback.get(word, word) for word in services["api"]["command"][1:]]
        for worker in workers:
            worker.arguments = services["worker"]["command"][1:]
        with started_together(api, *workers):
            wheel = api.admin.new_wheel()
            assert api.admin.certify(wheel, labels(fair(1, 400)), spins=400)["state"] == "certified"
            assert len(api.admin.items("/signing-keys")) == 1
