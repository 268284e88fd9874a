"""A file in, spins out, in the steps that `reader` takes. No SQL and no HTTP."""
