"""A wheel's plots as SVG, for the dashboard and for anyone else's."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query, Response

from app.api.openapi import binary_reply
from app.api.problems import require_numbered
from app.api.reach import ReadableWheel, numbered_report
from app.api.runtime import CurrentRuntime
from app.base.errors import Problem
from app.base.limits import LARGEST_NUMBER
from app.documents.plots.assurance import assurance_svg
from app.documents.plots.bars import ONSET_TITLE, onset_svg, spectrum_svg
from app.documents.plots.chart import notice_svg
from app.documents.plots.streams import NO_REPORT, evidence_svg, k_svg, rho_svg
from app.documents.plots.symbols import symbols_svg
from app.documents.plots.wheel import wheel_svg
from app.store.wheel.history import History
from app.workflows.certification.loading import load_facts, proofs_along
from app.workflows.certification.outlook import explain
from app.workflows.certification.rulebook.proof import basis_ending_at, basis_of, goal_of
from core.paper.families import cdwc_log_pmf
from core.paper.inference.catalogue import model_for, support_for
from core.wheel.layouts import Rim

router = APIRouter(prefix="/wheels/{wheel_id}/plots", tags=["plots"])

_SVG = "image/svg+xml"
_HEADERS = {"Cache-Control": "private, no-cache", "Content-Security-Policy": "default-src 'none'"}

PeriodNumber = Annotated[
    int | None, Query(ge=1, le=LARGEST_NUMBER, description="Draw this period's latest report.")
]
ReportNumber = Annotated[
    int | None, Query(ge=1, le=LARGEST_NUMBER, description="Draw this report.")
]
Drawing = Callable[[History], str]


def _plot(name: str, needs_angles: str | None = None) -> Callable[[Drawing], Drawing]:
    """Give a plot its own route, so that the OpenAPI document lists every plot.

    For a plot that needs angles, pass its title as `needs_angles`. A money wheel whose spins carry
    no segments then gets a notice with that title.
    """

    def register(draw: Drawing) -> Drawing:
        @router.get(
            f"/{name}.svg", name=f"plot_{name}", description=draw.__doc__, **binary_reply(_SVG)
        )
        def route(
            runtime: CurrentRuntime,
            wheel: ReadableWheel,
            period: PeriodNumber = None,
            report: ReportNumber = None,
        ) -> Response:
            if period and report:
                raise Problem(422, "Give only one of `period` and `report`.")
            require_numbered("period", period or 1, wheel.period)
            chosen = numbered_report(runtime, wheel, report) if report else None
            with runtime.database.read() as connection:
                history = History.through(connection, wheel, period, chosen)
                if needs_angles and _lacks_angles(history):
                    svg = notice_svg(needs_angles, "This needs spins that carry their segment.")
                else:
                    svg = draw(history)
            return Response(svg, media_type=_SVG, headers=_HEADERS)

        return draw

    return register


def _lacks_angles(history: History) -> bool:
    return history.wheel.layout.is_money_wheel and not (history.report() or {}).get("lrt")


@_plot("wheel")
def _wheel(history: History) -> str:
    """Each pocket's deviation, the band that chance allows, and the fitted shape.

    A money wheel has a row for each symbol.
    """
    layout, report = history.wheel.layout, history.report()
    counts = [report["counts"][label] if report else 0 for label in layout.labels]
    if layout.is_money_wheel:
        return symbols_svg(layout.labels, counts, layout.fair)
    return wheel_svg(layout.labels, counts, _fitted(report, layout.m) if report else None)


@_plot("rim", needs_angles="Each segment's deviation from its fair share")
def _rim(history: History) -> str:
    """Like `wheel`, for the segments of a money wheel. On a roulette wheel the two are the same."""
    layout, report = history.wheel.layout, history.report()
    if not (report and layout.is_money_wheel):
        return _wheel(history)
    labels, counts = layout.rim or Rim.of(layout).labels, report["rim"]["counts"]
    return wheel_svg(labels, counts, _fitted(report, len(counts)), unit="segment")


@_plot("evidence")
def _evidence(history: History) -> str:
    """The monitor's evidence beside its alarm line, with the wheel's services marked.

    By default the plot covers the wheel's whole life.
    """
    after = history.spins_before if history.is_asked_for else 0
    return evidence_svg(history.moments(after), history.events(after))


@_plot("assurance")
def _assurance(history: History) -> str:
    """The proved limit against the tolerance, and the spins likely to be needed.

    With `period` or `report`, it draws the limits that the reports stated at the time.
    """
    connection, wheel, unit = history.connection, history.wheel, history.wheel.layout.unit
    facts = load_facts(connection, wheel)
    goal = goal_of(facts)
    if history.is_asked_for:
        after = basis_ending_at(facts, history.last_spin).first_spin - 1
        stated = [(one.spin, one.limit) for one in history.moments(after) if one.limit]
        return assurance_svg(stated, after, goal.tolerance, unit=unit)
    basis = basis_of(facts)
    after = basis.first_spin - 1
    if not (reported := [moment.spin for moment in history.moments(after)]):
        return assurance_svg([], after, goal.tolerance, unit=unit)
    proofs = list(proofs_along(connection, wheel, basis, goal, sorted({*reported, wheel.spins})))
    points = [
        (proof.basis.last_spin, max(proof.limits.pocket_excess, proof.limits.pocket_shortfall))
        for proof in proofs
    ]
    needed = explain(wheel, facts, proofs[-1]).spins_needed
    return assurance_svg(points, after, goal.tolerance, needed, unit)


@_plot("rho", needs_angles="The strength of a tilt")
def _rho(history: History) -> str:
    """The posterior mean of ρ and its 95% interval, report by report."""
    return rho_svg(history.moments(history.spins_before))


@_plot("k", needs_angles="The last spin before a change")
def _k(history: History) -> str:
    """The posterior mode of K and its 95% interval, report by report."""
    return k_svg(history.moments(history.spins_before))


@_plot("onset", needs_angles=ONSET_TITLE)
def _onset(history: History) -> str:
    """The posterior of K, the last spin before a tilt."""
    report = history.report()
    if not (report and report["changepoint"]):
        return notice_svg(ONSET_TITLE, NO_REPORT)
    k = report["changepoint"]["k"]
    if "bins" not in k:
        return notice_svg(ONSET_TITLE, "This report does not hold the posterior.")
    return onset_svg(k["bins"]["edges"], k["bins"]["probabilities"], k["hpd"])


@_plot("spectrum", needs_angles="The patterns that repeat around the wheel")
def _spectrum(history: History) -> str:
    """The amplitude of each harmonic, against what chance allows."""
    report = history.report() or {"spectrum": [], "spins": 0}
    amplitudes = [harmonic["amplitude"] for harmonic in report["spectrum"]]
    spins = (report.get("rim") or report)["spins"]
    return spectrum_svg(amplitudes, history.wheel.layout.fair.total, spins)


def _fitted(report: dict[str, Any], m: int) -> list[float] | None:
    """A biased wheel's best shape, and any other wheel's best tilt."""
    if shape := report["shape"]:
        model = model_for(shape["family"], support_for(m, None), shape["order"])
        return np.asarray(model.distribution(shape["parameters"]).pmf(np.arange(m))).tolist()
    tilt = report["lrt"]["cdwc"]
    if tilt["mu"] is None or tilt["at_boundary"]:
        return None
    return np.exp(cdwc_log_pmf(m, tilt["rho"], tilt["mu"])).tolist()
