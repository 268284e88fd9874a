"""Logs of symbols, which agree with each other by chance far more often than pockets do."""

import io

import numpy as np
import pytest

from app.imports.check.continuation import align
from app.workflows.analysis.analyze import LogOptions, log_report
from core import BIG_SIX, Layout
from tests.app.imports.reading import outcomes, read, refusal
from tests.samples import DATA

STUDIO = Layout.of_segments(
    {"1": 21, "2": 13, "5": 7, "10": 4, "Star": 4, "Moon": 2, "Sun": 2, "Comet": 1}
)
RIM = Layout(("1", "2", "1", "5", "1", "2", "1", "Star", "1", "2", "5", "1"))
SEGMENTS = np.random.default_rng(0).integers(12, size=60).tolist()


def symbols(seed, count):
    rng = np.random.default_rng(seed)
    return rng.choice(BIG_SIX.labels, count, p=BIG_SIX.fair.shares).tolist()


def report_on(name, layout):
    return log_report(io.BytesIO((DATA / "misread" / name).read_bytes()), layout, LogOptions())


def test_the_studio_log_is_fair_and_gives_its_pace():
    report = report_on("money-wheel.csv", STUDIO)
    assert (report.status, report.spins, report.warnings) == ("no_bias_found", 400, [])
    assert report.pace.median_seconds == 47


def test_the_lopsided_sectors_are_biased():
    report = report_on("eight-sectors-lopsided.csv", Layout(tuple("01234567")))
    assert (report.status, report.spins) == ("biased", 89)
    assert report.baines.tests[0].statistic == pytest.approx(61.1, abs=0.5)


def test_two_pasted_blocks_are_two_faults():
    faults = report_on("two-pasted-blocks.txt", None).data_quality.faults
    assert [(fault.first_spin, fault.last_spin) for fault in faults] == [(301, 340), (701, 740)]


def test_a_sensors_capture_gives_the_rotors_speeds():
    assert report_on("sensor-capture.log", None).rotor.spins == 29


@pytest.mark.parametrize("count", [12, 40, 300])
def test_fair_logs_are_read_as_they_are_without_a_warning(count):
    for seed in range(15):
        spins = symbols(seed, count)
        shapes = (
            "\n".join(spins),
            "\n".join(" ".join(spins[at : at + 10]) for at in range(0, count, 10)),
            "round,result\n" + "\n".join(f"{n},{spin}" for n, spin in enumerate(spins, 1)),
            "\n".join(
                f"2025-03-14 {10 + n // 80}:{n % 80 * 3 // 4:02},{spin}"
                for n, spin in enumerate(spins)
            ),
        )
        for shape in shapes:
            log = read(shape, BIG_SIX)
            assert [BIG_SIX.labels[position] for position in log.positions] == spins
            assert [text for text in log.warnings if "zone" not in text] == []


def test_a_polled_board_is_still_noticed():
    spins = symbols(0, 60)
    board = "\n".join(" ".join(spins[at : at + 12]) for at in range(49))
    refusal(board, "overlap", layout=BIG_SIX)
    assert outcomes(board, BIG_SIX, overlap="merge") == spins


def test_segments_are_read_and_checked():
    log = "segment,result\n" + "".join(f"{at},{RIM.rim[at]}\n" for at in SEGMENTS)
    assert [spin.segment for spin in read(log + ",1\n", RIM).spins] == [*SEGMENTS, None]
    refusal(log + "3,1\n", "Line 62", "shows '5', not '1'", "segment_column=none", layout=RIM)
    assert read(log + "3,1\n", RIM, segment_column="none").spins[0].segment is None


def test_a_column_called_segment_may_hold_the_symbols():
    spins = symbols(0, 40)
    log = "dealer,segment\n" + "".join(f"Ann,{spin}\n" for spin in spins)
    assert outcomes(log, BIG_SIX) == spins


def test_a_table_of_counts_is_read():
    counts = dict(zip(BIG_SIX.labels, (240, 150, 70, 40, 20, 9, 11), strict=True))
    table = "symbol,count\n" + "".join(f"{label},{n}\n" for label, n in counts.items())
    assert read(table, BIG_SIX).counts == counts


def test_a_symbol_that_never_comes_up_is_judged_by_its_share():
    def warnings(count, without):
        log = "\n".join(spin for spin in symbols(0, count) if spin != without)
        return " ".join(read(log, BIG_SIX).warnings)

    assert "6 of the wheel's 7 symbols" in warnings(200, "5") and warnings(200, "joker") == ""


def test_a_short_agreement_with_the_stored_log_is_no_overlap():
    stored = BIG_SIX.positions(symbols(0, 200)).astype(np.int16)
    new = BIG_SIX.positions(symbols(1, 50)).astype(np.int16)
    assert align(stored, np.append(stored[-16:], new), BIG_SIX) is None
    assert align(stored, np.append(stored[-40:], new), BIG_SIX)[0].stop == 40


def test_numbers_may_be_written_as_money():
    spins = symbols(5, 60)
    written = [f"${one}" if one.isdigit() else one for one in spins]
    assert outcomes("\n".join(written), BIG_SIX) == spins
