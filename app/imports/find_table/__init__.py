"""Step 2: tell the titles, header and footers from the rows of data."""
