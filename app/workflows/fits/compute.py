"""Answer a fit request. Nothing is read or stored, so a job can run it as well as a route."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from app.base.errors import Problem
from app.workflows.fits.cost import LONG_SECONDS, estimated_seconds
from app.workflows.fits.schemas import FitReply, FitRequest, Posterior, RankedRival
from core.paper import inference
from core.paper.distributions import DiscreteCircular
from core.paper.inference.bayes import BayesianFamily, candidate_orders
from core.paper.inference.catalogue import ORDERED_FAMILIES
from core.paper.inference.model import Method
from core.paper.inference.reference import after_choosing_order


def is_long(request: FitRequest) -> bool:
    return estimated_seconds(request) > LONG_SECONDS


def run_fit(request: FitRequest) -> FitReply:
    try:
        if request.method == "bayes":
            reply = _from_posterior(request)
        else:
            reply = _from_estimate(request, request.method)
        if request.compare:
            reply.comparison = _comparison(request, reply.order)
    except ValueError as error:
        raise Problem(422, f"The fit is not possible: {error}.") from None
    return reply


def _from_estimate(request: FitRequest, method: Method) -> FitReply:
    order, warnings, orders = request.order, [], []
    if order is None and request.family in ORDERED_FAMILIES:
        orders = candidate_orders(len(request.counts), None, request.max_order)
        rivals = [(request.family, candidate) for candidate in orders]
        order = inference.compare(rivals, request.counts, angles=request.angles)[0].fit.order
        warnings.append(
            f"Order {order} has the lowest AIC of 1 to {orders[-1]}. "
            "The p-value of uniformity allows for that choice; the other results do not."
        )
    fitted = inference.fit(
        request.family, request.counts, angles=request.angles, order=order, method=method
    )
    reply = FitReply(
        family=request.family,
        order=order,
        method=method,
        parameters=fitted.parameters,
        derived=fitted.derived,
        is_continuous=fitted.is_continuous,
        in_family=fitted.in_family,
        at_boundary=fitted.at_boundary,
        warnings=warnings,
    )
    # Each simulation has its own stream, so that asking for one does not change another's result.
    resampling, under_null, under_fit = _generator(request).spawn(3)
    draws = request.bootstrap.draws if request.bootstrap else None
    reply.uniformity = inference.uniformity_test(fitted, draws=draws, rng=under_null)
    if order and orders:
        p_value = after_choosing_order(reply.uniformity.p_value, order, len(orders))
        reply.uniformity = replace(reply.uniformity, p_value=p_value)
    if draws:
        reply.uncertainty = inference.bootstrap(
            fitted, draws=draws, level=request.level, rng=resampling
        )
    if not fitted.in_family:
        reply.warnings.append(
            f"The estimate is outside the family: {fitted.violation}. The method mle stays inside."
        )
        return reply
    if fitted.at_boundary:
        reply.warnings.append(
            "The estimate is on the edge of the family, where intervals are not to be trusted."
        )
    _describe(reply, fitted.distribution, request)
    if fitted.is_continuous:
        reply.log_likelihood = fitted.log_likelihood
    elif reply.log_likelihood is not None:
        reply.aic, reply.bic = fitted.aic, fitted.bic
        draws = request.goodness_of_fit.draws if request.goodness_of_fit else None
        reply.goodness_of_fit = inference.goodness_of_fit(fitted, draws=draws, rng=under_fit)
    return reply


def _from_posterior(request: FitRequest) -> FitReply:
    fitted = inference.bayesian_fit(
        request.counts,
        family=cast(BayesianFamily, request.family),
        angles=request.angles,
        order=request.order,
        max_order=request.max_order,
        draws=request.posterior_draws,
        level=request.level,
        rng=_generator(request),
    )
    reply = FitReply(
        family=request.family,
        order=fitted.order,
        method="bayes",
        parameters=fitted.parameters,
        uncertainty=fitted.uncertainty,
        posterior=Posterior(
            converged=fitted.converged, modes=list(fitted.modes), orders=list(fitted.orders)
        ),
    )
    if unsettled := [str(score.order) for score in fitted.orders if not score.converged]:
        reply.warnings.append(
            f"The sampler did not converge at order {', '.join(unsettled)}. "
            "Raise posterior.draws, or lower the order."
        )
    _describe(reply, fitted.distribution, request)
    return reply


def _describe(reply: FitReply, distribution: DiscreteCircular, request: FitRequest) -> None:
    reply.probabilities, reply.modes = distribution.probabilities.tolist(), distribution.modes()
    log_likelihood = distribution.log_likelihood(request.counts)
    if math.isfinite(log_likelihood):
        reply.log_likelihood = log_likelihood
    else:
        reply.warnings.append("The estimate gives no probability to a position that has counts.")


def _comparison(request: FitRequest, order: int | None) -> list[RankedRival]:
    rivals = [(request.family, order), *((rival.family, rival.order) for rival in request.compare)]
    ranking = inference.compare(
        dict.fromkeys(rivals), request.counts, angles=request.angles, criterion=request.criterion
    )
    return [
        RankedRival(
            family=rival.fit.family,
            order=rival.fit.order,
            log_likelihood=rival.fit.log_likelihood,
            criterion=rival.criterion,
            weight=rival.weight,
        )
        for rival in ranking
    ]


def _generator(request: FitRequest) -> np.random.Generator:
    return np.random.default_rng([request.seed, *request.counts])
