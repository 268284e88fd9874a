"""A wheel's row, and what has happened to the wheel."""
