"""Attempts, certificates, and the keys that sign them."""
