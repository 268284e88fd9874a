"""What ends an attempt, and what suspends a certificate: one row for each cause.

The docs' table, the command line's help and the dashboard's dialogs take their words from here.
This module imports nothing of Fairwheel's, so that `--help` can load it at once.
"""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple


class OnAttempt(Enum):
    """What a cause does to the attempt under way."""

    CARRIES_ON = "carries on"
    ABANDONED = "is abandoned"
    ABANDONED_IF_TESTED = "is abandoned if its series includes one of these spins"
    FAILS = "fails"
    # The rest only describe what `obstacles.py` decides from the facts, once the attempt's spins
    # have passed. Change both together. tests/app/workflows/test_causes.py checks that they agree.
    WAITS = "waits at its decision until the alert is dealt with"
    WAITS_FOR_A_REGULATOR = "waits at its decision if only a regulator may close the alert"
    FAILS_AT_DECISION = "fails at its decision, unless the alarm is resolved by then"
    ABANDONED_IF_BELOW_POLICY = "is abandoned at its decision if it misses the policy"
    ABANDONED_IF_CASINO_OPENED_IT = "is abandoned at its decision if a casino key opened it"
    ABANDONED_IF_CASINO_CHOSE_ITS_SPINS = (
        "is abandoned at its decision if a casino key opened it on spins that it already had"
    )


class OnCertificate(Enum):
    """What a cause does to a valid certificate."""

    STAYS_VALID = "stays valid"
    SUSPENDED = "is suspended for good"
    # The act names these spins, in `Occurrence.spins`.
    SUSPENDED_IF_TESTED = "is suspended for good if it rests on one of these spins"


class Effect(NamedTuple):
    attempt: OnAttempt
    certificate: OnCertificate

    def in_words(self) -> str:
        return (
            f"a valid certificate {self.certificate.value}, "
            f"and an attempt under way {self.attempt.value}."
        )


@dataclass(frozen=True)
class Cause:
    description: str
    assurance: Effect
    baines: Effect

    def effect_under(self, protocol: str) -> Effect:
        return self.assurance if protocol == "assurance" else self.baines

    def in_words(self) -> str:
        """One or two sentences on its effects, for somebody who is about to record this cause."""
        if self.assurance == self.baines:
            return self.assurance.in_words().capitalize()
        return (
            f"Under the assurance protocol, {self.assurance.in_words()} "
            f"Under the Baines protocol, {self.baines.in_words()}"
        )


def _for_both(description: str, effect: Effect) -> Cause:
    return Cause(description, assurance=effect, baines=effect)


_NOTHING = Effect(OnAttempt.CARRIES_ON, OnCertificate.STAYS_VALID)
_ENDS_BOTH = Effect(OnAttempt.ABANDONED, OnCertificate.SUSPENDED)

# What is done to the wheel.
INSPECTION = _for_both("an inspection", _NOTHING)
CLEANING = _for_both("a cleaning", _NOTHING)
# These two leave the rotor as it is, and an assurance certificate is about the rotor.
LEVELLING = Cause("a levelling", assurance=_NOTHING, baines=_ENDS_BOTH)
MOVE = Cause("a move to another table", assurance=_NOTHING, baines=_ENDS_BOTH)
REPAIR = _for_both("a repair", _ENDS_BOTH)
RETIREMENT = _for_both("a retirement", _ENDS_BOTH)

# What is changed in its record.
NEW_IDENTITY = _for_both("a change of serial number, or of the make that goes with one", _ENDS_BOTH)
TRANSFER = _for_both("a transfer from one casino to another", _ENDS_BOTH)
FIRST_CASINO = _for_both(
    "giving a casino to a wheel that had none",
    Effect(OnAttempt.ABANDONED_IF_BELOW_POLICY, OnCertificate.STAYS_VALID),
)
CORRECTION = Cause(
    "voiding spins, or restoring them",
    assurance=Effect(OnAttempt.CARRIES_ON, OnCertificate.SUSPENDED_IF_TESTED),
    # Dropping spins from a series whose counts are known would let a casino pick its result.
    baines=Effect(OnAttempt.ABANDONED_IF_TESTED, OnCertificate.SUSPENDED_IF_TESTED),
)

# What its spins show.
BIAS = Cause(
    "a bias alert",
    assurance=Effect(OnAttempt.FAILS, OnCertificate.SUSPENDED),
    baines=Effect(OnAttempt.FAILS_AT_DECISION, OnCertificate.SUSPENDED),
)
DEPENDENCE = _for_both("a dependence alert", Effect(OnAttempt.WAITS, OnCertificate.SUSPENDED))
DATA_QUALITY = _for_both("a data quality alert", Effect(OnAttempt.WAITS, OnCertificate.STAYS_VALID))
OTHER_ALERT = _for_both("an alert about drop zones, a silent feed or an inspection", _NOTHING)

# What somebody decides.
ABANDONMENT = _for_both(
    "a request to abandon the attempt", Effect(OnAttempt.ABANDONED, OnCertificate.STAYS_VALID)
)
NEW_POLICY = _for_both(
    "a new policy", Effect(OnAttempt.ABANDONED_IF_BELOW_POLICY, OnCertificate.STAYS_VALID)
)
REVOCATION = Cause(
    "the revocation of another certificate, of this id or a linked id at the same casino",
    assurance=Effect(OnAttempt.ABANDONED_IF_CASINO_OPENED_IT, OnCertificate.SUSPENDED),
    baines=Effect(OnAttempt.ABANDONED_IF_CASINO_CHOSE_ITS_SPINS, OnCertificate.SUSPENDED),
)

# What the same wheel's spins show under another id.
LINKED_BIAS = _for_both(
    "a bias alert under a linked id at the same casino",
    Effect(OnAttempt.FAILS_AT_DECISION, OnCertificate.SUSPENDED),
)
LINKED_DEPENDENCE = _for_both(
    "a dependence alert under a linked id at the same casino",
    Effect(OnAttempt.WAITS_FOR_A_REGULATOR, OnCertificate.SUSPENDED),
)

# Another casino's linked id counts only if it had the serial number first. It suspends nothing.
EARLIER_CASINOS_BIAS = _for_both(
    "a bias alert under a linked id at an earlier casino",
    Effect(OnAttempt.FAILS_AT_DECISION, OnCertificate.STAYS_VALID),
)
EARLIER_CASINOS_REVOCATION = Cause(
    "a revocation under a linked id at an earlier casino",
    assurance=Effect(OnAttempt.ABANDONED_IF_CASINO_OPENED_IT, OnCertificate.STAYS_VALID),
    baines=Effect(OnAttempt.ABANDONED_IF_CASINO_CHOSE_ITS_SPINS, OnCertificate.STAYS_VALID),
)

# Every cause above, in order, by its name in lower case. A wheel's event has its cause's name.
CAUSES = {name.lower(): one for name, one in dict(globals()).items() if isinstance(one, Cause)}


def ending_at_once(protocol: str) -> str:
    """A sentence that lists what ends an attempt on the spot."""
    *others, last = (
        cause.description
        for cause in CAUSES.values()
        if cause.effect_under(protocol).attempt in (OnAttempt.ABANDONED, OnAttempt.FAILS)
    )
    return f"Any of these ends the attempt at once: {'; '.join(others)}; or {last}."


def described(*causes: Cause) -> str:
    """A paragraph on each of these causes, for a command's help."""
    return "\n\n".join(f"After {one.description}: {one.in_words()}" for one in causes)
