from core.changepoint.posterior import (
    CdvmChangepointSummary,
    ChangepointPosterior,
    ChangepointSummary,
)

__all__ = ["CdvmChangepointSummary", "ChangepointPosterior", "ChangepointSummary"]
