"""Check an evidence bundle offline, trusting nothing but the public key."""

import base64
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import rfc8785
from cryptography.exceptions import InvalidSignature
from pydantic import ValidationError

from app.documents.certificate import Bundle, spin_digest
from app.documents.series import Series, assess, decide
from app.documents.signing import read_public_keys
from core import Layout

NOT_A_BUNDLE = "this is not an evidence bundle, which comes from /v1/certificates/{id}/bundle"


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    detail: str


def verify_bundle(raw: Any, public_keys: str) -> list[Check]:
    """`raw` is the parsed JSON, and `public_keys` holds PEM blocks."""
    try:
        bundle = Bundle.model_validate(raw)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the file"
        return [Check("format", False, f"{NOT_A_BUNDLE} ({place}: {first['msg']})")]
    checks: dict[str, Callable[[], str]] = {
        "signature": lambda: _check_signature(raw["certificate"], bundle, public_keys),
        "digest": lambda: _check_digest(bundle),
        "counts": lambda: _check_counts(bundle),
        "tests": lambda: _check_tests(bundle),
        "decision": lambda: _check_decision(bundle),
    }
    results = []
    for name, check in checks.items():
        try:
            results.append(Check(name, True, check()))
        except ValueError as error:
            results.append(Check(name, False, str(error)))
    return results


def _check_signature(certificate: Any, bundle: Bundle, public_keys: str) -> str:
    key_id = bundle.signature.key_id
    if (key := read_public_keys(public_keys).get(key_id)) is None:
        raise ValueError(f"the public key {key_id!r} is not among those given")
    try:
        key.verify(
            base64.b64decode(bundle.signature.value, validate=True), rfc8785.dumps(certificate)
        )
    except InvalidSignature:
        raise ValueError("the certificate is not the one that was signed") from None
    return f"signed with key {key_id}"


def _check_digest(bundle: Bundle) -> str:
    stated = bundle.certificate.spins
    if (len(bundle.spins), spin_digest(bundle.spins)) != (stated.count, stated.digest):
        raise ValueError("the spins are not those that the certificate names")
    return f"{stated.count:,} spins" if stated.count else "no spins: it rests on a table of counts"


def _check_counts(bundle: Bundle) -> str:
    used, combined = 0, Counter[str]()
    for one in bundle.certificate.series:
        stated = Counter(one.counts)
        if one.first_spin:
            found, used = Counter(bundle.spins[used : used + one.spins]), used + one.spins
        else:
            found = combined if one.name == "combined" else stated
        if found != stated or stated.total() != one.spins:
            raise ValueError(f"the {one.name} series' counts are not those of its spins")
        combined = combined + found
    return "each series' counts are those of its spins"


def _check_tests(bundle: Bundle) -> str:
    certificate = bundle.certificate
    layout = Layout(tuple(certificate.wheel.labels))
    for stated in certificate.series:
        counts = layout.counts(stated.counts)
        found = _figures(assess(layout, counts, certificate.protocol.level, name=stated.name))
        figures = _figures(stated)
        for name, (value, tolerance) in found.items():
            said = figures.get(name, (math.nan, 0))[0]
            if not math.isclose(said, value, rel_tol=1e-6, abs_tol=tolerance):
                raise ValueError(f"{stated.name} series, {name}: stated {said}, recomputed {value}")
    return "every statistic and p-value recomputed"


def _figures(series: Series) -> dict[str, tuple[float, float]]:
    """Each figure, with the absolute error that a recomputation may show."""

    def p_value(value: float, method: str) -> tuple[float, float]:
        # Another numpy may draw other samples, so a simulated one gets its sampling error.
        return value, 0.15 * math.sqrt(
            value * (1 - value)
        ) + 1e-3 if method == "monte_carlo" else 1e-9

    figures = {"cdwc rho": (series.cdwc.rho, 1e-6), "cdvm kappa": (series.cdvm.kappa, 1e-6)}
    for test in series.baines.tests:
        figures[f"{test.name} statistic"] = test.statistic, 1e-6
        figures[f"{test.name} p-value"] = p_value(test.p_value, series.baines.p_method)
    for name, fit in (("cdwc", series.cdwc), ("cdvm", series.cdvm)):
        figures[f"{name} statistic"] = fit.statistic, 1e-6
        figures[f"{name} p-value"] = p_value(fit.p_value, fit.p_method)
    return figures


def _check_decision(bundle: Bundle) -> str:
    series, protocol = bundle.certificate.series, bundle.certificate.protocol
    planned = [protocol.spins, protocol.second_spins, protocol.spins + protocol.second_spins]
    if [one.spins for one in series] not in (planned[:1], planned):
        raise ValueError("the series are not of the sizes fixed beforehand")
    for one in series:
        if one.baines.passed != all(test.p_value > protocol.level for test in one.baines.tests):
            raise ValueError(f"the {one.name} series' result does not follow from its p-values")
    if decide(series) != "certified":
        raise ValueError("these results do not meet the decision rule")
    return "the results meet the decision rule"
