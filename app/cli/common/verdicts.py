"""Print a report for a person to read, and say how its file was read."""

import shutil
import sys
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

from app.cli.common.hints import in_flags
from app.cli.common.output import counted, printable, say

if TYPE_CHECKING:
    from fairwheel.models import Assurance, Proof, Reading, Report

_COLOURS = {"biased": "red", "watch": "yellow", "no_bias_found": "green"}
_ORDERS = {"file_order": "as in the file"}
_LABEL_WIDTH = 14
_EXTREME_POCKETS = 3


def print_report(report: "Report", subject: str, proof: "Proof | None" = None) -> None:
    """Given the wheel's proof, this prints its limits in place of the report's own."""
    status = report.status.replace("_", " ").upper()
    heading = f"{status}: {subject}, {counted(report.spins, 'spin')}"
    is_doubtful = report.status != "biased" and not report.looks_random
    heading += ", NOT RANDOM" * is_doubtful
    say(heading, colour="yellow" if is_doubtful else _COLOURS.get(report.status, "cyan"))
    print_fact("", report.summary)
    if report.spins:
        say()
        for label, text in _evidence(report, proof):
            print_fact(label, text)


def print_reading(reading: "Reading", warnings: list[str]) -> None:
    def worded(text: str) -> str:
        return in_flags(text, reading.hints.get(text, []))

    parts = [
        f"{reading.content} from {reading.format}",
        reading.encoding,
        reading.sheet and f"sheet {reading.sheet}",
        reading.table and f"table {reading.table}",
        f"{reading.layout} layout",
    ]
    print_fact("Read as", ", ".join(filter(None, parts)))
    if reading.column:
        print_fact("Column", f"{reading.column} ({worded(reading.column_reason)})")
    if reading.details:
        used = (f"{column} as {meaning}" for meaning, column in reading.details.items())
        print_fact("Also used", ", ".join(used))
    if reading.content == "spins":
        order = _ORDERS.get(reading.order, reading.order)
        print_fact("Order", f"{order}: {worded(reading.order_reason)}")
    for skipped in reading.skipped:
        lines = ", ".join(map(str, skipped.lines)) + (", ..." * (skipped.rows > len(skipped.lines)))
        reason = worded(skipped.reason)
        print_fact("Skipped", f"{counted(skipped.rows, 'row')}: {reason} (line {lines})")
    if reading.duplicates:
        print_fact("Repeated", f"{counted(reading.duplicates, 'spin')}, counted once")
    for label, remarks in (("Note", reading.notes), ("Warning", warnings)):
        for remark in remarks:
            print_fact(label, worded(remark))


def print_fact(label: str, text: str) -> None:
    lead = label.ljust(_LABEL_WIDTH) if label else ""
    if not sys.stdout.isatty():
        say(lead + text)
        return
    width = max(min(shutil.get_terminal_size().columns, 100), 2 * _LABEL_WIDTH)
    wrapper = textwrap.TextWrapper(width, lead, " " * len(lead), break_on_hyphens=False)
    for line in wrapper.wrap(printable(text)):
        say(line)


def describe_limits(limits: "Assurance") -> str:
    from core.reporting.wording import percent_up

    unit, arcs = "symbol", ""
    if limits.arc_excess is not None:
        unit = "pocket"
        arcs = f", and no quarter of the wheel over {percent_up(limits.arc_excess)} too often"
    return (
        f"no {unit} over {percent_up(limits.pocket_excess)} too often or "
        f"{percent_up(limits.pocket_shortfall)} too seldom{arcs} "
        f"({counted(limits.spins, 'spin')}, risk {100 * limits.risk:g}%)"
    )


def _evidence(report: "Report", proof: "Proof | None") -> Iterator[tuple[str, str]]:
    monitor = report.monitor
    alarm = f"alarm at spin {monitor.alarm_spin:,}" if monitor.alarm_spin else "alarm"
    evidence = f"log evidence {monitor.log_evidence:.1f}, threshold {monitor.log_threshold:.1f}"
    if monitor.first_spin and (monitor.spins or 0) > report.spins:
        evidence += f", on {monitor.spins:,} spins from spin {monitor.first_spin:,}"
    yield "Monitor", f"{alarm if monitor.alarm else 'no alarm'} ({evidence})"
    if diagnosis := report.diagnosis:
        for label, change in (("Onset", diagnosis.onset), ("Ended", diagnosis.ended)):
            if change:
                first, last = change.interval
                doubt = f" (95%: {first:,} to {last:,})" if first < last else ""
                yield label, f"spin {change.spin:,}{doubt}"
        if diagnosis.inspect:
            yield "Inspect", diagnosis.inspect
    if limits := (proof or report).assurance:
        yield "Proved", describe_limits(limits)
    for reason in proof.wider_because if proof else ():
        yield " ", reason
    if tilt := report.lrt and report.lrt.cdwc:
        unit = "segment" if report.segments else "pocket"
        towards = f" towards {unit} {tilt.mode_pocket}" if tilt.mode_pocket else ""
        yield "Tilt test", f"rho {tilt.rho:.3f}{towards}, {_p_value(tilt.p_value)}"
    yield from _symbols(report, report.segments) if report.segments else _pockets(report)
    if pace := report.pace:
        median = f", a median of {pace.median_seconds:g} s apart" if pace.median_seconds else ""
        yield "Pace", f"{pace.games_per_hour:,g} games an hour{median}"
    if rotor := report.rotor:
        usual = f"9 in 10 from {rotor.usual[0]:g} to {rotor.usual[1]:g}"
        yield "Rotor", f"{rotor.median:g} rpm, {usual}" + "; steady" * rotor.steady
    for signature in report.dependence.signatures if report.dependence else ():
        yield "Dependence", signature.summary
    for fault in report.data_quality.faults if report.data_quality else ():
        yield "Log fault", fault.summary


def _pockets(report: "Report") -> Iterator[tuple[str, str]]:
    tests = report.baines.tests
    failed = [f"{test.name} ({_p_value(test.p_value)})" for test in tests if not test.passed]
    yield "Baines tests", f"failed {', '.join(failed)}" if failed else "all passed"

    ranked = [f"{label} ({n:,})" for label, n in sorted(report.counts.items(), key=lambda c: -c[1])]
    shown = min(_EXTREME_POCKETS, len(ranked) // 2)
    fair_share = f"a fair share is {report.spins / len(ranked):,.1f}"
    yield "Most often", f"{', '.join(ranked[:shown])}; {fair_share}"
    yield "Least often", ", ".join(reversed(ranked[-shown:]))


def _symbols(report: "Report", segments: dict[str, int]) -> Iterator[tuple[str, str]]:
    (test,), total = report.baines.tests, sum(segments.values())
    yield "Chi-square", f"{test.statistic:.2f}, {_p_value(test.p_value)}"
    returns = report.return_to_player.by_label if report.return_to_player else {}
    for index, (label, count) in enumerate(report.counts.items()):
        text = f"{label}: {count:,} where {report.spins * segments[label] / total:,.1f} are due"
        if paid := returns.get(label):
            low, high = paid.interval
            text += f"; returns {paid.observed:.1%} ({low:.1%} to {high:.1%}), fair {paid.fair:.1%}"
        yield " " if index else "Symbols", text


def _p_value(value: float) -> str:
    return "p < 1e-12" if value < 1e-12 else f"p = {value:.2g}"
