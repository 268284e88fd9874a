"""Step 3: decide from a sample where the outcomes and their details are."""
