"""Raise alerts, answer them, and look after the webhooks that pass them on."""
