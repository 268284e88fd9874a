import pytest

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
        {"files": {"file": ("log.txt", b"17\n0\n32\n5\n")}},
    ],
)
def test_a_plain_log_is_read(admin, wheel, upload, request_):
    reply = upload(**request_).json()
    assert (reply["accepted"], reply["total"], reply["warnings"]) == (4, 4, [])
    assert [s["outcome"] for s in admin.items(f"/wheels/{wheel}/spins")] == ["17", "0", "32", "5"]


def test_the_same_log_again_adds_nothing(upload):
    upload(content=b"1,2,3")
    again = upload(content=b"1\n2\n3\n").json()
    assert (again["accepted"], again["duplicates"], again["total"]) == (0, 3, 3)
    assert "imported before" in again["warnings"][0]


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
        ({"content": b"1,17\n2,5\n3,9\n4,0\n5,22\n"}, "table"),
        ({"content": b"1", "params": {"dryrun": "1"}}, "dryrun"),
        ({"content": b"1", "headers": {"Content-Type": "multipart/form-data"}}, "one file"),
        ({"files": [("file", b"1"), ("file", b"2")]}, "one file"),
        ({"files": {"file": b"1"}, "data": {"dry_run": "true"}}, "options in the URL"),
    ],
)
def test_a_bad_import_is_refused_whole(admin, wheel, upload, request_, cause):
    assert_problem(upload(**request_), 422, cause)
    assert admin.stored(wheel) == 0
