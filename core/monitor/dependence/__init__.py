"""Whether a spin depends on the one before: dealers' signatures, and the serial tests."""

from core.monitor.dependence.serial import SerialCounts, SerialTests
from core.monitor.dependence.signatures import Signature, StepMonitors

__all__ = ["SerialCounts", "SerialTests", "Signature", "StepMonitors"]
