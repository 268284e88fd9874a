"""Commands that run the server, open its database directly, or check evidence."""
