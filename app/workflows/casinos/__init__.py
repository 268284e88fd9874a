"""Casinos, their keys and their policies."""
