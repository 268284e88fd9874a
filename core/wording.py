"""A verdict in a few sentences, for a reader who is not a statistician."""

from collections.abc import Sequence
from datetime import UTC
from decimal import ROUND_CEILING, Context

from core.arrays import nearest_position
from core.diagnosis import Diagnosis
from core.diagnosis.recurrence import STILL_THERE
from core.report import Report

_MOST_POCKETS_NAMED = 12
_NO_CAUSE_OF_BIAS = ("surplus_repeats", "dated_in_future", "too_close_together")
_WAYS = {"cw": "clockwise", "ccw": "anticlockwise"}


def summarise(report: Report) -> str:
    """The verdict, then the most pressing other thing that there is to say."""
    verdict, follow_up = _verdict(report)
    faults = report.data_quality.faults if report.data_quality else ()
    if report.data_quality and report.data_quality.verdict_may_rest_on_faults:
        fault = next(one for one in faults if one.kind not in _NO_CAUSE_OF_BIAS).summary
        follow_up = f"This may rest on a logging fault and not on the wheel; s{fault[1:]}"
    elif report.dependence and report.dependence.alarm:
        follow_up = report.dependence.signatures[0].summary
        if report.diagnosis:
            follow_up = f"This may rest on the spinning and not on the wheel; s{follow_up[1:]}"
    elif not report.diagnosis:
        if report.drop_zones and report.drop_zones.alarm:
            follow_up = report.drop_zones.summary
        elif faults:
            follow_up = faults[-1].summary
    if report.diagnosis and report.diagnosis.persists:
        verdict += f" {STILL_THERE}"
    return f"{verdict} {follow_up}".strip()


def percent(share: float) -> str:
    size = abs(100 * share)
    return f"{100 * share:,.0f}%" if size >= 9.95 else f"{100 * share:.{1 if size >= 0.1 else 3}f}%"


def percent_up(limit: float) -> str:
    """To three digits, and never below the limit itself."""
    rounded = Context(prec=3, rounding=ROUND_CEILING).create_decimal(f"{100 * limit:.9g}")
    return f"{rounded:,f}%"


def _verdict(report: Report) -> tuple[str, str]:
    seen = f"{report.spins:,} spin{'' if report.spins == 1 else 's'}"
    if report.diagnosis:
        return _describe_fault(report.diagnosis), _describe_worth(report.diagnosis)
    monitored = report.monitor.spins or 0
    if is_serviced := monitored > report.spins:
        seen = f"{monitored:,} spins, {report.spins:,} of them since the last service"
    if report.status == "collecting" and is_serviced:
        return f"The monitor found no bias in {seen}.", "Those are too few to judge on their own."
    they = "Those since the service" if is_serviced else "They"
    if report.status == "collecting" or report.ruled_out is None:
        return f"Too few spins to judge this wheel: {seen} analysed so far.", ""
    if report.status == "watch" and report.changepoint:
        labels = list(report.counts)
        pocket = labels[nearest_position(report.changepoint.mu.mean, len(labels))]
        return (
            f"There is a hint of a lean towards pocket {pocket}, but no proof of bias in {seen}.",
            "Fair wheels often show such hints, so keep collecting.",
        )
    if report.status == "watch":
        return (
            f"These {seen} fail the Baines tests, but fall short of an alarm.",
            "Collect a second series.",
        )
    if not report.baines.passed:
        return (
            f"The monitor found no bias in {seen}.",
            f"{they} fail the Baines tests, as fair spins sometimes do, so test a fresh series.",
        )
    limits = report.assurance
    assert limits, "only a stored report lacks them"
    they = "They" if limits.spins == max(monitored, report.spins) else f"The last {limits.spins:,}"
    return (
        f"No bias found in {seen}.",
        f"{they} rule out any pocket coming up over {percent_up(limits.pocket_excess)} too often "
        "throughout.",
    )


def _describe_fault(diagnosis: Diagnosis) -> str:
    pockets, size, onset = _list_pockets(diagnosis.pockets), diagnosis.size, diagnosis.onset
    arc = f"the arc from {diagnosis.pockets[0]} to {diagnosis.pockets[-1]}"
    kind, where = {
        "tilt": (f"a tilt towards pocket {diagnosis.peak_pocket}", arc),
        "wobble": (f"a wobble with {diagnosis.harmonic} peaks", pockets),
        "alternation": ("a preference for every second pocket (one colour)", pockets),
        "hot_pocket": ("a hot pocket", pockets),
        "cold_pocket": ("a cold pocket", pockets),
        "hot_arc": ("a hot arc", pockets),
        "cold_arc": ("a cold arc", pockets),
        "irregular": ("an irregular fault", pockets),
    }[diagnosis.kind]
    sign = 1 if size.excess >= 0 else -1
    low, high = sorted(sign * end for end in size.interval)
    amount = f"{percent(abs(size.excess))} too {'often' if sign > 0 else 'seldom'}"
    # The alarm rests on all pockets together, and may come before any one's size is clear.
    amount += f" ({percent(low)} to {percent(high)})" if low > 0 else " (a rough figure so far)"
    if diagnosis.direction:
        amount += f" when the ball goes {_WAYS[diagnosis.direction]}"
    if diagnosis.opposed:
        amount += f", and too {'seldom' if sign > 0 else 'often'} the other way,"
    since = ""
    # A fault that outlived a service began before any spin that this onset could name.
    if onset and not diagnosis.persists:
        since = " from the start" if onset.spin == 1 else f" since about spin {onset.spin:,}"
        since += f" ({onset.at.astimezone(UTC):%Y-%m-%d %H:%M} UTC)" if onset.at else ""
    opening = "has a real but tiny bias" if diagnosis.severity == "tiny" else "is biased"
    extent = (amount + since).rstrip(",")
    return f"This wheel {opening}, most likely {kind}, with {where} coming up {extent}."


def _describe_worth(diagnosis: Diagnosis) -> str:
    pocket, arc = diagnosis.worth.best_pocket, diagnosis.worth.best_arc
    going = f" with the ball going {_WAYS[diagnosis.direction]}" if diagnosis.direction else ""
    if pocket.edge <= 0:
        return (
            f"Even on the best pocket, {pocket.pockets[0]}, a player would still lose about "
            f"{percent(-pocket.edge)} of stakes{going}."
        )
    return (
        f"A player would gain about {percent(pocket.edge)} of stakes on pocket "
        f"{pocket.pockets[0]}, and {'gain' if arc.edge > 0 else 'lose'} {percent(abs(arc.edge))} "
        f"on the arc from {arc.pockets[0]} to {arc.pockets[-1]}{going and ','}{going}."
    )


def _list_pockets(labels: Sequence[str]) -> str:
    if len(labels) == 1:
        return f"pocket {labels[0]}"
    if len(labels) > _MOST_POCKETS_NAMED:
        rest = len(labels) - _MOST_POCKETS_NAMED
        return f"pockets {', '.join(labels[:_MOST_POCKETS_NAMED])} and {rest} more"
    return f"pockets {', '.join(labels[:-1])} and {labels[-1]}"
