"""What the analysis of the spins leaves behind: reports, alerts, fits and saved state."""
