"""Commands about what the server found: reports, alerts, certificates and statements."""
