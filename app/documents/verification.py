"""Check an evidence bundle offline, trusting nothing but the public key."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from app.documents.certificate import Bundle, Certificate, spin_digest
from app.documents.games import game_of
from app.documents.series import Series, assess, decide, screen_series
from app.documents.signing import check_signature
from app.documents.worth import limits_with_voids
from core.reporting.wording import percent_up

NOT_A_BUNDLE = "this is not an evidence bundle, which comes from /v1/certificates/{id}/bundle"


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    detail: str


def verify_bundle(raw: Any, public_keys: str) -> list[Check]:
    """Check a certificate's signature, and recompute its results from the spins in its bundle.

    `raw` is the parsed JSON, and `public_keys` holds PEM blocks.
    """
    try:
        bundle = Bundle.model_validate(raw)
    except ValidationError as error:
        return [malformed(NOT_A_BUNDLE, error)]
    checks: dict[str, Callable[[], str]] = {
        "signature": lambda: check_signature(
            "certificate", raw["certificate"], bundle.signature, public_keys
        ),
        "digest": lambda: _check_digest(bundle),
        "counts": lambda: _check_counts(bundle),
        "tests": lambda: _check_tests(bundle),
    }
    # The earliest certificates have no screening and no limits. An assurance one must have both.
    if bundle.certificate.assurance or bundle.certificate.protocol.name == "assurance":
        checks["screening"] = lambda: _check_screening(bundle)
        checks["proof"] = lambda: _check_proof(bundle.certificate)
    checks["decision"] = lambda: _check_decision(bundle.certificate)
    return run_checks(checks)


def malformed(what_it_is_not: str, error: ValidationError) -> Check:
    """Make the failed check for a file that does not parse, naming its first error."""
    first = error.errors()[0]
    place = ".".join(map(str, first["loc"])) or "the file"
    return Check("format", False, f"{what_it_is_not} ({place}: {first['msg']})")


def run_checks(checks: dict[str, Callable[[], str]]) -> list[Check]:
    """Run every check. Each one returns what it found, or raises `ValueError` if it fails."""
    results = []
    for name, check in checks.items():
        try:
            results.append(Check(name, True, check()))
        except ValueError as error:
            results.append(Check(name, False, str(error)))
    return results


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
    layout = certificate.wheel.to_layout()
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
    """Return each figure of a series, with the absolute error that a recomputation may show."""

    def p_value(value: float, method: str) -> tuple[float, float]:
        # Another version of numpy may draw other samples, so allow for the sampling error.
        if method == "monte_carlo":
            return value, 0.15 * math.sqrt(value * (1 - value)) + 1e-3
        return value, 1e-9

    figures = {}
    if series.cdwc and series.cdvm:
        figures = {"cdwc rho": (series.cdwc.rho, 1e-6), "cdvm kappa": (series.cdvm.kappa, 1e-6)}
    for test in series.baines.tests:
        figures[f"{test.name} statistic"] = test.statistic, 1e-6
        figures[f"{test.name} p-value"] = p_value(test.p_value, series.baines.p_method)
    for name, fit in (("cdwc", series.cdwc), ("cdvm", series.cdvm)):
        if fit:
            figures[f"{name} statistic"] = fit.statistic, 1e-6
            figures[f"{name} p-value"] = p_value(fit.p_value, fit.p_method)
    return figures


def _check_screening(bundle: Bundle) -> str:
    certificate, used = bundle.certificate, 0
    layout = certificate.wheel.to_layout()
    for one in certificate.series[:2]:
        positions = None
        if one.first_spin:
            positions = layout.positions(bundle.spins[used : used + one.spins])
            used += one.spins
        if not screen_series(
            certificate.protocol.name, layout.counts(one.counts), positions, layout.fair
        ).passed:
            raise ValueError(f"the {one.name} series is too even or too regular for chance")
    return "the counts are not too even, nor the order too regular, for chance"


def _check_proof(certificate: Certificate) -> str:
    layout, stated = certificate.wheel.to_layout(), certificate.assurance
    if not (stated and certificate.series and 0 < stated.risk < 1 and stated.restarts >= 0):
        raise ValueError("it states no limits that could be recomputed")
    tables = certificate.series[-1].counts, certificate.voided_counts or {}
    counts, voided = map(layout.counts, tables)
    found = limits_with_voids(counts, voided, stated.risk, stated.restarts, layout.fair)
    for name, value in vars(found).items():
        said = getattr(stated, name)
        # Another machine's logarithms may round a limit one step the other way.
        if said != value and (None in (said, value) or abs(said - value) > 1.5e-6):
            raise ValueError(f"{name}: stated {said}, recomputed {value}")
    often, seldom = map(percent_up, (found.pocket_excess, found.pocket_shortfall))
    return f"no {layout.unit} more than {often} too often or {seldom} too seldom"


def _check_decision(certificate: Certificate) -> str:
    series, protocol, limits = certificate.series, certificate.protocol, certificate.assurance
    if certificate.format != game_of(certificate.wheel.to_layout()).formats[protocol.name]:
        raise ValueError(f"format {certificate.format} is not that of this wheel and protocol")
    if protocol.name == "assurance":
        if not (limits and limits.risk == protocol.risk and limits.within(protocol.tolerance or 0)):
            raise ValueError("these limits do not prove the tolerance at the stated risk")
        if len(series) != 1 or not series[0].first_spin:
            raise ValueError("the proof does not rest on one run of logged spins")
        return "the limits are within the tolerance"
    planned = [protocol.spins, protocol.second_spins, protocol.spins + protocol.second_spins]
    if [one.spins for one in series] not in (planned[:1], planned):
        raise ValueError("the series are not of the sizes fixed beforehand")
    for one in series:
        if one.baines.passed != all(test.p_value > protocol.level for test in one.baines.tests):
            raise ValueError(f"the {one.name} series' result does not follow from its p-values")
    if decide(series) != "certified":
        raise ValueError("these results do not meet the decision rule")
    return "the results meet the decision rule"
