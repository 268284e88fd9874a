"""The paper's changepoint models: when a wheel's distribution changed, and to what."""

from core.paper.changepoint.posterior import (
    CdvmChangepointSummary,
    ChangepointPosterior,
    ChangepointSummary,
)
from core.paper.changepoint.two_regimes import TwoRegimeSummary, two_regime_changepoint

__all__ = [
    "CdvmChangepointSummary",
    "ChangepointPosterior",
    "ChangepointSummary",
    "TwoRegimeSummary",
    "two_regime_changepoint",
]
