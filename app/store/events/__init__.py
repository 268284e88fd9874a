"""The audit trail, and the webhooks that pass its events on."""
