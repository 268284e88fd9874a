"""Add and change wheels, and record what happens to them."""
