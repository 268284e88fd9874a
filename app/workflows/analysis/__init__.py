"""Run the engine over a wheel's log, a range of dates or a file."""
