"""Casinos, their keys and policies, and what each key may see."""
