"""Step 4: read every row by that decision."""
