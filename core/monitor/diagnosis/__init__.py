"""After an alarm: what kind of fault it is, how large, and when it began and ended."""

from core.monitor.diagnosis.diagnosis import Diagnosis, diagnose

__all__ = ["Diagnosis", "diagnose"]
