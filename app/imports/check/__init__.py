"""Step 6: doubt a log that was read, and compare it with spins that are stored."""
