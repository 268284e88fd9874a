"""Certificates, their PDF, and plots: values in, bytes out. No SQL and no HTTP."""
