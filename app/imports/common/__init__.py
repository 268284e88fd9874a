"""What every step of reading uses."""
