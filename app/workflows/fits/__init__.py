"""Fit a family of distributions to counts, at once or as a job."""
