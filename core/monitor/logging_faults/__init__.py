"""Faults of the log and not of the wheel: copied, dropped, misdated and unevenly voided spins."""

from core.monitor.logging_faults.checks import LoggingChecks, LoggingFault, find_logging_faults

__all__ = ["LoggingChecks", "LoggingFault", "find_logging_faults"]
