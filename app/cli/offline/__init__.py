"""Commands that need no server: analyse a file, or simulate a wheel."""
