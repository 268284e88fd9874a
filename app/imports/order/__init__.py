"""Step 5: put the spins oldest first, each once."""
