"""Commands about casinos, keys, policies and webhooks."""
