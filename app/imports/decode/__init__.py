"""Step 1: from the bytes of any format to rows of text."""
