from core.changepoint.posterior import ChangepointPosterior, ChangepointSummary

__all__ = ["ChangepointPosterior", "ChangepointSummary"]
