from core.dependence.serial import SerialCounts, SerialTests
from core.dependence.signatures import Signature, StepMonitors

__all__ = ["SerialCounts", "SerialTests", "Signature", "StepMonitors"]
