"""The append-only log of spins, its index by day, and the corrections to it."""
