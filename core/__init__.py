"""Fairwheel's statistics: numpy and scipy only, with no I/O, clock or global seed."""

from core.monitor import Monitor
from core.monitor.logging_faults import find_logging_faults
from core.numerics.state import UnreadableStateError
from core.paper import distributions, inference
from core.paper.changepoint import ChangepointPosterior
from core.paper.distributions import DiscreteCircular
from core.paper.families import cdvm_log_pmf, cdwc_log_pmf
from core.paper.inference import Shape, bayesian_fit, best_shape, fit
from core.paper.lrt import cdvm_test, cdwc_test
from core.proof.assurance import Assurance
from core.proof.baines import baines_tests
from core.released import add_released_paths
from core.reporting.analysis import WheelAnalysis, analyze_counts, analyze_spins
from core.reporting.report import ENGINE_VERSION, Report
from core.wheel.fair import Fair
from core.wheel.layouts import AMERICAN, BIG_SIX, EUROPEAN, TRIPLE_ZERO, Layout

__all__ = [
    "AMERICAN",
    "BIG_SIX",
    "ENGINE_VERSION",
    "EUROPEAN",
    "TRIPLE_ZERO",
    "Assurance",
    "ChangepointPosterior",
    "DiscreteCircular",
    "Fair",
    "Layout",
    "Monitor",
    "Report",
    "Shape",
    "UnreadableStateError",
    "WheelAnalysis",
    "analyze_counts",
    "analyze_spins",
    "baines_tests",
    "bayesian_fit",
    "best_shape",
    "cdvm_log_pmf",
    "cdvm_test",
    "cdwc_log_pmf",
    "cdwc_test",
    "distributions",
    "find_logging_faults",
    "fit",
    "inference",
]

add_released_paths()
