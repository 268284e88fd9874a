"""A verdict in a few sentences, for a reader who is not a statistician."""

from collections.abc import Sequence
from datetime import UTC
from decimal import ROUND_CEILING, Context

import numpy as np

from core.monitor.dependence.signatures import LINGERING_SPINS
from core.monitor.diagnosis import Diagnosis
from core.monitor.diagnosis.candidates import FaultKind
from core.monitor.diagnosis.diagnosis import Bet, Worth
from core.monitor.diagnosis.recurrence import describe_persisting
from core.monitor.directions import LONG_NAMES, going
from core.monitor.logging_faults.checks import (
    ALARMING_FAULTS,
    MISDATED,
    LoggingFault,
    faking_a_bias,
)
from core.numerics.arrays import nearest_position
from core.proof.baines import BainesResult
from core.proof.screening import evenness_p_value
from core.reporting.report import DataQuality, Report
from core.wheel.kinds import OutcomeKind, Unit
from core.wheel.layouts import Layout

# A p-value below this is taken as no accident. It comes from a test for one look, but is so small
# that a fair wheel should not reach it in all its reports.
BEYOND_CHANCE = 1e-7

_MOST_POCKETS_NAMED = 12
# A pocket outside the fault is mentioned if its whole interval lies beyond these multiples of the
# sound pockets' rate.
_ODDLY_HOT, _ODDLY_COLD = 1.3, 0.5
_FAULT_NAMES: dict[FaultKind, str] = {
    "tilt": "a tilt",
    "wobble": "a wobble",
    "hot_pocket": "a hot {unit}",
    "cold_pocket": "a cold {unit}",
    "hot_arc": "a hot arc",
    "cold_arc": "a cold arc",
    "irregular": "an irregular fault",
}
_RETURNED = "It is the fault that was found before the last service, come back."
_MAY_REPEAT = (
    "It has been grossly uneven from its first spin, so its symbols may repeat round the rim, as "
    "on a money wheel. If so, give the layout as segments per symbol, and judge it again."
)


def summarise(report: Report, disorder: str, layout: Layout) -> str:
    """Write a report's summary. `disorder` is what `find_disorder` returned for it."""
    said = _summarise(report, disorder, layout)
    return f"{said} {report.rotor.note}" if report.rotor and report.rotor.note else said


def _summarise(report: Report, disorder: str, layout: Layout) -> str:
    """Give the verdict, and then the most pressing other finding."""
    verdict, follow_up = _verdict(report, disorder, layout)
    diagnosis, faults = report.diagnosis, report.data_quality.faults if report.data_quality else ()
    if report.likelier_layout:
        return _blame_layout(report, layout, Layout.named(report.likelier_layout), verdict)
    if report.symbols_may_repeat:
        follow_up = _MAY_REPEAT
    elif report.data_quality and report.data_quality.verdict_may_rest_on_faults:
        causes = [one for one in faults if one.kind in faking_a_bias(layout.fair)]
        # Wrong times say more of the cause than the pattern that they leave.
        fault = max(causes, key=lambda one: (one.kind in MISDATED, _fit(one, report)))
        follow_up = _may_rest_on("a logging fault", _describe_faults(report.data_quality, fault))
    elif report.dependence and report.dependence.alarm:
        follow_up = report.dependence.signatures[0].summary
        # A dealer's habit can fake a bias, but not one that was proved well before the habit
        # showed.
        habit_from = min(one.alarm_spin for one in report.dependence.signatures) - LINGERING_SPINS
        if diagnosis and (report.monitor.alarm_spin or 0) >= habit_from:
            follow_up = _may_rest_on("the spinning", follow_up)
    elif not diagnosis:
        if report.drop_zones and report.drop_zones.alarm:
            follow_up = report.drop_zones.summary
        elif report.data_quality and faults:
            follow_up = _describe_faults(report.data_quality)
    return f"{verdict} {follow_up}".strip()


def percent(share: float) -> str:
    """Format a share as a percentage, with decimals only below 10%."""
    size = abs(100 * share)
    return f"{100 * share:,.0f}%" if size >= 9.95 else f"{100 * share:.{1 if size >= 0.1 else 3}f}%"


def percent_up(limit: float) -> str:
    """Format a limit as a percentage of three digits, rounded up so that it still holds."""
    rounded = Context(prec=3, rounding=ROUND_CEILING).create_decimal(f"{100 * limit:.9g}")
    return f"{rounded:,f}%"


def roughly(count: int) -> str:
    """Write a count to two significant figures, so that 19,463 becomes "19,000"."""
    return f"{float(f'{count:.2g}'):,.0f}"


def _may_rest_on(cause: str, sentence: str) -> str:
    return f"This may rest on {cause} and not on the wheel; {sentence[0].lower()}{sentence[1:]}"


def _fit(fault: LoggingFault, report: Report) -> tuple[float, int]:
    """Rank a logging fault as the cause of a bias: by the spins they share, then by its length."""
    spins = fault.last_spin - fault.first_spin + 1
    if not (report.diagnosis and report.diagnosis.onset):
        return 0, spins
    first, ended = report.diagnosis.onset.spin, report.diagnosis.ended
    last = min(ended.spin, fault.last_spin) if ended else fault.last_spin
    return max(last - max(first, fault.first_spin) + 1, 0), spins


def _describe_faults(quality: DataQuality, named: LoggingFault | None = None) -> str:
    """Describe one logging fault, by default the latest, and say how many spins all cover."""
    alarming = [one for one in quality.faults if one.kind in ALARMING_FAULTS]
    named = named or (alarming or quality.faults)[-1]
    if len(alarming) > 1 and quality.faulty_spins > named.last_spin - named.first_spin + 1:
        return f"{named.summary} With other faults, {quality.faulty_spins:,} spins are in doubt."
    return named.summary


def _blame_layout(report: Report, layout: Layout, likelier: Layout, verdict: str) -> str:
    zeros, diagnosis = set(layout.labels) - set(likelier.labels), report.diagnosis
    blame = (
        f"The layout is probably wrong: {_list_pockets(sorted(zeros))} never came up, so this log "
        f"fits a {likelier.name} wheel. Check it, and that nothing turned 00 into 0."
    )
    if diagnosis and not zeros.issuperset(diagnosis.pockets):
        return f"{blame} {verdict}"
    other_side = diagnosis and _describe_other_side(diagnosis, layout)
    return f"{blame} {other_side or ''}".strip()


def _verdict(report: Report, disorder: str, layout: Layout) -> tuple[str, str]:
    """Return the verdict's sentences, and the sentence that follows if nothing is more pressing."""
    if diagnosis := report.diagnosis:
        sentences = (
            _describe_fault(diagnosis, layout),
            _describe_other_side(diagnosis, layout),
            describe_persisting(has_ended=bool(diagnosis.ended)) * diagnosis.persists,
            _RETURNED * diagnosis.returned,
            _describe_earlier(diagnosis, layout),
        )
        return " ".join(filter(None, sentences)), _describe_worth(diagnosis, layout)
    seen = f"{report.spins:,} spin{'' if report.spins == 1 else 's'}"
    monitored = report.monitor.spins or 0
    if is_serviced := monitored > report.spins:
        seen = f"{monitored:,} spins, {report.spins:,} of them since the last service"
    if disorder:
        these = "These spins" if is_serviced else f"These {seen}"
        return f"{these} are not random, so they cannot vouch for the wheel.", disorder
    if report.status == "watch":
        return _describe_hint(report, seen, layout)
    if report.status == "collecting" and is_serviced:
        return f"The monitor found no bias in {seen}.", "Those are too few to judge on their own."
    if report.status == "collecting":
        return f"Too few spins to judge this wheel: {seen} analysed so far.", ""
    if not report.baines.passed:
        they = "Those since the service" if is_serviced else "They"
        p_value = least_p_value(report.baines)
        how_often = "sometimes" if p_value >= 1e-4 else "seldom"
        tests = layout.kind.baines_tests
        return (
            f"The monitor found no bias in {seen}.",
            f"{they} fail {tests}, as fair spins {how_often} do, so test a fresh series.",
        )
    return f"No bias found in {seen}.", _describe_limits(
        report, max(monitored, report.spins), layout.unit
    )


def find_disorder(report: Report, layout: Layout) -> str:
    """Return a sentence on why the spins do not look random, or "" if they do."""
    counts = np.array(list(report.counts.values()))
    if evenness_p_value(counts, layout.fair) < BEYOND_CHANCE and report.spins:
        return "Their counts are too even for chance."
    if not (report.dependence and report.data_quality):
        return ""
    if report.dependence.alarm:
        return report.dependence.signatures[0].summary
    # If the symbols' shares changed part-way, the serial tests fail because of the bias itself.
    serial = None if layout.is_money_wheel and report.diagnosis else report.dependence.serial
    for test in serial.tests if serial else ():
        if test.p_value < BEYOND_CHANCE and test.name != "largest_count":
            return f"They fail the {test.name.replace('_', ' ')} test, at {_p(test.p_value)}."
    # A short logging fault leaves the rest of a long log sound.
    is_much = 10 * report.data_quality.faulty_spins > report.spins
    return _describe_faults(report.data_quality) if is_much else ""


def least_p_value(baines: BainesResult) -> float:
    """Return the smallest p-value of the Baines tests."""
    return min(test.p_value for test in baines.tests)


def _fault_name(fault: FaultKind, kind: OutcomeKind) -> str:
    return (
        kind.alternation if fault == "alternation" else _FAULT_NAMES[fault].format(unit=kind.unit)
    )


def _describe_hint(report: Report, seen: str, layout: Layout) -> tuple[str, str]:
    p_value, unit = least_p_value(report.baines), layout.unit
    follow_up = "Keep collecting." if report.dependence else "Collect a second series."
    if p_value < BEYOND_CHANCE:
        follow_up = f"Chance hardly explains such counts ({_p(p_value)}), so have it looked at."
    elif report.recent:
        follow_up = _describe_limits(report, max(report.monitor.spins or 0, report.spins), unit)
    if suspect := report.suspect:
        where = f" towards {unit} {suspect.peak_pocket}"
        where = where if suspect.kind == "tilt" else f", at {_list_pockets(suspect.pockets, unit)}"
        hint = f"There are strong signs of {_fault_name(suspect.kind, layout.kind)}{where}"
        return f"{hint}, but no proof of bias in {seen}.", follow_up
    if report.changepoint and unit != "symbol" and p_value >= BEYOND_CHANCE:
        labels = list(report.counts)
        pocket = labels[nearest_position(report.changepoint.mu.mean, len(labels))]
        return (
            f"There is a hint of a lean towards {unit} {pocket}, but no proof of bias in {seen}.",
            follow_up
            if report.recent
            else "Fair wheels often show such hints, so keep collecting.",
        )
    return f"These {seen} fail {layout.kind.baines_tests}, but fall short of an alarm.", follow_up


def _describe_limits(report: Report, seen: int, unit: Unit) -> str:
    limits, recent = report.assurance, report.recent
    assert limits, "only a stored report lacks them"
    they = "They" if limits.spins == seen else f"The last {limits.spins:,}"
    lately = (
        recent
        and f", but in the last {recent.spins:,} only over {percent_up(recent.pocket_excess)}"
    )
    return (
        f"{they} rule out any {unit} coming up over {percent_up(limits.pocket_excess)} too often "
        f"throughout{lately or ''}."
    )


def _p(value: float) -> str:
    return f"p = {value:.0e}" if value > 1e-300 else "p < 1e-300"


def _describe_fault(diagnosis: Diagnosis, layout: Layout) -> str:
    unit, size = diagnosis.unit, diagnosis.size
    pockets = _list_pockets(diagnosis.pockets, unit)
    arc = f"the arc from {diagnosis.pockets[0]} to {diagnosis.pockets[-1]}"
    kind = _fault_name(diagnosis.kind, layout.kind)
    where = arc if diagnosis.kind == "tilt" else pockets
    if diagnosis.kind == "tilt":
        kind += f" towards {unit} {diagnosis.peak_pocket}"
    elif diagnosis.kind == "wobble":
        kind += f" with {diagnosis.harmonic} peaks"
    sign = 1 if size.excess >= 0 else -1
    low, high = sorted(sign * end for end in size.interval)
    amount = f"{percent(abs(size.excess))} too {'often' if sign > 0 else 'seldom'}"
    # The alarm rests on all pockets together, and may come before any one's size is clear.
    amount += f" ({percent(low)} to {percent(high)})" if low > 0 else " (a rough figure so far)"
    amount = "never coming up" if size.excess <= -1 else f"coming up {amount}"
    if diagnosis.direction:
        goes = "went" if diagnosis.ended else "goes"
        amount += f" when the {layout.kind.moving_part} {goes} {LONG_NAMES[diagnosis.direction]}"
    if diagnosis.opposed:
        amount += f", and too {'seldom' if sign > 0 else 'often'} the other way,"
    if diagnosis.severity == "tiny":
        opening = f"{'had' if diagnosis.ended else 'has'} a real but tiny bias"
    else:
        opening = f"{'was' if diagnosis.ended else 'is'} biased"
    extent = (amount + _describe_time(diagnosis)).rstrip(",")
    return f"This wheel {opening}, most likely {kind}, with {where} {extent}."


def _describe_time(diagnosis: Diagnosis) -> str:
    onset, ended, when = diagnosis.onset, diagnosis.ended, ""
    # A fault that outlived a service began before these spins, so its onset is not given.
    if onset and not diagnosis.persists:
        since = "from" if ended else "since"
        if onset.spin == 1:
            when = f" from the start (or within its first {onset.interval[1]:,} spins)"
        elif onset.interval[0] == 1:
            when = f" {since} some time in its first {onset.interval[1]:,} spins"
        else:
            when = f" {since} about spin {onset.spin:,}"
            when += f" ({onset.at.astimezone(UTC):%Y-%m-%d %H:%M} UTC)" if onset.at else ""
    return when + (f" until about spin {ended.spin:,}" if ended else "")


def _describe_other_side(diagnosis: Diagnosis, layout: Layout) -> str:
    """Mention a very cold pocket beside a hot fault, or a hot pocket beside a cold fault."""
    worth, is_cold = diagnosis.worth, diagnosis.size.excess < 0
    if not (worth and (bet := worth.best_pocket if is_cold else worth.worst_pocket)):
        return ""
    # A rate of 1 is a fair share.
    fair_return = _fair_return(bet, worth, layout)
    rate, low, high = ((1 + edge) / fair_return for edge in (bet.edge, *bet.interval))
    usual = _rate_of_the_rest(diagnosis, layout)
    is_odd = low > _ODDLY_HOT * usual if is_cold else high < _ODDLY_COLD * usual
    how = _come_up(rate - 1, past=bool(diagnosis.ended))
    return f"Also, {layout.unit} {bet.pockets[0]} {how}." if is_odd else ""


def _rate_of_the_rest(diagnosis: Diagnosis, layout: Layout) -> float:
    """Return the rate of the sound pockets, which share what the fault's pockets lose or gain."""
    named = sum(layout.fair.segments[layout.position(label)] for label in diagnosis.pockets)
    return 1 - diagnosis.size.excess * named / max(layout.fair.total - named, 1)


def _fair_return(bet: Bet, worth: Worth, layout: Layout) -> float:
    """Return what one unit staked on this bet brings back on a fair wheel, stake included."""
    position = layout.position(bet.pockets[0])
    payout = layout.payouts_by_position(worth.payout)[position]
    assert payout, "a diagnosis bets only on outcomes that have a payout"
    return (payout + 1) / float(layout.fair.odds[position])


def _come_up(excess: float, *, past: bool) -> str:
    come = "came up" if past else "comes up"
    if excess <= -1:
        return f"never {come}"
    return f"{come} {percent(abs(excess))} too {'often' if excess > 0 else 'seldom'}"


def _describe_earlier(diagnosis: Diagnosis, layout: Layout) -> str:
    if not (earlier := diagnosis.earlier):
        return ""
    came_up = _come_up(earlier.excess, past=True) + going(earlier.direction, layout.kind)
    fault = f"{_list_pockets(earlier.pockets, diagnosis.unit)} {came_up}"
    if earlier.lasts:
        return f"Before that, {fault}, and that fault is still there too."
    if diagnosis.onset and diagnosis.onset.spin < earlier.first_spin:
        return f"From about spin {earlier.first_spin:,} to {earlier.last_spin:,}, {fault}."
    return f"Before that, {fault}, until about spin {earlier.last_spin:,}."


def _describe_worth(diagnosis: Diagnosis, layout: Layout) -> str:
    if not (worth := diagnosis.worth):
        return ""
    pocket, arc, worst = worth.best_pocket, worth.best_arc, worth.worst_pocket
    way = going(diagnosis.direction, layout.kind)
    if arc is None:
        # One symbol's shortfall is another's surplus, which may be worth money.
        is_gain = pocket.interval[0] > 0
        bet = worst if worst and diagnosis.size.excess < 0 and not is_gain else pocket
        returns = "returned" if diagnosis.ended else "returns"
        amount = f"about {percent(1 + bet.edge)} of stakes" if bet.edge > -1 else "nothing"
        sentence = (
            f"A bet on symbol {bet.pockets[0]} {returns} {amount}{way}, "
            f"against {percent(_fair_return(bet, worth, layout))} on a fair wheel."
        )
        return sentence if is_gain or bet.pockets[0] in diagnosis.pockets else ""
    gain, lose = ("have gained", "have lost") if diagnosis.ended else ("gain", "lose")
    if worst and diagnosis.size.excess < 0 and worth.fair_edge < 0:
        return (
            f"A player would {lose} about {percent(-worst.edge)} of stakes on pocket "
            f"{worst.pockets[0]}{way}, against {percent(-worth.fair_edge)} on a fair wheel."
        )
    if pocket.edge <= 0:
        return (
            f"Even on the best pocket, {pocket.pockets[0]}, a player would still {lose} about "
            f"{percent(-pocket.edge)} of stakes{way}."
        )
    return (
        f"A player would {gain} about {percent(pocket.edge)} of stakes on pocket "
        f"{pocket.pockets[0]}, and {gain if arc.edge > 0 else lose} {percent(abs(arc.edge))} "
        f"on the arc from {arc.pockets[0]} to {arc.pockets[-1]}{way and ','}{way}."
    )


def _list_pockets(labels: Sequence[str], unit: Unit = "pocket") -> str:
    if len(labels) == 1:
        return f"{unit} {labels[0]}"
    if len(labels) > _MOST_POCKETS_NAMED:
        rest = len(labels) - _MOST_POCKETS_NAMED
        return f"{unit}s {', '.join(labels[:_MOST_POCKETS_NAMED])} and {rest} more"
    return f"{unit}s {', '.join(labels[:-1])} and {labels[-1]}"
