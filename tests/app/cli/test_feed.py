"""The command as a process, with a key that may do nothing but send spins."""

import signal
import socket
import subprocess
import sys
import threading
from contextlib import closing, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from tests.captures import capture, game, status
from tests.feeding import GrowingFile, Socket, Terminal, drain, play_through_kills, running
from tests.releases import ReleasedServer, export
from tests.samples import fair, labels
from tests.server import empty_database, environment, started_together, wait_for


@pytest.fixture
def feeder(admin, wheel):
    with closing(admin.new_key("feed", wheels=[wheel])) as client:
        yield client


@pytest.fixture
def feeding(tmp_path, server, feeder, wheel):
    return tmp_path, server.url, feeder.key, wheel


@pytest.fixture
def stored(admin, wheel):
    return lambda: [spin["outcome"] for spin in admin.items(f"/wheels/{wheel}/spins")]


@pytest.fixture
def gateway(feeder):
    """Stands before the service, which it can make seem dead, or lose the replies of."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body, mood = self.rfile.read(int(self.headers["Content-Length"])), gate.mood
            with suppress(OSError, RuntimeError):
                if mood != "dead":
                    reply = feeder.post(self.path, content=body)
                if mood == "well":
                    self.wfile.write(
                        b"HTTP/1.0 %d -\r\n\r\n%s" % (reply.status_code, reply.content)
                    )

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as gate:
        gate.mood, gate.url = "well", f"http://127.0.0.1:{gate.server_port}"
        threading.Thread(target=gate.serve_forever, args=(0.02,)).start()
        yield gate
        gate.shutdown()


@pytest.mark.parametrize(("kind", "kills"), [(Terminal, 12), (Socket, 8), (GrowingFile, 3)])
def test_each_game_is_stored_once_through_kills(
    tmp_path, feeder, wheel, gateway, stored, kind, kills
):
    def come_and_go(life):
        gateway.mood = ("mute", "well", "dead", "dead", "well")[life % 5]

    feeding = (tmp_path, gateway.url, feeder.key, wheel)
    with closing(kind(tmp_path)) as line:
        played = play_through_kills(*feeding, line, kills, come_and_go)
    gateway.mood = "well"
    drain(*feeding)
    assert stored() == played


def test_a_device_is_read_through_being_unplugged(feeding, tmp_path, admin, wheel, stored):
    start = datetime.now(UTC).replace(microsecond=0)
    with closing(Terminal(tmp_path)) as line, running(*feeding, line.name) as feed:
        line.send(*game(1, "", "7"), *game(2, "7", "9", no_spin=True), status(6, 3, 9, flags=4))
        feed.says("FAULT")
        line.close()
        feed.says("will be tried again")
        line.plug_in()
        line.send(*game(1, "", "0"))
        wait_for(lambda: stored() == ["7", "0"])
        feed.process.send_signal(signal.SIGINT)
        assert feed.ended() == 0
        feed.says("Sent 2 spins; 0 waiting; 0 set aside. Saw 1 no-spin, 1 sensor fault")
    spin = admin.items(f"/wheels/{wheel}/spins")[0]
    assert (spin["direction"], spin["rotor_speed"]) == ("cw", 16.5)
    assert start <= datetime.fromisoformat(spin["at"]) <= datetime.now(UTC)


def test_a_socket_is_read_to_its_end_and_then_again(feeding, tmp_path, stored):
    with closing(Socket(tmp_path)) as line, running(*feeding, line.name, "--protocol=numbers"):
        for numbers in (("17", "17"), ("5",)):
            line.attach()
            line.send(*numbers)
        wait_for(lambda: stored() == ["17", "17", "5"])


def test_reading_goes_on_while_sending_hangs(feeding, tmp_path, feeder, wheel, stored):
    with socket.create_server(("127.0.0.1", 0)) as deaf, closing(Terminal(tmp_path)) as line:
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        with running(tmp_path, url, feeder.key, wheel, line.name) as feed:
            line.send(capture(["7", "9"]), status(6, 251, 9, flags=4))
            feed.says("FAULT")
            feed.process.terminate()
            assert feed.ended() == 0
            feed.says("2 waiting")
    drain(*feeding)
    assert stored() == ["7", "9"]


def test_spins_outlast_a_revoked_key(feeding, tmp_path, admin, server, feeder, wheel, stored):
    (tmp_path / "log").write_text("17\n5\n")
    assert admin.delete(f"/v1/keys/{feeder.key_id}").is_success
    with running(*feeding, "log") as feed:
        assert feed.ended() == 3
    with closing(Terminal(tmp_path)) as line, running(*feeding, line.name) as feed:
        feed.says("kept in the spool")
        line.send(capture(["7"]), status(6, 250, 7, flags=4))
        feed.says("FAULT")
        line.send(status(6, 250, 7))
        feed.says("cleared")
    drain(tmp_path, server.url, admin.key, wheel)
    assert stored() == ["17", "5", "7"]


def test_a_refused_spin_is_kept_and_blocks_no_other(run, connected, wheel, stored):
    Path("log").write_text("17\n00\n5\n")
    first = run("feed", wheel, "log", exits=2)
    assert "refused '00'" in first.stderr
    assert "Sent 2 spins; 0 waiting; 1 set aside" in first.stdout
    assert "Set aside earlier: '00'" in run("feed", wheel, "log").stderr
    assert "refused '00'" in run("feed", wheel, "log", "--resend-refused", exits=2).stderr
    assert stored() == ["17", "5"]


def write_log(lines):
    with Path("log").open("a") as log:
        log.writelines(f"{line}\n" for line in lines)


@pytest.mark.parametrize("zero", ["00", "-0", "37"])
@pytest.mark.parametrize("protocol", ["numbers", "cammegh"])
def test_no_zero_is_lost_where_the_line_has_its_own_code_for_it(
    run, connected, admin, wheel, stored, zero, protocol
):
    played = labels(fair(1, 800))
    third_zero = [n for n, spin in enumerate(played) if spin == "0"][2]
    written = [zero if spin == "0" else spin.zfill(2) for spin in played]
    write_log(written if protocol == "numbers" else capture(written).splitlines())
    for _ in range(2):
        told = run("feed", wheel, "log", exits=2).stderr
        assert f"STOPPED sending, because {zero!r} keeps being refused" in told
        assert f"{zero}:{'LABEL' if zero == '37' else 0}." in told.partition("--relabel")[2]
        assert len(stored()) < third_zero
    assert admin.read(f"/wheels/{wheel}")["incidents"]["by_kind"]["sending_stopped"] == 1
    assert "0 waiting; 0 set aside" in run("feed", wheel, "log", f"--relabel={zero}:0").stdout
    # The two zeros before the stop may follow spins that were sent meanwhile.
    assert (sorted(stored()), stored()[third_zero:]) == (sorted(played), played[third_zero:])


def test_a_live_feed_that_has_stopped_sending_keeps_spooling(feeding, tmp_path, stored):
    with closing(Terminal(tmp_path)) as line, running(*feeding, line.name) as feed:
        line.send(capture(["7", "00", "00", "00"]))
        feed.says("STOPPED")
        line.send(*game(1, "00", "9"), status(6, 1, 9, flags=4))
        feed.says("FAULT")
    assert stored() == ["7"]
    with running(*feeding, "/dev/serial/by-id/unplugged", "--relabel", "00:0"):
        wait_for(lambda: stored() == ["7", "0", "0", "0", "9"])


def test_a_code_is_replaced_once_however_often_the_feed_starts(run, connected, wheel, stored):
    write_log(["1", "2", "37"])
    arguments = ("feed", wheel, "log", "--relabel", "1:2,2:3,37:1")
    run(*arguments, "--key", "wrong", exits=3)
    run(*arguments, "--key", "wrong", exits=3)
    run(*arguments)
    assert stored() == ["2", "3", "1"]


def test_lines_that_are_no_results_can_be_ignored_but_pockets_cannot(run, connected, wheel, stored):
    write_log(line for n in (1, 2, 3, 4) for line in (n, "No more bets", "READY"))
    assert "--ignore 'No more bets'" in run("feed", wheel, "log", exits=2).stderr
    write_log(["No more bets", 5])
    run("feed", wheel, "log", "--ignore", "*")
    assert stored() == ["1", "2", "3", "4", "5"]


@pytest.mark.parametrize("flags", [(), ("--ignore", "*")])
def test_a_symbol_need_not_be_one_word(run, connected, admin, flags):
    symbols = ["1", "Coin Flip", "0.5", "★"]
    wheel = admin.new_wheel({"labels": symbols * 2})
    write_log(symbols + ["No more bets"] * bool(flags))
    run("feed", wheel, "log", *flags)
    assert [spin["outcome"] for spin in admin.items(f"/wheels/{wheel}/spins")] == symbols


def test_a_wheel_with_the_wrong_layout_hands_its_spool_on(run, connected, admin, wheel, stored):
    write_log([1, "00", 2, "00", 3, "00", 4])
    assert "rename the spool" in run("feed", wheel, "log", "--spool", ".", exits=2).stderr
    Path(f"{wheel}.spool").rename(f"{(again := admin.new_wheel('american'))}.spool")
    run("feed", again, "log", "--spool", ".")
    outcomes = stored() + [spin["outcome"] for spin in admin.items(f"/wheels/{again}/spins")]
    assert sorted(outcomes) == ["00", "00", "00", "1", "2", "3", "4"]


def test_no_pattern_hides_a_number_that_may_be_a_code(run, connected, wheel, stored):
    write_log([1, 99, "00", "-0", "READY", 2])
    flags = ("--ignore", "*", "--ignore", "99")
    assert "2 set aside" in run("feed", wheel, "log", *flags, exits=2).stdout
    run("feed", wheel, "log", *flags, "--relabel", "00:0,-0:0")
    assert stored() == ["1", "2", "0", "0"]


def test_dismissed_noise_stops_nothing_until_it_comes_again(run, connected, wheel, stored):
    write_log([1, 99, 99, 99, 2])
    run("feed", wheel, "log", exits=2)
    run("feed", wheel, "log", "--dismiss-refused")
    write_log([99, 3, 99, 99, 4])
    assert "STOPPED" in run("feed", wheel, "log", exits=2).stderr
    assert stored() == ["1", "2"]


def timed_capture(times):
    lines = (game(n + 1, n, n + 1) for n in range(len(times)))
    return [f"{at} {line}" for at, one in zip(times, lines, strict=True) for line in one]


def test_no_date_blocks_the_spool(run, connected, admin, wheel):
    days = ("1826-03-14", "1800-01-01", "0001-01-01", "9999-12-31", "2026-02-30", "2026-03-14")
    write_log(timed_capture([f"{day} 00:30:00" for day in days]))
    run("feed", wheel, "log", "--timezone", "Europe/Malta")
    times = [spin["at"] for spin in admin.items(f"/wheels/{wheel}/spins")]
    assert times == ["1826-03-13T23:31:56Z", None, None, None, None, "2026-03-13T23:30:00Z"]


def test_the_hour_that_comes_twice_is_dated_as_an_import_dates_it(run, connected, admin, wheel):
    clock = ("01:50", "02:10", "02:35", "02:55", "02:05", "02:30", "02:55", "03:10")
    lines = timed_capture([f"2026-10-25 {time}:00" for time in clock])
    # The feed is started again just as the clocks go back.
    for part in (lines[: len(lines) // 2], lines[len(lines) // 2 :]):
        write_log(part)
        run("feed", wheel, "log", "--timezone", "Europe/Malta")
    run("import", imported := admin.new_wheel(), "log", "--timezone", "Europe/Malta")
    for one in (wheel, imported):
        times = [spin["at"][11:16] for spin in admin.items(f"/wheels/{one}/spins")]
        assert times == ["23:50", "00:10", "00:35", "00:55", "01:05", "01:30", "01:55", "02:10"]


def test_the_last_line_tells_of_a_gap(run, connected, wheel):
    for text in ("1\n2\n", "3\n"):
        Path("log").write_text(text)
        said = run("feed", wheel, "log").stdout
    assert "Results may be missing at 1 gap." in said


EVENTFUL = [
    *game(1, "", "7"),
    *game(2, "7", "9", no_spin=True),
    *game(3, "9", "00"),
    status(2, 9, 21),
    status(2, 9, 21, flags=4),
    *game(9, "21", "5"),
]


def test_incidents_show_on_the_wheel(feeding, tmp_path, admin, wheel, stored):
    (tmp_path / "log").write_text("\n".join(EVENTFUL))
    for status_at_exit in (2, 0):
        with running(*feeding, "log") as feed:
            assert feed.ended() == status_at_exit
    shown = admin.read(f"/wheels/{wheel}")["incidents"]
    kinds = ("no_spin", "refused_spin", "missed_result", "sensor_fault", "sensor_fault_cleared")
    assert (shown["by_kind"], shown["refused_outcomes"]) == (dict.fromkeys(kinds, 1), {"00": 1})
    assert stored() == ["7", "5"]


@pytest.mark.parametrize("release", ["8f9b0be", "7ae38cb"])
def test_an_older_service_takes_the_spins_without_the_incidents(tmp_path, release):
    (source := tmp_path / "source").mkdir()
    (tmp_path / "log").write_text("\n".join(EVENTFUL))
    with empty_database(tmp_path) as url:
        old = ReleasedServer(export(release, source), tmp_path, url)
        with started_together(old):
            wheel = old.admin.new_wheel()
            with running(tmp_path, old.url, old.admin.key, wheel, "log") as feed:
                assert feed.ended() == 2
                feed.says("older release")
                feed.says("Sent 2 spins; 0 waiting; 1 set aside")
            spins = old.admin.items(f"/wheels/{wheel}/spins")
    assert [spin["outcome"] for spin in spins] == ["7", "5"]


def test_standard_input(tmp_path, server, feeder, wheel, stored):
    command = [sys.executable, "-m", "app", "feed", wheel, "-"]
    env = environment(url=server.url, key=feeder.key) | {"no_proxy": "127.0.0.1"}
    subprocess.run(command, input=b"17\n0\n5", cwd=tmp_path, env=env, check=True, timeout=60)
    assert stored() == ["17", "0", "5"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["../w", "log"], "not a wheel's id"),
        (["w", "absent"], "No such file"),
        (["w", "."], "directory"),
        (["w", "socket://127.0.0.1"], "not an address"),
        (["w", "loop://"], "not an address"),
        (["w", "log", "--timezone", "Mars"], "--timezone"),
        (["w", "log", "--relabel", "00"], "--relabel: must be pairs"),
    ],
)
def test_bad_arguments(refused, connected, arguments, words):
    assert words in refused("feed", *arguments)
