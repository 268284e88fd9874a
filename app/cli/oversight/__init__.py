"""Commands about what the service found: reports, alerts, certificates and statements."""
