"""What a certificate is worth: the limits that its spins prove, and the edge left open."""

from dataclasses import replace
from functools import lru_cache

from app.base.fields import Reply
from app.base.policy import ProtocolName, Terms
from app.documents.certificate import SUPPLIED_STATEMENT, Certificate, SignedCertificate
from core import Layout
from core.arrays import Ints
from core.assurance import ProvedLimits, player_edge, proved_limits
from core.wording import percent_up

_LIMITS = ("pocket_excess", "pocket_shortfall", "arc_excess")


class Worth(Reply):
    protocol: ProtocolName
    tolerance: float | None
    spins: int
    supplied_counts: bool
    retrospective: bool
    risk: float
    pocket_excess: float
    """Proved: no pocket comes up more than this much too often."""
    pocket_shortfall: float
    player_edge: float
    """On a pocket at that limit, at the wheel's payout."""
    summary: str


def limits_with_voids(counts: Ints, voided: Ints, risk: float, restarts: int) -> ProvedLimits:
    """No choice of spins to void can tighten these, since one of the two tables ignores it."""
    standing, logged = (proved_limits(one, risk, restarts) for one in (counts, counts + voided))
    wider = {name: max(getattr(standing, name), getattr(logged, name)) for name in _LIMITS}
    return replace(standing, **wider)


def limits_of(certificate: Certificate) -> ProvedLimits:
    """The first certificates state none, but hold the counts."""
    layout = Layout(tuple(certificate.wheel.labels))
    return certificate.assurance or proved_limits(layout.counts(certificate.series[-1].counts))


def worth_of(certificate: Certificate) -> Worth:
    layout, protocol = Layout(tuple(certificate.wheel.labels)), certificate.protocol
    limits, payout = limits_of(certificate), certificate.wheel.payout or layout.usual_payout
    edge = player_edge(limits.pocket_excess, layout.m, payout)
    is_supplied = terms_of(certificate).source == "counts"
    opening = f"Passed the Baines protocol on {limits.spins:,} spins, which prove only that"
    if protocol.tolerance:
        opening = (
            f"Proved within {100 * protocol.tolerance:.4g}% by the assurance protocol, "
            f"on {limits.spins:,} spins:"
        )
    sentences = [
        SUPPLIED_STATEMENT if is_supplied else "Retrospective." * protocol.retrospective,
        f"{opening} no pocket comes up more than {percent_up(limits.pocket_excess)} too often, "
        f"at a risk of {100 * limits.risk:g}%.",
        f"At {payout:g} to 1, that leaves a player "
        + (f"an edge of up to {percent_up(edge)}." if edge > 0 else "no edge on any pocket."),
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
    """From a stored certificate, which never changes. A page of the fleet has many."""
    certificate = SignedCertificate.model_validate_json(document).certificate
    return worth_of(certificate), terms_of(certificate)
