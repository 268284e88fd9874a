"""What a certificate is worth: the limits that its spins prove, and the edge left open."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from app.base.fields import Reply
from app.base.policy import ProtocolName, Terms
from app.documents.certificate import SUPPLIED_STATEMENT, Certificate, SignedCertificate
from app.documents.games import game_of
from core import Fair
from core.numerics.arrays import Ints
from core.proof.assurance import ProvedLimits, limits_by_outcome, player_edge, proved_limits
from core.reporting.wording import percent_up

_LIMITS = ("pocket_excess", "pocket_shortfall", "arc_excess")


class Worth(Reply):
    protocol: ProtocolName
    tolerance: float | None
    spins: int
    supplied_counts: bool
    retrospective: bool
    risk: float
    pocket_excess: float
    """Proved: no pocket, or symbol, comes up more than this much too often."""
    pocket_shortfall: float
    player_edge: float | None
    """The player's edge on a pocket at that limit, at the wheel's payout.

    On a money wheel it is the most that any symbol's own limit and payout allow, and null if no
    payout is known.
    """
    summary: str


def limits_with_voids(
    counts: Ints, voided: Ints, risk: float, restarts: int, fair: Fair | None = None
) -> ProvedLimits:
    """Return the wider of each limit: that of the unvoided spins, and that with `voided` added.

    Choosing which spins to void cannot tighten the result, since the second table ignores that
    choice.
    """
    unvoided, logged = (
        proved_limits(one, risk, restarts, fair) for one in (counts, counts + voided)
    )
    names = (name for name in _LIMITS if getattr(unvoided, name) is not None)
    wider = {name: max(getattr(unvoided, name), getattr(logged, name)) for name in names}
    return replace(unvoided, **wider)


def limits_of(certificate: Certificate) -> ProvedLimits:
    """Return a certificate's limits. The earliest certificates state none, so compute theirs."""
    layout = certificate.wheel.to_layout()
    return certificate.assurance or proved_limits(layout.counts(certificate.series[-1].counts))


def proved_returns(certificate: Certificate) -> dict[str, tuple[float, float, float]]:
    """Return the fair, least and most return to player of each symbol that has a payout.

    The least and the most come from the symbol's own limits, each at the certificate's risk.
    """
    layout, limits = certificate.wheel.to_layout(), limits_of(certificate)
    counts = layout.counts(certificate.series[-1].counts)
    tables = counts, counts + layout.counts(certificate.voided_counts or {})
    own = np.maximum(
        *(limits_by_outcome(one, limits.risk, limits.restarts, layout.fair) for one in tables)
    )
    returns = {}
    for position, payout in enumerate(layout.payouts or ()):
        if payout:
            fair = (payout + 1) * float(layout.fair.shares[position])
            shortfall, excess = own[position].tolist()
            returns[layout.labels[position]] = fair, fair * (1 - shortfall), fair * (1 + excess)
    return returns


def _open_edge(certificate: Certificate, excess: float) -> tuple[float | None, str]:
    layout = certificate.wheel.to_layout()
    if not layout.is_money_wheel:
        payout = certificate.wheel.payout or layout.usual_payout
        edge, terms = player_edge(excess, layout.m, payout), f"At {payout:g} to 1"
    elif returns := proved_returns(certificate):
        edge = max(most for _, _, most in returns.values()) - 1
        terms = "At its payouts" if len(returns) == layout.m else "Where a payout is stated"
    else:
        return None, ""
    left = f"an edge of up to {percent_up(edge)}" if edge > 0 else f"no edge on any {layout.unit}"
    return edge, f"{terms}, that leaves a player {left}."


def worth_of(certificate: Certificate) -> Worth:
    """Sum up a certificate: how it was earned, what it proves, and the edge that it leaves open."""
    layout, protocol = certificate.wheel.to_layout(), certificate.protocol
    limits = limits_of(certificate)
    edge, edge_in_words = _open_edge(certificate, limits.pocket_excess)
    is_supplied = terms_of(certificate).source == "counts"
    passed = game_of(layout).baines_passed
    opening = f"Passed {passed} on {limits.spins:,} spins, which prove only that"
    if protocol.tolerance:
        opening = (
            f"Proved within {100 * protocol.tolerance:.4g}% by the assurance protocol, "
            f"on {limits.spins:,} spins:"
        )
    sentences = [
        SUPPLIED_STATEMENT if is_supplied else "Retrospective." * protocol.retrospective,
        f"{opening} no {layout.unit} comes up more than {percent_up(limits.pocket_excess)} too "
        f"often, at a risk of {100 * limits.risk:g}%.",
        edge_in_words,
    ]
    return Worth(
        protocol=protocol.name,
        tolerance=protocol.tolerance,
        supplied_counts=is_supplied,
        retrospective=protocol.retrospective,
        player_edge=edge,
        summary=" ".join(filter(None, sentences)),
        **vars(limits),
    )


def terms_of(certificate: Certificate) -> Terms:
    """Return the terms on which a certificate was issued, to compare with a policy."""
    protocol, first = certificate.protocol, certificate.series[0]
    return Terms(
        protocol=protocol.name,
        tolerance=protocol.tolerance,
        risk=protocol.risk,
        spins=first.spins,
        source="counts" if not first.first_spin else "range" if protocol.retrospective else "log",
        term=certificate.expires_at - certificate.issued_at,
    )


@lru_cache(maxsize=2048)
def appraise(document: str) -> tuple[Worth, Terms]:
    """Return the worth and the terms of a stored certificate.

    The result is cached, since a certificate never changes and one page of the fleet needs many.
    """
    certificate = SignedCertificate.model_validate_json(document).certificate
    return worth_of(certificate), terms_of(certificate)
