"""Incidents: what a wheel's feed reports beside its spins, such as a sensor fault."""

from typing import Literal

IncidentKind = Literal[
    "sensor_fault",
    "sensor_fault_cleared",
    "no_spin",
    "missed_result",
    "refused_spin",
    "unread_line",
    "gap",
    "sending_stopped",
]
