"""The dashboard: static pages that call the API."""
