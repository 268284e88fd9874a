"""The monitor: it raises the alarms, and says what kind of fault it found."""

from core.monitor.monitor import DEFAULT_ALPHA, LOOK_SPINS, Monitor, MonitorSummary, judge_counts

__all__ = ["DEFAULT_ALPHA", "LOOK_SPINS", "Monitor", "MonitorSummary", "judge_counts"]
