import csv
import http.client
import io

import pytest

from app.imports import limits
from tests.app.imports.reading import SPINS, read, table, workbook
from tests.samples import DATA, PAPER, fair, labels, tilted
from tests.server import assert_problem


@pytest.fixture
def upload(admin, wheel):
    return lambda **request: admin.post(f"/v1/wheels/{wheel}/imports", **request)


@pytest.mark.parametrize(
    "request_",
    [
        {"content": b"17,0,32\n5"},
        {"content": b"\xef\xbb\xbf 17 ,\r\n\r\n0, 32,\r5\r\n"},
        {"content": "17\n0\n32\n5\n".encode("utf-16")},
        {"content": b"5,32,0,17", "params": {"order": "newest_first"}},
        {"content": b"1,17\n2,0\n3,32\n4,5\n"},
        {"content": b"[17, 0, 32, 5]", "headers": {"Content-Type": "text/csv"}},
        {"content": workbook(Log=[["Number"], [17], [0], [32], [5]])},
        {"files": {"file": ("log.txt", b"17\n0\n32\n5\n")}},
    ],
)
def test_a_log_is_read(admin, wheel, upload, request_):
    reply = upload(**request_).json()
    assert (reply["accepted"], reply["total"], reply["warnings"]) == (4, 4, [])
    assert [s["outcome"] for s in admin.items(f"/wheels/{wheel}/spins")] == ["17", "0", "32", "5"]


def test_the_same_log_again_adds_nothing(upload):
    upload(content=b"1,2,3")
    again = upload(content=b"1\n2\n3\n").json()
    assert (again["accepted"], again["duplicates"], again["total"]) == (0, 3, 3)
    assert "imported before" in again["warnings"][0]


def test_the_same_file_with_other_options_is_not_doubled(admin, wheel, upload):
    content = "time,number,table\n2026-03-14 20:00,5,A\n2026-03-14 20:01,9,B"
    upload(content=content, params={"table": "A"})
    again = upload(content=content, params={"table": "A", "timezone": "Europe/Berlin"})
    assert_problem(again, 409, "imported before with other options")
    assert upload(content=content, params={"table": "B"}).json()["total"] == 2


def test_a_dry_run_stores_nothing(admin, wheel, upload):
    assert upload(content=b"1,2,3", params={"dry_run": "true"}).json()["accepted"] == 3
    assert admin.stored(wheel) == 0
    assert upload(content=b"1,2,3").json()["accepted"] == 3


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"content": b"1,2\n3,00\n"}, "Line 2: '00'"),
        ({"content": b"\n"}, "no spins"),
        ({"content": b"1\n\xff\n"}, "Line 2"),
        ({"content": b"8,17\n2,5\n31,9\n4,0\n15,22\n"}, "?column="),
        ({"content": b"1", "params": {"timezone": "../Mars"}}, "timezone"),
        ({"content": b"1", "params": {"encoding": "zip"}}, "encoding"),
        ({"content": b"1", "params": {"dryrun": "1"}}, "dryrun"),
        ({"content": b"1", "headers": {"Content-Type": "multipart/form-data"}}, "one file"),
        ({"files": [("file", b"1"), ("file", b"2")]}, "one file"),
        ({"files": {"file": b"1"}, "data": {"dry_run": "true"}}, "options in the URL"),
    ],
)
def test_a_bad_import_is_refused_whole(admin, wheel, upload, request_, cause):
    assert_problem(upload(**request_), 422, cause)
    assert admin.stored(wheel) == 0


def test_a_dry_run_says_how_the_file_was_read(upload):
    content = table("Evening\nRound;Zahl", "{i};{o}") + f"40;{SPINS[-1]}"
    reply = upload(content=content, params={"dry_run": "true"}).json()
    assert (reply["accepted"], reply["duplicates"], reply["total"]) == (40, 1, 0)
    reading = reply["reading"]
    assert (reading["column"], reading["separator"]) == ("Zahl", "semicolon")
    assert "'Round'" in reading["order_reason"]
    assert reading["skipped"] == [
        {"reason": "a title", "rows": 1, "lines": [1], "example": "Evening"}
    ]


def test_files_that_share_ids_add_only_their_new_spins(upload):
    upload(content=table("round_id,result", "r{i},{o}", SPINS[:30]))
    reply = upload(content=table("round_id,result", "r{i},{o}")).json()
    assert (reply["accepted"], reply["duplicates"], reply["total"]) == (10, 30, 40)


def test_row_numbers_do_not_collide_between_files(upload):
    upload(content=table("id,result", "{i},{o}", SPINS[:20]))
    assert upload(content=table("id,result", "{i},{o}", SPINS[20:])).json()["total"] == 40


def test_counts_are_analysed_and_not_stored(admin, wheel, upload):
    counts = PAPER["data3"]["counts"]
    reply = upload(content="\n".join(f"{label},{n}" for label, n in counts.items())).json()
    assert (reply["accepted"], admin.stored(wheel), reply["analysis"]["counts"]) == (0, 0, counts)
    assert "not stored" in reply["warnings"][0]


def test_a_body_over_the_limit_is_refused_before_it_is_sent(server, wheel):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
    headers = {
        "Authorization": f"Bearer {server.admin.key}",
        "Content-Length": limits.FILE_BYTES + 1,
    }
    connection.request("POST", f"/v1/wheels/{wheel}/imports", headers=headers)
    assert connection.getresponse().status == 413
    connection.close()


@pytest.mark.parametrize(
    "labels",
    [["0", "00", "7", "07"], ["=a", "-", "'-", "+1", "@", "N/A", "Total", "é ü", "number", "a|=b"]],
)
def test_an_export_imports_to_the_same_spins(admin, labels):
    texts = ["=1+1", "'x", " -a ", 'a,"b";1;', "null", "17.0", "1.5E+15", "Total", "\ufeffé", " "]
    texts += ["Ann;=1+1;", "Ann;'=1+1;", 'a, "-b']
    spins = [*labels, *labels[::-1]] + [
        {
            "outcome": labels[index % len(labels)],
            "spin_id": text,
            "dealer": text,
            "at": f"2026-03-{20 - index // 2}T20:00:00.25+01:00",
            "direction": ("cw", "counterclockwise")[index % 2],
            "drop_zone": index,
        }
        for index, text in enumerate(texts)
    ]
    source, copy = (admin.new_wheel({"labels": labels}) for _ in range(2))
    admin.send_spins(source, spins)
    export = admin.get(f"/v1/wheels/{source}/spins.csv")
    cells = [cell for row in csv.reader(io.StringIO(export.text)) for cell in row]
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)
    reply = admin.post(f"/v1/wheels/{copy}/imports", content=export.content)
    assert reply.is_success, reply.text
    sent, imported = (
        [spin | {"received_at": None} for spin in admin.items(f"/wheels/{wheel}/spins")]
        for wheel in (source, copy)
    )
    assert imported == sent


LOG = labels(fair(8, 300))


def lines(spins):
    return "\n".join(spins)


@pytest.mark.parametrize("start", [0, 150, 192])
def test_a_log_that_has_grown_is_stored_once(admin, wheel, upload, start):
    upload(content=lines(LOG[:200]))
    grown, merge = lines(LOG[start:]), {"overlap": "merge"}
    refused = upload(content=grown)
    assert_problem(refused, 422, f"the wheel's last {200 - start}")
    assert (refused.json()["option"], refused.json()["choices"]) == ("overlap", ["merge", "keep"])
    reply = upload(content=grown, params=merge).json()
    assert (reply["accepted"], reply["duplicates"], reply["first_spin"]) == (100, 200 - start, 201)
    assert upload(content=grown, params=merge).json()["accepted"] == 0
    admin.send_spins(wheel, SPINS)
    assert upload(content=grown, params=merge).json()["accepted"] == 0
    export = admin.get(f"/v1/wheels/{wheel}/spins.csv").text
    assert [row["outcome"] for row in csv.DictReader(io.StringIO(export))] == LOG + SPINS


def test_an_overlap_can_be_kept(upload):
    upload(content=lines(LOG[:200]))
    assert upload(content=lines(LOG), params={"overlap": "keep"}).json()["total"] == 500


def test_a_file_that_starts_before_the_log_says_what_is_left_out(upload):
    upload(content=lines(LOG[100:200]))
    assert_problem(upload(content=lines(LOG)), 422, "101 to 200")
    reply = upload(content=lines(LOG), params={"overlap": "merge"}).json()
    assert reply["total"] == 200
    assert "first 100 spins are older" in reply["warnings"][0]


@pytest.mark.parametrize("later", [[], SPINS])
def test_a_wheels_own_export_adds_nothing(admin, wheel, upload, later):
    admin.send_spins(wheel, [*LOG, {"outcome": "5", "spin_id": "a"}])
    export = admin.get(f"/v1/wheels/{wheel}/spins.csv").content
    if later:
        admin.send_spins(wheel, later)
    reply = upload(content=export).json()
    assert (reply["accepted"], reply["duplicates"]) == (0, 301)


@pytest.mark.parametrize("grown", [LOG, LOG[:194] + LOG[196:]])
def test_an_overlap_is_found_across_voided_spins(admin, wheel, upload, grown):
    upload(content=lines(LOG[:200]))
    admin.create(f"/wheels/{wheel}/corrections", first_spin=195, last_spin=196, reason="misread")
    assert upload(content=lines(LOG[:200])).json()["accepted"] == 0
    assert_problem(upload(content=lines(grown)), 422, "overlap")
    assert upload(content=lines(grown), params={"overlap": "merge"}).json()["accepted"] == 100


def test_a_file_whose_end_was_voided_is_still_a_retry(admin, wheel, upload):
    upload(content=lines(LOG))
    admin.create(f"/wheels/{wheel}/corrections", first_spin=291, last_spin=300, reason="misread")
    assert upload(content=lines(LOG)).json()["accepted"] == 0


@pytest.mark.parametrize("period", [["7"], ["1", "2", "3"], list(map(str, range(37))), SPINS])
@pytest.mark.parametrize("length", [40, 120, 125, 300])
def test_a_pattern_is_no_overlap(admin, wheel, upload, period, length):
    admin.send_spins(wheel, (period * 120)[:120])
    assert upload(content=lines((period * 300)[:length])).json()["accepted"] == length


@pytest.mark.parametrize(
    "body", ["".join(SPINS), table("Time,Result", "{t},{o}").replace("\n", ""), "log.csv"]
)
def test_a_body_that_curl_spoilt_names_the_right_flag(upload, body):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert_problem(upload(content=body, headers=headers), 422, "--data-binary @")


def test_a_form_with_a_files_name_asks_for_the_at_sign(upload):
    assert_problem(upload(files={"file": (None, "log.csv")}), 422, "file=@")


def test_a_capture_is_stored_with_its_details_and_its_export_reads_back(admin, wheel, upload):
    content = (DATA / "misread" / "sensor-capture.log").read_bytes()
    assert upload(content=content).json()["accepted"] == 29
    exported = admin.get(f"/v1/wheels/{wheel}/spins.csv").content
    spins = list(read(exported).spins)
    assert (spins, spins[0].rotor_speed) == (list(read(content).spins), 15.8)


def test_spins_that_look_biased_by_a_guess_are_not_stored(admin, wheel, upload):
    content = table("Src,Number", "{t:.2},{o}", labels(tilted(1, 400, rho=0.4)))
    assert_problem(upload(content=content), 422, "?table_column=none")
    assert admin.stored(wheel) == 0
    assert upload(content=content, params={"table_column": "none"}).json()["accepted"] == 400


@pytest.mark.parametrize("stored_as", ["other ids", "reversed"])
def test_a_log_that_was_once_read_another_way_is_not_stored_again(admin, wheel, stored_as):
    outcomes = labels(fair(11, 40))
    earlier = [{"outcome": one, "spin_id": f"'a{n}x'"} for n, one in enumerate(outcomes)]
    admin.send_spins(wheel, earlier if stored_as == "other ids" else outcomes[::-1])
    log = "spin_id,outcome\n" + "".join(f"a{n}x,{one}\n" for n, one in enumerate(outcomes))
    reply = admin.post(f"/v1/wheels/{wheel}/imports", content=log)
    assert admin.stored(wheel) == 40
    if stored_as == "reversed":
        assert assert_problem(reply, 422, "reverse order")["choices"] == ["keep"]
        assert admin.post(f"/v1/wheels/{wheel}/imports?overlap=keep", content=log).is_success
    else:
        assert reply.json()["duplicates"] == 40
