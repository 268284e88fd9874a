from core.monitor.dependence.serial import SerialCounts, SerialTests
from core.monitor.dependence.signatures import Signature, StepMonitors

__all__ = ["SerialCounts", "SerialTests", "Signature", "StepMonitors"]
