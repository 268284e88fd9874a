"""Commands that run the service, or open its database themselves."""
