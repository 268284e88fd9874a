"""What a wheel is: its layout, what a fair one does, and simulated spins."""
