"""Commands that send, list and void a wheel's spins."""
