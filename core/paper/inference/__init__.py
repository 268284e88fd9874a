"""Estimates, tests and model choice for discrete circular distributions, from counts."""

from core.paper.inference.bayes import BayesianFit, bayesian_fit
from core.paper.inference.catalogue import CONTINUOUS_FAMILIES, FAMILIES
from core.paper.inference.comparison import Ranked, compare
from core.paper.inference.estimation import Fit, fit
from core.paper.inference.resampling import (
    LikelihoodRatio,
    Uncertainty,
    bootstrap,
    goodness_of_fit,
    uniformity_test,
)
from core.paper.inference.shape import Shape, best_shape

__all__ = [
    "CONTINUOUS_FAMILIES",
    "FAMILIES",
    "BayesianFit",
    "Fit",
    "LikelihoodRatio",
    "Ranked",
    "Shape",
    "Uncertainty",
    "bayesian_fit",
    "best_shape",
    "bootstrap",
    "compare",
    "fit",
    "goodness_of_fit",
    "uniformity_test",
]
