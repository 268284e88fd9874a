"""A casino's signed monthly statement. Each is written afresh from the stored history."""
