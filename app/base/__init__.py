"""Settings, the clock, limits, errors, and the value types that the other layers share."""
