"""Check that the database works and is whole, and rebuild what is derived."""
