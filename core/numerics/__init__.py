"""Arrays, running counts and saved state, which the rest of `core` builds on."""
