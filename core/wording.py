"""A verdict in a few sentences, for a reader who is not a statistician."""

from collections.abc import Sequence
from datetime import UTC
from decimal import ROUND_CEILING, Context

import numpy as np

from core.arrays import nearest_position
from core.diagnosis import Diagnosis
from core.diagnosis.candidates import FaultKind
from core.diagnosis.recurrence import STILL_THERE
from core.layouts import Layout
from core.logging_faults.checks import ALARMING_FAULTS, CAN_FAKE_A_BIAS, MISDATED, LoggingFault
from core.report import Report
from core.screening import evenness_p_value

# Of a test for one look. No fair wheel is watched for long enough to get below it.
BEYOND_CHANCE = 1e-7

_MOST_POCKETS_NAMED = 12
_KINDS: dict[FaultKind, str] = {
    "tilt": "a tilt",
    "wobble": "a wobble",
    "alternation": "a preference for every second pocket (one colour)",
    "hot_pocket": "a hot pocket",
    "cold_pocket": "a cold pocket",
    "hot_arc": "a hot arc",
    "cold_arc": "a cold arc",
    "irregular": "an irregular fault",
}
_WAYS = {"cw": "clockwise", "ccw": "anticlockwise"}


def summarise(report: Report) -> str:
    """The verdict, then the most pressing other thing that there is to say."""
    verdict, follow_up = _verdict(report)
    faults = report.data_quality.faults if report.data_quality else ()
    if report.likelier_layout:
        zeros = sorted(set(report.counts) - set(Layout.named(report.likelier_layout).labels))
        return (
            f"The layout is probably wrong: {_list_pockets(zeros)} never came up, so this log fits "
            f"a {report.likelier_layout} wheel. Check it, and that nothing turned 00 into 0."
        )
    if report.data_quality and report.data_quality.verdict_may_rest_on_faults:
        causes = [one for one in faults if one.kind in CAN_FAKE_A_BIAS]
        # Wrong times say more of the cause than the pattern that they leave.
        fault = max(causes, key=lambda one: (one.kind in MISDATED, _length(one))).summary
        follow_up = f"This may rest on a logging fault and not on the wheel; s{fault[1:]}"
    elif report.dependence and report.dependence.alarm:
        follow_up = report.dependence.signatures[0].summary
        if report.diagnosis:
            follow_up = f"This may rest on the spinning and not on the wheel; s{follow_up[1:]}"
    elif not report.diagnosis:
        if report.drop_zones and report.drop_zones.alarm:
            follow_up = report.drop_zones.summary
        elif faults:
            alarming = [one for one in faults if one.kind in ALARMING_FAULTS]
            follow_up = (alarming or faults)[-1].summary
    return f"{verdict} {follow_up}".strip()


def percent(share: float) -> str:
    size = abs(100 * share)
    return f"{100 * share:,.0f}%" if size >= 9.95 else f"{100 * share:.{1 if size >= 0.1 else 3}f}%"


def percent_up(limit: float) -> str:
    """To three digits, and never below the limit itself."""
    rounded = Context(prec=3, rounding=ROUND_CEILING).create_decimal(f"{100 * limit:.9g}")
    return f"{rounded:,f}%"


def _length(fault: LoggingFault) -> int:
    return fault.last_spin - fault.first_spin


def _verdict(report: Report) -> tuple[str, str]:
    if diagnosis := report.diagnosis:
        sentences = (
            _describe_fault(diagnosis),
            STILL_THERE * diagnosis.persists,
            _describe_earlier(diagnosis),
        )
        return " ".join(filter(None, sentences)), _describe_worth(diagnosis)
    seen = f"{report.spins:,} spin{'' if report.spins == 1 else 's'}"
    monitored = report.monitor.spins or 0
    if is_serviced := monitored > report.spins:
        seen = f"{monitored:,} spins, {report.spins:,} of them since the last service"
    if reason := disorder(report):
        return f"These {seen} are not random, so they cannot vouch for the wheel.", reason
    if report.status == "watch":
        return _describe_hint(report, seen)
    if report.status == "collecting" and is_serviced:
        return f"The monitor found no bias in {seen}.", "Those are too few to judge on their own."
    if report.status == "collecting":
        return f"Too few spins to judge this wheel: {seen} analysed so far.", ""
    if not report.baines.passed:
        they = "Those since the service" if is_serviced else "They"
        p_value = min(test.p_value for test in report.baines.tests)
        how_often = "sometimes" if p_value >= 1e-4 else "seldom"
        return (
            f"The monitor found no bias in {seen}.",
            f"{they} fail the Baines tests, as fair spins {how_often} do, so test a fresh series.",
        )
    return f"No bias found in {seen}.", _describe_limits(report, max(monitored, report.spins))


def disorder(report: Report) -> str:
    """Why the spins are no wheel's, if they are not."""
    if evenness_p_value(np.array(list(report.counts.values()))) < BEYOND_CHANCE and report.spins:
        return "Their counts are too even for chance."
    if not (report.dependence and report.data_quality):
        return ""
    if report.dependence.alarm:
        return report.dependence.signatures[0].summary
    for test in report.dependence.serial.tests if report.dependence.serial else ():
        if test.p_value < BEYOND_CHANCE and test.name != "largest_count":
            return f"They fail the {test.name.replace('_', ' ')} test, at {_p(test.p_value)}."
    faults = [one for one in report.data_quality.faults if one.kind in ALARMING_FAULTS]
    # A slip in a long log leaves the rest of it sound.
    return faults[-1].summary if 10 * sum(map(_length, faults)) > report.spins else ""


def _describe_hint(report: Report, seen: str) -> tuple[str, str]:
    p_value = min(test.p_value for test in report.baines.tests)
    follow_up = "Keep collecting." if report.changepoint else "Collect a second series."
    if p_value < BEYOND_CHANCE:
        follow_up = f"Chance hardly explains such counts ({_p(p_value)}), so have it looked at."
    elif report.recent:
        follow_up = _describe_limits(report, max(report.monitor.spins or 0, report.spins))
    if suspect := report.suspect:
        where = f" towards pocket {suspect.peak_pocket}"
        where = where if suspect.kind == "tilt" else f", at {_list_pockets(suspect.pockets)}"
        hint = f"There are strong signs of {_KINDS[suspect.kind]}{where}"
        return f"{hint}, but no proof of bias in {seen}.", follow_up
    if report.changepoint and p_value >= BEYOND_CHANCE:
        labels = list(report.counts)
        pocket = labels[nearest_position(report.changepoint.mu.mean, len(labels))]
        return (
            f"There is a hint of a lean towards pocket {pocket}, but no proof of bias in {seen}.",
            follow_up
            if report.recent
            else "Fair wheels often show such hints, so keep collecting.",
        )
    return f"These {seen} fail the Baines tests, but fall short of an alarm.", follow_up


def _describe_limits(report: Report, seen: int) -> str:
    limits, recent = report.assurance, report.recent
    assert limits, "only a stored report lacks them"
    they = "They" if limits.spins == seen else f"The last {limits.spins:,}"
    lately = (
        recent
        and f", but in the last {recent.spins:,} only over {percent_up(recent.pocket_excess)}"
    )
    return (
        f"{they} rule out any pocket coming up over {percent_up(limits.pocket_excess)} too often "
        f"throughout{lately or ''}."
    )


def _p(value: float) -> str:
    return f"p = {value:.0e}" if value > 1e-300 else "p < 1e-300"


def _describe_fault(diagnosis: Diagnosis) -> str:
    pockets, size = _list_pockets(diagnosis.pockets), diagnosis.size
    arc = f"the arc from {diagnosis.pockets[0]} to {diagnosis.pockets[-1]}"
    kind, where = _KINDS[diagnosis.kind], arc if diagnosis.kind == "tilt" else pockets
    if diagnosis.kind == "tilt":
        kind += f" towards pocket {diagnosis.peak_pocket}"
    elif diagnosis.kind == "wobble":
        kind += f" with {diagnosis.harmonic} peaks"
    sign = 1 if size.excess >= 0 else -1
    low, high = sorted(sign * end for end in size.interval)
    amount = f"{percent(abs(size.excess))} too {'often' if sign > 0 else 'seldom'}"
    # The alarm rests on all pockets together, and may come before any one's size is clear.
    amount += f" ({percent(low)} to {percent(high)})" if low > 0 else " (a rough figure so far)"
    if diagnosis.direction:
        amount += (
            f" when the ball {'went' if diagnosis.ended else 'goes'} {_WAYS[diagnosis.direction]}"
        )
    if diagnosis.opposed:
        amount += f", and too {'seldom' if sign > 0 else 'often'} the other way,"
    if diagnosis.severity == "tiny":
        opening = f"{'had' if diagnosis.ended else 'has'} a real but tiny bias"
    else:
        opening = f"{'was' if diagnosis.ended else 'is'} biased"
    extent = (amount + _describe_time(diagnosis)).rstrip(",")
    return f"This wheel {opening}, most likely {kind}, with {where} coming up {extent}."


def _describe_time(diagnosis: Diagnosis) -> str:
    onset, ended, when = diagnosis.onset, diagnosis.ended, ""
    # A fault that outlived a service began before any spin that this onset could name.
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


def _describe_earlier(diagnosis: Diagnosis) -> str:
    if not (earlier := diagnosis.earlier):
        return ""
    going = f" with the ball going {_WAYS[earlier.direction]}" if earlier.direction else ""
    return (
        f"Before that, {_list_pockets(earlier.pockets)} came up {percent(abs(earlier.excess))} too "
        f"{'often' if earlier.excess > 0 else 'seldom'}{going}, "
        f"until about spin {earlier.last_spin:,}."
    )


def _describe_worth(diagnosis: Diagnosis) -> str:
    worth = diagnosis.worth
    pocket, arc, worst = worth.best_pocket, worth.best_arc, worth.worst_pocket
    going = f" with the ball going {_WAYS[diagnosis.direction]}" if diagnosis.direction else ""
    gain, lose = ("have gained", "have lost") if diagnosis.ended else ("gain", "lose")
    if worst and diagnosis.size.excess < 0 and worth.fair_edge < 0:
        return (
            f"A player would {lose} about {percent(-worst.edge)} of stakes on pocket "
            f"{worst.pockets[0]}{going}, against {percent(-worth.fair_edge)} on a fair wheel."
        )
    if pocket.edge <= 0:
        return (
            f"Even on the best pocket, {pocket.pockets[0]}, a player would still {lose} about "
            f"{percent(-pocket.edge)} of stakes{going}."
        )
    return (
        f"A player would {gain} about {percent(pocket.edge)} of stakes on pocket "
        f"{pocket.pockets[0]}, and {gain if arc.edge > 0 else lose} {percent(abs(arc.edge))} "
        f"on the arc from {arc.pockets[0]} to {arc.pockets[-1]}{going and ','}{going}."
    )


def _list_pockets(labels: Sequence[str]) -> str:
    if len(labels) == 1:
        return f"pocket {labels[0]}"
    if len(labels) > _MOST_POCKETS_NAMED:
        rest = len(labels) - _MOST_POCKETS_NAMED
        return f"pockets {', '.join(labels[:_MOST_POCKETS_NAMED])} and {rest} more"
    return f"pockets {', '.join(labels[:-1])} and {labels[-1]}"
