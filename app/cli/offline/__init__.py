"""Commands that need no service: analyse a file, or simulate a wheel."""
