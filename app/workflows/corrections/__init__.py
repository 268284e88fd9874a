"""Void spins that were logged wrongly, and withdraw such a correction."""
