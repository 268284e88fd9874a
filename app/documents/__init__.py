"""Certificates, statements, their PDFs, and plots: values in, bytes out. No SQL and no HTTP."""
